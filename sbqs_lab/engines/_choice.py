"""Which engine runs a schedule."""

from collections.abc import Callable
from dataclasses import replace

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._distances import trace_distance
from sbqs_lab.engines._circuit import run_circuit
from sbqs_lab.engines._long_runs import LONG_SECONDS, warn_if_long, watching
from sbqs_lab.engines._schedule import Schedule, Trajectory, check_finite
from sbqs_lab.engines._stepwise import ring_length, run_stepwise
from sbqs_lab.engines.compiled._program import Program, compile_program, seconds_per_step
from sbqs_lab.engines.fast_forward._block_powers import can_take_block_powers, run_block_powers
from sbqs_lab.engines.fast_forward._solver import STEPS_PER_ATTEMPT, run_fast_forward
from sbqs_lab.engines.fast_forward._squaring import can_square

ENGINES = ("auto", "circuit", "stepwise", "fast-forward")

_CHEAP_SECONDS = 0.01
_CIRCUIT_SECONDS_PER_SWAP = 5e-4
# Fast-forward takes a few attempts at the very least.
_FEWEST_WORTH_SKIPPING = 10 * STEPS_PER_ATTEMPT


def run_engine(schedule: Schedule, engine: str, warn: Callable[[str], None]) -> Trajectory:
    trajectory = _run(schedule, engine, warn)
    # An engine watches its own line, but a herald can also fail on the side branch to an output time.
    for moment, entry in zip(schedule.problem.times.tolist(), trajectory.states[:, 0, 0].real.tolist(), strict=True):
        check_finite(entry, moment)
    return trajectory


def _run(schedule: Schedule, engine: str, warn: Callable[[str], None]) -> Trajectory:
    problem = schedule.problem
    if engine in ("auto", "fast-forward") and can_take_block_powers(schedule):
        with watching(problem, warn, compiled=False):
            return run_block_powers(schedule)
    count = len(problem.times)
    _checks.storage(count * problem.size**2, f"the simulator's states at {count:,} times", "shorten tlist")
    if engine == "circuit":
        warn_if_long(schedule, engine, _CIRCUIT_SECONDS_PER_SWAP * problem.swaps * schedule.steps, warn)
        return run_circuit(schedule)
    program = compile_program(schedule)
    if engine == "fast-forward":
        with watching(problem, warn, compiled=True):
            return run_fast_forward(schedule, program)
    seconds = _stepwise_seconds(schedule, program)
    if engine == "auto" and seconds > _CHEAP_SECONDS:
        with watching(problem, warn, compiled=True):
            if trajectory := _try_fast_forward(schedule, program, seconds):
                return trajectory
    warn_if_long(schedule, "stepwise", seconds, warn)
    return run_stepwise(schedule, program)


def _try_fast_forward(schedule: Schedule, program: Program, stepwise_seconds: float) -> Trajectory | None:
    """None where stepwise would be quicker, or where fast-forward's error passes 1% of the protocol's."""
    fits = 16 * ring_length(schedule) * schedule.problem.size**2 <= _limits.BYTES
    if stepwise_seconds > LONG_SECONDS or not fits:
        return run_fast_forward(schedule, program)
    if schedule.steps <= (2 * schedule.problem.size**2 if can_square(schedule) else _FEWEST_WORTH_SKIPPING):
        return None
    try:
        trajectory = run_fast_forward(schedule, program, stepwise_seconds)
        # The estimate δtΣ|h|² can overstate the protocol's error, so near the line that error is measured.
        if trajectory.truncation <= 1e-4 * min(1.0, schedule.mixing):
            return trajectory
        if trajectory.truncation > 1e-2:
            return None
        finer = replace(schedule, steps=2 * schedule.steps)
        halved = run_fast_forward(finer, compile_program(finer), stepwise_seconds)
    except ValueError:
        if stepwise_seconds > 10:
            raise
        return None
    protocol_error = 2 * trace_distance(trajectory.states, halved.states).max()
    return trajectory if trajectory.truncation <= 0.01 * protocol_error + 1e-12 else None


def _stepwise_seconds(schedule: Schedule, program: Program) -> float:
    problem = schedule.problem
    drives = sum(4e-8 if drive.takes_arrays else 5e-7 for drive in problem.drives)
    history = 1e-4 * sum(min(lag, schedule.steps) for lag in schedule.lags) if callable(problem.history) else 0
    return schedule.steps * (seconds_per_step(program) + drives) + history
