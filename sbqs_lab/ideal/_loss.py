"""Σ(LσL† − ½{L†L, σ}) and any superoperators, applied to σ as a matrix."""

from typing import Any

import numpy as np
from scipy import sparse

from sbqs_lab.problems._operators import Part
from sbqs_lab.problems._system import System

# A smaller product is quicker dense, whatever its zeros.
_SMALLEST_SPARSE = 48


class Loss:
    def __init__(self, system: System) -> None:
        self._superoperators = system.superoperators
        groups = ([part for part in parts if not part.is_super] for parts in system.collapse)
        self._jumps = [
            [(part, _compact(part.matrix), _compact(part.matrix.conj().T)) for part in parts]
            for parts in groups
            if parts
        ]

    def __call__(self, time: float, state: np.ndarray) -> Any:
        """`state` is Hermitian."""
        total: Any = 0.0
        for part in self._superoperators:
            total += _value(part, time) * (part.matrix @ state.ravel("F")).reshape(state.shape, order="F")
        for parts in self._jumps:
            terms = [(_value(part, time), matrix, adjoint) for part, matrix, adjoint in parts]
            jumped = sum(value * (matrix @ state) for value, matrix, _ in terms)
            turned = np.conj(jumped).T
            half = sum(
                value * (matrix @ turned) - value.conjugate() * (adjoint @ jumped) for value, matrix, adjoint in terms
            )
            total += (half + np.conj(half).T) / 2
        return total


def _value(part: Part, time: float) -> complex:
    return part.drive(time) if part.drive else 1.0


def _compact(matrix: np.ndarray) -> Any:
    few = len(matrix) >= _SMALLEST_SPARSE and np.count_nonzero(matrix) < matrix.size / 16
    return sparse.csr_array(matrix) if few else matrix
