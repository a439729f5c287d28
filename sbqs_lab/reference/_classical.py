"""Polynomial delay equations solved directly, with no quantum state involved."""

from collections.abc import Callable

import numpy as np

from sbqs_lab.problems._polynomial import Equations, degree
from sbqs_lab.reference._method_of_steps import solve_with_delays

# About half a minute of SciPy's time.
_MOST_STEPS = 100_000


def solve_classically(
    equations: Equations, initial: np.ndarray, history: Callable[[float], np.ndarray], times: np.ndarray
) -> np.ndarray:
    """A row of values for each time."""
    delays, count = [0.0, *equations.delays], len(equations.names)
    monomials = list(dict.fromkeys(monomial for rate in equations.rates for monomial in rate))
    coefficients = np.array([[rate.get(monomial, 0.0) for monomial in monomials] for rate in equations.rates])
    # Each monomial's factors as places in (1, x(t), x(t − a₁), …).
    factors = np.zeros((len(monomials), max(map(degree, equations.rates))), dtype=int)
    for row, monomial in zip(factors, monomials, strict=True):
        row[: len(monomial)] = [1 + delays.index(delay) * count + k for delay, k in monomial]

    def derivative(time: float, now: np.ndarray, past: list[np.ndarray]) -> np.ndarray:
        return coefficients @ np.concatenate([[1.0], now, *past])[factors].prod(axis=1)

    # Variables may be of any size, so the absolute tolerance follows the initial values.
    smallest = min(np.abs(initial[initial != 0]), default=1e-10)
    tolerance = 1e-12 * np.where(initial != 0, np.abs(initial), 1e-6 * smallest)
    return solve_with_delays(
        derivative, initial, history, equations.delays, times, atol=tolerance, most_steps=_MOST_STEPS
    )
