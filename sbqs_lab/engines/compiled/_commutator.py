"""−i[H, σ] on packed states, without the matrix of dimension d² that it stands for.

With H = A + iB and X = Re σ + Im σ, it is BX − AXᵀ + (AX + BXᵀ)ᵀ. That reads whole rows of X, which is several times
quicker than the large matrix's scattered entries, and takes no memory.
"""

from typing import Any, NamedTuple

import numpy as np


class Commutator(NamedTuple):
    """Sparse A and B. It multiplies like the large matrix."""

    real: Any
    imaginary: Any

    def __matmul__(self, vectors: np.ndarray) -> np.ndarray:
        if vectors.ndim > 1:
            return np.array([self @ vector for vector in vectors.T]).T
        state = vectors.reshape(self.real.shape)
        turned = np.ascontiguousarray(state.T)
        left, right = -(self.real @ turned), self.real @ state
        if self.imaginary.nnz:
            left += self.imaginary @ state
            right += self.imaginary @ turned
        left += right.T
        return left.ravel()  # type: ignore[no-any-return]

    def trace(self) -> float:
        return 0.0
