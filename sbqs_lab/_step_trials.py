"""Runs at trial step counts, each checked against the ideal dynamics."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from sbqs_lab import _limits, _progress
from sbqs_lab._result import Evolution, Result
from sbqs_lab._step_count import choose_steps
from sbqs_lab.problems._problem import Problem
from sbqs_lab.reference._method_of_steps import Unsolved


class Checked(NamedTuple):
    """A run, what it was checked against, its error at each output time, and the doubts about that check."""

    result: Result
    truth: Evolution
    errors: np.ndarray
    doubts: list[str]


def search_steps(
    problem: Problem,
    run: Callable[[int], Result],
    ideal: Callable[[], Evolution],
    distances: Callable[[Evolution, Evolution], np.ndarray],
) -> Checked:
    """The run at the default count. Two runs that agree prove nothing, since gain can draw both to one wrong state."""

    @cache
    def truth() -> Evolution:
        try:
            return ideal()
        except Unsolved as failure:
            finest = run(_limits.STEPS)
            finest.warnings = [
                "the error of the default steps was measured against a run of the most steps, which would not show a "
                f"very unstable problem going wrong. The ideal dynamics could not be solved: {failure}"
            ]
            return finest

    trials: dict[int, Checked] = {}

    def error_of(steps: int) -> float:
        result = run(steps)
        with _progress.preparing():
            trials[steps] = Checked(result, truth(), distances(result, truth()), list(truth().warnings))
        return float(trials[steps].errors.max())

    return trials[choose_steps(problem, error_of, trials.pop)]
