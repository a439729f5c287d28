"""Which engine runs a schedule, and which method of fast-forward."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._distances import trace_distance
from sbqs_lab.engines._circuit import SECONDS_PER_SWAP, run_circuit
from sbqs_lab.engines._long_runs import LONG_SECONDS, warn_if_long, watching
from sbqs_lab.engines._schedule import Schedule, Trajectory, check_finite
from sbqs_lab.engines._stepwise import Job, Steering, ring_length, run_stepwise
from sbqs_lab.engines.fast_forward import _block_powers, _commuting, _solver, _squaring
from sbqs_lab.engines.fast_forward._method import ErrorEstimate, Method
from sbqs_lab.engines.fast_forward._smooth_ranges import SHORT, TooRough
from sbqs_lab.engines.fast_forward.first_order import _first_order

ENGINES = ("auto", "circuit", "stepwise", "fast-forward")
# In order of preference. The last takes every problem.
METHODS = [_commuting.METHOD, _squaring.METHOD, _first_order.METHOD, _block_powers.METHOD, _solver.METHOD]

_CHEAP_SECONDS = 0.01
# Each turn of steering costs this much in Python. Fast-forward needs steps that turn the state by no more than this.
_TURN_SECONDS, _LARGEST_STEERED_ANGLE = 6e-5, 0.01


def run_engine(schedule: Schedule, engine: str, warn: Callable[[str], None]) -> Trajectory:
    return _checked(schedule, _run(schedule, engine, warn))


def run_steered(schedule: Schedule, steering: Steering, warn: Callable[[str], None]) -> Trajectory:
    """Run a schedule while `steering` keeps choosing its factors anew.

    The schedule must be precise, have no copies, and start with factors about as large as the steering's.
    """
    job = Job(schedule, steering)
    stepwise, skipping = _turn_seconds(job, steering.every)
    if skipping < stepwise:
        return _checked(schedule, _solver.run(job, math.inf))
    warn_if_long(schedule, "stepwise", job.stepwise_seconds, warn)
    return _checked(schedule, run_stepwise(job))


def seconds_per_turn(job: Job, every: int) -> float:
    """The seconds that `run_steered` takes for one turn and the steps up to the next."""
    return _TURN_SECONDS + min(_turn_seconds(job, every))


def _turn_seconds(job: Job, every: int) -> tuple[float, float]:
    """The seconds for the steps between two turns: taken stepwise, and by fast-forward's solver."""
    schedule, problem = job.schedule, job.schedule.problem
    each = job.stepwise_seconds / schedule.steps
    angle = schedule.delta * float(np.abs(problem.factors) @ problem.mean_drives(1)[problem.drive_index])
    skips = every > SHORT and angle < _LARGEST_STEERED_ANGLE
    return every * each, _TURN_SECONDS + _solver.STEPS_PER_ATTEMPT * (each + 2e-7) if skips else math.inf


def _checked(schedule: Schedule, trajectory: Trajectory) -> Trajectory:
    # An engine watches its own line, but a herald can also fail on the side branch to an output time.
    for moment, entry in zip(schedule.problem.times.tolist(), trajectory.states[:, 0, 0].real.tolist(), strict=True):
        check_finite(entry, moment)
    return trajectory


def estimate_error(schedule: Schedule, warn: Callable[[str], None]) -> ErrorEstimate | None:
    """Estimate the protocol's error at any step count from one solve. None if the suitable method cannot."""
    job = Job(schedule)
    for method in (method for method in METHODS if method.applies(schedule)):
        if method.estimate_error is None:
            break
        # A drive that is too rough to skip over may still be taken step by step.
        with suppress(TooRough), watching(schedule.problem, warn, compiled=method.compiled):
            if estimate := method.estimate_error(job):
                return estimate
    return None


def simulator_states(schedule: Schedule, engine: str) -> np.ndarray:
    """The states before an open system's read-out."""
    trajectory = run_engine(replace(schedule, precise=True, keeps_simulator=True), engine, _progress.announce)
    unread = trajectory.unread
    return unread.compute_states() if unread and unread.compute_states else trajectory.states


def _run(schedule: Schedule, engine: str, warn: Callable[[str], None]) -> Trajectory:
    if engine == "circuit":
        schedule.check_room()
        warn_if_long(schedule, engine, SECONDS_PER_SWAP * schedule.problem.swaps * schedule.steps, warn)
        return run_circuit(schedule)
    job = Job(schedule)
    for method in (method for method in METHODS if engine != "stepwise" and method.applies(schedule)):
        if not (seconds := _patience(job, engine, method.cost(schedule))):
            break
        try:
            with watching(schedule.problem, warn, compiled=method.compiled):
                if not (trajectory := method.run(job, seconds)):
                    continue
                if seconds == math.inf or _is_close(method, job, trajectory, seconds):
                    return replace(trajectory, method=method.name)
        except ValueError:
            if seconds > 10:
                raise
        break
    warn_if_long(schedule, "stepwise", job.stepwise_seconds, warn)
    return run_stepwise(job)


def _patience(job: Job, engine: str, cost: float) -> float:
    """The seconds that fast-forward may take: none if stepwise is surely quicker, and no end if it is no choice."""
    if engine == "fast-forward" or not cost:
        return math.inf
    schedule, seconds = job.schedule, job.stepwise_seconds
    if seconds <= _CHEAP_SECONDS:
        return 0.0
    if seconds > LONG_SECONDS or 16 * ring_length(schedule) * schedule.problem.size**2 > _limits.BYTES:
        return math.inf
    return seconds if schedule.steps > cost else 0.0


def _is_close(method: Method, job: Job, trajectory: Trajectory, seconds: float) -> bool:
    """Whether fast-forward's error is under 1% of the protocol's."""
    # The estimate δtΣ|h|² can overstate the protocol's error, so near the line that error is measured.
    if trajectory.truncation <= 1e-4 * min(1.0, job.schedule.mixing):
        return True
    if trajectory.truncation > 1e-2:
        return False
    halved = method.run(Job(replace(job.schedule, steps=2 * job.schedule.steps)), seconds)
    protocol_error = 2 * trace_distance(trajectory.states, halved.states).max() if halved else 0.0
    return bool(trajectory.truncation <= 0.01 * protocol_error + 1e-12)
