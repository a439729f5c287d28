"""H = Tr H⁺ · ρ⁺ − Tr H⁻ · ρ⁻, from its positive and negative parts."""

from collections.abc import Sequence

import numpy as np

from sbqs_lab._checks import Dims
from sbqs_lab.terms._decomposition import NEGLIGIBLE, Decomposition, hermitian_parts
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Term


def support(operator: np.ndarray, dims: Dims | None) -> Decomposition:
    terms, offset = split_spectrum(operator, dims)
    return Decomposition(terms, operator, dims, "support", offset)


def split_spectrum(
    operator: np.ndarray, dims: Dims | None, *, quantile: float = 0.5, targets: Sequence[int] | None = None
) -> tuple[list[Term], complex]:
    """The states above and below a quantile of the spectrum, and the offset. The median minimises Σ|h|."""
    terms, offset = [], 0j
    for phase, part in hermitian_parts(operator):
        energies, vectors = np.linalg.eigh(part)
        position = quantile * (len(energies) - 1)
        pivot = (energies[int(np.floor(position))] + energies[int(np.ceil(position))]) / 2
        offset += phase * pivot
        for sign, name in ((1, "ρ⁺"), (-1, "ρ⁻")):
            heights = sign * (energies - pivot)
            kept = heights > NEGLIGIBLE * np.abs(energies).max()
            if kept.any():
                state = _mixture(heights[kept], vectors[:, kept], dims, name)
                terms.append(Term(sign * phase * heights[kept].sum(), state, targets=targets))
    return terms, offset if offset.imag else offset.real


def _mixture(weights: np.ndarray, vectors: np.ndarray, dims: Dims | None, name: str) -> State:
    if len(weights) > 1:
        return State.from_matrix((vectors * weights) @ vectors.conj().T, dims, name)
    state = State.from_ket(vectors[:, 0], dims)
    return state if state.label != "|ψ⟩" else State.from_ket(vectors[:, 0], dims, name)
