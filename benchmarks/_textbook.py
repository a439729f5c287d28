"""Equations as textbooks print them, each with its right side written out for SciPy."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import cos, sin
from scipy.integrate import solve_ivp


class Problem(NamedTuple):
    text: str
    initial: dict[str, float]
    # Of the time, the variables, and the variables one delay ago.
    rate: Callable[[float, np.ndarray, np.ndarray], Any]
    times: np.ndarray
    delay: float = 0.0


PROBLEMS = {
    "pendulum": Problem(
        "q'' = -sin(q)", {"q": 2.5, "q'": 0}, lambda t, x, _: [x[1], -sin(x[0])], np.linspace(0, 20, 101)
    ),
    "forced Duffing": Problem(
        "x'' + 0.3 x' - x + x^3 = 0.37 cos(1.2 t)",
        {"x": 1, "x'": 0},
        lambda t, x, _: [x[1], 0.37 * cos(1.2 * t) - 0.3 * x[1] + x[0] - x[0] ** 3],
        np.linspace(0, 30, 101),
    ),
    "Michaelis-Menten": Problem(
        "dS/dt = -S/(2 + S); dP/dt = S/(2 + S)",
        {"S": 10, "P": 0},
        lambda t, x, _: np.array([-1, 1]) * x[0] / (2 + x[0]),
        np.linspace(0, 20, 101),
    ),
    "three Kuramoto oscillators": Problem(
        "a' = 1 + (sin(b - a) + sin(c - a))/3\n"
        "b' = 1.5 + (sin(a - b) + sin(c - b))/3\n"
        "c' = 0.7 + (sin(a - c) + sin(b - c))/3",
        {"a": 0, "b": 1, "c": 2},
        lambda t, x, _: np.array([1, 1.5, 0.7]) + sin(x - x[:, None]).mean(axis=1),
        np.linspace(0, 10, 101),
    ),
    "Mackey-Glass": Problem(
        "x' = 0.2 x(t - 17)/(1 + x(t - 17)^10) - 0.1 x",
        {"x": 1.2},
        lambda t, x, past: 0.2 * past / (1 + past**10) - 0.1 * x,
        np.linspace(0, 51, 103),
        17.0,
    ),
}


def by_scipy(problem: Problem, history: Callable[[float], float] | None = None) -> np.ndarray:
    """A row for each variable, solved one delay at a time."""
    start, times = np.array(list(problem.initial.values()), dtype=float), problem.times
    values, low, state = np.empty((start.size, times.size)), 0.0, start
    past: Any = history or (lambda t: start)
    while low < times[-1]:
        high = min(low + (problem.delay or np.inf), times[-1])

        def rate(t: float, x: np.ndarray, past: Any = past) -> Any:
            return problem.rate(t, x, past(t - problem.delay))

        past = solve_ivp(rate, (low, high), state, "DOP853", rtol=1e-11, atol=1e-13, dense_output=True).sol
        if (within := (times >= low) & (times <= high)).any():
            values[:, within] = past(times[within])
        low, state = high, past(high)
    return values
