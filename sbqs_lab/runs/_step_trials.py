"""The default run: from one solve where an engine can foresee the error, or else by trials against the reference."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._display import number
from sbqs_lab.engines._choice import foresee
from sbqs_lab.ideal._method_of_steps import Unsolved
from sbqs_lab.runs._result import Evolution, Result
from sbqs_lab.runs._step_count import (
    DEFAULT_ERROR,
    WORST_DEFAULT_ERROR,
    choose_steps,
    estimate_steps,
    forecast_steps,
    resolving_steps,
)
from sbqs_lab.runs._step_warnings import shortfall

if TYPE_CHECKING:
    from sbqs_lab.runs._task import Task


class Checked(NamedTuple):
    """A run, what it can be checked against, its error at each output time, and the doubts about that check."""

    result: Result
    truth: Callable[[], Evolution]
    errors: np.ndarray
    doubts: list[str]


def run_by_default(task: "Task", foretell: Callable[[str], None]) -> tuple[Result, list[str]]:
    """The run at the default count, and all that keeps its error from being near 10⁻³."""
    settings = task.settings
    found = settings.engine == "auto" and not settings.noise
    with _progress.share(0, 1 if found else 0.2):
        trial, truth, errors, notes = search_steps(task, foretell)
    with _progress.share(1 if found else 0.2, 1):
        result = task._result(trial._schedule, trial._trajectory) if found else task._run(trial.steps, foretell)
    if not errors.max() <= WORST_DEFAULT_ERROR:
        notes.append(shortfall(trial._schedule, errors, *task._obstacles()))
    elif not found and not (error := task.distance(result, truth())) <= WORST_DEFAULT_ERROR:
        notes.append(
            f"the noise raises the error to {number(error)}; the default steps are chosen without it. "
            "Use less noise, or let plan() find the count of least error"
            if settings.noise
            else f'the {settings.engine} engine raises the error to {number(error)}; use engine="auto"'
        )
    return result, notes


def search_steps(task: "Task", foretell: Callable[[str], None]) -> Checked:
    """The run at the default count, without noise or observables.

    Two runs that agree prove nothing, since gain can draw both to one wrong state.
    """
    quiet = task.but(engine="auto", noise=None)
    quiet.observables = {}

    @cache
    def truth() -> Evolution:
        try:
            return task._ideal({})
        except Unsolved as failure:
            finest = quiet._run(_limits.STEPS, foretell)
            finest.warnings = [
                "the error of the default steps was measured against a run of the most steps, which would not show a "
                f"very unstable problem going wrong. The ideal dynamics could not be solved: {failure}"
            ]
            return finest

    def checked(result: Result) -> Checked:
        with _progress.preparing():
            return Checked(result, truth, task.distances(result, truth()), list(truth().warnings))

    if foreseen := _foreseen(quiet, foretell):
        result, error = foreseen
        found = (
            Checked(result, truth, np.full(result.times.size, error), []) if task.limit_is_ideal else checked(result)
        )
        if found.errors.max() <= WORST_DEFAULT_ERROR:
            return found

    trials: dict[int, Checked] = {}

    def error_of(steps: int) -> float:
        trials[steps] = checked(quiet._run(steps, foretell))
        return float(trials[steps].errors.max())

    return trials[choose_steps(quiet.problem, error_of, trials.pop)]


def _foreseen(task: "Task", foretell: Callable[[str], None]) -> tuple[Result, float] | None:
    """The run at the count that one solve calls for, and its distance from the protocol's own limit."""
    problem = task.problem
    first = estimate_steps(problem, DEFAULT_ERROR)
    if resolving_steps(problem) >= _limits.STEPS or not (forecast := foresee(task.schedule(first), foretell)):
        return None
    schedule = task.schedule(forecast_steps(problem, forecast.error_rate, forecast.longest, first))
    trajectory = forecast.run(schedule)
    result = task._result(schedule, trajectory) if trajectory else task._run(schedule.steps, foretell)
    return result, forecast.error_rate * schedule.delta
