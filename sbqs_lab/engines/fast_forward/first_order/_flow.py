"""The step's part of order δ, as real sparse matrices on the system's own state.

A Hermitian σ is held as the real vector Re σ + Im σ, rows stacked. Each drive has a channel for its real part and one
for its imaginary part, so dσ/dt = Σ over the channels of a real number times a matrix.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sbqs_lab.basics import _progress
from sbqs_lab.basics._distances import is_hermitian
from sbqs_lab.engines.compiled._commutator import Commutator
from sbqs_lab.engines.fast_forward._packing import unpacked
from sbqs_lab.problems._problem import Problem
from sbqs_lab.terms._decomposition import embed, sum_of_terms
from sbqs_lab.terms._jump import Jump, wave_matrix_of
from sbqs_lab.terms._term import split

# The terms cancel to about this share of the largest entry, wherever the user's operator has a zero.
ROUNDING = 1e-14
# A closed flow with more entries than the first is quicker as commutators. One past the second takes over a gigabyte.
_MANY_ENTRIES, _MOST_ENTRIES = 5 * 10**5, 10**7


class Flow(NamedTuple):
    # Sparse matrices, or else all of them `Commutator`s.
    matrices: list[Any]
    # For each channel, its column of `Problem.drive_values`, and whether it is the imaginary part.
    columns: np.ndarray
    imaginary: np.ndarray
    # For each column, the multiple of the identity that a vectorised problem's terms leave out of the Liouvillian.
    offsets: np.ndarray

    def channels(self, drives: np.ndarray) -> np.ndarray:
        """Each channel's real number, from values of the drives along the last axis."""
        return np.where(self.imaginary, drives[..., self.columns].imag, drives[..., self.columns].real)

    def times(self, drives: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """dσ/dt for each row of the drives and of the packed states."""
        pairs = zip(self.channels(drives).T, self.matrices, strict=True)
        return sum((values * (matrix @ vectors.T)).T for values, matrix in pairs)  # type: ignore[return-value]


def direct_flow(problem: Problem, most_entries: float) -> Flow | None:
    """The flow Kσ + σK† + ΣLσL† of a simulator that holds σ, for real drives.

    None if H is not Hermitian, or if the flow would take the time of a matrix with more than `most_entries`.
    """
    count, sides = 1 + len(problem.drives), []
    groups = [
        [term for term, k in zip(problem.terms, problem.drive_index, strict=True) if k == j] for j in range(count)
    ]
    for terms in groups:
        hamiltonian = sum_of_terms((term for term in terms if not isinstance(term, Jump)), problem.dims)
        if not is_hermitian(hamiltonian):
            return None
        sides.append(_sparse(-1j * hamiltonian))
    channels = np.arange(count), np.zeros(count, dtype=bool), np.zeros(count)
    entries = 2 * problem.size * sum(side.nnz for side in sides)
    if not problem.is_jump.any() and _suits_commutators(sides, entries):
        parts = [(_without_zeros(-side.imag), _without_zeros(side.real)) for side in sides]
        return Flow([Commutator(*part) for part in parts], *channels) if entries < 4 * most_entries else None
    identity, matrices = sparse.identity(problem.size, format="csr"), []
    most_entries = min(most_entries, _MOST_ENTRIES)
    for terms, one_side in zip(groups, sides, strict=True):
        jumps = [
            _sparse(math.sqrt(split(term).factor.real) * embed(wave_matrix_of(term), term.targets, problem.dims))
            for term in _progress.stoppable(terms)
            if isinstance(term, Jump)
        ]
        one_side = sum((-0.5 * (jump.conj().T @ jump) for jump in jumps), one_side)
        pairs = [(one_side, identity), (identity, one_side), *((jump, jump) for jump in jumps)]
        most_entries -= sum(left.nnz * right.nnz for left, right in pairs)
        if most_entries < 0:
            return None
        krons = (_real(sparse.kron(left, right.conj(), format="csr")) for left, right in _progress.stoppable(pairs))
        matrices.append(sum(krons))
    return Flow(matrices, *channels)


def _suits_commutators(sides: list[Any], entries: int) -> bool:
    """Whether the flow is large. With a conserved quantity the matrix is better, since most of it is never needed."""
    if entries > _MOST_ENTRIES:
        return True
    return entries > _MANY_ENTRIES and connected_components(sum(map(abs, sides)), directed=False)[0] == 1


def _without_zeros(matrix: Any) -> Any:
    matrix = sparse.csr_array(matrix, copy=True)
    matrix.eliminate_zeros()
    return matrix


def vectorised_flow(problem: Problem, drives: np.ndarray) -> Flow | None:
    """The flow of a vectorised problem. None unless the terms add up to a Liouvillian for every row of `drives`."""
    size = math.isqrt(problem.size)
    trace, turned = np.eye(size).ravel(), _transposition(size)
    first, second = unpacked(np.sin(np.arange(2 * problem.size) ** 2.0).reshape(2, -1)).reshape(2, -1)
    matrices, channels, offsets = [], [], []
    defects, scale = np.zeros(len(drives), dtype=complex), np.zeros(len(drives))
    for column, values in enumerate(_progress.stoppable(drives.T)):
        terms = (term for term, index in zip(problem.terms, problem.drive_index, strict=True) if index == column)
        total = -1j * sum_of_terms(terms, problem.dims)
        offsets.append(-(trace @ total @ trace) / size)
        total[np.diag_indices_from(total)] += offsets[-1]
        generator, moved = _sparse(total), total @ first
        # The first is 0 if the trace is kept, and the second if states stay Hermitian.
        defects += (values * (trace @ moved)).real + 1j * (values * np.vdot(second, moved)).imag
        scale += np.abs(values) * np.linalg.norm(moved)
        for phase, part in ((1, values.real), (1j, values.imag)):
            if part.any():
                matrices.append(_real(phase * generator + np.conj(phase) * generator[turned][:, turned].conj()) / 2)
                channels.append((column, phase == 1j))
    # The rows may be coefficients of a series, whose rounding error is that of the largest.
    if np.abs(defects).max() > 100 * ROUNDING * scale.max():
        return None
    columns, imaginary = np.array(channels).T
    return Flow(matrices, columns, imaginary.astype(bool), np.array(offsets))


def _sparse(matrix: np.ndarray) -> Any:
    parts = np.ascontiguousarray(matrix).view(float)
    sizes = np.abs(parts)
    return sparse.csr_array(np.where(sizes > ROUNDING * sizes.max(), parts, 0).view(complex))


def _real(matrix: Any) -> Any:
    """Re Mσ + Im Mσ = (Re M) X + (Im M) Xᵀ, for X = Re σ + Im σ."""
    turned = _transposition(math.isqrt(matrix.shape[0])).astype(matrix.indices.dtype)
    real, imaginary = (
        sparse.csr_array((np.ascontiguousarray(values), columns, matrix.indptr), shape=matrix.shape)
        for values, columns in ((matrix.data.real, matrix.indices), (matrix.data.imag, turned[matrix.indices]))
    )
    return real + imaginary


def _transposition(size: int) -> np.ndarray:
    return np.arange(size * size).reshape(size, size).T.ravel()
