"""Every step in turn, by the compiled closed form."""

import time
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._progress import CHUNK_SECONDS
from sbqs_lab.engines._schedule import Schedule, Trajectory, check_finite
from sbqs_lab.engines.compiled._loops import advance
from sbqs_lab.engines.compiled._program import STATE, Program, compile_program, compiling, halt, reset, seconds_per_step

_CHUNK_ENTRIES = 2**18


@dataclass(frozen=True)
class Job:
    """A schedule being run. Its terms are laid out for the compiled step once, and only if that is needed."""

    schedule: Schedule

    @cached_property
    def program(self) -> Program:
        self.schedule.check_room()
        return compile_program(self.schedule)

    @cached_property
    def stepwise_seconds(self) -> float:
        schedule, problem = self.schedule, self.schedule.problem
        drives = sum(4e-8 if drive.takes_arrays else 5e-7 for drive in problem.drives)
        history = 1e-4 * sum(min(lag, schedule.steps) for lag in schedule.lags) if callable(problem.history) else 0
        return schedule.steps * (seconds_per_step(self.program) + drives) + history


def run_stepwise(job: Job) -> Trajectory:
    schedule, program = job.schedule, job.program
    problem, size = schedule.problem, schedule.problem.size
    _checks.storage(ring_length(schedule) * size**2, "the delayed copies", 'use fewer steps or engine="fast-forward"')
    ring = np.empty((ring_length(schedule), size, size), dtype=complex)
    lags = np.array(schedule.lags, dtype=np.int64)
    whole, remainder = schedule.outputs
    states = np.empty((whole.size, size, size), dtype=complex)
    reset(program, schedule)

    done, log_odds = 0, 0.0
    each = seconds_per_step(program)
    chunk = max(1, int(CHUNK_SECONDS / each))
    while done < schedule.steps:
        began = time.perf_counter()
        stop = _chunk_end(schedule, done, chunk)
        inputs = step_inputs(schedule, np.arange(done, stop) if _has_inputs(schedule, done) else np.array([done]))
        first, last = np.searchsorted(whole, [done, stop])
        work = partial(
            advance, program, inputs, done, stop, schedule.delta, bool(problem.copy_delays), lags, ring,
            whole, remainder, schedule.side_drives, first, states,
        )  # fmt: skip
        # The chunks follow the measured pace, so only a single step or a crowd of output times can be long.
        longest = each * (1 + last - first) + compiling(advance, program)
        log_odds += _progress.waited_for(work, longest, partial(halt, program))
        check_finite(log_odds + program.matrices[STATE, 0, 0].real, float(schedule.time(stop)))
        if stop - done == chunk:
            chunk = max(1, int(chunk * min(4, CHUNK_SECONDS / (time.perf_counter() - began + 1e-9))))
        done = stop
        _progress.report(done / schedule.steps)
    states[whole == schedule.steps] = program.matrices[STATE]
    return Trajectory(states, schedule.log_odds(log_odds), "stepwise")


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
