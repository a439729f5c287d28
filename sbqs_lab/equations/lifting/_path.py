"""The values of bases and of added variables, along the classical solution and in its history."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sbqs_lab.basics._formula import FUNCTIONS, RealSignal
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
            kind, argument, variable, formula = self.bases[index]
            moments = times - delay
            running = (moments >= self.start) & (self.solution is not None)
            if kind == "variable":
                if delay not in rows:
                    rows[delay] = self._rows(moments, running)
                return rows[delay][:, variable]
            if not argument:
                return np.asarray(RealSignal(formula)(moments))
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
