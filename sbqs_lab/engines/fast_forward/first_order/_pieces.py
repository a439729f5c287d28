"""The drives as polynomials, on pieces of a run."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines.fast_forward._smooth_ranges import DEGREE, single_steps, smooth_ranges

_NODES, _WEIGHTS = legendre.leggauss(64)
_PIECES_AT_ONCE = 256


class Pieces(NamedTuple):
    """A run cut into pieces of whole steps, each up to the next one's start. A place in a piece runs from 0 to 1."""

    starts: np.ndarray
    counts: np.ndarray
    lengths: np.ndarray
    # Chebyshev coefficients from the middle of the first step to that of the last, by piece, degree and drive.
    series: np.ndarray

    def values(self, pieces: np.ndarray, places: np.ndarray) -> np.ndarray:
        """The drives, as `Problem.drive_values` gives them, at a row of places in each of these pieces."""
        counts = self.counts[pieces, None]
        x = (2 * places - 1) * counts / np.maximum(counts - 1, 1)
        return chebyshev.chebvander(x, self.series.shape[1] - 1) @ self.series[pieces]

    def quadrature(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Rows of the drives' values, and the time that each row stands for."""
        places, weights = ((_NODES + 1) / 2, _WEIGHTS / 2) if self.series.shape[1] > 1 else (np.zeros(1), np.ones(1))
        for first in _progress.stoppable(range(0, self.starts.size, _PIECES_AT_ONCE)):
            pieces = np.arange(first, min(first + _PIECES_AT_ONCE, self.starts.size))
            values = self.values(pieces, places[None])
            yield values.reshape(-1, values.shape[2]), np.outer(self.lengths[pieces], weights).ravel()

    def locate(self, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
        """The piece and the place of each output time."""
        whole, remainder = schedule.outputs
        pieces = np.searchsorted(self.starts, whole, "right") - 1
        return pieces, (whole - self.starts[pieces] + remainder / schedule.delta) / self.counts[pieces]

    def gaps(self) -> np.ndarray:
        """The sum of each drive's jumps from one piece to the next."""
        ends = self.values(np.arange(self.starts.size), np.array([[0.0, 1.0]]))
        return np.abs(ends[1:, 0] - ends[:-1, 1]).sum(axis=0)


def pieces_of(schedule: Schedule) -> Pieces:
    ranges = [
        piece
        for start, stop, series in smooth_ranges(schedule, _limits.SMOOTH_RANGES)
        for piece in (single_steps(schedule, start, stop) if series is None else [(start, stop, series)])
    ]
    series = np.zeros((len(ranges), DEGREE + 1, 1 + len(schedule.problem.drives)), dtype=complex)
    for row, (_, _, found) in zip(series, ranges, strict=True):
        row[: len(found)] = found
    series[:, 0, 0], series[:, 1:, 0] = 1, 0
    starts, stops = np.array([piece[:2] for piece in ranges]).T
    return Pieces(starts, stops - starts, schedule.delta * (stops - starts), without_rounding(series))


def without_rounding(series: np.ndarray) -> np.ndarray:
    """Chebyshev coefficients along axis 1, without those that are rounding error, nor degrees that none needs."""
    sizes = np.abs(series)
    kept = sizes > 8 * math.ulp(1) * sizes.max(axis=1, keepdims=True)
    return np.where(kept, series, 0)[:, : 1 + max(np.flatnonzero(kept.any(axis=(0, 2))), default=0)]
