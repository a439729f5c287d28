"""Times at which an adaptive solver must stop, so that it cannot step over a short pulse."""

from collections.abc import Callable, Iterable

import numpy as np

from sbqs_lab.terms._drive import Drive

_HISTORY_SCAN = 1024

Sampler = Callable[[np.ndarray], np.ndarray]


def landmarks(drives: Iterable[Drive], times: np.ndarray) -> np.ndarray:
    """Sorted times, strictly inside the run, that crowd where a drive changes quickly and fall on its jumps."""
    found = [np.zeros(0)]
    for drive in drives:
        grid, values = drive.scan(float(times[0]), float(times[-1]))
        _refuse_pole(drive, grid, values, times)
        found += [_marks(drive.sample, grid, values)]
        offsets = (grid[1] - grid[0]) * 0.5 ** np.arange(1, 22)
        for moment in drive.unseen(times):
            near = moment + np.concatenate([-offsets, offsets[::-1]])
            changes = np.abs(np.diff(drive.sample(near)))
            cells = np.flatnonzero(changes > changes.max() / 2)
            found += [near, _jumps(drive.sample, near[cells], near[cells + 1])]
    return np.unique(np.concatenate(found))


def history_landmarks(history: Callable[[float], np.ndarray], delay: float, times: np.ndarray) -> np.ndarray:
    """The same for a history, at the times when this delay reads it."""
    size = history(float(times[0] - delay)).size
    # Phases that follow no pattern, so that any change of the state shows in one number.
    probe = np.exp(1j * np.arange(size) ** 2)

    def sample(moments: np.ndarray) -> np.ndarray:
        return np.array([probe @ history(moment - delay) for moment in moments.tolist()])

    count = min(_HISTORY_SCAN, max(32, 2**22 // size))
    grid = times[0] + min(delay, times[-1] - times[0]) * (np.arange(count) + 0.5) / count
    return _marks(sample, grid, sample(grid))


def interior(start: float, stop: float) -> tuple[float, float]:
    """The first and last time at which to read a drive between two stops, at either of which it may jump or be 0/0."""
    margin = min(1e-15 * max(abs(start), abs(stop)), (stop - start) / 2)
    return start + margin, stop - margin


def _marks(sample: Sampler, grid: np.ndarray, values: np.ndarray) -> np.ndarray:
    scale = np.abs(values).max() or 1
    # For cos ωt this is about ω dt, so the marks fall a radian or so apart.
    roughness = np.cbrt(np.abs(np.diff(values, 3)) / scale)
    roughness[roughness > max(1e-2, 20 * np.median(roughness))] += 0.25
    marks = np.flatnonzero(np.diff(np.floor(np.cumsum(roughness)), prepend=0))
    changes = np.pad(np.abs(np.diff(values)), 1)
    cells = np.flatnonzero(changes[1:-1] > 10 * np.minimum(changes[:-2], changes[2:]) + 0.01 * scale)
    return np.concatenate([grid[marks + 2], _jumps(sample, grid[cells], grid[cells + 1])])


def _jumps(sample: Sampler, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Where the function changes most in each cell, to the last bit."""
    below, above = sample(low), sample(high)
    for _ in range(50 if low.size else 0):
        middle = (low + high) / 2
        value = sample(middle)
        left = np.abs(value - below) > np.abs(above - value)
        low, below = np.where(left, low, middle), np.where(left, below, value)
        high, above = np.where(left, middle, high), np.where(left, value, above)
    return high


def _refuse_pole(drive: Drive, grid: np.ndarray, values: np.ndarray, times: np.ndarray) -> None:
    """A solver would circle ever faster towards a pole. Zoom in on the peak: a pulse levels off, a pole does not."""
    centre, reach, heights = grid[np.argmax(np.abs(values))], grid[1] - grid[0], []
    for _ in range(6):
        low, high = max(centre - reach, times[0]), min(centre + reach, times[-1])
        moments = low + (high - low) * (np.arange(32) + 0.5) / 32
        sampled = np.abs(drive.sample(moments))
        centre, reach = moments[np.argmax(sampled)], reach / 16
        heights.append(np.median(sampled))
    if heights[5] > 8 * heights[4] > 64 * heights[3]:
        raise ValueError(f"{drive.name} blows up near t = {centre:.6g}; keep it bounded, or end tlist earlier")
