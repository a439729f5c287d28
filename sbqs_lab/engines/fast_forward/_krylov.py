"""Powers of a linear step, applied to one vector: Φⁿv from a few dozen applications of Φ − 1, however large n is.

Arnoldi's method finds the step's small matrix on the span of v, Φv, Φ²v, …, and that matrix is squared. The powers are
whole, so nothing is treated as a continuum. When the span no longer holds the vector, a new one is built from there.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from sbqs_lab.basics import _progress

# The relative error that one span may add.
_TOLERANCE = 1e-14
_ROUNDING = 1e-15
_DIMENSION = 40
# A power is kept apart from the identity, so it would lose digits if the vector shrank by much more than this.
_MOST_GROWTH = 100.0


class Power(NamedTuple):
    """Φⁿv is exp(log_scale) · vector, to a relative `error`."""

    vector: np.ndarray
    log_scale: complex
    error: float


def powers(change: Callable[[np.ndarray], np.ndarray], vector: np.ndarray, counts: np.ndarray) -> Iterator[Power]:
    """Φⁿv for each n in `counts`, which must not decrease. `change` is Φ − 1."""
    basis = np.empty((min(_DIMENSION, vector.size) + 1, vector.size), dtype=vector.dtype)
    last, position, given, stride = int(counts[-1]), 0, 0, _DIMENSION
    log_scale: complex = 0.0
    error = 0.0
    while position < last and (norm := np.linalg.norm(vector)) > 0:
        _progress.report(position / last)
        basis[0], log_scale = vector / norm, log_scale + math.log(norm)
        # Where single steps change the vector much, strides are short and a wide span would be wasted.
        small = _arnoldi(change, basis, min(stride + 1, last - position))
        small, log_rate = _without_common_rate(small)
        span = basis[: len(small)]
        squares, stride = _longest_stride(small, last - position)
        inside = counts[given : np.searchsorted(counts, position + stride)] - position
        rows = _coordinates(squares, np.append(inside, stride))
        angle = stride * min(np.abs(small).max() + abs(log_rate), 1.0)
        error += _leak(rows[-1]) + _ROUNDING * (len(small) + angle)
        for count, row in zip(inside.tolist(), rows, strict=False):
            yield Power(row @ span, log_scale + count * log_rate, error)
        vector, log_scale = rows[-1] @ span, log_scale + stride * log_rate
        position, given = position + stride, given + inside.size
    for _ in counts[given:]:
        yield Power(vector, log_scale, error)


def _arnoldi(change: Callable[[np.ndarray], np.ndarray], basis: np.ndarray, steps: int) -> np.ndarray:
    """Fill the basis, and return the matrix of `change` on it. The last column is unknown, and left as zeros."""
    size = min(len(basis) - 1, steps + 1)
    small = np.zeros((size + 1, size + 1), dtype=basis.dtype)
    for k in range(size):
        _progress.checkpoint()
        vector, known = change(basis[k]), basis[: k + 1]
        whole = left = np.linalg.norm(vector)
        for _ in range(2):
            overlaps = (known @ vector.conj()).conj()
            vector -= overlaps @ known
            small[: k + 1, k] += overlaps
            before, left = left, np.linalg.norm(vector)
            if left > 0.3 * before:
                break
        small[k + 1, k], basis[k + 1] = left, vector / (left or 1)
        if not left > 1e-15 * whole:
            return small[: k + 2, : k + 2]
    return small


def _without_common_rate(small: np.ndarray) -> tuple[np.ndarray, complex]:
    """Factor out the phase or growth that all entries share: 1 + small = exp(log_rate) · (1 + the matrix returned)."""
    rate = small[0, 0]
    if not abs(1 + rate) > 0.5:
        return small, 0.0
    shifted = (small - rate * np.eye(len(small))) / (1 + rate)
    shifted[-1, -1] = 0
    # NumPy's complex log1p loses a small argument.
    log_size = math.log1p(2 * rate.real + abs(rate) ** 2) / 2
    return shifted, complex(log_size, math.atan2(rate.imag, 1 + rate.real)) if rate.imag else log_size


def _longest_stride(small: np.ndarray, most: int) -> tuple[list[np.ndarray], int]:
    """(1 + small)^(2^k) − 1 for each k that is needed, and the most steps for which the span holds the vector."""
    row = np.eye(len(small), dtype=small.dtype)[0]
    squares = [small]
    while 1 << len(squares) <= most:
        square = 2 * squares[-1] + squares[-1] @ squares[-1]
        if not _holds(row + square[:, 0]):
            break
        squares.append(square)
    stride = 0
    for bit in reversed(range(len(squares))):
        moved = row + squares[bit] @ row
        if not stride or (stride + (1 << bit) <= most and _holds(moved)):
            row, stride = moved, stride + (1 << bit)
    return squares, stride


def _holds(row: np.ndarray) -> bool:
    return bool(1 / _MOST_GROWTH < np.linalg.norm(row) < _MOST_GROWTH and _leak(row) <= _TOLERANCE)


def _leak(row: np.ndarray) -> float:
    """The share of the vector that the steps have carried out of the span. The last coordinate gathers it."""
    return float(abs(row[-1]) / (np.linalg.norm(row) or 1))


def _coordinates(squares: list[np.ndarray], counts: np.ndarray) -> np.ndarray:
    rows = np.zeros((counts.size, len(squares[0])), dtype=squares[0].dtype)
    rows[:, 0] = 1
    for bit, square in enumerate(squares):
        rows += (rows @ square.T) * (counts >> bit & 1)[:, None]
    return rows
