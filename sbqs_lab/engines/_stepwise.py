"""Every step in turn, by the compiled closed form."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._progress import CHUNK_SECONDS
from sbqs_lab.engines._noise import Noise, spoils_gates
from sbqs_lab.engines._outputs import empty_outputs, finished
from sbqs_lab.engines._schedule import FEWER_DELAYED_COPIES, Schedule, Trajectory, check_finite
from sbqs_lab.engines.compiled._entries import ADVANCE
from sbqs_lab.engines.compiled._program import (
    FACTOR,
    STATE,
    Program,
    compile_program,
    reset,
    seconds_per_step,
)

_CHUNK_ENTRIES = 2**18
_NO_INPUTS = np.ones((1, 1), dtype=complex)


class Steering(NamedTuple):
    """Feedback: after every so many steps, and before the first, the terms' factors are chosen anew."""

    every: int
    # The factors, from the number of this turn, the present state, and the states at the output times so far.
    factors: Callable[[int, np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Job:
    """A schedule being run. Its terms are laid out for the compiled step once, and only if that is needed."""

    schedule: Schedule
    steering: Steering | None = None

    @property
    def turns(self) -> range:
        """The steps before which the run is steered."""
        return range(0, self.schedule.steps, self.steering.every) if self.steering else range(0)

    def steer(self, position: int, state: np.ndarray, outputs: np.ndarray) -> int:
        """Take new factors if they are due. Returns the step up to which they hold."""
        if not self.steering:
            return self.schedule.steps
        turn, past = divmod(position, self.steering.every)
        if not past:
            self.program.numbers[:, FACTOR] = self.steering.factors(turn, state, outputs)
        return (turn + 1) * self.steering.every

    @cached_property
    def program(self) -> Program:
        if not self.schedule.reads_out:
            self.schedule.check_room()
        return compile_program(self.schedule)

    @property
    def without_noise(self) -> "Job":
        """The same job with perfect gates."""
        return Job(replace(self.schedule, noise=Noise())) if spoils_gates(self.schedule.noise) else self

    @cached_property
    def stepwise_seconds(self) -> float:
        schedule, problem = self.schedule, self.schedule.problem
        drives = sum(4e-8 if drive.takes_arrays else 5e-7 for drive in problem.drives)
        history = 1e-4 * sum(min(lag, schedule.steps) for lag in schedule.lags) if callable(problem.history) else 0
        return schedule.steps * (seconds_per_step(self.program) + drives) + history


def run_stepwise(job: Job) -> Trajectory:
    schedule, program = job.schedule, job.program
    problem, size = schedule.problem, schedule.problem.size
    _checks.storage(ring_length(schedule) * size**2, "the delayed copies", FEWER_DELAYED_COPIES)
    ring = np.empty((ring_length(schedule) + 1, size, size), dtype=complex)
    lags = np.array(schedule.lags, dtype=np.int64)
    whole, remainder = schedule.outputs
    states = empty_outputs(schedule)
    reset(program, schedule)

    done, log_odds = 0, 0.0
    advance = ADVANCE.on(program)
    chunk = max(1, int(CHUNK_SECONDS / advance.pace))
    while done < schedule.steps:
        began = time.perf_counter()
        stop = min(_chunk_end(schedule, done, chunk), job.steer(done, program.matrices[STATE], states))
        inputs = step_inputs(schedule, np.arange(done, stop)) if _has_inputs(schedule, done) else _NO_INPUTS
        first, last = whole.searchsorted(done), whole.searchsorted(stop)
        # The chunks follow the measured pace, so only a single step or a crowd of output times can be long.
        log_odds += advance(
            inputs, done, stop, schedule.delta, bool(problem.copy_delays), lags, ring,
            whole, remainder, schedule.side_drives, first, states, steps=int(1 + last - first),
        )  # fmt: skip
        check_finite(log_odds + program.matrices[STATE, 0, 0].real, float(schedule.time(stop)))
        if stop - done == chunk:
            chunk = max(1, int(chunk * min(4, CHUNK_SECONDS / (time.perf_counter() - began + 1e-9))))
        done = stop
        _progress.report(done / schedule.steps)
    states, unread = finished(schedule, states, program.matrices[STATE])
    return Trajectory(states, schedule.log_odds(log_odds), "stepwise", unread=unread)


def ring_length(schedule: Schedule) -> int:
    """How many past states a stepwise run keeps. A delay as long as the run reads only the history."""
    return 1 + max((lag for lag in schedule.lags if lag < schedule.steps), default=0)


def step_inputs(schedule: Schedule, positions: np.ndarray) -> np.ndarray:
    """A row for each step: 1, the drives, then the history that it reads, longest lag first, if that varies."""
    problem = schedule.problem
    drives = problem.drive_values(schedule.time(positions + 0.5))
    if not schedule.protocol.heralded and drives[:, 1:].imag.any():
        schedule.protocol.check_drives(problem, drives)
    early = [schedule.history(positions - lag) for lag in _early_lags(schedule, positions[0])]
    return np.concatenate([drives, *early], axis=1) if early else drives


def _early_lags(schedule: Schedule, position: float) -> list[int]:
    return [lag for lag in reversed(schedule.lags) if position < lag] if callable(schedule.problem.history) else []


def _has_inputs(schedule: Schedule, position: int) -> bool:
    return bool(schedule.problem.drives or _early_lags(schedule, position))


def _chunk_end(schedule: Schedule, done: int, chunk: int) -> int:
    early = _early_lags(schedule, done)
    if _has_inputs(schedule, done):
        columns = 1 + len(schedule.problem.drives) + len(early) * schedule.problem.size**2
        chunk = min(chunk, max(1, _CHUNK_ENTRIES // columns), 2048 if early else 2**16)
    return min(schedule.steps, done + chunk, *early)
