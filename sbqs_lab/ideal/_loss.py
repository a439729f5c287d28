"""Σ(LσL† − ½{L†L, σ}) and any superoperators, applied to σ as a matrix."""

from typing import Any

import numpy as np
from scipy import sparse

from sbqs_lab.problems._operators import Part
from sbqs_lab.problems._system import System

# A smaller product is quicker dense, whatever its zeros.
_SMALLEST_SPARSE = 48
# Up to this size, constant jumps are quicker as one matrix on the flattened state.
_LARGEST_VECTORISED = 8


class Loss:
    def __init__(self, system: System) -> None:
        self._superoperators = system.superoperators
        groups = ([part for part in parts if not part.is_super] for parts in system.collapse)
        self._jumps = [
            [(part, _compact(part.matrix), _compact(part.matrix.conj().T)) for part in parts]
            for parts in groups
            if parts
        ]
        self._superoperator, size = None, system.initial.size
        if size <= _LARGEST_VECTORISED and not any(part.drive for parts in self._jumps for part, *_ in parts):
            self._superoperator, one = np.zeros((size**2, size**2), dtype=complex), np.eye(size)
            for jump in (sum(matrix for _, matrix, _ in parts) for parts in self._jumps):
                decay = np.conj(jump).T @ jump
                self._superoperator += np.kron(jump, np.conj(jump)) - (np.kron(decay, one) + np.kron(one, decay.T)) / 2
            self._jumps = []

    def __call__(self, time: float, state: np.ndarray) -> Any:
        """The part of dσ/dt that comes from loss, for a Hermitian `state`."""
        total: Any = 0.0
        for part in self._superoperators:
            total += _value(part, time) * (part.matrix @ state.ravel("F")).reshape(state.shape, order="F")
        if self._superoperator is not None:
            total += self._superoperator.dot(state.ravel()).reshape(state.shape)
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
