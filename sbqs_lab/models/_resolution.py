"""Output times that follow the motion, so that a straight line between two of them stays near the true curve.

How far a line misses its curve is found in two ways. The bend of the points themselves shows it while they are close
enough to follow the curve. Probes between them, at no regular places, show a motion that is too fast for that, or a
pulse that is over before the next point.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbqs_lab.basics import _limits
from sbqs_lab.ideal._pulses import landmarks
from sbqs_lab.runs._task import Path, Task
from sbqs_lab.studies._bounds import natural_bounds
from sbqs_lab.terms._decomposition import reduced

# Misses are shares of an axis. Times are added until the estimate is under the first, and a notice is given over the
# second. Both leave room for the estimate's own error under the 2% that the manual promises.
AIM, TOLERATED = 0.01, 0.014
# A larger miss says only that the motion is much faster than the points, and then each interval is cut in so many.
_SATURATED, _CUTS = 0.15, 8
_MOST_ROUNDS = 8
_PROBES, _MOST_LANDMARKS = 32, 400
# Probes close in on the start by these shares of the first interval. They show how quickly the motion begins.
_LADDER = 8.0 ** -np.arange(1, 11)
# A change under this share of a quantity's size is the solvers' own error, which is not worth following.
_FAINT = 1e-6
_GOLDEN = (math.sqrt(5) - 1) / 2

# From the states at some times, further curves that a model draws, each with the least length of its axis.
Extras = Callable[[np.ndarray, np.ndarray], list[tuple[np.ndarray, float]]]


class Resolution(NamedTuple):
    """How well a task's output times follow its ideal dynamics."""

    # For each interval between them, the largest share of an axis by which its line misses.
    misses: np.ndarray
    # The ideal dynamics at some of the probes.
    probes: Path
    # The probes that a line misses, and about the longest interval that can follow the motion at the start.
    missed: np.ndarray
    first_stride: float


def resolved(pose: Callable[[np.ndarray], Task], task: Task, extras: Extras) -> tuple[Task, Resolution]:
    """A task whose output times follow its motion, and how well they do.

    That is `task` itself or, if its times are too few, the one that `pose` makes for more of them.
    """
    base = len(task.system.times) - 1
    most = min(_limits.OUTPUT_TIMES, _limits.OUTPUT_ENTRIES // task.system.initial.size**2)
    found = resolution(task, extras)
    for _ in range(_MOST_ROUNDS):
        if found.misses.max() <= AIM or (times := _finer(task.system.times, found, base, most)) is None:
            break
        finer = pose(times)
        if len(finer.system.times) != len(times):
            # The model has a tlist of its own.
            break
        task, found = finer, resolution(finer, extras)
    return task, found


def resolution(task: Task, extras: Extras) -> Resolution:
    times = task.system.times
    scattered = _scattered(times)
    path = task.ideal_path(np.concatenate([scattered, _aimed(task)]))
    is_output = np.isin(path.times, times)
    curves = _over_axes(task, path, extras)
    probes, values = path.times[~is_output], curves[:, ~is_output]
    by_probe = probe_misses(times, curves[:, is_output], probes, values)
    misses, places = bend_misses(times, curves[:, is_output]), np.searchsorted(times, probes) - 1
    # Classical equations come with a fine grid of their own, all of which is as good as scattered.
    is_blind = np.isin(probes, scattered) | (path.matrices is None)
    _spread_aliasing(misses, np.diff(times), places[is_blind], by_probe[is_blind])
    np.maximum.at(misses, places, by_probe)
    moved = np.maximum.accumulate(np.abs(curves - curves[:, :1]).max(axis=0))
    last = max(int(np.searchsorted(moved, _SATURATED)) - 1, 1)
    stride = (path.times[last] - times[0]) * _SATURATED / max(moved[last], _SATURATED / _CUTS)
    kept = np.flatnonzero(~is_output)[:: 1 + probes.size // (2 * _PROBES)]
    return Resolution(misses, path.at(kept), probes[by_probe > AIM], float(stride))


def shorter_time(task: Task, ideal: Resolution, run: Path, extras: Extras) -> float | None:
    """A duration at which the lines of a run and of its ideal could be trusted, or None if they already can be."""
    times = task.system.times
    own = bend_misses(times, _over_axes(task, run, extras, beside=task.path_of(task.reference)))
    misses, duration = np.maximum(ideal.misses, own), float(times[-1] - times[0])
    if (worst := float(misses.max())) <= TOLERATED:
        return None
    if worst < _SATURATED:
        shorter = 0.9 * duration * math.sqrt(AIM / worst)
    else:
        clear = times[np.argmax(misses > AIM)] - times[0]
        shorter = min(duration / 2, max(clear, ideal.first_stride * (len(times) - 1) / 2))
    return float(f"{shorter:.2g}")


def bend_misses(times: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """How far a straight line misses the curves in each interval: f″Δt²/8, at its largest among the curves.

    f″ is estimated from the points at and beside the interval's ends.
    """
    gaps = np.diff(times)
    if gaps.size < 2:
        return np.zeros(gaps.size)
    bends = np.abs(np.diff(np.diff(curves) / gaps)) / (gaps[1:] + gaps[:-1])
    bends = np.pad(np.nan_to_num(bends), ((0, 0), (1, 1)), mode="edge")
    # The harmonic mean, since a sharp bend at one end alone belongs to the neighbouring interval.
    before, after = bends[:, :-1], bends[:, 1:]
    return (2 * before * after / np.maximum(before + after, 1e-300) * gaps**2 / 4).max(axis=0, initial=0)


def probe_misses(times: np.ndarray, curves: np.ndarray, probes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """How far the straight lines miss the value at each probe, at the largest among the curves."""
    lines = np.array([np.interp(probes, times, curve) for curve in curves]).reshape(values.shape)
    return np.nan_to_num(np.abs(lines - values)).max(axis=0, initial=0)


def _spread_aliasing(misses: np.ndarray, gaps: np.ndarray, places: np.ndarray, by_probe: np.ndarray) -> None:
    """Raise `misses` in place if the points look smooth but the probes at `places` show that they are not.

    Any interval that is as long as the probed ones may then miss as badly.
    """
    is_aliased = by_probe > np.maximum(AIM, 4 * misses[places])
    if np.unique(places[is_aliased]).size > max(1, np.unique(places).size // 20):
        suspects = gaps > 0.9 * gaps[places[is_aliased]].min()
        misses[suspects] = np.maximum(misses[suspects], by_probe[is_aliased].max())


def _scattered(times: np.ndarray) -> np.ndarray:
    """Probes all over the run, each at another share of its interval."""
    chosen = np.unique(np.linspace(0, times.size - 2, _PROBES).astype(int))
    shares = 0.3 + 0.4 * (_GOLDEN * np.arange(1, chosen.size + 1) % 1)
    return times[chosen] + shares * np.diff(times)[chosen]


def _aimed(task: Task) -> np.ndarray:
    """Probes where brief motion is likely: at the start, at the edges of the drives, and where times were added."""
    times = task.system.times
    gaps = np.diff(times)
    marks = landmarks(task.system.drives, task.system.timeline)
    marks = marks[:: 1 + marks.size // _MOST_LANDMARKS]
    # A pulse may turn the state all the way round between its two edges.
    inside = marks[:-1] + _GOLDEN * np.diff(marks)
    is_brief = np.diff(marks) < gaps.max()
    added = (times[:-1] + gaps / 2)[gaps < 0.9 * gaps.max()]
    added = added[:: 1 + added.size // _MOST_LANDMARKS]
    return np.concatenate([times[0] + gaps[0] * _LADDER, marks, inside[is_brief], added])


def _finer(times: np.ndarray, found: Resolution, base: int, most: int) -> np.ndarray | None:
    """More output times where the present ones miss the motion, or None if there is no room for more.

    Even times stay even, unless the fast motion is brief.
    """
    misses, gaps = found.misses, np.diff(times)
    needs = np.where(misses < _SATURATED, 1.08 * np.sqrt(misses / AIM), _CUTS)
    is_failing = misses > AIM
    if np.ptp(gaps) < 1e-6 * gaps.max() and (is_failing.mean() > 0.2 or needs.max() <= 3):
        if np.median(misses) >= _SATURATED:
            needs = np.maximum(needs, gaps / found.first_stride)
        # A multiple of the fewest intervals keeps every time that those have.
        count = base * min(math.ceil(needs.max() * gaps.size / base), (most - 1) // base)
        return np.linspace(times[0], times[-1], count + 1) if count > gaps.size else None
    cuts = np.ceil(needs).astype(int)
    added = [np.linspace(times[k], times[k + 1], cuts[k] + 1)[1:-1] for k in np.flatnonzero(is_failing)]
    finer = np.union1d(times, np.concatenate([*added, found.missed]))
    # Times that differ only by rounding would make a false bend.
    finer = finer[np.append(np.diff(finer) > 1e-11 * np.abs(finer[1:]), True)]
    return finer if len(times) < len(finer) <= most else None


def _over_axes(task: Task, path: Path, extras: Extras, beside: Path | None = None) -> np.ndarray:
    """A row for each curve that may be drawn, over the length of its axis. `beside` is drawn on the same axes."""
    groups = _drawn(task, path, extras)
    others = _drawn(task, beside, extras) if beside else groups
    rows = [np.zeros((0, path.times.size))]
    for (curves, least), (other, _) in zip(groups, others, strict=True):
        values = np.append(curves, other)
        if (values := values[np.isfinite(values)]).size:
            rows.append(curves / (max(np.ptp(values), least, _FAINT * np.abs(values).max()) or 1))
    return np.concatenate(rows)


def _drawn(task: Task, path: Path, extras: Extras) -> list[tuple[np.ndarray, float]]:
    """The curves of each picture, and the least length of its axis."""
    observables = np.real(list(path.curves.values())).reshape(-1, path.times.size)
    if (states := path.matrices) is None:
        # A phase portrait gives each variable an axis of its own.
        return [(curve[None], 0.0) for curve in observables]
    low, high = natural_bounds(task, path.curves) or (0.0, 0.0)
    sizes = [np.abs(each).max() if isinstance(each, np.ndarray) else 1.0 for each in task.observables.values()]
    populations = np.einsum("tii->it", states).real
    groups = [(observables, max(high - low, _FAINT * max(sizes, default=0))), (populations, _FAINT)]
    # The sphere shows a qubit or, if there is none, at first the two fullest levels.
    dims, fullest = task.system.dims, np.argsort(-populations.sum(axis=1))[:2]
    blocks = [reduced(states, [k], dims) for k, size in enumerate(dims) if size == 2]
    for block in blocks or [states[:, fullest][:, :, fullest]]:
        parts = [block[:, 0, -1].real, block[:, 0, -1].imag, (block[:, 0, 0] - block[:, -1, -1]).real / 2]
        groups.append((np.array(parts), np.einsum("tii->t", block).real.max()))
    return groups + [(np.atleast_2d(curves), least) for curves, least in extras(path.times, states)]
