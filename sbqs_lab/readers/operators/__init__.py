"""Operators as they are typed: Pauli strings, sites, modes, matrices, means and functions of t."""
