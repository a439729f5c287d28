"""The protocol with its finite-δ error, in a time that does not grow with the number of steps."""

from sbqs_lab.engines.fast_forward import _block_powers, _solver, _squaring

# In order of preference. The last takes every problem.
METHODS = [_block_powers.METHOD, _squaring.METHOD, _solver.METHOD]
