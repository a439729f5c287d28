"""When the expansion may stand for the steps, what it leaves out, and the run that it gives."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._distances import eigvalsh
from sbqs_lab.engines._noise import gate_errors, spoils_gates
from sbqs_lab.engines._schedule import Schedule, Trajectory, Unread
from sbqs_lab.engines._stepwise import Job
from sbqs_lab.engines.compiled._program import seconds_per_step
from sbqs_lab.engines.fast_forward import _block_powers
from sbqs_lab.engines.fast_forward._method import MOST_MIXING, SHARE, ErrorEstimate, Method
from sbqs_lab.engines.fast_forward._packing import packed, unpacked
from sbqs_lab.engines.fast_forward.first_order._expansion import Expansion, Integration
from sbqs_lab.engines.fast_forward.first_order._flow import ROUNDING, direct_flow, vectorised_flow
from sbqs_lab.engines.fast_forward.first_order._gate_source import with_gate_noise
from sbqs_lab.engines.fast_forward.first_order._pieces import Pieces, pieces_of
from sbqs_lab.engines.fast_forward.first_order._sources import direct_source, has_vectorised_source, vectorised_source
from sbqs_lab.problems._lindblad import read_out
from sbqs_lab.problems._problem import Problem
from sbqs_lab.terms._jump import Jump
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Term

# The remainder may be its share of the protocol's error, or this floor. A count is chosen for a smaller share.
_CHOSEN_SHARE, _FLOOR = 0.008, 1e-12
_FEWEST_STEPS = 1000
# The least and the most noise that a batch gathers before σ₁ is fed back.
_BATCH_NOISE = 0.002, 0.007
# A quarter of the error that the default steps aim at.
_FAINT = 2.5e-4
# The noise of a local term keeps part of the state, and the read-out can see a larger share of its second order.
_LOCAL_NOISE = 4
# Block powers are exact at any count, and quick up to this many radians times the cube of the dimension.
_QUICK_FOR_BLOCKS = 2e8
# The solver takes about so many steps for each radian, and is more exact. It is left the runs that are short for it,
# and those of few radians unless they are long for it.
_SOLVER_STEPS, _SECONDS_PER_DRIVEN_RADIAN, _SHORT_SECONDS, _SHORT_RADIANS, _LONG_SECONDS = 15, 1e-4, 0.02, 30, 0.1
# What a batch of windows costs in Python, and what each knot of a spline costs this method and the solver.
_SECONDS_PER_BATCH, _SECONDS_PER_KNOT, _SOLVER_SECONDS_PER_KNOT = 1e-3, 3e-5, 2e-4
_SECONDS_PER_ENTRY_AND_RADIAN = 1e-8
# The output times at which the error is examined, from those where σ₁ is largest in the Frobenius norm.
_EXAMINED = 3
# With more pieces than this, σ₁ may follow drives that are off by so many radians in all.
_MANY_KNOTS, _SLACK = 64, 2e-4


class _Solved(NamedTuple):
    """An expansion with its errors. `error` and `edges` are coefficients of δ, and `second_order` is that of δ²."""

    schedule: Schedule
    pieces: Pieces
    expansion: Expansion
    error: float
    # The steps move each jump of a drive to one of their ends. σ₀ has that for this schedule alone.
    edges: float
    second_order: float
    rounding: float
    # Over the whole run: what the terms leave out of ln of the trace, and the mean of the flow's rates of decay.
    offset: float
    decay: float


def _applies(schedule: Schedule) -> bool:
    # Complex terms that add up to a Hermitian H have an expansion too, but not the odds of `_log_odds`.
    suits = _noise(schedule) <= SHARE if schedule.problem.read_out else not schedule.problem.factors.imag.any()
    return not schedule.precise and schedule.steps >= _FEWEST_STEPS and suits and _has_expansion(schedule)


def _has_expansion(schedule: Schedule) -> bool:
    problem = schedule.problem
    return (
        schedule.mixing > 0
        and (not problem.read_out or has_vectorised_source(problem))
        and all(map(_is_plain, problem.terms))
    )


def _noise(schedule: Schedule) -> float:
    """The weight of all that leaks into the simulator, from the resource states and by gate errors."""
    return schedule.mixing + schedule.steps * gate_errors(schedule.noise, schedule.problem)


def _is_plain(term: Term) -> bool:
    spoilt = isinstance(term, Jump) and term._impurity
    return not (spoilt or term._weights) and [type(register) for register in term._generator] == [State]


def _run(job: Job, seconds: float) -> Trajectory | None:
    schedule = job.schedule
    feeds_back = _noise(schedule) > _CHOSEN_SHARE and not schedule.problem.read_out
    if seconds < _SECONDS_PER_KNOT * sum(drive.knots.size for drive in schedule.problem.drives):
        return None
    solved = _beats_solver(job, _SHORT_RADIANS, feeds_back) and _solve(job, feeds_back=feeds_back)
    return _trajectory(solved, schedule, SHARE) if solved else None


def rough_error(job: Job) -> ErrorEstimate | None:
    """Estimate the error to a few per cent, which is quicker. The schedule's own step count hardly matters."""
    if not (_has_expansion(job.schedule) and (solved := _solve(job, rough=True))):
        return None
    swelling = _swelling(solved) if job.schedule.problem.read_out else lambda delta: 1.0
    return ErrorEstimate(solved.error, math.inf, log_norm=_log_norm(solved), swelling=swelling)


def _swelling(solved: _Solved) -> Callable[[float], float]:
    """How many times its first order a vectorised run's error is, at a given δ.

    The read-out sees little of the noise, so the error can be small although the noise outweighs the state. Each step
    leaks in proportion to the simulator's whole trace, which then grows at the rate δΣ|h|², less twice the mean rate
    of decay. Local terms leak a part of the state itself, which does not decay so, and which the read-out sees better.
    """
    problem = solved.schedule.problem
    noise = problem.duration * float(problem.mean_squares.sum())
    noise, decay = (noise, 2 * solved.decay) if problem.whole_states else (2 * noise, 0.0)

    def swelling(delta: float) -> float:
        growth = min(delta * noise - decay, 300)
        return 1 + delta * noise * ((math.expm1(growth) - growth) / growth**2 if abs(growth) > 1e-3 else 0.5)

    return swelling


def _estimate_error(job: Job) -> ErrorEstimate | None:
    """Estimate the error from the expansion. Even a short run is worth it, since trials need the reference too."""
    if not (_noise(job.schedule) <= SHARE and _beats_solver(job, 0, False) and (solved := _solve(job))):
        return None
    schedule = job.schedule
    if (
        _block_powers.METHOD.applies(schedule)
        and radians(schedule.problem) * schedule.problem.size**3 < _QUICK_FOR_BLOCKS
    ):
        # While the noise weighs less than the state, the higher orders add less than the first.
        longest = MOST_MIXING / max(solved.expansion.noise, schedule.mixing / schedule.delta)
        return ErrorEstimate(2 * solved.error, longest, partial(_trajectory, solved))
    has_knots = any(drive.knots.size for drive in schedule.problem.drives)
    if has_knots and not _block_powers.is_large_and_vectorised(schedule.problem):
        # A spline's corners swell the bound on the remainder. Where the steps are quick to take, that need not count.
        longest = min(MOST_MIXING / solved.expansion.noise, math.sqrt(_FAINT / solved.second_order))
        steps = schedule.problem.duration * max(1 / longest, solved.error / (4 * _FAINT))
        if job.stepwise_seconds * steps / schedule.steps < _LONG_SECONDS:
            return ErrorEstimate(solved.error + solved.edges, longest, partial(_trajectory, solved))
    # The longest δ with second_order · δ² ≤ spare · δ + the floor.
    spare, second = (_CHOSEN_SHARE - solved.expansion.misfit) * solved.error, solved.second_order
    longest = (spare + math.sqrt(spare**2 + 2 * second * _FLOOR)) / (2 * second or 1e-300)
    longest = min(longest, schedule.delta * _CHOSEN_SHARE / schedule.mixing)
    if solved.edges > 1e-3 * solved.error:
        # Fewer steps would need another solve.
        longest = min(longest, schedule.delta)
    return ErrorEstimate(solved.error + solved.edges, longest, partial(_trajectory, solved))


METHOD = Method(
    "first-order",
    _applies,
    lambda schedule: 0 if _block_powers.is_large_and_vectorised(schedule.problem) else 1,
    _run,
    True,
    _estimate_error,
)


def solver_pace(job: Job) -> float:
    """About the seconds that the solver takes for each radian."""
    return _SOLVER_STEPS * seconds_per_step(job.program) + _SECONDS_PER_DRIVEN_RADIAN * bool(
        job.schedule.problem.drives
    )


def _beats_solver(job: Job, fewest_radians: float, feeds_back: bool) -> bool:
    schedule, problem = job.schedule, job.schedule.problem
    if _block_powers.is_large_and_vectorised(problem):
        return True
    turned = radians(problem)
    seconds = turned * solver_pace(job) + _SOLVER_SECONDS_PER_KNOT * sum(len(drive.knots) for drive in problem.drives)
    # A batch takes about as many steps as a radian does by the solver.
    batches = _noise(schedule) / _BATCH_NOISE[1] if feeds_back else 0
    own = batches * (_SECONDS_PER_BATCH + _SOLVER_STEPS * seconds_per_step(job.program))
    return seconds >= max(own, _SHORT_SECONDS if turned >= fewest_radians else _LONG_SECONDS)


def _solve(job: Job, *, feeds_back: bool = False, rough: bool = False) -> _Solved | None:
    schedule, problem = job.schedule, job.schedule.problem
    pieces = pieces_of(schedule)
    has_many_knots = pieces.starts.size > _MANY_KNOTS and any(drive.knots.size for drive in problem.drives)
    if problem.read_out:
        flow = vectorised_flow(problem, pieces.series.reshape(-1, pieces.series.shape[2]))
    else:
        most = solver_pace(job) / _SECONDS_PER_ENTRY_AND_RADIAN
        flow = None if pieces.series.imag.any() else direct_flow(problem, most)
    if flow is None:
        return None
    source = vectorised_source(problem) if problem.read_out else direct_source(job.without_noise, flow)
    source = with_gate_noise(source, schedule) if spoils_gates(schedule.noise) else source
    start = packed(read_out(problem.initial[None])[0] if problem.read_out else problem.initial)
    integration = Integration(schedule, pieces, flow, source, start)
    if integration.radians > 10 * _limits.SOLVER_STEPS:
        return None
    rates, noise = integration.rates, integration.noise_rates
    # The noise acts on its own effect; a step's third order; the midpoint rule's; and a side step's shortness.
    third = (
        pieces.lengths @ ((noise + rates**2 / 6) * rates) + (integration.changes @ rates + integration.bends) / 6
    ) + noise.max()
    # The batches may use what the third order leaves of the remainder's share, if the error is about half the noise.
    spent = third * schedule.delta**2 / min(_noise(schedule), 1)
    if feeds_back and spent > SHARE:
        return None
    batch_noise = float(np.clip(_CHOSEN_SHARE - 2 * spent, *_BATCH_NOISE)) if feeds_back else math.inf
    # σ₁ is needed only to a few digits, so it can follow polynomials that pass over a spline's knots.
    if has_many_knots and 2 * (loose := pieces_of(schedule, _SLACK)).starts.size < pieces.starts.size:
        found = integration.loosely(loose).expansion(batch_noise=batch_noise, rough=rough)
        found = found._replace(limit=found.limit if rough else integration.limit(), misfit=found.misfit + 4 * _SLACK)
    else:
        found = integration.expansion(batch_noise=batch_noise, rough=rough)
    if not np.isfinite([found.noise, found.misfit, found.limit[-1].sum(), found.slope[-1].sum()]).all():
        return None

    largest = np.argsort(np.einsum("kn,kn->k", found.slope, found.slope))[-_EXAMINED:]
    error = max(np.abs(eigvalsh(_states(found, found.slope[[k]], start.size)[0])).sum() / 2 for k in largest)
    spread = _LOCAL_NOISE if problem.read_out and not problem.whole_states else 1
    second_order = error * max(spread * found.noise, 0 if feeds_back else error) + third
    edges = pieces.gaps()[flow.columns] @ integration.norms / 2
    rounding = ROUNDING * (math.sqrt(start.size) + integration.radians + pieces.starts.size)
    areas = np.sum([lengths @ values for values, lengths in pieces.quadrature()], axis=0)
    decay = -flow.channels(areas) @ [matrix.trace() for matrix in flow.matrices] / start.size
    figures = error, edges, second_order, rounding, 2 * (areas @ flow.offsets).real, decay
    return _Solved(schedule, pieces, found, *map(float, figures))


def _trajectory(solved: _Solved, schedule: Schedule, share: float) -> Trajectory | None:
    """The run of a schedule, from the expansion. None if the remainder passes this share of the protocol's error."""
    found, delta, problem = solved.expansion, schedule.delta, schedule.problem
    remainder = delta * (found.misfit * solved.error + delta * solved.second_order)
    if schedule.steps != solved.schedule.steps:
        remainder += solved.edges * (delta + solved.schedule.delta)
    if remainder > share * delta * solved.error + _FLOOR:
        return None
    size = math.isqrt(problem.size) if problem.read_out else problem.size
    states, at_once = np.empty((len(found.limit), size, size), dtype=complex), max(1, 2**16 // size**2)
    for first in _progress.stoppable(range(0, len(states), at_once)):
        some = slice(first, first + at_once)
        states[some] = _states(found, found.limit[some] + delta * found.slope[some], size**2)
    log_odds = schedule.log_odds(_log_odds(solved, schedule))
    unread = Unread(np.ones(1)) if problem.read_out else None
    return Trajectory(states, log_odds, "fast-forward", remainder + solved.rounding, unread=unread, method=METHOD.name)


def _states(found: Expansion, vectors: np.ndarray, entries: int) -> np.ndarray:
    whole = np.zeros((len(vectors), entries))
    whole[:, found.active] = vectors
    return unpacked(whole)


def _log_odds(solved: _Solved, schedule: Schedule) -> float:
    """ln of the odds of all heralds, to which each term adds |z|².

    A vectorised simulator's trace also follows the state's purity and the offset. The noise's own gain and loss are
    left out, which is an error of about δtΣ|h|².
    """
    problem, delta, total = schedule.problem, schedule.delta, 0.0
    swapped = np.column_stack([problem.drive_index, np.abs(problem.factors)])[~problem.is_jump]
    pairs, counts = np.unique(swapped, axis=0, return_counts=True)
    for values, lengths in solved.pieces.quadrature():
        for (column, factor), count in _progress.stoppable(zip(pairs, counts, strict=True)):
            # A constant term needs only one value, and there may be thousands of them.
            sizes, spans = (np.abs(values[:, int(column)]), lengths) if column else (np.ones(1), lengths.sum()[None])
            total += count * spans @ schedule.protocol.log_odds(delta * factor * sizes) / delta
    return float(total) + _log_norm(solved)


def _log_norm(solved: _Solved) -> float:
    first, last = (vector @ vector for vector in solved.expansion.limit[[0, -1]])
    return math.log(last / first) - solved.offset if solved.schedule.problem.read_out else 0.0


def radians(problem: Problem) -> float:
    """About how far the state can turn, from the norm of each resource state."""
    firsts = ((term, term._generator[0]) for term in _progress.stoppable(problem.terms))
    norms = [_norm_of(term, first) if isinstance(first, State) else 1.0 for term, first in firsts]
    return problem.duration * float(np.abs(problem.factors) * problem.mean_drives(1)[problem.drive_index] @ norms)


def _norm_of(term: Term, state: State) -> float:
    return term._noise_weight / math.sqrt(state.size) if isinstance(term, Jump) else state.largest_weight
