"""Runs of one problem at many step counts. Where each would be slow, one first-order solve serves them all."""

from dataclasses import replace

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.engines._choice import estimate_error
from sbqs_lab.engines._noise import spoils_gates
from sbqs_lab.engines.fast_forward._method import SHARE, ErrorEstimate
from sbqs_lab.runs._result import Result
from sbqs_lab.runs._step_count import DEFAULT_ERROR, estimate_steps, round_up
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._estimate import seconds_to_run

# The `engine` of a result whose remainder is more than a run's may be.
ESTIMATE = "estimate"
# An estimate's remainder may be this share of the protocol's error.
_ESTIMATE_SHARE = 0.5


class ManyCounts:
    """A task whose runs come from one solve if each would otherwise take over so many `seconds`."""

    def __init__(self, task: Task, seconds: float) -> None:
        self._task, self._seconds = task, seconds

    def run(self, steps: int) -> Result:
        """A run, within fast-forward's usual remainder. A vectorised one may be an estimate instead.

        Where the simulator holds σ, a solve of its own is quick at any noise, so that needs no estimate.
        """
        found = self._from_solve(steps, SHARE)
        return found or (self._task.problem.read_out and self.estimate(steps)) or self._task.run(steps)

    def estimate(self, steps: int) -> Result | None:
        """The run to first order in δ. None if that is no guide to it, or if a run would be quick."""
        return self._from_solve(steps, _ESTIMATE_SHARE, ESTIMATE)

    def within_reach(self, counts: list[int]) -> list[int]:
        """These counts, or as many over a shorter range if the fewest would be very slow to run."""
        if not (self._task.problem.read_out and self._solved):
            return counts
        fewest = next((count for count in counts if self.estimate(count)), counts[0])
        spaced = np.geomspace(fewest, counts[-1], len(counts))
        return counts if fewest == counts[0] else sorted({round_up(count, 2) for count in spaced.tolist()})

    def _from_solve(self, steps: int, share: float, engine: str | None = None) -> Result | None:
        schedule = self._task.schedule(steps)
        if not (self._solved and (trajectory := self._solved.trajectory(schedule, share))):
            return None
        return self._task._result(schedule, replace(trajectory, engine=engine or trajectory.engine))

    @cached_property
    def _solved(self) -> ErrorEstimate | None:
        task = self._task.but(precise=False)
        if task.settings.engine != "auto" or spoils_gates(task.settings.noise):
            return None
        with _progress.preparing():
            steps = estimate_steps(task.problem, DEFAULT_ERROR)
            is_slow = seconds_to_run(task, steps) > self._seconds
            return estimate_error(task.schedule(steps), _progress.announce) if is_slow else None
