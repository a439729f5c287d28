"""Distances between density matrices, and their spectra, for whole stacks of them at once."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sbqs_lab.basics import _progress

# About what LAPACK takes to diagonalise a matrix, over the cube of its dimension.
_SECONDS = 2e-9


def trace_distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """½‖a − b‖₁ over the last two axes."""
    return _pairwise(lambda a, b: 0.5 * np.abs(np.linalg.eigvalsh(a - b)).sum(axis=-1), first, second)


def fidelity(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The squared fidelity ‖√a √b‖₁² over the last two axes."""
    overlap = _pairwise(lambda a, b: np.linalg.svd(root(a) @ root(b), compute_uv=False).sum(axis=-1), first, second)
    return np.minimum(overlap**2, 1.0)


def eigh(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """NumPy's `eigh`, made so that it can be stopped however large the matrix."""
    return _progress.waited_for(partial(np.linalg.eigh, matrix), _SECONDS * matrix.size * matrix.shape[-1])


def eigvalsh(matrix: np.ndarray) -> np.ndarray:
    """NumPy's `eigvalsh`, made so that it can be stopped however large the matrix."""
    return _progress.waited_for(partial(np.linalg.eigvalsh, matrix), _SECONDS * matrix.size * matrix.shape[-1])


def make_positive(states: np.ndarray) -> float:
    """Replace each Hermitian matrix of trace 1 with the nearest density matrix; return the lowest eigenvalue met.

    Rounding error, which grows with the dimension, is left alone and counts as 0.
    """
    lowest = 0.0
    for some, seconds in _batches(states):
        lowest = min(lowest, _progress.waited_for(partial(_project, states[some]), seconds))
    return lowest


def _project(states: np.ndarray) -> float:
    size = states.shape[-1]
    rounding = 1e-14 * size**2
    try:
        np.linalg.cholesky(states + rounding * np.eye(size))
    except np.linalg.LinAlgError:
        weights, vectors = np.linalg.eigh(states)
        negative = weights[:, 0] < -rounding
        # The nearest in the Frobenius norm lowers every eigenvalue by the same amount, and stops each at 0.
        shifts = ((np.cumsum(weights[:, ::-1], axis=1) - 1) / np.arange(1, size + 1)).max(axis=1, keepdims=True)
        nearest = (vectors * (weights - shifts).clip(0)[:, None, :]) @ vectors.conj().swapaxes(1, 2)
        states[negative] = (nearest + nearest.conj().swapaxes(1, 2))[negative] / 2
        return float(weights[:, 0].min())
    return 0.0


def _pairwise(measure: Callable[..., np.ndarray], first: np.ndarray, second: np.ndarray) -> np.ndarray:
    shape = np.broadcast_shapes(first.shape, second.shape)
    first, second = (np.broadcast_to(stack, shape).reshape(-1, *shape[-2:]) for stack in (first, second))
    values = np.empty(len(first))
    for some, seconds in _batches(first):
        values[some] = _progress.waited_for(partial(measure, first[some], second[some]), seconds)
    return values.reshape(shape[:-2])[()]


def _batches(states: np.ndarray) -> Iterator[tuple[slice, float]]:
    """Parts of a stack that are quick to diagonalise, or single matrices, with the time that each will take."""
    each = _SECONDS * (states.shape[-1] + 20) ** 3
    count = max(1, int(_progress.CHUNK_SECONDS / each))
    for first in _progress.stoppable(range(0, len(states), count)):
        yield slice(first, first + count), each * count


def root(states: np.ndarray, zero: float = 1e-14) -> np.ndarray:
    """√σ. Eigenvalues up to `zero` count as 0, since the root would turn their rounding error into 10⁻⁸."""
    weights, vectors = np.linalg.eigh(states)
    weights = np.where(weights > zero, weights, 0.0)
    weights /= weights.sum(axis=-1, keepdims=True)
    return (vectors * np.sqrt(weights)[..., None, :]) @ vectors.conj().swapaxes(-1, -2)


def purification(state: np.ndarray) -> np.ndarray:
    """The columns √pₖ ψₖ, smallest first, without those that are rounding error."""
    weights, kets = eigh(state)
    kept = weights > 1e-13
    return kets[:, kept] * np.sqrt(weights[kept])


def mixture(columns: np.ndarray) -> np.ndarray:
    """The density matrix that these columns purify, whatever their norm."""
    matrix = columns @ columns.conj().T
    return (matrix + matrix.conj().T) / (2 * matrix.trace().real)


def is_hermitian(matrices: np.ndarray) -> bool:
    """Whether a matrix, or each of a stack, is Hermitian up to rounding error, in whatever unit it is."""
    return bool(np.abs(matrices - matrices.conj().swapaxes(-1, -2)).max() <= 1e-12 * np.abs(matrices).max())
