"""Fast-forward by the step's expansion in δ, for linear problems that keep the trace."""
