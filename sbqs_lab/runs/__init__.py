"""A problem with a way to run it, its result, the choice of its steps, and the entry points for quantum problems."""
