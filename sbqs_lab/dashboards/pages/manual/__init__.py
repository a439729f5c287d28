"""The manual in the laboratory. It is the site of `make docs`, built on first use and served as files."""
