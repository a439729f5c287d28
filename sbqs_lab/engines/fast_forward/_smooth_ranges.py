"""Cutting a run into ranges of steps on which every function of time is a polynomial.

Fast-forward then needs no call into Python while it integrates, and cannot step over a pulse or a jump:
each of them ends a range.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.polynomial import chebyshev

from sbqs_lab.basics import _progress
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.problems._history import scan_history
from sbqs_lab.terms._drive import Drive

# A range this short is taken step by step, which costs about as much as one step of the solver.
SHORT = 64

_DEGREE = 16
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
# The error that one range may add to the state.
_TOLERANCE = 1e-11
_MOST_KINKS = 64

# From step numbers, which need not be whole, to a row of values for each.
Sampler = Callable[[np.ndarray], np.ndarray]


def fit(sample: Sampler, start: int, stop: int) -> np.ndarray:
    """Chebyshev coefficients, a column for each value, from the first step of a range to its last."""
    return np.ascontiguousarray(_TO_COEFFICIENTS @ sample(_nodes(start, stop)))


def range_ends(schedule: Schedule, most: int) -> list[int]:
    """The step numbers at which the solver must stop, from 0 to the last. No function may need more than `most`."""
    problem = schedule.problem
    ends = {0, schedule.steps, *schedule.lags}
    # The kink at the start comes back after each delay, one derivative smoother.
    kinks = set(schedule.lags)
    for _ in range(2):
        kinks = {kink + lag for kink in kinks for lag in schedule.lags} if len(kinks) <= _MOST_KINKS else set()
        ends |= kinks if len(kinks) <= _MOST_KINKS else set()
    for drive in problem.drives:
        ends.update(_at_most(most, _drive_ends(schedule, drive), schedule, drive.name))
    if callable(problem.history):
        weight = schedule.delta * float(np.sqrt(problem.mean_squares).sum())
        for lag in schedule.lags:
            ends.update(_at_most(most, _history_ends(schedule, lag, weight), schedule, "history"))
    return sorted(end for end in ends if end <= schedule.steps)


def _at_most(most: int, ends: Iterator[int], schedule: Schedule, name: str) -> Iterator[int]:
    for count, end in enumerate(ends):
        if count >= most:
            raise ValueError(
                f"{name} is too rough for fast-forward near t = {schedule.time(end):.6g}: it needs more than "
                f'{most:,} smooth pieces; smooth it, or use engine="stepwise"'
            )
        yield end


def _drive_ends(schedule: Schedule, drive: Drive) -> Iterator[int]:
    drive.refuse_pole(schedule.problem.timeline)
    scan = schedule.problem.scan(drive)

    def sample(positions: np.ndarray) -> np.ndarray:
        return drive.sample(schedule.time(positions + 0.5))[:, None]

    positions = (scan.times - scan.start) / schedule.delta - 0.5
    weight = schedule.delta * schedule.problem.drive_weight(drive)
    return _cut(schedule, sample, schedule.steps, positions, scan.values[:, None], weight)


def _history_ends(schedule: Schedule, lag: int, weight: float) -> Iterator[int]:
    def sample(positions: np.ndarray) -> np.ndarray:
        return schedule.history(positions - lag)

    problem, stop = schedule.problem, min(lag, schedule.steps)
    scan = scan_history(problem.history_at, problem.timeline, lag * schedule.delta)[1]
    positions = np.unique(np.rint((scan.times - scan.start) / schedule.delta).clip(0, stop - 1))
    return _cut(schedule, sample, stop, positions, sample(positions), weight)


def _cut(
    schedule: Schedule, sample: Sampler, steps: int, positions: np.ndarray, values: np.ndarray, weight: float
) -> Iterator[int]:
    """Split until a polynomial fits both fresh samples and the scan. `weight` is the effect of a unit per step."""
    pending = [(0, steps)]
    while pending:
        _progress.checkpoint()
        start, stop = pending.pop()
        if stop - start > SHORT:
            nodes = _nodes(start, stop)
            sampled = sample(nodes)
            coefficients = _TO_COEFFICIENTS @ sampled
            # Rounding of t itself makes a steep function look noisy.
            clock = np.abs(schedule.time([start, stop])).max() / (schedule.delta * (stop - start))
            rounding = 1e-14 * (np.abs(sampled).max() + clock * np.abs(np.diff(sampled, axis=0)).sum(axis=0).max())
            allowed = _TOLERANCE / (weight * (stop - start) or 1e-300) + rounding
            inside = slice(np.searchsorted(positions, start), np.searchsorted(positions, stop - 1, side="right"))
            x = 2 * (positions[inside] - start) / (stop - 1 - start) - 1
            if np.abs(coefficients[-3:]).max() > allowed or _misfit(x, values[inside], coefficients) > allowed:
                middle = _jump(sample, nodes, sampled) or (start + stop) // 2
                pending += [(middle, stop), (start, middle)]
                continue
        yield stop


def _nodes(start: int, stop: int) -> np.ndarray:
    return start + (stop - 1 - start) * (_NODES + 1) / 2


def _misfit(x: np.ndarray, values: np.ndarray, coefficients: np.ndarray) -> float:
    if not values.imag.any():
        values, coefficients = values.real, coefficients.real
    return float(np.abs(chebyshev.chebval(x, coefficients) - values.T).max(initial=0))


def _jump(sample: Sampler, nodes: np.ndarray, sampled: np.ndarray) -> int | None:
    """The first step after a discontinuity, if the largest change between nodes proves to be one."""
    changes = np.abs(np.diff(sampled, axis=0)).max(axis=1)
    k = int(np.argmax(changes))
    low, high = int(nodes[k]), int(np.ceil(nodes[k + 1]))
    below, above = sample(np.array([low, high], dtype=float))
    while high - low > 1:
        middle = (low + high) // 2
        value = sample(np.array([middle], dtype=float))[0]
        if np.abs(value - below).max() > np.abs(above - value).max():
            high, above = middle, value
        else:
            low, below = middle, value
        if np.abs(above - below).max() <= changes[k] / 4:
            return None
    return high if changes[k] > 0 and high > low else None
