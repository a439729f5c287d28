"""Telling when an explicit solver is held back by stability alone, and the implicit one that then takes over."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import Radau

Function = Callable[[float, np.ndarray], np.ndarray]

# A Jacobian is dense, and found by differences.
_MOST_UNKNOWNS = 300
# DOP853 is stable for decay rates up to about 6 per step; at our tolerances, accuracy alone keeps it under 1.
_HELD_BACK = 2.0
_STEPS_WORTH_SAVING = 1000


def is_stiff(function: Function, solver: Any, atol: Any, remaining: float) -> bool:
    y = _real(solver.y)
    if y.size > _MOST_UNKNOWNS or remaining < _STEPS_WORTH_SAVING * solver.step_size:
        return False
    real, steps = _in_reals(function, solver.y.dtype), 1e-7 * np.abs(y) + 1e3 * np.broadcast_to(atol, y.shape)
    here = real(solver.t, y)
    jacobian = np.array([(real(solver.t, y + change) - here) for change in np.diag(steps)]) / steps[:, None]
    return bool(np.isfinite(jacobian).all() and -np.linalg.eigvals(jacobian).real.min() * solver.step_size > _HELD_BACK)


class Implicit:
    """SciPy's Radau, with what is used of DOP853's interface, for complex unknowns too."""

    def __init__(self, function: Function, low: float, y: np.ndarray, high: float, rtol: float, **options: Any) -> None:
        self._type = y.dtype
        # Radau's estimate is of a lower order than its steps, which are then about as good as DOP853's at `rtol`.
        options["atol"] = 100 * options["atol"]
        self._solver = Radau(_in_reals(function, y.dtype), low, _real(y), high, rtol=100 * rtol, **options)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._solver, name)

    def step(self) -> None:
        try:
            self._solver.step()
        except ValueError as error:
            # SciPy's factorisation refuses a Jacobian that has overflowed.
            if "infs or NaNs" not in str(error):
                raise
            self._solver.status = "failed"

    @property
    def y(self) -> np.ndarray:
        return np.ascontiguousarray(self._solver.y).view(self._type)

    def dense_output(self) -> Callable[[Any], np.ndarray]:
        piece, kind = self._solver.dense_output(), self._type
        return lambda times: np.ascontiguousarray(piece(times).T).view(kind).T


def _real(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values).view(float)


def _in_reals(function: Function, kind: np.dtype) -> Function:
    return lambda time, y: _real(function(time, np.ascontiguousarray(y).view(kind)))
