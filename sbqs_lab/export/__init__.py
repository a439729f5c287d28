"""A run as a circuit that other programs can load."""
