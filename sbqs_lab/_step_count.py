"""How many steps a problem needs, and whether it was given enough."""

import math
from collections.abc import Callable, Iterator
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from sbqs_lab import _limits, _progress
from sbqs_lab._display import number
from sbqs_lab.engines._block_powers import suits_block_powers
from sbqs_lab.engines._schedule import Schedule, Trajectory, fewest_steps
from sbqs_lab.engines._smooth_ranges import history_scan_points
from sbqs_lab.problems._lindblad import read_out_error_rate
from sbqs_lab.problems._problem import Problem
from sbqs_lab.terms._drive import Drive

DEFAULT_ERROR = 1e-3
# Past this dimension, trial runs would cost more than the steps that they could save.
_LARGEST_FOR_TRIALS = 64
# A history is slow to scan, and one choice of steps asks several times.
_HISTORY_STEPS: WeakKeyDictionary[Problem, float] = WeakKeyDictionary()


def choose_steps(problem: Problem, run: Callable[[int], Any], distance: Callable[[Any, Any], float]) -> int:
    """Steps for an error near DEFAULT_ERROR. The error is first order, so runs of n and 2n steps differ by half."""
    steps = estimate_steps(problem, DEFAULT_ERROR)
    # Loss can hide a mixing δtΣ|h|² of 1 or more, but there the error is no longer of first order.
    floor = estimate_steps(problem, 0.9)
    if problem.size > _LARGEST_FOR_TRIALS:
        if suits_block_powers(problem):
            wanted = problem.duration**2 * read_out_error_rate(problem) / DEFAULT_ERROR
            return min(steps, tidy_steps(problem, max(floor, wanted)))
        return steps
    with _progress.preparing():
        for _ in range(8):
            if 2 * steps > _limits.STEPS:
                break
            error = 2 * distance(run(steps), run(2 * steps))
            wanted = tidy_steps(problem, max(floor, steps * min(max(error / DEFAULT_ERROR, 0.01), 1000)))
            settled = steps / 10 <= wanted <= 10 * steps
            steps = wanted
            if settled:
                break
    return steps


def estimate_steps(problem: Problem, error: float) -> int:
    """From the order of the error, δ t Σ|h|², alone."""
    steps = problem.duration**2 * float(problem.mean_squares.sum()) / error
    return tidy_steps(problem, max(steps, resolving_steps(problem)))


def resolving_steps(problem: Problem) -> int:
    """Enough steps to follow the quickest change of any drive or history, and to fit ten into the shortest delay."""
    steps = 20.0 * fewest_steps(problem) if any(problem.copy_delays) else 1.0
    for drive in problem.drives:
        values = problem.scan(drive)[1]
        quickest = np.abs(np.diff(values)).max() / (np.abs(values).max() or 1)
        steps = max(steps, 4 * len(values) * quickest, _hidden_angle(problem, drive) / DEFAULT_ERROR)
    if callable(problem.history) and any(problem.copy_delays):
        steps = max(steps, _history_steps(problem))
    return math.ceil(steps)


def _history_steps(problem: Problem) -> float:
    """Four steps to the history's quickest change, on the scale of all that it changes where a copy reads it."""
    if problem not in _HISTORY_STEPS:
        steps = 0.0
        for delay in set(problem.copy_delays) - {0.0}:
            span = min(delay, problem.duration)
            count = history_scan_points(problem)
            times = problem.times[0] - delay + span * (np.arange(count) + 0.5) / count
            values = np.array([problem.history_at(time) for time in times.tolist()])
            # A change under the floor is rounding error.
            quickest = np.abs(np.diff(values, axis=0)).max() / max(np.abs(values - values[0]).max(), 1e-9)
            steps = max(steps, 4 * count * quickest * problem.duration / span)
        _HISTORY_STEPS[problem] = steps
    return _HISTORY_STEPS[problem]


def _hidden_angle(problem: Problem, drive: Drive) -> float:
    """The angle that a pulse which only an output time reveals would turn, if it lasted the whole run."""
    height = np.abs(drive.sample(drive.unseen(problem.times))).max(initial=0)
    return float(height * problem.drive_weight(drive) * problem.duration)


def tidy_steps(problem: Problem, steps: float) -> int:
    """Round up to two figures; with delays, to a count nearby at which they are closest to whole steps."""
    steps = min(max(steps, 1), _limits.STEPS)
    delays = np.array(sorted(set(problem.copy_delays) - {0.0}))
    if delays.size and steps < _limits.STEPS / 2:
        counts = math.ceil(steps) + np.arange(min(1000, math.ceil(steps / 4)))
        lags = counts[:, None] * delays / problem.duration
        return int(counts[np.argmin(np.abs(lags - np.rint(lags)).max(axis=1).round(6))])
    unit = 10 ** max(0, math.floor(math.log10(steps)) - 1)
    return math.ceil(steps / unit) * unit


def coarse_step_warnings(schedule: Schedule, trajectory: Trajectory) -> Iterator[str]:
    problem = schedule.problem
    if schedule.mixing >= 1 and not _noise_has_decayed(schedule, trajectory):
        yield (
            f"{schedule.steps:,} steps are too few for the answer to mean anything: the protocol's own noise, "
            f"δtΣ|h|², is {number(schedule.mixing)}. "
            f"Use steps={estimate_steps(problem, 0.01):.2g} or more, or steps=None"
        )
    for drive in problem.drives:
        if _misses(schedule, drive):
            yield (
                f"{schedule.steps:,} steps are too few to follow {drive.name}, which is read once in each step. "
                f"Use steps={estimate_steps(problem, 0.01):.2g} or more, or steps=None"
            )
    if trajectory.truncation > 0.01:
        yield (
            f"fast-forward's own error may reach {number(trajectory.engine_error)}, since it needs each step to "
            'change the state little. Use more steps, or engine="stepwise"'
        )
    if problem.residual > 0.01:
        yield f"the coherent-state grid misses {problem.residual:.1%} of H. Use a finer spacing or a larger radius"


def _misses(schedule: Schedule, drive: Drive) -> bool:
    """Whether the area under the drive, as the steps see it, strays from the true one."""
    problem, steps = schedule.problem, schedule.steps
    values = problem.scan(drive)[1]
    if _hidden_angle(problem, drive) > steps:
        return True
    if steps >= len(values) / 4:
        return False
    seen = np.cumsum(drive.sample(schedule.time(np.arange(steps) + 0.5))) * schedule.delta
    area = np.cumsum(values)[np.arange(1, steps + 1) * len(values) // steps - 1] * problem.duration / len(values)
    return problem.drive_weight(drive) * np.abs(seen - area).max() > 0.3


def _noise_has_decayed(schedule: Schedule, trajectory: Trajectory) -> bool:
    """An open system's simulator is ideally pure. If short steps leave it so, the loss has carried the noise away."""
    if schedule.problem.read_out is None or schedule.mixing > 0.01 * schedule.steps:
        return False
    if trajectory.unread:
        return bool(trajectory.unread.purities.min() > 0.95)
    return all(np.vdot(state, state).real > 0.95 for state in trajectory.states)
