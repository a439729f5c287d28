"""An operator on qubits as Pauli strings. A string is two masks of bits: it is X^x Z^z, with Y where both are set."""

import numpy as np

from sbqs_lab.basics import _progress


def pauli_coefficients(matrix: np.ndarray) -> np.ndarray:
    """Each string's coefficient by x and z, from a Walsh-Hadamard transform along each shifted diagonal."""
    size, levels = len(matrix), np.arange(len(matrix))
    table = matrix[levels[:, None] ^ levels, levels]
    for bit in _progress.stoppable(range(size.bit_length() - 1)):
        low, high = np.moveaxis(table.reshape(size, -1, 2, 2**bit), 2, 0)
        table = np.stack([low + high, low - high], axis=2).reshape(size, size)
    return table * _power_of_i(levels[:, None] & levels).conj() / size


def action(x: int, z: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The sources and phases by which a string acts: (Pψ)ᵢ = phaseᵢ ψ at sourceᵢ."""
    sources = np.arange(size) ^ x
    return sources, _power_of_i(np.array(x & z)) * np.where(np.bitwise_count(sources & z) % 2, -1, 1)


def label(x: int, z: int, qubits: int) -> str:
    return "".join("IXZY"[(x >> bit & 1) + 2 * (z >> bit & 1)] for bit in reversed(range(qubits)))


def commuting_groups(xs: np.ndarray, zs: np.ndarray) -> list[list[int]]:
    """Sort the strings into groups that commute. Each joins the first group that it can."""
    groups = np.zeros(len(xs), dtype=int)
    for k in _progress.stoppable(range(1, len(xs))):
        clashes = np.bitwise_count((xs[:k] & zs[k]) ^ (zs[:k] & xs[k])) % 2 == 1
        groups[k] = np.argmin(np.bincount(groups[:k][clashes], minlength=k + 1))
    return [np.flatnonzero(groups == group).tolist() for group in np.unique(groups)]


def _power_of_i(masks: np.ndarray) -> np.ndarray:
    return np.array([1, 1j, -1, -1j])[np.bitwise_count(masks) % 4]
