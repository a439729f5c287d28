"""Distances between density matrices, for whole stacks of them at once."""

import numpy as np


def trace_distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """½‖a − b‖₁ over the last two axes."""
    return 0.5 * np.abs(np.linalg.eigvalsh(first - second)).sum(axis=-1)


def fidelity(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The squared fidelity ‖√a √b‖₁² over the last two axes."""
    overlap = np.linalg.svd(_root(first) @ _root(second), compute_uv=False).sum(axis=-1)
    return np.minimum(overlap**2, 1.0)


def _root(states: np.ndarray) -> np.ndarray:
    weights, vectors = np.linalg.eigh(states)
    # The root would turn rounding error in a zero eigenvalue into 10⁻⁸.
    weights = np.where(weights > 1e-14, weights, 0.0)
    weights /= weights.sum(axis=-1, keepdims=True)
    return (vectors * np.sqrt(weights)[..., None, :]) @ vectors.conj().swapaxes(-1, -2)
