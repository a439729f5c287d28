"""H = Tr[H − λ] · ρ + λ, with λ the lowest eigenvalue: one state for a Hermitian H."""

import numpy as np

from sbqs_lab.basics._checks import Dims
from sbqs_lab.terms._decomposition import Decomposition
from sbqs_lab.terms._support import split_spectrum


def shift(operator: np.ndarray, dims: Dims | None) -> Decomposition:
    terms, offset = split_spectrum(operator, dims, quantile=0.0)
    return Decomposition(terms, operator, dims, "shift", offset)
