"""A model's task, posed once for each system, at output times that follow its motion."""

from contextlib import suppress
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.basics._display import number
from sbqs_lab.models._resolution import Resolution, resolved, shorter_time
from sbqs_lab.models._values import same
from sbqs_lab.runs._result import Result
from sbqs_lab.runs._task import Task

# While a model poses its problem: that model, and the output times that are being tried, or None for its fewest.
_TRIAL: ContextVar[tuple["Posing", np.ndarray | None] | None] = ContextVar("output times on trial", default=None)
# `problem` waits this long for the ideal dynamics to show how many times are needed.
_SECONDS_FOR_TIMES = 5.0


class Posed(NamedTuple):
    """A model's task, for these values of its system. `is_final` says that no more output times will be added."""

    values: dict[str, Any]
    task: Task
    is_final: bool = False
    resolution: Resolution | None = None


class Posing:
    """The part of `Model` that keeps its task."""

    _posed: Posed | None

    def output_times(self, start: float, stop: float, fewest: int = 161) -> np.ndarray:
        """The `tlist` for `problem`: at least `fewest` times, and as many as the pictures need to follow the motion.

        A line between two of them stays within 2% of its axis of the true curve, or else the run has a warning. They
        are evenly spaced unless the fast motion is brief. Finding them solves the ideal dynamics, once for each system.
        """
        if (trial := _TRIAL.get()) and trial[0] is self:
            return np.linspace(start, stop, fewest) if trial[1] is None else trial[1]
        # A problem that cannot be run, or not soon, can still be looked at.
        with suppress(ValueError, TimeoutError), _progress.deadline(_SECONDS_FOR_TIMES):
            return self._system_task().system.times.copy()
        return np.linspace(start, stop, fewest)

    def _pose(self) -> Task:
        raise NotImplementedError

    def _system_values(self) -> dict[str, Any]:
        raise NotImplementedError

    def _drawn(self, times: np.ndarray, states: np.ndarray) -> list[tuple[np.ndarray, float]]:
        """Curves of its charts that the output times must follow, each with the least length of its axis.

        The observables, the populations and the sphere are followed in any case.
        """
        return []

    def _pose_at(self, times: np.ndarray | None) -> Task:
        with _progress.holding(_TRIAL, (self, times)):
            return self._pose()

    def _system_task(self, final: bool = True) -> Task:
        """The task with the default settings. Without `final`, its output times may still prove too few."""
        values, posed = self._system_values(), self._posed
        if posed is None or not same(posed.values, values):
            posed = self._posed = Posed(values, self._pose_at(None))
        if final and not posed.is_final:
            posed = posed._replace(is_final=True)
            # If the ideal dynamics cannot be solved, whoever needs it is told why.
            with suppress(ValueError), _progress.preparing():
                task, resolution = resolved(self._pose_at, posed.task, self._drawn)
                posed = Posed(values, task, True, resolution)
            self._posed = posed
        return posed.task

    def _unresolved(self, task: Task, result: Result) -> list[str]:
        """The warning of a run whose lines are not its true curves."""
        resolution = self._posed and self._posed.resolution
        if not (resolution and (shorter := shorter_time(task, resolution, task.path_of(result), self._drawn))):
            return []
        advice = Advised(f"Use a shorter time, such as time={shorter:g}", {"time": float(f"{shorter:g}")})
        if not same(self._system_values().get("time"), np.ptp(result.times)):
            text = f"Use a shorter tlist, of about {number(shorter)}, or let problem() take it from output_times()"
            advice = Advised(text, SHORTER_TIME)
        return [
            f"the pictures cannot resolve the motion: it is too fast for their {len(result.times):,} points, so "
            "the lines between those are not the true curves. " + advice
        ]
