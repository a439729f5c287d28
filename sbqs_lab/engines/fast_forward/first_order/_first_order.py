"""When the expansion may stand for the steps, what it leaves out, and the run that it gives."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._distances import eigvalsh
from sbqs_lab.engines._noise import spoils_gates
from sbqs_lab.engines._schedule import Schedule, Trajectory, Unread
from sbqs_lab.engines._stepwise import Job
from sbqs_lab.engines.compiled._program import seconds_per_step
from sbqs_lab.engines.fast_forward import _block_powers
from sbqs_lab.engines.fast_forward._method import MOST_MIXING, ErrorEstimate, Method
from sbqs_lab.engines.fast_forward._packing import packed, unpacked
from sbqs_lab.engines.fast_forward.first_order._expansion import Expansion, Integration
from sbqs_lab.engines.fast_forward.first_order._flow import ROUNDING, direct_flow, vectorised_flow
from sbqs_lab.engines.fast_forward.first_order._pieces import Pieces, pieces_of
from sbqs_lab.engines.fast_forward.first_order._sources import direct_source, vectorised_source
from sbqs_lab.problems._lindblad import read_out
from sbqs_lab.problems._problem import Problem
from sbqs_lab.terms._jump import Jump
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Term

# The remainder may be this share of the protocol's error, or the floor. A count is chosen for the smaller share.
_SHARE, _CHOSEN_SHARE, _FLOOR = 0.01, 0.008, 1e-12
_FEWEST_STEPS = 1000
# The noise of a local term keeps part of the state, and the read-out can see a larger share of its second order.
_LOCAL_NOISE = 4
# Block powers are exact at any count, and quick up to this many radians times the cube of the dimension.
_QUICK_FOR_BLOCKS = 2e8
# Each term of a vectorised problem costs a few calls into NumPy, whatever its size.
_MOST_TERMS = 64
# Building a flow with more entries takes over a gigabyte.
_MOST_ENTRIES = 10**7
# The solver takes about so many steps for each radian, and is more exact. It is left the runs that are short for it.
_SOLVER_STEPS, _SECONDS_PER_DRIVEN_RADIAN, _SHORT_SECONDS, _SHORT_RADIANS = 15, 1e-4, 0.02, 30
_SECONDS_PER_ENTRY_AND_RADIAN = 1e-8
# The output times at which the error is examined, from those where σ₁ is largest in the Frobenius norm.
_EXAMINED = 3


class _Solved(NamedTuple):
    """An expansion with its errors. `error` and `edges` are coefficients of δ, and `second_order` is that of δ²."""

    schedule: Schedule
    pieces: Pieces
    offsets: np.ndarray
    expansion: Expansion
    error: float
    # The steps move each jump of a drive to one of their ends. σ₀ has that for this schedule alone.
    edges: float
    second_order: float
    rounding: float


def _applies(schedule: Schedule) -> bool:
    problem = schedule.problem
    return (
        not (schedule.precise or spoils_gates(schedule.noise))
        and schedule.steps >= _FEWEST_STEPS
        and 0 < schedule.mixing <= _SHARE
        and (len(problem.terms) <= _MOST_TERMS if problem.read_out else not problem.factors.imag.any())
        and all(map(_is_plain, problem.terms))
    )


def _is_plain(term: Term) -> bool:
    spoilt = isinstance(term, Jump) and term._impurity
    return not (spoilt or term._weights) and [type(register) for register in term._generator] == [State]


def _run(job: Job, seconds: float) -> Trajectory | None:
    solved = _solve(job, _SHORT_RADIANS)
    return solved and _trajectory(solved, job.schedule)


def _estimate_error(job: Job) -> ErrorEstimate | None:
    """Estimate the error from the expansion. Even a short run is worth it, since trials need the reference too."""
    if not (solved := _solve(job, 0)):
        return None
    schedule = job.schedule
    if (
        _block_powers.METHOD.applies(schedule)
        and _radians(schedule.problem) * schedule.problem.size**3 < _QUICK_FOR_BLOCKS
    ):
        # While the noise weighs less than the state, the higher orders add less than the first.
        return ErrorEstimate(
            2 * solved.error, MOST_MIXING / max(solved.expansion.noise, schedule.mixing / schedule.delta)
        )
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


def _solve(job: Job, fewest_radians: float) -> _Solved | None:
    schedule, problem = job.schedule, job.schedule.problem
    solver_pace = math.inf
    if not _block_powers.is_large_and_vectorised(problem):
        solver_pace = _SOLVER_STEPS * seconds_per_step(job.program)
        if problem.drives:
            solver_pace += _SECONDS_PER_DRIVEN_RADIAN
        if _radians(problem) < max(fewest_radians, _SHORT_SECONDS / solver_pace):
            return None
    pieces = pieces_of(schedule)
    if problem.read_out:
        flow = vectorised_flow(problem, pieces.series.reshape(-1, pieces.series.shape[2]))
    else:
        most = min(_MOST_ENTRIES, solver_pace / _SECONDS_PER_ENTRY_AND_RADIAN)
        flow = None if pieces.series.imag.any() else direct_flow(problem, most)
    if flow is None:
        return None
    source = vectorised_source(problem) if problem.read_out else direct_source(job, flow)
    start = packed(read_out(problem.initial[None])[0] if problem.read_out else problem.initial)
    integration = Integration(schedule, pieces, flow, source, start)
    if integration.radians > 10 * _limits.SOLVER_STEPS:
        return None
    found = integration.expansion()
    if not np.isfinite([found.noise, found.limit[-1].sum(), found.slope[-1].sum()]).all():
        return None

    largest = np.argsort(np.einsum("kn,kn->k", found.slope, found.slope))[-_EXAMINED:]
    error = max(np.abs(eigvalsh(_states(found, found.slope[[k]], start.size)[0])).sum() / 2 for k in largest)
    rates, noise = integration.rates, integration.noise_rates
    # The noise acts on its own effect; a step's third order; the midpoint rule's; and a side step's shortness.
    third = (
        pieces.lengths @ ((noise + rates**2 / 6) * rates) + (integration.changes @ rates + integration.bends.sum()) / 6
    )
    spread = _LOCAL_NOISE if problem.read_out and not problem.whole_states else 1
    second_order = error * max(spread * found.noise, error) + third + noise.max()
    edges = pieces.gaps()[flow.columns] @ integration.norms / 2
    rounding = ROUNDING * (math.sqrt(start.size) + integration.radians + pieces.starts.size)
    return _Solved(schedule, pieces, flow.offsets, found, *map(float, (error, edges, second_order, rounding)))


def _trajectory(solved: _Solved, schedule: Schedule) -> Trajectory | None:
    """The run of a schedule, from the expansion. None if the remainder is too large a share of the protocol's error."""
    found, delta, problem = solved.expansion, schedule.delta, schedule.problem
    remainder = delta * (found.misfit * solved.error + delta * solved.second_order)
    if schedule.steps != solved.schedule.steps:
        remainder += solved.edges * (delta + solved.schedule.delta)
    if remainder > _SHARE * delta * solved.error + _FLOOR:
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
    for values, lengths in solved.pieces.quadrature():
        for (column, factor), count in _progress.stoppable(
            zip(*np.unique(swapped, axis=0, return_counts=True), strict=True)
        ):
            angles = delta * factor * np.abs(values[:, int(column)])
            total += count * lengths @ (np.log1p(angles**2) - schedule.protocol.log_norms(angles)) / delta
        total -= 2 * lengths @ (values @ solved.offsets).real
    first, last = (vector @ vector for vector in solved.expansion.limit[[0, -1]])
    return float(total) + (math.log(last / first) if problem.read_out else 0.0)


def _radians(problem: Problem) -> float:
    """About how far the state can turn, from the norm of each resource state."""
    norms = [
        term._noise_weight / math.sqrt(state.size) if isinstance(term, Jump) else state.largest_weight
        for term in _progress.stoppable(problem.terms)
        for state in term._generator
        if isinstance(state, State)
    ]
    return problem.duration * float(np.abs(problem.factors) * problem.mean_drives(1)[problem.drive_index] @ norms)
