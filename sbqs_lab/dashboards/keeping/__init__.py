"""The ways to keep an experiment: a link, a script, or a page in one file."""
