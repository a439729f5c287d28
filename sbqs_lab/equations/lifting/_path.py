"""The values of bases and of added variables, along the classical solution and in its history."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sbqs_lab.basics._formula import FUNCTIONS
from sbqs_lab.equations.lifting._bases import Base
from sbqs_lab.equations.lifting._powers import ONE, Product

# A function that gives a row of the user's variables for each time.
Rows = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Path:
    """The bases as functions of time. Without a `solution`, even the start is read from the history."""

    bases: list[Base]
    start: float
    history: Callable[[float], np.ndarray]
    solution: Rows | None = None

    def at(self, times: np.ndarray) -> Callable[[Product], np.ndarray]:
        """A function from a product to its values, which shares what it computes."""
        rows: dict[float, np.ndarray] = {}
        known: dict[tuple[float, int], np.ndarray] = {}

        def base(delay: float, index: int) -> np.ndarray:
            kind, argument, variable = self.bases[index]
            moments = times - delay
            running = (moments >= self.start) & (self.solution is not None)
            if kind == "variable":
                if delay not in rows:
                    rows[delay] = self._rows(moments, running)
                return rows[delay][:, variable]
            if kind == "slope":
                return np.array([0.0 if r else self._slope(t)[variable] for t, r in zip(moments, running, strict=True)])
            if not argument:
                return moments if kind == "time" else running.astype(float)
            inner = sum(c * product(each, delay) for each, c in argument)
            return np.asarray(inner if kind == "sum" else FUNCTIONS[kind](inner))

        def product(factors: Product, shift: float = 0.0) -> np.ndarray:
            values = np.ones(times.size)
            with np.errstate(all="ignore"):
                for (delay, index), exponent in factors:
                    if (key := (delay + shift, index)) not in known:
                        known[key] = base(*key)
                    values = values * known[key] ** (exponent / ONE)
            return values

        return product

    def _rows(self, times: np.ndarray, running: np.ndarray) -> np.ndarray:
        """The user's variables at sorted times: from the solution where `running`, and from the history before."""
        past = [self.history(time) for time in times[~running].tolist()]
        return np.array([*past, *self.solution(times[running])] if self.solution and running.any() else past)

    def _slope(self, time: float) -> np.ndarray:
        """The history's derivative to about 10⁻¹⁰, taken backwards since it need not be defined after the start."""
        step = 1e-6 * max(1.0, abs(time - self.start))
        now, before, earlier = (self.history(time - k * step) for k in range(3))
        return (3 * now - 4 * before + earlier) / (2 * step)
