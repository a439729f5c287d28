"""The server behind `sbqs-lab`."""
