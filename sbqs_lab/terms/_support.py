"""H = Tr H⁺ · ρ⁺ − Tr H⁻ · ρ⁻, from its positive and negative parts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbqs_lab.basics._checks import Dims
from sbqs_lab.basics._distances import eigh
from sbqs_lab.terms._blocks import SMALLEST_FOR_BLOCKS, blocks
from sbqs_lab.terms._decomposition import NEGLIGIBLE, Decomposition, hermitian_parts
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Term

_SMALLEST_AS_REAL = 128


class _Spectrum(NamedTuple):
    """Eigenvalues and eigenvectors of the block at `indices`."""

    indices: np.ndarray
    energies: np.ndarray
    vectors: np.ndarray


def support(operator: np.ndarray, dims: Dims | None) -> Decomposition:
    terms, offset = split_spectrum(operator, dims)
    return Decomposition(terms, operator, dims, "support", offset)


def split_spectrum(
    operator: np.ndarray, dims: Dims | None, *, quantile: float = 0.5, targets: Sequence[int] | None = None
) -> tuple[list[Term], complex]:
    """The states above and below a quantile of the spectrum, and the offset.

    Any pivot between the two middle eigenvalues minimises Σ|h|. Of those, the nearest to the mean minimises Σ|h|².
    """
    terms, offset = [], 0j
    for phase, part in hermitian_parts(operator):
        spectra = _spectra(part)
        energies = np.sort(np.concatenate([spectrum.energies for spectrum in spectra]))
        position = quantile * (len(energies) - 1)
        pivot = min(max(energies.mean(), energies[math.floor(position)]), energies[math.ceil(position)])
        offset += phase * pivot
        least = NEGLIGIBLE * np.abs(energies).max()
        for sign, name in ((1, "ρ⁺"), (-1, "ρ⁻")):
            pieces = []
            for indices, levels, vectors in spectra:
                heights = sign * (levels - pivot)
                if (kept := heights > least).any():
                    pieces.append(_Spectrum(indices, heights[kept], vectors[:, kept]))
            if pieces:
                weight = sum(piece.energies.sum() for piece in pieces)
                terms.append(Term(sign * phase * weight, _mixture(pieces, len(part), dims, name), targets=targets))
    return terms, offset if offset.imag else offset.real


def _spectra(matrix: np.ndarray) -> list[_Spectrum]:
    """Diagonalise block by block, so that the states are exactly zero wherever a conserved quantity makes them so."""
    if len(matrix) < SMALLEST_FOR_BLOCKS:
        return [_Spectrum(np.arange(len(matrix)), *eigh(matrix))]
    # A real matrix takes a third of the time.
    matrix = matrix if len(matrix) < _SMALLEST_AS_REAL or matrix.imag.any() else matrix.real
    return [_Spectrum(block, *eigh(matrix[np.ix_(block, block)])) for block in blocks(matrix != 0)]


def _mixture(pieces: list[_Spectrum], size: int, dims: Dims | None, name: str) -> State:
    if sum(piece.energies.size for piece in pieces) > 1:
        matrix = np.zeros((size, size), dtype=complex)
        for indices, weights, vectors in pieces:
            matrix[indices[:, None], indices] = (vectors * weights) @ vectors.conj().T
        return State.from_matrix(matrix, dims, name)
    ket = np.zeros(size, dtype=complex)
    ket[pieces[0].indices] = pieces[0].vectors[:, 0]
    state = State.from_ket(ket, dims)
    return state if state.label != "|ψ⟩" else State.from_ket(ket, dims, name)
