"""Fast-forward for any problem: an adaptive solver follows the equation that passes through every step.

With Dₖ the change that the k-th of three successive steps makes, the equation is dσ/dt = (11D₁ − 7D₂ + 2D₃)/6δ. Its
difference from (3D₁ − D₂)/2δ gives `engine_error`. It holds while one step changes σ little, so the steps of a steep
pulse are taken one by one. Its tolerance follows the noise that the steps add, and is never under 10⁻¹⁰.
"""

import math
from collections.abc import Iterator

import numpy as np

from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.basics._progress import CHUNK_SECONDS
from sbqs_lab.engines._noise import gate_errors
from sbqs_lab.engines._outputs import empty_outputs, finished
from sbqs_lab.engines._schedule import Schedule, Trajectory, check_finite
from sbqs_lab.engines._stepwise import Job
from sbqs_lab.engines.compiled import _integrator as integrator
from sbqs_lab.engines.compiled._entries import SOLVE
from sbqs_lab.engines.compiled._program import reset, seconds_per_step
from sbqs_lab.engines.fast_forward._method import Method
from sbqs_lab.engines.fast_forward._smooth_ranges import single_steps, smooth_ranges

STEPS_PER_ATTEMPT = 3 * integrator.STAGES
_SECONDS_PER_RANGE = 5e-4
_LITERAL_STEPS_PER_RANGE = 10
_STEEP = 1e-6
# The read-out of a vectorised state sees as little as this share of the noise.
_SHARE_OF_NOISE, _SEEN_BY_READ_OUT = 5e-5, 0.01


def run(job: Job, seconds: float) -> Trajectory:
    schedule, program = job.schedule, job.program
    attempts = min(seconds / (STEPS_PER_ATTEMPT * seconds_per_step(program)), _limits.SOLVER_STEPS)
    ranges = math.ceil(min(seconds / _SECONDS_PER_RANGE, _limits.SMOOTH_RANGES))
    _check_gate_errors(schedule)
    reset(program, schedule)
    solver = _new_solver(schedule)
    status, advance = solver.status, SOLVE.on(program)
    for start, stop, inputs in _ranges(job, ranges):
        job.steer(start, solver.vectors[integrator.CURRENT, :-1].reshape(schedule.problem.initial.shape), solver.states)
        row = np.empty(inputs.shape[1], dtype=complex)
        solver = solver._replace(start=float(start), stop=float(stop), inputs=inputs, row=row)
        while status[integrator.POSITION] < stop:
            solver = _with_room(solver)
            chunk = max(1, int(CHUNK_SECONDS / (STEPS_PER_ATTEMPT * advance.pace)))
            # For a large system one attempt can take a minute, and one stride can pass all the output times.
            moving = advance(solver, chunk, steps=chunk * STEPS_PER_ATTEMPT + solver.whole.size)
            moment = float(schedule.time(status[integrator.POSITION]))
            check_finite(solver.vectors[integrator.CURRENT, 0].real if moving else math.nan, moment)
            if status[integrator.ATTEMPTS] > attempts:
                raise ValueError(
                    f"the dynamics is too fast for fast-forward, or blows up, near t = {moment:.6g}: the solver has "
                    f"used its {attempts:,.0f} steps; "
                    + Advised("shorten tlist or reduce the coefficients", SHORTER_TIME)
                )
            _progress.report(status[integrator.POSITION] / schedule.steps)

    final = solver.vectors[integrator.CURRENT]
    state = final[:-1].reshape(schedule.problem.initial.shape)
    states, unread = finished(schedule, solver.states, (state + state.conj().T) / 2)
    truncation = float(status[integrator.TRUNCATION])
    error = truncation + float(status[integrator.SOLVER_ERROR])
    return Trajectory(states, schedule.log_odds(final[-1].real), "fast-forward", error, truncation, unread)


# The solver takes a few attempts at the very least.
METHOD = Method("solver", lambda schedule: True, lambda schedule: 10 * STEPS_PER_ATTEMPT, run)


def _ranges(job: Job, most: int) -> Iterator[tuple[int, int, np.ndarray]]:
    """Each range with the polynomial of its inputs. A short or steep one comes as single steps, taken literally."""
    schedule, problem, literal = job.schedule, job.schedule.problem, 0
    weights = schedule.delta * np.bincount(problem.drive_index, np.abs(problem.factors), 1 + len(problem.drives))
    usual = float(weights @ problem.mean_drives(1))
    for start, stop, inputs in smooth_ranges(schedule, most, job.turns):
        if inputs is not None:
            steep = _is_steep(np.abs(inputs[:, : weights.size]) @ weights, stop - start, usual)
            if not steep or literal + stop - start > _LITERAL_STEPS_PER_RANGE * most:
                yield start, stop, inputs if inputs.shape[1] > 1 else inputs[:1]
                continue
            literal += stop - start
        yield from single_steps(schedule, start, stop)


def _is_steep(series: np.ndarray, count: int, usual: float) -> bool:
    """Whether a range is in a pulse whose steps are far from a continuum.

    `series` holds the sizes of the Chebyshev coefficients of a step's angle. Each step adds about the cube of that
    angle, and its second difference, to the error.
    """
    angle, bend = series.sum(), series @ (2 * np.arange(series.size) / count) ** 2
    return bool(angle > 10 * usual and count * (angle**3 + bend) > _STEEP)


def _new_solver(schedule: Schedule) -> integrator.Solver:
    problem = schedule.problem
    length = problem.size**2 + 1
    status = np.zeros(integrator.STATUS_SIZE)
    status[integrator.STRIDE] = max(1.0, 0.1 / (schedule.delta * math.sqrt(problem.mean_squares.sum()) + 1e-300))
    status[integrator.CEILING] = 2 * schedule.steps
    vectors = np.zeros((integrator.VECTOR_COUNT, length), dtype=complex)
    vectors[integrator.CURRENT, :-1] = problem.initial.ravel()
    room = max(2, min(256, 2**16 // length)) if schedule.lags else 1
    whole, remainder = schedule.outputs
    return integrator.Solver(
        status=status,
        vectors=vectors,
        spans=np.zeros((room, 2)),
        segments=np.zeros((room, integrator.SEGMENT_TERMS, length), dtype=complex),
        lags=np.array(schedule.lags, dtype=np.int64),
        delta=schedule.delta,
        allowance=_allowance(schedule),
        start=0.0,
        stop=0.0,
        inputs=np.ones((1, 1), dtype=complex),
        row=np.ones(1, dtype=complex),
        whole=whole,
        remainder=remainder,
        side_drives=schedule.side_drives,
        states=empty_outputs(schedule),
    )


def _allowance(schedule: Schedule) -> float:
    """The error that the solver may add for each step: a small share of the noise that the step itself adds."""
    if schedule.precise:
        return 0.0
    share = _SHARE_OF_NOISE * (_SEEN_BY_READ_OUT if schedule.problem.read_out else 1)
    return share * min(schedule.mixing, 0.01) / schedule.steps


def _with_room(solver: integrator.Solver) -> integrator.Solver:
    """When the segments are full, forget those that no delay can reach, and grow if that is not enough."""
    count = int(solver.status[integrator.SEGMENTS])
    if count < len(solver.spans):
        return solver
    reach = solver.lags[solver.lags < solver.whole[-1]].max(initial=0)
    first = max(0, int(np.searchsorted(solver.spans[:, 0], solver.status[integrator.POSITION] - reach - 1)) - 1)
    kept = count - first
    room = max(count, 2 * kept)
    _checks.storage(room * solver.segments[0].size, "the delayed copies", "use a shorter delay or a smaller system")
    spans, segments = np.zeros((room, 2)), np.zeros((room, *solver.segments.shape[1:]), dtype=complex)
    spans[:kept], segments[:kept] = solver.spans[first:], solver.segments[first:]
    solver.status[integrator.SEGMENTS] = kept
    return solver._replace(spans=spans, segments=segments)


def bears_gate_errors(schedule: Schedule) -> bool:
    return gate_errors(schedule.noise, schedule.problem) * schedule.steps <= _limits.GATE_ERRORS


def _check_gate_errors(schedule: Schedule) -> None:
    if not bears_gate_errors(schedule):
        per_step = gate_errors(schedule.noise, schedule.problem)
        raise ValueError(
            f"this run would suffer about {per_step * schedule.steps:.2g} gate errors, which leaves nothing of the "
            f"dynamics and is past fast-forward's limit of {_limits.GATE_ERRORS:,}; "
            f"use less noise, or fewer steps (one error is expected in {1 / per_step:.2g})"
        )
