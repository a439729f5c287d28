"""How many steps a problem needs."""

import math
from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.engines._schedule import fewest_steps
from sbqs_lab.engines.fast_forward._method import MOST_MIXING, ErrorEstimate
from sbqs_lab.problems._history import scan_history
from sbqs_lab.problems._problem import Problem
from sbqs_lab.terms._drive import Drive

DEFAULT_ERROR = 1e-3
# A default run with an error past this comes with a warning.
WORST_DEFAULT_ERROR = 2e-3
# The search ends at an error between these multiples of DEFAULT_ERROR.
_WASTEFUL, _ENOUGH = 0.5, 1.4
# Past this dimension, another run would cost more than the steps that it could save.
_LARGEST_FOR_SAVING = 64
_MOST_RUNS = 12
# A history is slow to scan, and one choice of steps asks several times.
_HISTORY_STEPS: WeakKeyDictionary[Problem, float] = WeakKeyDictionary()


def choose_steps(problem: Problem, error_of: Callable[[int], float], discard: Callable[[int], object]) -> int:
    """A count whose error, measured by `error_of`, is near DEFAULT_ERROR; or the last one tried, if none is.

    `discard` is told of each count that has been tried and will not be chosen.
    """
    steps = estimate_steps(problem, DEFAULT_ERROR)
    floor = estimate_steps(problem, MOST_MIXING)
    saving = problem.size <= _LARGEST_FOR_SAVING
    enough, before, left = None, math.inf, 1.0
    for run in range(_MOST_RUNS):
        # Each run takes the same share of what is left of the bar.
        done, left = 1 - left, left * (0.5 if saving else 0.1)
        with _progress.share(done, 1 - left):
            excess = error_of(steps) / DEFAULT_ERROR
        if excess <= _ENOUGH:
            if enough:
                discard(enough)
            enough = steps
            if excess >= _WASTEFUL or not saving:
                break
            factor = max(excess, 0.01)
        else:
            stuck = excess > 0.8 * before and enough is None
            if steps == _limits.STEPS or run == _MOST_RUNS - 1 or (stuck and problem.residual):
                break
            discard(steps)
            # The error is of first order, unless it has saturated or something else keeps it up.
            factor, floor, before = 1000 if stuck else min(excess, 1000), steps, excess
        wanted = tidy_steps(problem, max(floor, steps * factor))
        if enough and not (floor if before < math.inf else 0) < wanted < 0.8 * enough:
            break
        steps = wanted
    return enough or steps


def steps_from_estimate(problem: Problem, estimate: ErrorEstimate, solved: int) -> int:
    """The count at which the estimated error is DEFAULT_ERROR. The count already `solved` is kept if it is near."""
    least = max(problem.duration / estimate.longest_step * (1 - 1e-12), resolving_steps(problem))
    wanted = max(least, problem.duration * estimate.error_coefficient / DEFAULT_ERROR)
    return (
        solved if least <= solved and 1 / _ENOUGH <= solved / wanted <= 1 / _WASTEFUL else tidy_steps(problem, wanted)
    )


def estimate_steps(problem: Problem, error: float) -> int:
    """A step count for this error, from its order δ t Σ|h|² alone and with no trial run."""
    steps = problem.duration**2 * float(problem.mean_squares.sum()) / error
    return tidy_steps(problem, max(steps, resolving_steps(problem)))


def resolving_steps(problem: Problem) -> int:
    """Enough steps to follow the quickest change of any drive or history, and to fit ten into the shortest delay."""
    steps = 20.0 * fewest_steps(problem) if any(problem.copy_delays) else 1.0
    for drive in problem.drives:
        values = problem.scan(drive).even.values
        steps = max(steps, 4 * len(values) * np.abs(np.diff(values)).max() / (np.abs(values).max() or 1))
        steps = max(steps, _hidden_steps(problem, drive))
    if callable(problem.history) and any(problem.copy_delays):
        steps = max(steps, _history_steps(problem))
    return math.ceil(steps)


def _history_steps(problem: Problem) -> float:
    """The count that gives four steps to the history's quickest change, relative to all that a copy sees it change."""
    if problem not in _HISTORY_STEPS:
        steps = 0.0
        for delay in set(problem.copy_delays) - {0.0}:
            scan = scan_history(problem.history_at, problem.timeline, delay)[1]
            values = scan.even.values
            # A change under the floor is rounding error.
            quickest = np.abs(np.diff(values)).max() / max(np.abs(values - values[0]).max(), 1e-9)
            steps = max(steps, 4 * len(values) * quickest * problem.duration / (scan.stop - scan.start))
        _HISTORY_STEPS[problem] = steps
    return _HISTORY_STEPS[problem]


def _hidden_steps(problem: Problem, drive: Drive) -> float:
    """The count that gives ten steps to a pulse which the even grid misses, or 0 if the pulse is too weak to matter."""
    scan = problem.scan(drive)
    area = float(scan.hidden @ scan.widths)
    if area * problem.drive_weight(drive) < DEFAULT_ERROR:
        return 0.0
    # Its height is the median by area, since a singular start has no largest one.
    order = np.argsort(scan.hidden)
    height = scan.hidden[order][np.searchsorted(np.cumsum((scan.hidden * scan.widths)[order]), area / 2)]
    return 10 * problem.duration * height / area


def tidy_steps(problem: Problem, steps: float) -> int:
    """Round a count up to two digits; with delays, to a count nearby at which they are closest to whole steps."""
    steps = min(max(steps, 1), _limits.STEPS)
    delays = np.array(sorted(set(problem.copy_delays) - {0.0}))
    if delays.size and steps < _limits.STEPS / 2:
        counts = math.ceil(steps) + np.arange(min(1000, math.ceil(steps / 4)))
        lags = counts[:, None] * delays / problem.duration
        return int(counts[np.argmin(np.abs(lags - np.rint(lags)).max(axis=1).round(6))])
    return round_up(steps, 2)


def round_up(steps: float, digits: int) -> int:
    unit = 10 ** max(0, math.floor(math.log10(max(steps, 1))) + 1 - digits)
    return math.ceil(steps / unit) * unit
