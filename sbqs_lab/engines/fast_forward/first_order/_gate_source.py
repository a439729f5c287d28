"""What gate noise adds to the source. Each step suffers it once, so in the flow it has the rate p/δ, or δ · p/δ²."""

import math
from collections import Counter

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._checks import Dims
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines.fast_forward._packing import packed_hermitian_part, unpacked
from sbqs_lab.engines.fast_forward.first_order._sources import Source
from sbqs_lab.terms._decomposition import places_of

Targets = tuple[int, ...]


def with_gate_noise(source: Source, schedule: Schedule) -> Source:
    """The source with the schedule's gate noise, to first order in its chance. It holds for that δ alone."""
    problem, noise, swaps = schedule.problem, schedule.noise, Counter[Targets]()
    for term in _progress.stoppable(problem.terms):
        swaps[tuple(sorted(term.targets or range(len(problem.dims))))] += term.swaps
    change = _read_out_change if problem.read_out else _change

    def noisy(drives: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        found = np.zeros_like(vectors)
        for targets, count in _progress.stoppable(swaps.items()):
            rate = count / schedule.delta**2
            change(vectors, found, targets, problem.dims, rate * noise.depolarising, rate * noise.dephasing)
        # Each channel also takes away a multiple of the state, which keeps the trace.
        traces = found[:, :: math.isqrt(found.shape[1]) + 1].sum(axis=1, keepdims=True)
        return source(drives, vectors) + found - traces * vectors

    return noisy


def _change(
    vectors: np.ndarray, total: np.ndarray, targets: Targets, dims: Dims, depolarising: float, dephasing: float
) -> None:
    """Add to `total` what both channels make of each packed state. All of it is diagonal in the targets' levels."""
    rows = list(range(1, 1 + len(dims)))
    columns = [row if row - 1 in targets else row + len(dims) for row in rows]
    axes = [0, *rows, *columns]
    # These are views, of the states and of `total`.
    kept, added = (np.einsum(each.reshape(-1, *dims, *dims), axes, sorted(set(axes))) for each in (vectors, total))
    added += dephasing * kept + depolarising * kept.mean(axis=tuple(k + 1 for k in targets), keepdims=True)


def _read_out_change(
    vectors: np.ndarray, total: np.ndarray, targets: Targets, dims: Dims, depolarising: float, dephasing: float
) -> None:
    """The same for a vectorised simulator ψψ†, as the read-out sees it."""
    places, size = places_of(targets, dims), math.isqrt(vectors.shape[1])
    kets, (width, others) = unpacked(vectors).reshape(vectors.shape)[:, places], places.shape
    trace, adjoints = np.eye(size).ravel()[places], kets.conj().swapaxes(1, 2)
    mixed = (trace @ adjoints) @ kets if width < others else trace @ (adjoints @ kets)
    change = np.zeros(vectors.shape, dtype=complex)
    change[:, places] = depolarising / width * mixed + dephasing * kets * (kets.conj() * trace).sum(2, keepdims=True)
    total += packed_hermitian_part(change.reshape(-1, size, size))
