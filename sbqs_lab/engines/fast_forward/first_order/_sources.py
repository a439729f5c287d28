"""The step's part of order δ²: with the flow 𝓛, the steps lie on dσ/dt = 𝓛σ + δ · source(σ) + O(δ²).

A source takes values of the drives and packed states, a row of each for each time, and is needed to a few digits.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from sbqs_lab.basics import _progress
from sbqs_lab.engines._stepwise import Job
from sbqs_lab.engines.compiled._entries import STEP_EACH
from sbqs_lab.engines.compiled._program import CHANGE
from sbqs_lab.engines.fast_forward._packing import packed, packed_hermitian_part, unpacked
from sbqs_lab.engines.fast_forward.first_order._flow import Flow
from sbqs_lab.problems._problem import Problem
from sbqs_lab.terms._blocks import blocks
from sbqs_lab.terms._decomposition import fixed_product, places_of, sparse_kets
from sbqs_lab.terms._term import Term

Source = Callable[[np.ndarray, np.ndarray], np.ndarray]

# The angle of the step that is examined. The third order, and rounding, each then add under 10⁻⁶.
_ANGLE = 1e-6
# Smaller entries add nothing in single precision, and their products would be subnormal, which is slow.
_TINY = 1e-12
# Each term of a vectorised problem costs a few calls into NumPy, unless all are kets with few overlaps among them.
_MOST_TERMS, _MOST_OVERLAPS = 64, 3e7


def direct_source(job: Job, flow: Flow) -> Source:
    """The source from the compiled step itself: what a very short one adds, less what the flow does in that time."""
    problem, step_each = job.schedule.problem, STEP_EACH.on(job.program)
    sizes = np.maximum(np.abs(problem.factors), np.sqrt(problem.squares))
    weights = np.bincount(problem.drive_index, sizes, 1 + len(problem.drives))

    def source(drives: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        rates = np.abs(drives) @ weights[:, None] / _ANGLE
        lengths = np.divide(1, rates, out=np.zeros_like(rates), where=rates > 1e-100 / problem.duration)
        changes = unpacked(vectors)
        step_each(drives, lengths.ravel(), changes, CHANGE, np.empty(len(changes)), steps=len(changes))
        slopes = flow.times(drives, vectors)
        _progress.checkpoint()
        excess = (packed(changes) * rates - slopes) * (rates * (lengths > 0))
        _progress.checkpoint()
        return excess - flow.times(drives, slopes) / 2

    return source


def vectorised_source(problem: Problem) -> Source:
    """What the read-out sees of the step on Σ = ψψ†, with Aⱼ = −ihⱼGⱼ, A their sum, and ψ = |σ⟩⟩:

    Σⱼ Aⱼ(Σ over k < j of Aₖψ − Aψ/2 − ⟨Aⱼψ|1⟩⟩ψ) + |hⱼ|² Rⱼ(ψψ†)|1⟩⟩, less the multiple of ψ that has its trace.
    """
    size = math.isqrt(problem.size)
    trace = np.eye(size).ravel()
    if len(problem.terms) > _MOST_TERMS:
        return _kets_source(problem, trace)
    reached = _reached(problem, trace)
    kind = _Whole if problem.whole_states else _Local
    resources = [kind(term, problem, reached, trace) for term in _progress.stoppable(problem.terms)]
    on_diagonal = np.flatnonzero(trace[reached])

    def source(drives: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        kets = _single(unpacked(vectors).reshape(vectors.shape).T[reached])
        coefficients = problem.factors[:, None] * drives.T[problem.drive_index]
        unit = np.abs(coefficients).max(axis=0, initial=1e-100 / problem.duration)
        turns = _single(-1j * coefficients / unit)
        terms = list(zip(turns, resources, strict=True))
        moved = [turn * resource.times(kets) for turn, resource in _progress.stoppable(terms)]
        before, total = -0.5 * sum(moved), np.zeros_like(kets)
        for (turn, resource), own in _progress.stoppable(zip(terms, moved, strict=True)):
            total += turn * resource.times(before - own[on_diagonal].sum(axis=0).conj() * kets)
            total += resource.leak(kets, np.abs(turn) ** 2)
            before = before + own
        whole = np.zeros(vectors.shape, dtype=complex)
        whole[:, reached] = total.T
        found = packed_hermitian_part(whole.reshape(-1, size, size)) * unit[:, None] ** 2
        return found - (found @ trace)[:, None] * vectors

    return source


def has_vectorised_source(problem: Problem) -> bool:
    if len(problem.terms) <= _MOST_TERMS:
        return True
    supports = [state.support for state in problem.whole_states or () if state.support is not None]
    if len(supports) < len(problem.terms):
        return False
    return bool((np.bincount(np.concatenate(supports)) ** 2.0).sum() <= _MOST_OVERLAPS)


def _kets_source(problem: Problem, trace: np.ndarray) -> Source:
    """The same sum where every Gⱼ is a projector vv†. Its part that is linear in ψ is one matrix for two drives."""
    kets, size = sparse_kets(problem.whole_states or []), math.isqrt(problem.size)
    overlaps = kets.conj().T @ kets
    ordered = sparse.csr_array(sparse.tril(overlaps, -1) - overlaps / 2)
    _progress.checkpoint()
    columns = range(1 + len(problem.drives))
    turns = [sparse.diags_array(-1j * problem.factors * (problem.drive_index == k)) for k in columns]
    turned, rights = [kets @ turn for turn in turns], [ordered @ turn @ kets.conj().T for turn in turns]
    pairs = [(a, b, turned[a] @ rights[b]) for a, b in _progress.stoppable(itertools.product(columns, repeat=2))]
    # Only a ket that overlaps |1⟩⟩ leaks into the read-out.
    seen = kets.conj().T @ trace
    leaking = np.flatnonzero(seen)
    leaks, weights = kets[:, leaking], (seen * np.abs(problem.factors) ** 2)[leaking, None]

    def source(drives: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        states = np.ascontiguousarray(unpacked(vectors).reshape(vectors.shape).T)
        outside = np.einsum("kn,kn->k", vectors, vectors) - np.abs(leaks.conj().T @ states) ** 2
        total = leaks @ (weights * np.abs(drives.T[problem.drive_index[leaking]]) ** 2 * outside)
        for a, b, matrix in _progress.stoppable(pairs):
            total += drives[:, a] * drives[:, b] * (matrix @ states)
        found = packed_hermitian_part(total.T.reshape(-1, size, size))
        return found - (found @ trace)[:, None] * vectors

    return source


class _Whole:
    """A resource state on the whole simulator, between the entries that are `reached`. Kets are columns."""

    def __init__(self, term: Term, problem: Problem, reached: np.ndarray, trace: np.ndarray) -> None:
        matrix = fixed_product(term._generator)[np.ix_(reached, reached)]
        self._seen, single = _single(matrix @ trace[reached])[:, None], _single(matrix)
        self._matrix: Any = sparse.csr_array(single) if np.count_nonzero(single) < single.size / 12 else single

    def times(self, kets: np.ndarray) -> np.ndarray:
        return self._matrix @ kets

    def leak(self, kets: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return self._seen * (weights * (kets.real**2 + kets.imag**2).sum(axis=0))


class _Local:
    """A resource state on any subsystems, for which R(Σ) = ρ ⊗ Tr_A Σ."""

    def __init__(self, term: Term, problem: Problem, reached: np.ndarray, trace: np.ndarray) -> None:
        matrix, targets = fixed_product(term._generator), term.targets or range(len(problem.dims))
        self._places = places_of(targets, problem.dims)
        self._back = np.argsort(self._places.ravel())
        self._matrix, self._seen = _single(matrix), _single(matrix @ trace[self._places])

    def times(self, kets: np.ndarray) -> np.ndarray:
        return (self._matrix @ kets[self._places].reshape(len(self._matrix), -1)).reshape(kets.shape)[self._back]

    def leak(self, kets: np.ndarray, weights: np.ndarray) -> np.ndarray:
        parts = kets.T[:, self._places]
        adjoints, (width, others) = parts.conj().swapaxes(1, 2), self._places.shape
        leaked = (self._seen @ adjoints) @ parts if width < others else self._seen @ (adjoints @ parts)
        return leaked.reshape(len(parts), -1).T[self._back] * weights


def _reached(problem: Problem, trace: np.ndarray) -> np.ndarray:
    """The entries in any block of the resource states that the start or the read-out touches."""
    if not problem.whole_states:
        return np.arange(problem.size)
    touched = (trace != 0) | (problem.initial.diagonal() != 0)
    coupled = np.logical_or.reduce([state.matrix() != 0 for state in problem.whole_states])
    return np.sort(np.concatenate([block for block in blocks(coupled) if touched[block].any()]))


def _single(values: np.ndarray) -> np.ndarray:
    single = np.ascontiguousarray(values, dtype=np.complex64)
    parts = single.view(np.float32)
    parts[np.abs(parts) < _TINY * np.abs(parts).max(initial=0)] = 0
    return single
