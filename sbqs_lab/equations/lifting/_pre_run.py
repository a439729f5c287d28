"""The user's own equations, solved classically and watched for singularities."""

from typing import Any

import numpy as np

from sbqs_lab.equations._inputs import Posed
from sbqs_lab.equations.lifting._singularities import Singularities
from sbqs_lab.ideal._classical import solve_classically
from sbqs_lab.ideal._method_of_steps import Unsolved


class PreRun:
    """The classical solution as a function from times to rows of values. It remembers its last few answers."""

    def __init__(self, posed: Posed) -> None:
        self._posed, self.singularities = posed, Singularities(posed.formulas)
        self._kept: dict[bytes, np.ndarray] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return PreRun, (self._posed,)

    def __call__(self, times: np.ndarray) -> np.ndarray:
        posed = self._posed
        if times[-1] == posed.times[0]:
            return np.tile(posed.initial, (times.size, 1))
        if times.tobytes() not in self._kept:
            try:
                grid = np.append(posed.times[0], times)
                rows = solve_classically(posed.formulas, posed.initial, posed.history, grid, self.singularities)
            except Unsolved:
                self.singularities.explain_failure()
                raise
            self._kept = dict(list(self._kept.items())[-3:]) | {times.tobytes(): rows[1:]}
        return self._kept[times.tobytes()]
