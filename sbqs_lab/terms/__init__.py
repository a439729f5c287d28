"""Hamiltonians as sums of states: the term, and each way to decompose an operator."""
