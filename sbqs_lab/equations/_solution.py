"""What is known of the classical solution before the protocol runs: from the user's bounds, or from a pre-run."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.equations._scaling import NARROW, Reach, usable_sizes
from sbqs_lab.equations.lifting._lift import Lifted
from sbqs_lab.equations.lifting._pre_run import even_grid
from sbqs_lab.ideal._classical import solve_classically
from sbqs_lab.ideal._outlook import check_delays

_HISTORY_POINTS = 1000
# Where a variable moves by more than this share of its size between two points, the grid is made finer.
_LARGEST_JUMP = 0.3
_REFINEMENTS, _SUBDIVISIONS, _MOST_POINTS = 4, 16, 20_000
# A change under this share of what its terms would add separately is their rounding error, and is not resolved.
_CANCELLED = 1e-6


class _FineSolution(NamedTuple):
    """The classical solution on a grid that holds the output times and is finer where a variable changes quickly.

    `changes` has a row for each time, with each variable's value minus its offset.
    """

    times: np.ndarray
    changes: np.ndarray
    offsets: np.ndarray


class Solution:
    """The classical solution and its ranges, computed once for all the embeddings that are tried."""

    def __init__(self, posed: Lifted) -> None:
        self._posed = posed
        self._duration = float(posed.times[-1] - posed.times[0])
        self.has_pre_run = any(name not in posed.bounds for name in posed.equations.names)
        self.ranges_from = "a classical pre-run" if self.has_pre_run else "your bounds"
        if self.has_pre_run and not posed.solve:
            # A shorter run helps too, and is the remedy that needs no further input.
            fix = Advised("give bounds for every variable, which makes it needless", SHORTER_TIME)
            check_delays(posed.equations.delays, posed.times, fix)
        known = self._known_values(np.zeros(len(posed.initial)))
        self.ranges = {
            name: posed.bounds.get(name, (float(column.min()), float(column.max())))
            for name, column in zip(posed.equations.names, known.T, strict=True)
        }

    def __getstate__(self) -> dict[str, Any]:
        """Leave the fine solution and the history out of a pickle. They are large, and can be computed again."""
        return {key: value for key, value in vars(self).items() if key not in ("_fine", "_history_samples")}

    @cached_property
    def offsets(self) -> np.ndarray:
        """The value that each variable is measured from: its initial value if it stays near that, or else 0."""
        posed = self._posed
        offsets = self._fine.offsets.copy() if self.has_pre_run else np.zeros(len(posed.initial))
        for k, name in enumerate(posed.equations.names):
            if name in posed.bounds:
                reached = [*posed.bounds[name], *self._history_samples[:, k]]
                offsets[k] = posed.initial[k] if np.ptp(reached) < NARROW * abs(posed.initial[k]) else 0.0
        return offsets

    def reach(self, offsets: np.ndarray) -> Reach:
        """How far each variable strays from its offset."""
        posed = self._posed
        largest = np.abs(self._known_values(offsets)).max(axis=0)
        for k, name in enumerate(posed.equations.names):
            largest[k] = np.abs(np.subtract(posed.bounds.get(name, []), offsets[k])).max(initial=largest[k])
        sizes = usable_sizes(posed.equations.shifted(offsets), largest, self._duration)
        times, path = (self._fine.times, self._values_minus(offsets) / sizes) if self.has_pre_run else (None, None)
        return Reach(sizes, self._duration, path, times, (self._history_samples - offsets) / sizes)

    @cached_property
    def exact(self) -> dict[str, np.ndarray]:
        """The user's variables at the output times."""
        values = self._values_minus(0.0)[np.searchsorted(self._fine.times, self._posed.times)]
        return dict(zip(self._posed.own_names, values.T, strict=False))

    def fine_path(self) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The times of the fine grid, which include the output times, and the user's variables at those times."""
        return self._fine.times, dict(zip(self._posed.own_names, self._values_minus(0.0).T, strict=False))

    @cached_property
    def true_sizes(self) -> np.ndarray:
        """The sizes that errors are relative to: how far each variable strays from its offset on the fine grid."""
        _, changes, offsets = self._fine
        return usable_sizes(self._posed.equations.shifted(offsets), np.abs(changes).max(axis=0), self._duration)

    def errors(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """How far the user's variables are from the truth, at each time."""
        return relative_distances(values, self.exact, self.true_sizes)

    def _values_minus(self, offsets: np.ndarray | float) -> np.ndarray:
        """The classical solution minus these offsets, without losing the digits of a small change."""
        return self._fine.changes + (self._fine.offsets - offsets)

    def _known_values(self, offsets: np.ndarray) -> np.ndarray:
        """Rows of all the values known before the run, minus these offsets: the history's, and any pre-run's."""
        past = self._history_samples - offsets
        return np.concatenate([past, self._values_minus(offsets)]) if self.has_pre_run else past

    @cached_property
    def _fine(self) -> _FineSolution:
        """The classical solution. A variable that barely moves is solved again, as its change from its initial value.

        The solver's accuracy is relative, so the first solution would not resolve that change.
        """
        initial = self._posed.initial
        about_zero = self._solve_about(np.zeros(len(initial)))
        spread = np.ptp(np.concatenate([self._history_samples, about_zero.changes]), axis=0)
        narrow = (spread > 0) & (spread < NARROW * np.abs(initial))
        while narrow.any():
            solved = self._solve_about(initial * narrow)
            largest = np.abs(solved.changes).max(axis=0)
            gross_change = self._duration * self._posed.equations.shifted(solved.offsets).gross_rates(largest)
            # The terms of a stiff variable nearly cancel too, but the first solution has shown that it does move.
            moving = (largest > _CANCELLED * gross_change) | (spread > _CANCELLED * np.abs(initial))
            if moving[narrow].all():
                return solved
            narrow &= moving
        return about_zero

    def _solve_about(self, offsets: np.ndarray) -> _FineSolution:
        """Solve for the variables minus these offsets, and refine the grid wherever they jump between two points."""
        posed = self._posed
        equations = posed.equations.shifted(offsets)
        times = posed.pre_run.grid if posed.pre_run else even_grid(posed.times)
        for refinements_left in reversed(range(_REFINEMENTS + 1)):
            if posed.solve:
                values = posed.solve(times) - offsets
            else:
                start = posed.initial - offsets
                values = solve_classically(
                    equations, start, lambda t: posed.history(t) - offsets, times, history_varies=posed.history_varies
                )
            sizes = usable_sizes(equations, np.abs(values).max(axis=0), self._duration)
            coarse = np.flatnonzero((np.abs(np.diff(values, axis=0)) > _LARGEST_JUMP * sizes).any(axis=1))
            if not refinements_left or not 0 < coarse.size * _SUBDIVISIONS <= _MOST_POINTS:
                break
            times = np.union1d(times, np.linspace(times[coarse], times[coarse + 1], _SUBDIVISIONS, endpoint=False))
        return _FineSolution(times, values, offsets)

    @cached_property
    def _history_samples(self) -> np.ndarray:
        """Rows of values: the initial ones, then samples of each stretch of the history that a delay reaches."""
        posed = self._posed
        start, end, delays = posed.times[0], posed.times[-1], posed.equations.delays
        count = max(64, _HISTORY_POINTS // max(len(delays), 1)) if posed.history_varies else 1
        times = [t for delay in delays for t in np.linspace(start - delay, min(start, end - delay), count).tolist()]
        return np.array([posed.initial, *map(posed.history, _progress.stoppable(times))])


def relative_distances(
    first: Mapping[str, np.ndarray], second: Mapping[str, np.ndarray], sizes: np.ndarray
) -> np.ndarray:
    """The largest difference between two sets of curves at each time, with each variable relative to its size."""
    return (np.abs(np.array(list(first.values())) - list(second.values())) / sizes[: len(first), None]).max(axis=0)
