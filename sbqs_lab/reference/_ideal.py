"""Which solver gives a system's ideal dynamics."""

import numpy as np

from sbqs_lab.problems._system import System
from sbqs_lab.reference._linear import is_hermitian, linear_parts, solve_linear
from sbqs_lab.reference._state_dependent import solve_state_dependent


def ideal_states(system: System) -> tuple[np.ndarray, str]:
    """The density matrix at each output time as δ → 0, and the solver's name."""
    if system.is_linear:
        parts = linear_parts(system)
        if system.is_open or is_hermitian(parts, system.times):
            return solve_linear(system, parts), "QuTiP's mesolve" if system.is_open else "QuTiP's sesolve"
    return solve_state_dependent(system), "SciPy's DOP853"
