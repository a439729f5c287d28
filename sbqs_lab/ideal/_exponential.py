"""exp(At)V for a constant A, in a time that grows only as the logarithm of the angle ‖A‖t."""

import math

import numpy as np

from sbqs_lab.basics import _progress

# With ‖A‖t ≤ ½, the first term left out is under 10⁻¹⁸.
_TAYLOR_TERMS = 15
_MULTIPLICATIONS_AT_ONCE = 2**28


def angle(matrix: np.ndarray, duration: float) -> float:
    """A bound on ‖A‖t."""
    return float(np.abs(matrix).sum(axis=0).max() * duration)


def is_quicker(matrix: np.ndarray, start: np.ndarray, times: np.ndarray) -> bool:
    """Whether squaring beats an integrator, which takes some thirty products with A for each radian."""
    turned, (size, columns) = angle(matrix, times[-1] - times[0]), start.shape
    squaring = (_TAYLOR_TERMS + math.log2(1 + turned)) * size**2 * (size + len(times) * columns) / 5
    return turned > 300 and squaring < 30 * turned * (1000 + np.count_nonzero(matrix) * columns)


def exponentiate(matrix: np.ndarray, start: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """V at each time with norm 1, and ln of the norm that it had. Both are NaN where it underflows."""
    # A power of two, so that each time splits exactly into whole strides and a remainder.
    stride = 2.0 ** math.floor(-math.log2(2 * angle(matrix, 1)))
    whole, remainder = np.divmod((times - times[0]) / stride, 1)
    solution, logs = _taylor(matrix * stride, start, remainder), np.zeros(len(times))
    power, log_scale = _taylor(matrix * stride, np.eye(len(matrix)), np.ones(1))[0], 0.0
    bits = math.frexp(whole.max())[1]
    with np.errstate(all="ignore"):
        for bit in range(bits):
            whole, odd = np.divmod(whole, 2)
            moved = _times(power, solution[odd == 1])
            norms = np.linalg.norm(moved, axis=(1, 2))
            solution[odd == 1] = moved / norms[:, None, None]
            logs[odd == 1] += log_scale + np.log(norms)
            power = _times(power, power[None])[0]
            largest = np.abs(power).max()
            power, log_scale = power / largest, 2 * log_scale + np.log(largest)
            _progress.report((bit + 1) / bits)
    return solution, logs


def _taylor(matrix: np.ndarray, start: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """exp(share · matrix) start, for each share."""
    terms = [start.astype(complex)]
    for order in range(1, _TAYLOR_TERMS + 1):
        terms.append(_times(matrix, terms[-1][None])[0] / order)
    powers = shares[:, None] ** np.arange(len(terms))
    return _times(powers, np.reshape(terms, (1, len(terms), -1)))[0].reshape(-1, *start.shape)


def _times(matrix: np.ndarray, stack: np.ndarray) -> np.ndarray:
    """matrix @ each of the stack, a few columns at a time."""
    count, size, width = stack.shape
    columns = stack.transpose(1, 0, 2).reshape(size, count * width)
    product = np.empty((len(matrix), count * width), dtype=complex)
    at_once = max(1, _MULTIPLICATIONS_AT_ONCE // matrix.size)
    for first in range(0, count * width, at_once):
        _progress.checkpoint()
        product[:, first : first + at_once] = matrix @ columns[:, first : first + at_once]
    return product.reshape(len(matrix), count, width).transpose(1, 0, 2)
