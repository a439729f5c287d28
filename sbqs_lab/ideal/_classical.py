"""Polynomial delay equations solved directly, with no quantum state involved."""

from collections.abc import Callable

import numpy as np

from sbqs_lab.basics._polynomial import Equations, degree
from sbqs_lab.ideal._method_of_steps import solve_with_delays
from sbqs_lab.ideal._pulses import history_landmarks
from sbqs_lab.terms._scan import Timeline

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

    # The solver takes any number past 10¹⁰⁰ for a blow-up, so a variable that starts large is its own unit.
    units = np.maximum(np.abs(initial), 1.0)
    unit_of_place = np.concatenate([[1.0], *[units] * len(delays)])

    def derivative(time: float, now: np.ndarray, past: list[np.ndarray]) -> np.ndarray:
        return coefficients @ (unit_of_place * np.concatenate([[1.0], now, *past]))[factors].prod(axis=1) / units

    def earlier(time: float) -> np.ndarray:
        return history(time) / units

    stops = [stop for delay in equations.delays for stop in history_landmarks(earlier, delay, Timeline(times)).tolist()]
    with np.errstate(all="ignore"):
        tolerance = 1e-12 * _first_sizes(equations, initial, history, times) / units
        return units * solve_with_delays(
            derivative, initial / units, earlier, equations.delays, times, stops, atol=tolerance, most_steps=_MOST_STEPS
        )


def _first_sizes(
    equations: Equations, initial: np.ndarray, history: Callable[[float], np.ndarray], times: np.ndarray
) -> np.ndarray:
    """Variables may be of any size: that of the initial value or, from zero, of what a short time would add."""
    sizes = np.abs(initial)
    for delay in equations.delays:
        sizes = np.where(sizes > 0, sizes, np.abs(history(float(times[0]) - delay)))
    for _ in range(np.count_nonzero(sizes == 0)):
        sizes = np.where(sizes > 0, sizes, 1e-3 * (times[-1] - times[0]) * equations.gross_rates(sizes))
    known = sizes[sizes > 1e-290]
    return np.where(sizes > 1e-290, sizes, 1e-6 * min(known, default=1e-10))
