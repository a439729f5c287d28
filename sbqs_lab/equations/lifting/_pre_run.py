"""The user's own equations, solved classically and watched for singularities."""

from typing import Any

import numpy as np

from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._formula import Formulas
from sbqs_lab.equations._inputs import Posed
from sbqs_lab.equations.lifting._forcing import checked_drives, with_forcings
from sbqs_lab.equations.lifting._singularities import Singularities
from sbqs_lab.ideal._classical import closing_in, solve_classically
from sbqs_lab.ideal._method_of_steps import Unsolved
from sbqs_lab.ideal._pulses import landmarks

_GRID_POINTS = 2000
# A drive with this many landmarks oscillates all the time, which no solver can overlook.
_MOST_STOPS = 20_000


def even_grid(times: np.ndarray) -> np.ndarray:
    """The output times, and many between."""
    return np.union1d(times, np.linspace(times[0], times[-1], _GRID_POINTS))


class PreRun:
    """The classical solution as a function from times to rows of values. It remembers its last few answers.

    `watched` is the form of the equations that is lifted, and whose singularities therefore count.
    """

    def __init__(self, posed: Posed, watched: Formulas) -> None:
        self._posed, self._watched, self.singularities = posed, watched, Singularities(watched)
        self.formulas = with_forcings(posed.formulas)
        drives, self.timeline = checked_drives(self.formulas, posed.times)
        found: list[Any] = [landmarks([drive], self.timeline) for drive in drives]
        found = [each if each.size < _MOST_STOPS else drive.marks for each, drive in zip(found, drives, strict=True)]
        self._stops = np.unique(np.concatenate([closing_in(posed.formulas, posed.times), *found]))
        self._kept: dict[bytes, np.ndarray] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return PreRun, (self._posed, self._watched)

    @cached_property
    def grid(self) -> np.ndarray:
        """An even grid with times in every pulse. Whoever asks for this same grid again is spared a second pre-run."""
        return np.union1d(even_grid(self._posed.times), self._stops[:: 1 + self._stops.size // (2 * _GRID_POINTS)])

    def __call__(self, times: np.ndarray) -> np.ndarray:
        posed = self._posed
        if times[-1] == posed.times[0]:
            return np.tile(posed.initial, (times.size, 1))
        if times.tobytes() not in self._kept:
            try:
                grid, stops = np.append(posed.times[0], times), self._stops.tolist()
                rows = solve_classically(self.formulas, posed.initial, posed.history, grid, self.singularities, stops)
            except Unsolved:
                self.singularities.explain_failure()
                raise
            self._kept = dict(list(self._kept.items())[-3:]) | {times.tobytes(): rows[1:]}
        return self._kept[times.tobytes()]
