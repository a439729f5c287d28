"""Matrices, operators, states and equations from the files that people save and the text that they type."""
