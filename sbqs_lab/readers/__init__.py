"""Matrices, operators and states from the files that people save and the text that they type."""
