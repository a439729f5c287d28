"""Times at which an adaptive solver must stop, so that it cannot step over a short pulse."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from sbqs_lab.problems._history import scan_history
from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._scan import Sampler, Scan, Timeline


def landmarks(drives: Iterable[Drive], timeline: Timeline) -> np.ndarray:
    """Sorted times, strictly inside the run, that crowd where a drive changes quickly and fall on its jumps."""
    found = [np.zeros(0)]
    for drive in drives:
        drive.refuse_pole(timeline)
        found.append(_marks(drive.sample, drive.scan(timeline)))
    return np.unique(np.concatenate(found))


def history_landmarks(history: Callable[[float], np.ndarray], delay: float, timeline: Timeline) -> np.ndarray:
    """The times at which a copy with this delay reads a quick change or a jump of the history."""
    drive, scan = scan_history(history, timeline, delay)
    return (_marks(drive.sample, scan) + delay).clip(timeline.times[0], timeline.times[-1])


def interior(start: float, stop: float) -> tuple[float, float]:
    """The first and last time at which to read a drive between two stops, at either of which it may jump or be 0/0."""
    margin = min(1e-15 * max(abs(start), abs(stop)), (stop - start) / 2)
    return start + margin, stop - margin


def looseness(start: float, stop: float) -> float:
    """The least useful tolerance. Rounding of t makes a drive a staircase, and a tighter one would climb each stair."""
    return 10.0 ** math.floor(math.log10(0.1 * math.ulp(max(abs(start), abs(stop))) / (stop - start) + 1e-300))


def _marks(sample: Sampler, scan: Scan) -> np.ndarray:
    grid, values = scan.even
    scale = np.abs(values).max() or 1
    # For cos ωt this is about ω dt, so the marks fall a radian or so apart.
    roughness = np.cbrt(np.abs(np.diff(values, 3)) / scale)
    roughness[roughness > max(1e-2, 20 * np.median(roughness))] += 0.25
    marks = np.flatnonzero(np.diff(np.floor(np.cumsum(roughness)), prepend=0))
    found = [grid[marks + 2], _jumps(sample, grid, values, 0.01 * scale)]
    if scan.hidden.any():
        # What the grid does not show gets a mark wherever it has changed by its own size.
        heights = np.maximum(scan.hidden[:-1], scan.hidden[1:])
        heights[heights == 0] = np.inf
        changes = np.minimum(np.abs(np.diff(scan.values)) / heights, 1)
        cells = np.flatnonzero(np.diff(np.floor(np.cumsum(changes)), prepend=0))
        found += [scan.times[cells], scan.times[cells + 1], _jumps(sample, scan.times, scan.values, 0.01 * heights)]
    return np.concatenate(found)


def _jumps(sample: Sampler, times: np.ndarray, values: np.ndarray, least: float | np.ndarray) -> np.ndarray:
    """The exact times of the jumps: one in each cell that changes by `least`, and far more than a neighbour."""
    changes = np.pad(np.abs(np.diff(values)), 1)
    cells = np.flatnonzero(changes[1:-1] > 10 * np.minimum(changes[:-2], changes[2:]) + least)
    low, high, below, above = times[cells], times[cells + 1], values[cells], values[cells + 1]
    for _ in range(50 if low.size else 0):
        middle = (low + high) / 2
        value = sample(middle)
        left = np.abs(value - below) > np.abs(above - value)
        low, below = np.where(left, low, middle), np.where(left, below, value)
        high, above = np.where(left, middle, high), np.where(left, value, above)
    return high
