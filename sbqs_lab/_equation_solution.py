"""What is known of the classical solution before the protocol runs: from the user's bounds, or from a pre-run."""

from functools import cached_property

import numpy as np

from sbqs_lab import _limits
from sbqs_lab._equation_inputs import Posed
from sbqs_lab.problems._scaling import Reach, usable_sizes
from sbqs_lab.reference._classical import solve_classically

_GRID_POINTS = 2000
_HISTORY_POINTS = 1000
# Where a variable moves by more than this share of its size between two points, the grid is made finer.
_LARGEST_JUMP = 0.3
_REFINEMENTS, _SUBDIVISIONS, _MOST_POINTS = 4, 16, 20_000


class Solution:
    """It is shared by the embeddings."""

    def __init__(self, posed: Posed) -> None:
        self._posed = posed
        names, duration = posed.equations.names, float(posed.times[-1] - posed.times[0])
        self.pre_run = any(name not in posed.bounds for name in names)
        self.ranges_from = "a classical pre-run" if self.pre_run else "your bounds"
        if self.pre_run and duration > _limits.REFERENCE_DELAYS * min(posed.equations.delays, default=np.inf):
            raise ValueError(
                f"tlist is over {_limits.REFERENCE_DELAYS:,} times the shortest delay, past the limit of the classical "
                "pre-run; give bounds for every variable, which makes it needless"
            )
        past = _past(posed)
        seen = np.concatenate([past, self._solved[1]]) if self.pre_run else past
        self.ranges = {
            name: posed.bounds.get(name, (float(column.min()), float(column.max())))
            for name, column in zip(names, seen.T, strict=True)
        }
        largest = np.maximum(np.abs(list(self.ranges.values())).max(axis=1), np.abs(seen).max(axis=0))
        sizes = usable_sizes(posed.equations, largest, duration)
        times, values = self._solved if self.pre_run else (None, None)
        self.reach = Reach(sizes, duration, None if values is None else values / sizes, times, past / sizes)

    @property
    def exact(self) -> dict[str, np.ndarray]:
        """At the output times."""
        times, values = self._solved
        return dict(zip(self._posed.equations.names, values[np.searchsorted(times, self._posed.times)].T, strict=True))

    @cached_property
    def true_sizes(self) -> np.ndarray:
        """Each variable's largest size over the whole run, between the output times too."""
        return usable_sizes(self._posed.equations, np.abs(self._solved[1]).max(axis=0), self.reach.duration)

    @cached_property
    def _solved(self) -> tuple[np.ndarray, np.ndarray]:
        """A grid that holds the output times and follows quick changes, and the values on it."""
        posed = self._posed
        times = np.union1d(posed.times, np.linspace(posed.times[0], posed.times[-1], _GRID_POINTS))
        for remaining in reversed(range(_REFINEMENTS + 1)):
            values = solve_classically(posed.equations, posed.initial, posed.history, times)
            sizes = usable_sizes(posed.equations, np.abs(values).max(axis=0), times[-1] - times[0])
            coarse = np.flatnonzero((np.abs(np.diff(values, axis=0)) > _LARGEST_JUMP * sizes).any(axis=1))
            if not remaining or not 0 < coarse.size * _SUBDIVISIONS <= _MOST_POINTS:
                break
            times = np.union1d(times, np.linspace(times[coarse], times[coarse + 1], _SUBDIVISIONS, endpoint=False))
        return times, values


def _past(posed: Posed) -> np.ndarray:
    """The initial values, and the stretches of the history that the delays reach."""
    start, end, delays = posed.times[0], posed.times[-1], posed.equations.delays
    count = max(64, _HISTORY_POINTS // max(len(delays), 1)) if posed.history_varies else 1
    times = [time for delay in delays for time in np.linspace(start - delay, min(start, end - delay), count).tolist()]
    return np.array([posed.initial, *map(posed.history, times)])
