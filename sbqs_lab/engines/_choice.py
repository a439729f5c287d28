"""Which engine runs a schedule, and which method of fast-forward."""

import math
from collections.abc import Callable
from dataclasses import replace

from sbqs_lab.basics import _limits
from sbqs_lab.basics._distances import trace_distance
from sbqs_lab.engines._circuit import SECONDS_PER_SWAP, run_circuit
from sbqs_lab.engines._long_runs import LONG_SECONDS, warn_if_long, watching
from sbqs_lab.engines._schedule import Schedule, Trajectory, check_finite
from sbqs_lab.engines._stepwise import Job, ring_length, run_stepwise
from sbqs_lab.engines.fast_forward import _block_powers, _solver, _squaring

ENGINES = ("auto", "circuit", "stepwise", "fast-forward")
# In order of preference. The last takes every problem.
METHODS = [_block_powers.METHOD, _squaring.METHOD, _solver.METHOD]

_CHEAP_SECONDS = 0.01


def run_engine(schedule: Schedule, engine: str, warn: Callable[[str], None]) -> Trajectory:
    trajectory = _run(schedule, engine, warn)
    # An engine watches its own line, but a herald can also fail on the side branch to an output time.
    for moment, entry in zip(schedule.problem.times.tolist(), trajectory.states[:, 0, 0].real.tolist(), strict=True):
        check_finite(entry, moment)
    return trajectory


def _run(schedule: Schedule, engine: str, warn: Callable[[str], None]) -> Trajectory:
    if engine == "circuit":
        schedule.check_room()
        warn_if_long(schedule, engine, SECONDS_PER_SWAP * schedule.problem.swaps * schedule.steps, warn)
        return run_circuit(schedule)
    job, first = Job(schedule), next(method for method in METHODS if method.applies(schedule))
    if seconds := _patience(job, engine, first.cost(schedule)):
        with watching(schedule.problem, warn, compiled=first.compiled):
            if trajectory := _fast_forward(job, seconds) if seconds == math.inf else _try_fast_forward(job, seconds):
                return trajectory
    warn_if_long(schedule, "stepwise", job.stepwise_seconds, warn)
    return run_stepwise(job)


def _patience(job: Job, engine: str, cost: float) -> float:
    """The seconds that fast-forward may take: none if stepwise is surely quicker, and no end if it is no choice."""
    if engine == "stepwise":
        return 0.0
    if engine == "fast-forward" or not cost:
        return math.inf
    schedule, seconds = job.schedule, job.stepwise_seconds
    if seconds <= _CHEAP_SECONDS:
        return 0.0
    if seconds > LONG_SECONDS or 16 * ring_length(schedule) * schedule.problem.size**2 > _limits.BYTES:
        return math.inf
    return seconds if schedule.steps > cost else 0.0


def _fast_forward(job: Job, seconds: float) -> Trajectory:
    for method in METHODS:
        if method.applies(job.schedule) and (trajectory := method.run(job, seconds)):
            return replace(trajectory, method=method.name)
    raise AssertionError("the last method takes every problem")


def _try_fast_forward(job: Job, seconds: float) -> Trajectory | None:
    """None where it takes longer than this, or where its error passes 1% of the protocol's."""
    try:
        trajectory = _fast_forward(job, seconds)
        # The estimate δtΣ|h|² can overstate the protocol's error, so near the line that error is measured.
        if trajectory.truncation <= 1e-4 * min(1.0, job.schedule.mixing):
            return trajectory
        if trajectory.truncation > 1e-2:
            return None
        halved = _fast_forward(Job(replace(job.schedule, steps=2 * job.schedule.steps)), seconds)
    except ValueError:
        if seconds > 10:
            raise
        return None
    protocol_error = 2 * trace_distance(trajectory.states, halved.states).max()
    return trajectory if trajectory.truncation <= 0.01 * protocol_error + 1e-12 else None
