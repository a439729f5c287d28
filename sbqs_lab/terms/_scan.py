"""Looking for everything that a function of time does, so that no solver steps over a pulse.

An even grid covers the run. Beside each output time, the ends among them, probes close in on it down to the last bit,
and where they find what the grid does not show, the scan is refined.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import ceil
from typing import NamedTuple

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._cached import cached_property

# From times to values, which are NaN or infinite where the function is not defined.
Sampler = Callable[[np.ndarray], np.ndarray]

# Offsets from an output time, and from an end of the run, in units of the room beside it. The last is under 10⁻⁴⁰.
_LADDER, _END_LADDER = 8.0 ** -np.arange(1, 46), 2.0 ** -np.arange(1, 136)
# Two output times that are this few cells apart have as many parts probed between them.
_CLOSE = 32
_OUTPUTS_AT_ONCE = 2048
_REFINEMENTS, _SUBDIVISIONS, _MOST_REFINED = 4, 8, 2**15
# Shares of the function's height and of its area that are too small to matter.
_FAINT, _SLIGHT = 1e-7, 1e-15


@dataclass(frozen=True, eq=False)
class Timeline:
    """The output times of a run, and the longest stretch of it that a scan may leave unread."""

    times: np.ndarray
    max_step: float = np.inf
    # Further times that a scan closes in on, where a function is known to have an edge or a peak.
    marks: tuple[float, ...] = ()

    def points(self, fewest: int) -> int:
        """The size of the even grid."""
        wanted = float(self.times[-1] - self.times[0]) / self.max_step
        if wanted > _limits.SCAN_POINTS:
            raise ValueError(
                f"max_step cuts the run into {wanted:.3g} parts, past the limit of {_limits.SCAN_POINTS:,}; leave it "
                "out, and put a time inside each short pulse into tlist instead"
            )
        return max(fewest, ceil(wanted))

    def before(self, delay: float) -> "Timeline":
        """The stretch of the history that this delay reads."""
        start, end = self.times[[0, -1]]
        return Timeline(np.array([start - delay, min(start, end - delay)]), self.max_step)


class Samples(NamedTuple):
    times: np.ndarray
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Scan:
    """What a function does in a run.

    `even` is the grid, offset from both ends as the midpoints of steps are. `times` adds the probes that matter.
    """

    start: float
    stop: float
    even: Samples
    times: np.ndarray
    values: np.ndarray
    # For each of `times`, how far the value is from what the grid shows; 0 where the grid accounts for it.
    hidden: np.ndarray
    _means: dict[int, float] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def widths(self) -> np.ndarray:
        """The share of the run's time that each of `times` stands for."""
        return _widths(self.times, self.start, self.stop)

    @cached_property
    def is_pulsed(self) -> bool:
        """Whether most of what the function does takes a small part of the run."""
        return bool(np.abs(self.values).max() > 20 * self.mean(1))

    def mean(self, power: int) -> float:
        """The mean of |f|^power, without what no step is short enough to see, so that a singular start has one."""
        if power not in self._means:
            duration = self.stop - self.start
            seen = self.widths > 1e-3 * duration / _limits.STEPS
            values, widths = (self.values, self.widths) if seen.all() else (self.values[seen], self.widths[seen])
            self._means[power] = float(np.abs(values) ** power @ widths) / duration
        return self._means[power]


def scan(sample: Sampler, probe: Sampler | None, timeline: Timeline, fewest: int) -> Scan:
    """Scan a function, by `sample` on the grid and elsewhere by `probe`, which may find no value, as for 0/0.

    A function that is known to hide nothing from the grid needs no `probe`.
    """
    start, stop = timeline.times[[0, -1]].tolist()
    grid = midpoints(start, stop, timeline.points(fewest))
    even = Samples(grid, sample(grid))
    if probe is None:
        return Scan(start, stop, even, *even, np.zeros(grid.size))
    surprise = _Surprise(even)
    marked = np.union1d(timeline.times, [mark for mark in timeline.marks if start < mark < stop])
    found = [_surprising(probes, probe, surprise) for probes in _probes(marked, surprise.cell)]
    times, values = (np.concatenate(column) for column in zip(*found, strict=True))
    if not times.size:
        return Scan(start, stop, even, *even, np.zeros(grid.size))
    merged = _merged(even, Samples(times, values))
    for remaining in reversed(range(_REFINEMENTS + 1)):
        hidden, widths = surprise(merged), _widths(merged.times, start, stop)
        hidden[hidden * widths < _SLIGHT * (np.abs(merged.values) @ widths)] = 0
        heights = np.maximum(hidden[:-1], hidden[1:])
        steep = np.flatnonzero((heights > 0) & (np.abs(np.diff(merged.values)) > 0.2 * heights))
        if not remaining or not 0 < steep.size <= _MOST_REFINED:
            break
        finer = np.linspace(merged.times[steep], merged.times[steep + 1], _SUBDIVISIONS + 1)[1:-1].ravel()
        merged = _merged(merged, _defined(finer, probe))
    return Scan(start, stop, even, *merged, hidden)


def midpoints(start: float, stop: float, count: int) -> np.ndarray:
    return start + (stop - start) * (np.arange(count) + 0.5) / count


class _Surprise:
    """How far values are from the line between the grid's, where the grid's own curvature does not explain that."""

    def __init__(self, even: Samples) -> None:
        grid, values = even
        self.cell = float(grid[-1] - grid[0]) / (grid.size - 1)
        self._grid = np.concatenate([[grid[0] - self.cell], grid, [grid[-1] + self.cell]])
        self._values = np.pad(values, 1, mode="reflect", reflect_type="odd")
        self._faint = _FAINT * np.abs(values).max()
        self._bends = np.abs(np.diff(values, 2))

    def __call__(self, samples: Samples) -> np.ndarray:
        distances = np.abs(samples.values - np.interp(samples.times, self._grid, self._values))
        far = np.flatnonzero(distances > self._faint)
        # A median, so that a jump nearby hides nothing.
        nearby = np.searchsorted(self._grid, samples.times[far])[:, None] + np.arange(-6, 3)
        far = far[distances[far] > 2 * np.median(self._bends.take(nearby, mode="clip"), axis=1)]
        surprise = np.zeros(distances.size)
        surprise[far] = distances[far]
        return surprise


def _probes(outputs: np.ndarray, cell: float) -> Iterator[np.ndarray]:
    """Sorted times strictly inside the run, for a few of the intervals between outputs at a time."""
    start, stop = outputs[0], outputs[-1]
    for first in range(0, outputs.size - 1, _OUTPUTS_AT_ONCE):
        _progress.checkpoint()
        ends = outputs[first : first + _OUTPUTS_AT_ONCE + 1]
        low, high = ends[:-1, None], ends[1:, None]
        room = np.minimum(high - low, _CLOSE * cell)
        close = (high - low < _CLOSE * cell)[:, 0]
        between = low[close] + room[close] * np.arange(1, _CLOSE) / _CLOSE
        groups = [ends, low + room * _LADDER, high - room * _LADDER, between]
        groups += [start + room[0] * _END_LADDER] if ends[0] == start else []
        groups += [stop - room[-1] * _END_LADDER] if ends[-1] == stop else []
        times = np.unique(np.concatenate([group.ravel() for group in groups]))
        yield times[(times > start) & (times < stop)]


def _surprising(times: np.ndarray, probe: Sampler, surprise: _Surprise) -> Samples:
    """The probes that surprise, each with its neighbours, which show where the surprise ends."""
    samples = _defined(times, probe)
    flags = np.pad(surprise(samples) > 0, 1)
    kept = flags[:-2] | flags[1:-1] | flags[2:]
    return Samples(samples.times[kept], samples.values[kept])


def _defined(times: np.ndarray, probe: Sampler) -> Samples:
    values = probe(times)
    return Samples(times[np.isfinite(values)], values[np.isfinite(values)])


def _merged(first: Samples, second: Samples) -> Samples:
    times, order = np.unique(np.concatenate([first.times, second.times]), return_index=True)
    return Samples(times, np.concatenate([first.values, second.values])[order])


def _widths(times: np.ndarray, start: float, stop: float) -> np.ndarray:
    gaps = np.diff(times) / 2
    return np.append(times[0] - start, gaps) + np.append(gaps, stop - times[-1])
