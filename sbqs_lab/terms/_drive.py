"""Time-dependent coefficients."""

import cmath
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakSet

import numpy as np

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.terms._elementwise import Vectorised, at_once
from sbqs_lab.terms._scan import Scan, Timeline, midpoints, scan
from sbqs_lab.terms._spline import Spline

# Short pulses are found by sampling: a function that takes arrays can afford a finer grid.
_SCAN_POINTS = {True: 2**17, False: 2**15}
_SMOOTH_POINTS = 2**9
# A spline hides nothing from so many samples between two knots. A product of two must still be of low degree.
_POINTS_PER_KNOT, _HIGHEST_DEGREE = 4, 5
# A scan takes 5 MB, far more than a result. Only the drives of the latest problems keep theirs; others scan again.
_TIMELINES_KEPT = 12
_SCANNED: dict[int, "WeakSet[Drive]"] = {}
_LOCK = threading.Lock()
# A function that takes arrays may still be slow, so it is given no more than this many times at once.
_LONGEST_ARRAY = 2**13
# Errors that stand for NaN. The second kind is raised again if the value proves to be needed.
_UNDEFINED = ZeroDivisionError, OverflowError
_OUT_OF_DOMAIN = *_UNDEFINED, ValueError


@dataclass(frozen=True)
class Smooth:
    """A function of ours that is known to hide no pulse, so that a short scan of it will do."""

    function: Callable[[Any], Any]

    def __call__(self, time: Any) -> Any:
        return self.function(time)


class Drive:
    """A user's function of time, shared by the terms that it multiplies so that it is evaluated once."""

    # Times at which it is known to have an edge or a peak.
    marks: tuple[float, ...] = ()

    def __init__(
        self, function: Callable[[Any], Any], name: str, parts: Sequence["Drive"] = (), power: int = 1
    ) -> None:
        """If the function is a polynomial in other drives, `parts` are those and `power` is its degree."""
        self.function = function
        self.name = name
        # The times between which it is known to be a polynomial of this degree. There are none for most functions.
        self.knots, self.degree = np.zeros(0), 0
        spline = function.function if isinstance(function, Vectorised) else None
        if isinstance(spline, Spline) and len(spline.pieces) - 1 <= _HIGHEST_DEGREE:
            self.knots, self.degree = spline.knots, len(spline.pieces) - 1
        elif parts and all(part.knots.size for part in parts):
            self.knots = np.unique(np.concatenate([part.knots for part in parts]))
            self.degree = power * max(part.degree for part in parts)
        self.takes_arrays = True
        self._scanned: tuple[Timeline, Scan] | None = None
        # The last timeline in which it was found to have no pole.
        self._bounded: Timeline | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the drive without its scan, which is far larger than any result and is made again when needed."""
        return type(self), (self.function, self.name), {"marks": self.marks, "knots": self.knots, "degree": self.degree}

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
        values = self._probe(times)
        with np.errstate(all="ignore"):
            for k in np.flatnonzero(~np.isfinite(values)):
                values[k] = self(times[k])
        return values

    def scan(self, timeline: Timeline, fewest: int | None = None) -> Scan:
        """All that the function does in a run, from at least `fewest` even samples."""
        scanned = self._scanned
        if scanned is None or scanned[0] is not timeline:
            rough = self.sample(midpoints(timeline.times[0], timeline.times[-1], 64))
            _checks.squarable(float(np.abs(rough).max()), f"a value of {self.name}")
            usual = _SMOOTH_POINTS if isinstance(self.function, Smooth) else _SCAN_POINTS[self.takes_arrays]
            enough = self._points_for_knots(timeline)
            if enough <= usual:
                found = scan(self.sample, None, timeline, max(enough, fewest or _SMOOTH_POINTS))
            else:
                found = scan(self.sample, self._probe, timeline, fewest or usual)
            self._scanned = scanned = timeline, found
            if fewest is None:
                self._forget_old_scans(timeline)
        return scanned[1]

    def _points_for_knots(self, timeline: Timeline) -> Any:
        """The even samples that show every piece of a spline. Infinite for any other function."""
        shortest = np.diff(self.knots).min() if self.knots.size > 1 else 0
        duration = timeline.times[-1] - timeline.times[0]
        return math.ceil(_POINTS_PER_KNOT * duration / shortest) if shortest > 1e-9 * duration else math.inf

    def _forget_old_scans(self, timeline: Timeline) -> None:
        with _LOCK:
            _SCANNED[id(timeline)] = drives = _SCANNED.pop(id(timeline), WeakSet())
            drives.add(self)
            if len(_SCANNED) > _TIMELINES_KEPT:
                for drive in _SCANNED.pop(next(iter(_SCANNED))):
                    drive._scanned = None

    def is_real(self, timeline: Timeline) -> bool:
        return not self.scan(timeline).values.imag.any()

    def refuse_pole(self, timeline: Timeline) -> None:
        """Refuse a pole, towards which a solver would circle ever faster. It is the highest or the roughest place."""
        if timeline is self._bounded or self.knots.size:
            return
        scan = self.scan(timeline)
        roughest = scan.even.times[1 + np.argmax(np.abs(np.diff(scan.even.values, 2)))]
        for centre in (scan.times[np.argmax(np.abs(scan.values))], roughest):
            # Zoom in on the peak: a pulse levels off, a pole does not.
            reach, heights = scan.even.times[1] - scan.even.times[0], []
            while reach > max(1e4 * math.ulp(centre), 1e-20 * (scan.stop - scan.start)):
                moments = midpoints(max(centre - reach, scan.start), min(centre + reach, scan.stop), 32)
                sampled = np.nan_to_num(np.abs(self._probe(moments)), nan=0, posinf=1e300)
                centre, reach = moments[np.argmax(sampled)], reach / 16
                heights.append(np.median(sampled))
            if len(heights) > 2 and heights[-1] > 8 * heights[-2] > 64 * heights[-3] > 0:
                fix = Advised("keep it bounded, or end tlist earlier", SHORTER_TIME)
                raise ValueError(f"{self.name} blows up near t = {centre:.6g}; " + fix)
        self._bounded = timeline

    def _probe(self, times: np.ndarray) -> np.ndarray:
        values = np.empty(times.size, dtype=complex)
        with np.errstate(all="ignore"):
            for first in range(0, times.size, _LONGEST_ARRAY):
                _progress.checkpoint()
                some = times[first : first + _LONGEST_ARRAY]
                found: Any = self._sample_at_once(some) if self.takes_arrays and some.size > 32 else None
                if found is None:
                    found = [self._value(time, _OUT_OF_DOMAIN) for time in _progress.stoppable(some.tolist())]
                values[first : first + some.size] = found
        return values

    def _value(self, time: float, undefined: tuple[type[Exception], ...] = _UNDEFINED) -> complex:
        try:
            value = self.function(time)
        except undefined:
            return cmath.nan
        try:
            return complex(value)
        except (TypeError, ValueError):
            raise TypeError(f"{self.name} must return a number, got {type(value).__name__} at t = {time:g}") from None

    def _sample_at_once(self, times: np.ndarray) -> np.ndarray | None:
        """Sample all the times in one call. Single calls check a few, in case the function depends on more than t."""
        values = at_once(self.function, times)
        if values is not None:
            for k in _progress.stoppable(np.flatnonzero(np.isnan(values)).tolist()):
                values[k] = self._value(float(times[k]), _OUT_OF_DOMAIN)
            checks = [0, times.size // 3, int(np.argmax(np.abs(values))), times.size - 1]
            singly = [self._value(float(times[k]), _OUT_OF_DOMAIN) for k in checks]
            if np.allclose(values[checks], singly, rtol=1e-12, atol=0, equal_nan=True):
                return values
        self.takes_arrays = False
        return None


@dataclass(frozen=True)
class Driven:
    """The coefficient factor × drive(t)."""

    factor: complex
    drive: Drive

    def __call__(self, time: float) -> complex:
        return self.factor * self.drive(time)
