"""Cutting a run into ranges of steps on which every function of time is a polynomial.

Fast-forward then needs no call into Python while it integrates, and cannot step over a pulse or a jump:
each of them ends a range.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev

from sbqs_lab.basics import _progress
from sbqs_lab.basics._advice import Advised
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines._stepwise import step_inputs
from sbqs_lab.problems._history import scan_history
from sbqs_lab.terms._drive import Drive

# A range this short is taken step by step, which costs about as much as one step of the solver.
SHORT = 64
DEGREE = 16

NODES = chebyshev.chebpts2(DEGREE + 1)
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE))
# The error that one range may add to the state.
_TOLERANCE = 1e-11
_MOST_KINKS = 64
# Ranges are examined together, up to about this many values at once.
_ENTRIES = 2**16

# A function that gives a row of values for each step number, which need not be whole.
Sampler = Callable[[np.ndarray], np.ndarray]


class TooRough(ValueError):
    """A function needs too many ranges."""


def smooth_ranges(
    schedule: Schedule, most: int, cuts: Iterable[int] = ()
) -> Iterator[tuple[int, int, np.ndarray | None]]:
    """Yield each range's start, its stop, and the Chebyshev coefficients of `step_inputs` on it, or None if short.

    No function may need more than `most` ranges. A range also ends at each of `cuts`.
    """
    ends = np.array(sorted({*range_ends(schedule, most), *cuts}))
    # What a step reads of a history changes as each delay passes.
    at_once = 1 if callable(schedule.problem.history) and schedule.lags else _ENTRIES // NODES.size
    for first in range(0, ends.size - 1, at_once):
        starts, stops = ends[:-1][first : first + at_once], ends[1:][first : first + at_once]
        long = stops - starts > SHORT
        fits = iter(fitted(schedule, starts[long], stops[long]) if long.any() else [])
        for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
            yield start, stop, next(fits) if stop - start > SHORT else None


def single_steps(schedule: Schedule, start: int, stop: int) -> Iterator[tuple[int, int, np.ndarray]]:
    """A range as ranges of one step, on each of which the inputs are constant."""
    rows = step_inputs(schedule, np.arange(start, stop))
    return ((start + k, start + k + 1, rows[k : k + 1]) for k in range(stop - start))


def fitted(schedule: Schedule, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The Chebyshev coefficients of `step_inputs` on each of these ranges."""
    return TO_COEFFICIENTS @ _sampled(partial(step_inputs, schedule), _nodes(starts, stops))


def range_ends(schedule: Schedule, most: int, slack: float = 0.0) -> list[int]:
    """The ends of the ranges. A spline's are its knots, unless it may move the state by `slack` over the whole run."""
    problem = schedule.problem
    ends = {0, schedule.steps, *schedule.lags}
    # The kink at the start comes back after each delay, one derivative smoother.
    kinks = set(schedule.lags)
    for _ in range(2):
        kinks = {kink + lag for kink in kinks for lag in schedule.lags} if len(kinks) <= _MOST_KINKS else set()
        ends |= kinks if len(kinks) <= _MOST_KINKS else set()
    for drive in problem.drives:
        ends.update(_drive_ends(schedule, drive, most, slack))
    if callable(problem.history):
        weight = schedule.delta * float(np.sqrt(problem.mean_squares).sum())
        for lag in schedule.lags:
            ends.update(_history_ends(schedule, lag, weight, most))
    return sorted(end for end in ends if end <= schedule.steps)


def _drive_ends(schedule: Schedule, drive: Drive, most: int, slack: float) -> list[int]:
    # The first step whose middle is past each knot.
    knots = np.ceil((drive.knots - schedule.time(0)) / schedule.delta - 0.5).clip(0, schedule.steps)
    knots = np.unique(knots.astype(np.int64))
    if 0 < knots.size <= most and not slack:
        return knots.tolist()  # type: ignore[no-any-return]
    drive.refuse_pole(schedule.problem.timeline)
    scan = schedule.problem.scan(drive)

    def sample(positions: np.ndarray) -> np.ndarray:
        return drive.sample(schedule.time(positions + 0.5))[:, None]

    positions = (scan.times - scan.start) / schedule.delta - 0.5
    weight = schedule.delta * schedule.problem.drive_weight(drive)
    cutter = _Cutter(schedule, sample, positions, scan.values[:, None], weight, slack if knots.size else 0.0)
    return cutter.ends(schedule.steps, most, drive.name)


def _history_ends(schedule: Schedule, lag: int, weight: float, most: int) -> list[int]:
    def sample(positions: np.ndarray) -> np.ndarray:
        return schedule.history(positions - lag)

    problem, stop = schedule.problem, min(lag, schedule.steps)
    scan = scan_history(problem.history_at, problem.timeline, lag * schedule.delta)[1]
    positions = np.unique(np.rint((scan.times - scan.start) / schedule.delta).clip(0, stop - 1))
    return _Cutter(schedule, sample, positions, sample(positions), weight).ends(stop, most, "history")


class _Cutter:
    """A cutter of one function's ranges, which splits them until a polynomial fits both fresh samples and the scan.

    `weight` is how far a value of 1 moves the state in one step. `slack` is a further error for the whole run.
    """

    def __init__(
        self,
        schedule: Schedule,
        sample: Sampler,
        positions: np.ndarray,
        values: np.ndarray,
        weight: float,
        slack: float = 0.0,
    ) -> None:
        self._schedule, self._sample, self._weight, self._slack = schedule, sample, weight, slack
        self._positions, self._values = positions, values if values.imag.any() else values.real

    def ends(self, steps: int, most: int, name: str) -> list[int]:
        ends, pending = [steps], [(0, steps)] if steps > SHORT else []
        at_once = max(1, _ENTRIES // (NODES.size * self._values.shape[1]))
        while pending:
            _progress.checkpoint()
            starts, stops = np.array(pending[-at_once:]).T
            del pending[-at_once:]
            for start, middle, stop in zip(*(each.tolist() for each in self._cuts(starts, stops)), strict=True):
                ends.append(middle)
                pending += [pair for pair in itertools.pairwise((start, middle, stop)) if pair[1] - pair[0] > SHORT]
            if len(ends) > most:
                raise TooRough(
                    f"{name} is too rough for fast-forward near t = {self._schedule.time(np.median(ends)):.6g}: it "
                    f"needs more than {most:,} smooth pieces; "
                    + Advised('smooth it, or use engine="stepwise"', {"engine": "stepwise"})
                )
        return ends

    def _cuts(self, starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The start, the cut and the stop of each range that no polynomial fits."""
        nodes, counts = _nodes(starts, stops), stops - starts
        sampled = _sampled(self._sample, nodes)
        coefficients = TO_COEFFICIENTS @ sampled
        # Rounding of t itself makes a steep function look noisy.
        clock = np.abs(self._schedule.time([starts, stops])).max(axis=0) / (self._schedule.delta * counts)
        changes = np.abs(np.diff(sampled, axis=1))
        rounding = 1e-14 * (np.abs(sampled).max(axis=(1, 2)) + clock * changes.sum(axis=1).max(axis=1))
        allowed = (_TOLERANCE + self._slack * counts / self._schedule.steps) / np.maximum(
            self._weight * counts, 1e-300
        ) + rounding
        cut = np.abs(coefficients[:, -3:]).max(axis=(1, 2)) > allowed
        cut[~cut] = self._misfits(starts[~cut], stops[~cut], coefficients[~cut]) > allowed[~cut]
        jumps = self._jumps(nodes[cut], changes[cut].max(axis=2))
        return starts[cut], np.where(jumps > 0, jumps, (starts + stops)[cut] // 2), stops[cut]

    def _misfits(self, starts: np.ndarray, stops: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """How far each polynomial is from the scan."""
        firsts, lasts = np.searchsorted(self._positions, starts), np.searchsorted(self._positions, stops - 1, "right")
        coefficients = coefficients if coefficients.imag.any() else coefficients.real
        misfits, totals = np.zeros(starts.size), np.cumsum(lasts - firsts)
        at_once = max(1, 2**13 // self._values.shape[1])
        for first in _progress.stoppable(range(0, totals[-1] if totals.size else 0, at_once)):
            counted = np.arange(first, min(first + at_once, totals[-1]))
            owners = np.searchsorted(totals, counted, "right")
            places = counted + (lasts - totals)[owners]
            x = 2 * (self._positions[places] - starts[owners]) / (stops - 1 - starts)[owners] - 1
            own = coefficients[owners[:1] if owners[0] == owners[-1] else owners].transpose(1, 0, 2)
            misses = np.abs(chebyshev.chebval(x[:, None], own, tensor=False) - self._values[places])
            np.maximum.at(misfits, owners, misses.max(axis=1))
        return misfits

    def _jumps(self, nodes: np.ndarray, changes: np.ndarray) -> np.ndarray:
        """The first step after a discontinuity, where the largest change between nodes proves to be one; or 0."""
        rows, cells = np.arange(len(nodes)), np.argmax(changes, axis=1)
        low, high = nodes[rows, cells].astype(np.int64), np.ceil(nodes[rows, cells + 1]).astype(np.int64)
        size = changes[rows, cells]
        possible = (size > 0) & (high > low)
        if not possible.any():
            return 0 * high
        below, above = self._sample(low.astype(float)), self._sample(high.astype(float))
        while (rows := np.flatnonzero(possible & (high - low > 1))).size:
            middle = (low[rows] + high[rows]) // 2
            value = self._sample(middle.astype(float))
            left = np.abs(value - below[rows]).max(axis=1) > np.abs(above[rows] - value).max(axis=1)
            high[rows[left]], above[rows[left]] = middle[left], value[left]
            low[rows[~left]], below[rows[~left]] = middle[~left], value[~left]
            possible[rows] = np.abs(above[rows] - below[rows]).max(axis=1) > size[rows] / 4
        return high * possible


def _nodes(starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    return starts[:, None] + (stops - 1 - starts)[:, None] * (NODES + 1) / 2


def _sampled(sample: Sampler, nodes: np.ndarray) -> np.ndarray:
    """The samples at these nodes, indexed by range, node and value."""
    return sample(nodes.ravel()).reshape(*nodes.shape, -1)
