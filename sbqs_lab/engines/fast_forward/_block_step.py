"""The step σ′ = σ − izGσ + h.c. + |z|² G Tr σ, not normalised, where every G is block-diagonal.

Each block σ_ab then evolves by itself, except that the noise joins those on the diagonal through their trace.
Gate noise keeps to the blocks too.
A step returns its change, summed term by term, since subtracting two states would lose it at small δ.
"""

from collections.abc import Sequence

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.engines._noise import Noise, spoils_gates
from sbqs_lab.engines.fast_forward._packing import packed, unpacked

# For each term, one block of its state.
Blocks = Sequence[np.ndarray]


class Diagonal:
    """The blocks σ_aa, end to end. They are Hermitian, so a vector holds Re σ + Im σ, which is real."""

    def __init__(self, states: Sequence[Blocks], sizes: Sequence[int], noise: Noise) -> None:
        ends = np.cumsum([size * size for size in sizes])
        places = [np.arange(end - size * size, end).reshape(size, size) for end, size in zip(ends, sizes, strict=True)]
        self._slices = [slice(end - size * size, end) for end, size in zip(ends, sizes, strict=True)]
        self._sizes, self._noise = sizes, noise
        self._transposed = np.concatenate([place.T.ravel() for place in places])
        self._on_diagonal = np.concatenate([place.diagonal() for place in places])
        self._state, self._product = np.empty((2, ends[-1]), dtype=complex)
        self._terms = [
            (self.pack(term), list(zip(term, self._split(self._state), self._split(self._product), strict=True)))
            for term in zip(*states, strict=True)
        ]

    def pack(self, blocks: Blocks) -> np.ndarray:
        return np.concatenate([packed(block) for block in blocks])

    def block(self, vector: np.ndarray, index: int) -> np.ndarray:
        return unpacked(vector[self._slices[index]])

    def trace(self, vector: np.ndarray) -> float:
        return float(vector[self._on_diagonal].sum())

    def purity_bound(self, vector: np.ndarray) -> float:
        """An upper bound on Tr σ², which a pure state attains."""
        return float(sum(np.linalg.norm(vector[place]) for place in self._slices) / self.trace(vector)) ** 2

    def change(self, angles: np.ndarray, vector: np.ndarray) -> np.ndarray:
        """The change of the blocks in one step, where `angles` holds each term's z."""
        total = np.zeros_like(vector)
        for z, (resource, products) in _progress.stoppable(zip(angles.tolist(), self._terms, strict=True)):
            present = vector + total
            mirrored = present.take(self._transposed)
            np.add(present, mirrored, out=self._state.real)
            np.subtract(present, mirrored, out=self._state.imag)
            for left, right, product in products:
                np.dot(left, right, out=product)
            # X = −izGσ; `_state` holds 2σ.
            self._product *= -0.5j * z
            real, imaginary = self._product.real, self._product.imag
            total += real + imaginary
            total += (real - imaginary).take(self._transposed)
            total += abs(z) ** 2 * self.trace(present) * resource
            if spoils_gates(self._noise):
                present = vector + total
                populations = present[self._on_diagonal]
                present *= -_coherence_lost(self._noise)
                present[self._on_diagonal] = self._noise.depolarising * (populations.mean() - populations)
                total += present
        return total

    def _split(self, vector: np.ndarray) -> list[np.ndarray]:
        return [vector[place].reshape(size, size) for place, size in zip(self._slices, self._sizes, strict=True)]


def off_diagonal_change(
    rows: Blocks, columns: Blocks, noise: Noise, angles: np.ndarray, vector: np.ndarray
) -> np.ndarray:
    """The change of one flattened block σ_ab, with the states' blocks a in `rows` and b in `columns`."""
    block = vector.reshape(len(rows[0]), -1)
    total = np.zeros_like(block)
    for turn, left, right in _progress.stoppable(zip((-1j * angles).tolist(), rows, columns, strict=True)):
        present = block + total
        total += turn * (left @ present)
        total += turn.conjugate() * (present @ right)
        if spoils_gates(noise):
            total -= _coherence_lost(noise) * (block + total)
    return total.ravel()


def _coherence_lost(noise: Noise) -> float:
    return noise.depolarising + noise.dephasing - noise.depolarising * noise.dephasing
