"""The search for the default step count: from one solve if an engine can estimate its error, or else by trials."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._advice import reworded
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.engines._choice import estimate_error
from sbqs_lab.engines._schedule import Schedule, Trajectory
from sbqs_lab.engines.fast_forward._method import SHARE
from sbqs_lab.ideal._method_of_steps import Unsolved
from sbqs_lab.problems._problem import Problem
from sbqs_lab.runs._result import Evolution, Result
from sbqs_lab.runs._step_count import (
    DEFAULT_ERROR,
    WORST_DEFAULT_ERROR,
    choose_steps,
    estimate_steps,
    resolving_steps,
    steps_from_estimate,
)


class Trial(NamedTuple):
    """A run, its error at each output time, and any warnings that those errors may be wrong."""

    result: Result
    errors: np.ndarray
    doubts: list[str]


@dataclass
class StepTrials:
    """Runs of one problem at several step counts, in search of an error near DEFAULT_ERROR.

    Errors are measured against the ideal dynamics. Two runs that agree would prove nothing, since gain can draw both
    to one wrong state.
    """

    problem: Problem
    schedule: Callable[[int], Schedule]
    run: Callable[[int], Result]
    result_of: Callable[[Schedule, Trajectory], Result]
    solve_ideal: Callable[[], Evolution]
    distances: Callable[[Evolution, Evolution], np.ndarray]
    # Whether the runs surely tend to the ideal dynamics, so that an engine's estimate of the error needs no check.
    limit_is_ideal: bool
    warn_if_slow: Callable[[str], None]

    def search(self) -> Trial:
        """The run at the default count."""
        if (trial := self._from_estimate()) and trial.errors.max() <= WORST_DEFAULT_ERROR:
            return trial
        trials: dict[int, Trial] = {}

        def error_of(steps: int) -> float:
            trials[steps] = self._measured(self.run(steps))
            return float(trials[steps].errors.max())

        return trials[choose_steps(self.problem, error_of, trials.pop)]

    @cached_property
    def reference(self) -> Evolution:
        """The ideal dynamics or, if that cannot be solved, the run of the most steps."""
        try:
            return self.solve_ideal()
        except Unsolved as failure:
            finest = self.run(_limits.STEPS)
            finest.warnings = [
                "the error of the default steps was measured against a run of the most steps, which would not show a "
                "very unstable problem going wrong. The ideal dynamics could not be solved: "
                + reworded(failure, str(failure))
            ]
            return finest

    def _measured(self, result: Result) -> Trial:
        with _progress.preparing():
            return Trial(result, self.distances(result, self.reference), list(self.reference.warnings))

    def _from_estimate(self) -> Trial | None:
        """The run at the count that an engine's estimate of the error calls for. None if no engine has an estimate."""
        first = estimate_steps(self.problem, DEFAULT_ERROR)
        if resolving_steps(self.problem) >= _limits.STEPS:
            return None
        if not (estimate := estimate_error(self.schedule(first), self.warn_if_slow)):
            return None
        schedule = self.schedule(steps_from_estimate(self.problem, estimate, first))
        trajectory = estimate.trajectory(schedule, SHARE)
        result = self.result_of(schedule, trajectory) if trajectory else self.run(schedule.steps)
        # The estimate is of first order. Where that vanishes, as for a maximally mixed qubit, it allows steps so long
        # that the next order, about the mixing times the angle δ‖h‖ of one step, is the whole error.
        next_order = schedule.mixing * math.sqrt(schedule.mixing / schedule.steps)
        if not self.limit_is_ideal or next_order > DEFAULT_ERROR / 2:
            return self._measured(result)
        return Trial(result, np.full(result.times.size, estimate.error_coefficient * schedule.delta), [])
