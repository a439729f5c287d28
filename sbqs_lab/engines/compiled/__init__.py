"""The step in closed form, and the loops around it, for Numba. Every kernel of the engines is here."""
