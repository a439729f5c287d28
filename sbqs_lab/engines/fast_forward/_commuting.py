"""Fast-forward for constant real terms that commute. Exact up to rounding.

In the basis of their common eigenvectors, with g a state's eigenvalues, a term multiplies σₘₙ by
(1 − iz(gₘ − gₙ))/(1 + z²), and adds z² gₘ/(1 + z²) on the diagonal. So n steps are a power and a geometric series.
Depolarising has the same form, with equal g.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._distances import eigh, trace_distance
from sbqs_lab.engines._schedule import Schedule, Trajectory
from sbqs_lab.engines._stepwise import Job
from sbqs_lab.engines.fast_forward._method import MOST_MIXING, ErrorEstimate, Method
from sbqs_lab.problems._problem import Problem
from sbqs_lab.terms._decomposition import sum_of_terms
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import scaled

# A state is taken as diagonal if the rest of it is this small.
_ROUNDING = 1e-13
_ENTRIES = 2**17


class _Basis(NamedTuple):
    vectors: np.ndarray
    # A row of eigenvalues for each term.
    weights: np.ndarray
    # The initial state, in this basis.
    initial: np.ndarray
    # The error that rounding adds to the run.
    rounding: float


_BASES: WeakKeyDictionary[Problem, _Basis | None] = WeakKeyDictionary()


def _applies(schedule: Schedule) -> bool:
    basis = _basis(schedule.problem)
    if basis is None or max(schedule.noise.depolarising, schedule.noise.dephasing) == 1:
        return False
    # Dephasing keeps to the common eigenvectors only if they are the basis states.
    return not schedule.noise.dephasing or np.count_nonzero(basis.vectors) == len(basis.vectors)


def _run(job: Job, seconds: float) -> Trajectory:
    schedule, basis = job.schedule, _basis(job.schedule.problem)
    assert basis is not None
    schedule.check_room()
    problem, (whole, remainder) = schedule.problem, schedule.outputs
    states = np.empty((whole.size, problem.size, problem.size), dtype=complex)
    step = _step(schedule, basis, np.array([schedule.delta]))
    at_once = max(1, _ENTRIES // (problem.size**2 + basis.weights.size))
    for first in range(0, whole.size, at_once):
        _progress.report(first / whole.size)
        some = slice(first, first + at_once)
        moved = _after(basis.initial, step, whole[some])
        if remainder[some].any():
            moved = _after(moved, _step(schedule, basis, remainder[some]), np.sign(remainder[some]))
        moved = basis.vectors @ moved @ basis.vectors.conj().T
        states[some] = (moved + moved.conj().swapaxes(1, 2)) / 2
    states[(whole == 0) & (remainder == 0)] = problem.initial
    log_odds = schedule.steps * float(schedule.protocol.log_odds(schedule.delta * np.abs(problem.factors)).sum())
    return Trajectory(states, schedule.log_odds(log_odds), "fast-forward", basis.rounding)


def _estimate_error(job: Job) -> ErrorEstimate:
    """Estimate the error at the end, where it is largest, since it grows steadily in the frame that turns with H."""
    schedule, basis = job.schedule, _basis(job.schedule.problem)
    assert basis is not None
    lengths = schedule.delta * np.array([1, 0.5])
    ends = _after(basis.initial, _step(schedule, basis, lengths), schedule.steps * np.array([1.0, 2.0]))
    error = 2 * float(trace_distance(*ends))
    return ErrorEstimate(error / schedule.delta, schedule.delta * MOST_MIXING / (schedule.mixing or 1e-300))


METHOD = Method("commuting", _applies, lambda schedule: 2 * len(schedule.problem.times), _run, False, _estimate_error)


def _step(schedule: Schedule, basis: _Basis, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ln of the factor on each entry, and the diagonal that repeated steps tend to, for a step of each length."""
    size, depolarising, dephasing = schedule.problem.size, schedule.noise.depolarising, schedule.noise.dephasing
    angles = lengths[:, None] * schedule.problem.factors.real
    angles = angles if schedule.protocol.heralded else np.tan(angles)
    logs, limit = np.zeros((lengths.size, size, size), dtype=complex), np.zeros((lengths.size, size))
    for z, weights in _progress.stoppable(zip(angles.T, basis.weights, strict=True)):
        rows = np.flatnonzero(weights)
        turns = z[:, None, None] * (weights[rows, None] - weights)
        # Each entry gets this or its mirror's conjugate, or half of each.
        logs[:, rows] += (np.log1p(turns**2) / 2 - 1j * np.arctan(turns)) * np.where(weights, 0.5, 1)
        limit = (limit + z[:, None] ** 2 * weights) / (1 + z[:, None] ** 2)
        limit += depolarising * (1 / size - limit)
    logs = logs + logs.conj().swapaxes(1, 2) - np.log1p(angles**2).sum(axis=1)[:, None, None]
    logs += len(basis.weights) * (np.log1p(-depolarising) + np.log1p(-dephasing) * (1 - np.eye(size)))
    return logs, limit / np.maximum(limit.sum(axis=1, keepdims=True), 1e-300)


def _after(states: np.ndarray, step: tuple[np.ndarray, np.ndarray], counts: np.ndarray) -> np.ndarray:
    logs, limit = step
    moved, levels = states * np.exp(counts[:, None, None] * logs), np.arange(limit.shape[1])
    moved[:, levels, levels] -= np.expm1(counts * logs[:, 0, 0].real)[:, None] * limit
    return moved


def _basis(problem: Problem) -> _Basis | None:
    if problem not in _BASES:
        plain = not (problem.drives or problem.read_out or problem.factors.imag.any())
        states = problem.whole_states if plain else None
        _BASES[problem] = _diagonalise(problem, states) if states and _may_commute(states) else None
    return _BASES[problem]


def _may_commute(states: list[State]) -> bool:
    """A quick test of the first state against the others, on one generic vector."""
    probe = np.exp(1j * np.arange(states[0].size) ** 2.0)
    moved = states[0].times(probe)
    misses = (states[0].times(state.times(probe)) - state.times(moved) for state in _progress.stoppable(states[1:]))
    return all(np.abs(miss).max() < 10 * _ROUNDING for miss in misses)


def _diagonalise(problem: Problem, states: list[State]) -> _Basis | None:
    # Unequal coefficients tell apart the levels that any state does.
    generic = np.sign(problem.factors.real) * np.sqrt(2 + np.arange(len(states)))
    terms = (scaled(term, factor, None) for term, factor in zip(problem.terms, generic.tolist(), strict=True))
    vectors = eigh(sum_of_terms(terms, problem.dims))[1]
    weights, rests = np.empty((len(states), problem.size)), np.empty(len(states))
    for k, state in enumerate(_progress.stoppable(states)):
        moved = state.times(vectors)
        weights[k] = (vectors.conj() * moved).sum(axis=0).real
        weights[k, weights[k] < 1e-15 * weights[k].max()] = 0
        rests[k] = np.linalg.norm(moved - vectors * weights[k])
        if rests[k] > _ROUNDING:
            return None
    rounding = 1e-15 * problem.size + 2 * problem.duration * np.abs(problem.factors) @ (rests + 1e-15 * weights.max(1))
    return _Basis(vectors, weights, vectors.conj().T @ problem.initial @ vectors, float(rounding))
