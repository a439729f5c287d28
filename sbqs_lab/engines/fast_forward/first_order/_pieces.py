"""The drives as polynomials, on pieces of a run."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines.fast_forward._smooth_ranges import DEGREE, SHORT, fitted, range_ends

_gauss = cache(legendre.leggauss)
_PIECES_AT_ONCE = 2048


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
        return (chebyshev.chebvander(x, self.series.shape[1] - 1) @ self.series[pieces].view(float)).view(complex)

    def quadrature(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Rows of the drives' values, and the time that each row stands for."""
        # The size of a drive has a kink at each of its zeros. Only very many pieces of low degree take fewer nodes.
        powers = self.series.shape[1]
        fewest = 64 if powers > 7 else 2 * powers
        nodes, weights = _gauss(int(np.clip(8192 // self.starts.size, fewest, 64)) if powers > 1 else 1)
        places, weights = (nodes + 1) / 2, weights / 2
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

    def kinks(self) -> np.ndarray:
        """The sum of the jumps in each drive's slope from one piece to the next."""
        spans = self.lengths * np.maximum(self.counts - 1, 1) / self.counts
        slopes = self._replace(
            series=np.ascontiguousarray(chebyshev.chebder(self.series, axis=1) * (2 / spans)[:, None, None])
        )
        return slopes.gaps()


def pieces_of(schedule: Schedule, slack: float = 0.0) -> Pieces:
    """The run's pieces. With `slack`, one may span many knots of a spline, and all may move the state by that much."""
    drives = schedule.problem.drives
    ends = np.array(range_ends(schedule, _limits.SMOOTH_RANGES, slack))
    degree = max((drive.degree for drive in drives), default=0)
    if slack or not all(0 < drive.knots.size <= _limits.SMOOTH_RANGES for drive in drives):
        degree = DEGREE
        # No polynomial was tried on a short range, so each of its steps is a piece.
        short = np.flatnonzero(np.diff(ends) <= SHORT)
        ends = np.unique(np.concatenate([ends, *(np.arange(ends[k], ends[k + 1]) for k in short)]))
    starts, stops = ends[:-1], ends[1:]
    groups = (slice(first, first + _PIECES_AT_ONCE) for first in range(0, starts.size, _PIECES_AT_ONCE))
    series = np.concatenate(
        [fitted(schedule, starts[some], stops[some])[:, : degree + 1] for some in _progress.stoppable(groups)]
    )
    series[:, 0, 0], series[:, 1:, 0], series[stops - starts == 1, 1:] = 1, 0, 0
    return Pieces(starts, stops - starts, schedule.delta * (stops - starts), without_rounding(series))


def without_rounding(series: np.ndarray) -> np.ndarray:
    """Chebyshev coefficients along axis 1, without those that are rounding error, nor degrees that none needs."""
    sizes = np.abs(series)
    kept = sizes > 8 * math.ulp(1) * sizes.max(axis=1, keepdims=True)
    return np.where(kept, series, 0)[:, : 1 + max(np.flatnonzero(kept.any(axis=(0, 2))), default=0)]
