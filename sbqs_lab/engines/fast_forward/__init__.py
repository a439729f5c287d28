"""The protocol with its finite-δ error, in a time that does not grow with the number of steps."""
