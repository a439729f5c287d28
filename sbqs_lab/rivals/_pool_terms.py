"""Terms with copies become the operator that N registers share.

With each trace taken out of each slot, h Tr[ξ₁σ] ⋯ Tr[ξₖσ] ρ acts as h ρ ⊗ ξ₁ ⊗ ⋯ ⊗ ξₖ on k + 1 registers. On symmetric
states, its sum over all choices of registers is the same product with a†ᵢaⱼ for |i⟩⟨j|, in normal order.
"""

import math
from collections import defaultdict
from functools import reduce
from typing import Any

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.problems._problem import Problem
from sbqs_lab.problems._rewriting import multiplies_copies
from sbqs_lab.problems._symmetries import telling_times
from sbqs_lab.terms._decomposition import NEGLIGIBLE, beside_copy, sum_of_terms, traceless
from sbqs_lab.terms._term import Term, has_copy, product_key

# The levels that are created and those that are annihilated, each sorted, to a coefficient for 1 and for each drive.
Monomials = dict[tuple[tuple[int, ...], tuple[int, ...]], np.ndarray]

_ASYMMETRY = 1e-10


def check_terms(problem: Problem) -> None:
    for k, term in enumerate(problem.terms):
        fix = '; use rewrite="means"'
        if any(copy.delay for copy in term.copies):
            kind = "a delayed copy in the generator" if has_copy(term._generator) else "a delay"
            why, fix = "its registers keep no past", ""
        elif has_copy(term._generator):
            kind, why = "a copy in the generator", "its interactions are fixed operators"
        elif multiplies_copies(term):
            kind, why = "a trace with several copies", "each register stands for one trace"
        else:
            continue
        raise ValueError(f"the pool cannot take {kind}, since {why}, and term {problem.number(k)} is {term}{fix}")


def pool_monomials(problem: Problem, rank: int) -> Monomials:
    """The pool's operator, for terms that `check_terms` passes. Each level of a register has `rank` further ones."""
    generators, traces = _grouped(problem)
    size, count, spare = problem.size * rank, 1 + len(problem.drives), np.eye(rank)
    linear = np.zeros((count, size, size), dtype=complex)
    for (drive, _), matrix in (item for item in generators.items() if not item[0][1]):
        linear[drive] = np.kron(traceless(matrix), spare)
    nonlinear = {key: matrix for key, matrix in generators.items() if key[1]}
    used = np.zeros((problem.size,) * 2, dtype=bool)
    for matrix in (*nonlinear.values(), *traces.values()):
        used |= np.abs(traceless(matrix)) > NEGLIGIBLE * np.abs(matrix).max()
    entries = rows, columns = np.nonzero(np.kron(used | used.T, spare))
    degree = max((len(keys) for _, keys in nonlinear), default=0)
    if count * rows.size * (rows.size + 1) ** degree > _limits.POOL_TENSOR:
        raise ValueError(
            f"the pool's interaction joins {degree + 1} registers through {rows.size:,} matrix entries each, past the "
            f"limit of {_limits.POOL_TENSOR:,} products; use fewer levels or a lower power"
        )

    # A trace's slot has its constant part first. A term with fewer traces is padded with constants.
    slots = {
        key: np.append(matrix.trace() / len(matrix), np.kron(traceless(matrix), spare)[entries])
        for key, matrix in traces.items()
    }
    tensor = np.zeros((count, rows.size, *[rows.size + 1] * degree), dtype=complex)
    one, gross = np.eye(1, rows.size + 1)[0], np.zeros(count)
    for (drive, keys), matrix in _progress.stoppable(nonlinear.items()):
        factors = [slots[key] for key in keys] + [one] * (degree - len(keys))
        tensor[drive] += reduce(np.multiply.outer, factors, np.kron(traceless(matrix), spare)[entries])
        gross[drive] += np.abs(matrix).max()
    for last in range(3, tensor.ndim):
        tensor = sum(tensor.swapaxes(axis, last) for axis in range(2, last + 1)) / (last - 1)  # type: ignore[assignment]
    parts = [math.comb(degree, k) * tensor[_with_traces(k, degree)] for k in range(degree + 1)]
    linear[:, rows, columns] += parts[0]

    weights, largest = _generic_drives(problem), np.abs(linear).max(axis=(1, 2))
    mirror = np.lexsort(entries)
    matrix = np.tensordot(weights, linear, 1)
    _check_hermitian(matrix - matrix.conj().T, np.abs(weights) @ (gross + largest))
    monomials = _monomials(linear.reshape(count, -1), np.divmod(np.arange(size**2), size), gross + largest)
    for part in parts[1:]:
        total = np.tensordot(weights, part, 1)
        if np.abs(total - total.swapaxes(0, 1)).max(initial=0) > _ASYMMETRY * np.abs(weights) @ gross:
            raise ValueError(
                "the pool cannot take a one-way term: there a copy is acted on in return, so H must be symmetric under "
                "their exchange, as ⟨A⟩A and ⟨A⟩B + ⟨B⟩A are, and ⟨A⟩B alone is not"
            )
        _check_hermitian(total - total[np.ix_(*[mirror] * total.ndim)].conj(), np.abs(weights) @ gross)
        monomials |= _monomials(part, entries, gross)
    return monomials


def _with_traces(count: int, degree: int) -> Any:
    """The index of the part in which the first slots hold traces, and the others constants."""
    return ..., *[slice(1, None)] * count, *[0] * (degree - count)


def _grouped(problem: Problem) -> tuple[dict[tuple[int, tuple[Any, ...]], np.ndarray], dict[Any, np.ndarray]]:
    """The sum of the generators under each drive and product of traces, and each trace's ξ."""
    groups: dict[tuple[int, tuple[Any, ...]], list[Term]] = defaultdict(list)
    traces = {}
    for term, drive in _progress.stoppable(zip(problem.terms, problem.drive_index.tolist(), strict=True)):
        weights = [weight for weight in term._weights if has_copy(weight) and len(weight) > 1]
        traces.update({product_key(weight): weight for weight in weights})
        groups[drive, tuple(map(product_key, weights))].append(term)
    if (len(groups) + len(traces)) * problem.size**2 > _limits.POOL_ENTRIES:
        raise ValueError(f"the pool cannot take {len(traces):,} traces on {problem.size:,} levels; use fewer of either")
    sums = {key: sum_of_terms(terms, problem.dims) for key, terms in groups.items()}
    return sums, {key: beside_copy(weight, problem.dims) for key, weight in traces.items()}


def _generic_drives(problem: Problem) -> np.ndarray:
    """A real combination of the drives' values. It breaks a real-linear condition if they do at any time."""
    times = np.concatenate([np.zeros(0), *(telling_times(drive, problem.timeline) for drive in problem.drives)])
    values = problem.drive_values(times) if times.size else np.ones((1, 1))
    return np.random.default_rng(0).normal(size=len(values)) @ values


def _check_hermitian(miss: np.ndarray, scale: float) -> None:
    if np.abs(miss).max(initial=0) > _ASYMMETRY * scale:
        raise ValueError(
            "the pool cannot take a non-Hermitian H: heralding gain or damping on one register would change the others"
        )


def _monomials(tensor: np.ndarray, entries: tuple[np.ndarray, ...], scales: np.ndarray) -> Monomials:
    """Gather a tensor's entries by monomial. Its first axis is of the drives, and each other runs over `entries`."""
    flat = tensor.reshape(len(tensor), -1)
    kept = np.flatnonzero((np.abs(flat) > 0.01 * NEGLIGIBLE * scales[:, None]).any(axis=0))
    places = np.array(np.unravel_index(kept, tensor.shape[1:]))
    levels = np.concatenate([np.sort(side[places], axis=0) for side in entries]).T
    distinct, group = np.unique(levels, axis=0, return_inverse=True)
    sums = np.zeros((len(distinct), len(flat)), dtype=complex)
    np.add.at(sums, group.ravel(), flat[:, kept].T)
    half = len(places)
    return {(tuple(row[:half]), tuple(row[half:])): each for row, each in zip(distinct.tolist(), sums, strict=True)}
