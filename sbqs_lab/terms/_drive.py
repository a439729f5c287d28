"""Time-dependent coefficients."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

# Short pulses are found by sampling: a function that takes arrays can afford a finer grid.
_SCAN_POINTS = {True: 2**17, False: 2**15}


class Drive:
    """A user's function of time, shared by the terms that it multiplies so that it is evaluated once."""

    def __init__(self, function: Callable[[Any], Any], name: str) -> None:
        self.function = function
        self.name = name
        self.takes_arrays = True
        self._scans: dict[tuple[float, float], tuple[np.ndarray, np.ndarray]] = {}

    def __call__(self, time: float) -> complex:
        try:
            value = self.function(float(time))
        except (ZeroDivisionError, OverflowError) as error:
            raise ValueError(f"{self.name} blows up at t = {time:.6g} ({error}); it must stay finite") from error
        try:
            return complex(value)
        except (TypeError, ValueError):
            raise TypeError(f"{self.name} must return a number, got {type(value).__name__} at t = {time:g}") from None

    def sample(self, times: np.ndarray) -> np.ndarray:
        """The values at `times`, all finite."""
        values = self._sample_at_once(times) if self.takes_arrays and times.size > 32 else None
        if values is None:
            values = np.array([self(time) for time in times.tolist()], dtype=complex)
        broken = ~np.isfinite(values)
        if broken.any():
            raise ValueError(
                f"{self.name} blows up: it is NaN or infinite at t = {times[broken][0]:.6g}; keep it finite"
            )
        return values

    def scan(self, start: float, stop: float) -> tuple[np.ndarray, np.ndarray]:
        """Times and values on a fine grid, offset from both ends as the midpoints of steps are."""
        if (start, stop) not in self._scans:
            self.sample(_midpoints(start, stop, 64))
            times = _midpoints(start, stop, _SCAN_POINTS[self.takes_arrays])
            self._scans[start, stop] = times, self.sample(times)
        return self._scans[start, stop]

    def _sample_at_once(self, times: np.ndarray) -> np.ndarray | None:
        """One call with the whole array, trusted only if it agrees with single calls."""
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self.function(times.copy()), dtype=complex)
            if values.shape == times.shape:
                checks = [0, times.size // 3, int(np.argmax(np.abs(values))), times.size - 1]
                if np.allclose(values[checks], [self(times[k]) for k in checks], rtol=1e-12, atol=0):
                    return values
        except Exception:  # Anything may happen to an array in code written for one number; single calls will tell.
            pass
        self.takes_arrays = False
        return None


@dataclass(frozen=True)
class Driven:
    """The coefficient factor × drive(t)."""

    factor: complex
    drive: Drive

    def __call__(self, time: float) -> complex:
        return self.factor * self.drive(time)


def _midpoints(start: float, stop: float, count: int) -> np.ndarray:
    return start + (stop - start) * (np.arange(count) + 0.5) / count
