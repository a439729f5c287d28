"""H = Σₖ (Eₖ − λ)|k⟩⟨k| + λ: the eigenvectors, which are pure and so need no purification. Not in the paper."""

import numpy as np

from sbqs_lab.basics._checks import Dims
from sbqs_lab.basics._distances import eigh
from sbqs_lab.terms._decomposition import NEGLIGIBLE, Decomposition, hermitian_parts
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Term


def spectral(operator: np.ndarray, dims: Dims | None) -> Decomposition:
    """Take as λ the eigenvalue that minimises the number of terms times Σ|h|², an estimate of the swaps to an error."""
    terms, offset = [], 0j
    for phase, part in hermitian_parts(operator):
        energies, vectors = eigh(part)
        heights = (energies - energies[:, None]) / np.abs(energies).max()
        kept = np.abs(heights) > NEGLIGIBLE
        pivot = np.argmin(kept.sum(axis=1) * (heights**2).sum(axis=1))
        offset += phase * energies[pivot]
        for k in np.flatnonzero(kept[pivot]):
            state = State.from_ket(vectors[:, k], dims)
            state = state if state.label != "|ψ⟩" else State.from_ket(vectors[:, k], dims, f"|E{k}⟩")
            terms.append(Term(phase * (energies[k] - energies[pivot]), state))
    return Decomposition(terms, operator, dims, "spectral", offset if offset.imag else offset.real)
