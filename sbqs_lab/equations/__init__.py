"""Classical equations on a simulator: their scales, their embedding, and `solve_equations`."""
