"""Time-dependent coefficients."""

import cmath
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
        value = self._value(float(time))
        if not cmath.isfinite(value):
            # 0/0, as in sin(t)/t, has a limit; beside a pole the values keep growing.
            gap = 1e-15 * abs(time) + 1e-30
            value, *others = (self._value(float(time + k * gap)) for k in (1, 2, -1))
            if not (cmath.isfinite(value) and all(cmath.isclose(value, other, rel_tol=1e-6) for other in others)):
                raise ValueError(f"{self.name} blows up: it is NaN or infinite at t = {time:.6g}; keep it finite")
        return value

    def sample(self, times: np.ndarray) -> np.ndarray:
        """The values at `times`, all finite."""
        with np.errstate(all="ignore"):
            values = self._sample_at_once(times) if self.takes_arrays and times.size > 32 else None
            if values is None:
                return np.array([self(time) for time in times.tolist()], dtype=complex)
            for k in np.flatnonzero(~np.isfinite(values)):
                values[k] = self(times[k])
        return values

    def scan(self, start: float, stop: float) -> tuple[np.ndarray, np.ndarray]:
        """Times and values on a fine grid, offset from both ends as the midpoints of steps are."""
        if (start, stop) not in self._scans:
            self.sample(_midpoints(start, stop, 64))
            times = _midpoints(start, stop, _SCAN_POINTS[self.takes_arrays])
            self._scans[start, stop] = times, self.sample(times)
        return self._scans[start, stop]

    def unseen(self, times: np.ndarray) -> np.ndarray:
        """Those of a run's output times that lie in a pulse too short for the scan."""
        grid, values = self.scan(float(times[0]), float(times[-1]))
        inner = times[(times > grid[0]) & (times < grid[-1])]
        return inner[np.abs(self.sample(inner) - np.interp(inner, grid, values)) > 0.5 * np.abs(values).max()]

    def _value(self, time: float) -> complex:
        try:
            value = self.function(time)
        except (ZeroDivisionError, OverflowError):
            return cmath.nan
        try:
            return complex(value)
        except (TypeError, ValueError):
            raise TypeError(f"{self.name} must return a number, got {type(value).__name__} at t = {time:g}") from None

    def _sample_at_once(self, times: np.ndarray) -> np.ndarray | None:
        """One call with the whole array, trusted only if it agrees with single calls."""
        try:
            values = np.array(self.function(times.copy()), dtype=complex)
            if values.shape == times.shape:
                checks = [0, times.size // 3, int(np.argmax(np.abs(values))), times.size - 1]
                singly = [self._value(float(times[k])) for k in checks]
                if np.allclose(values[checks], singly, rtol=1e-12, atol=0, equal_nan=True):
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
