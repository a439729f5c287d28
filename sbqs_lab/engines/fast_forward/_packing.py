"""A Hermitian matrix as d² real numbers, Re σ + Im σ: the first is symmetric and the second antisymmetric."""

import math

import numpy as np


def packed(states: np.ndarray) -> np.ndarray:
    """Each Hermitian matrix as a vector, rows stacked."""
    return (states.real + states.imag).reshape(*states.shape[:-2], -1)


def packed_hermitian_part(matrices: np.ndarray) -> np.ndarray:
    real, imaginary = matrices.real, matrices.imag
    return ((real + imaginary + (real - imaginary).swapaxes(-1, -2)) / 2).reshape(*matrices.shape[:-2], -1)


def unpacked(vectors: np.ndarray) -> np.ndarray:
    """The matrix of each vector."""
    size = math.isqrt(vectors.shape[-1])
    halves = vectors.reshape(*vectors.shape[:-1], size, size) / 2
    states = np.empty(halves.shape, dtype=complex)
    np.add(halves, halves.swapaxes(-1, -2), out=states.real)
    np.subtract(halves, halves.swapaxes(-1, -2), out=states.imag)
    return states
