"""How many steps a problem needs, and whether it was given enough."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sbqs_lab import _limits, _progress
from sbqs_lab._display import number
from sbqs_lab.engines._schedule import Schedule, Trajectory, fewest_steps
from sbqs_lab.problems._problem import Problem

DEFAULT_ERROR = 1e-3
# Past this dimension, trial runs would cost more than the steps that they could save.
_LARGEST_FOR_TRIALS = 64


def choose_steps(problem: Problem, run: Callable[[int], Any], distance: Callable[[Any, Any], float]) -> int:
    """Steps for an error near DEFAULT_ERROR. The error is first order, so runs of n and 2n steps differ by half."""
    steps = estimate_steps(problem, DEFAULT_ERROR)
    if problem.size > _LARGEST_FOR_TRIALS:
        return steps
    floor = resolving_steps(problem)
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
    """Enough steps to follow the quickest change of any drive, and to fit ten into the shortest delay."""
    steps = 20.0 * fewest_steps(problem) if any(problem.copy_delays) else 1.0
    for drive in problem.drives:
        values = problem.scan(drive)[1]
        steps = max(steps, 4 * len(values) * np.abs(np.diff(values)).max() / (np.abs(values).max() or 1))
    return math.ceil(steps)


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
    if schedule.mixing >= 1:
        yield (
            f"{schedule.steps:,} steps are too few for the answer to mean anything: the protocol's own noise, "
            f"δtΣ|h|², is {number(schedule.mixing)}. Use steps={estimate_steps(problem, 0.01):.2g} or more, or steps=None"
        )
    for drive in problem.drives:
        values = problem.scan(drive)[1]
        if schedule.steps < len(values) / 4:
            seen = drive.sample(schedule.time(np.arange(schedule.steps) + 0.5))
            ends = np.arange(1, schedule.steps + 1) * len(values) // schedule.steps - 1
            area = np.cumsum(values)[ends] * problem.duration / len(values)
            if problem.drive_weight(drive) * np.abs(np.cumsum(seen) * schedule.delta - area).max() > 0.3:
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
