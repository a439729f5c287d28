"""What gate noise adds to the source. Each step suffers it once, so in the flow it has the rate p/δ, or δ · p/δ²."""

import math
from collections import Counter

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines.fast_forward._packing import packed_hermitian_part, unpacked
from sbqs_lab.engines.fast_forward.first_order._sources import Source, places_of


def with_gate_noise(source: Source, schedule: Schedule) -> Source:
    """The source with the schedule's gate noise, to first order in its chance. It holds for that δ alone."""
    problem, noise, swaps = schedule.problem, schedule.noise, Counter[tuple[int, ...]]()
    for term in _progress.stoppable(problem.terms):
        swaps[tuple(sorted(term.targets or range(len(problem.dims))))] += term.swaps
    groups = [(places_of(targets, problem.dims), count / schedule.delta**2) for targets, count in swaps.items()]
    change = _read_out_change if problem.read_out else _change

    def noisy(drives: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        states, total = unpacked(vectors), source(drives, vectors)
        for places, rate in _progress.stoppable(groups):
            found = packed_hermitian_part(change(states, places, rate * noise.depolarising, rate * noise.dephasing))
            total += found - found[:, :: states.shape[1] + 1].sum(axis=1, keepdims=True) * vectors
        return total

    return noisy


def _change(states: np.ndarray, places: np.ndarray, depolarising: float, dephasing: float) -> np.ndarray:
    """Both channels' change of each state, but for the multiple of that state which keeps its trace."""
    blocks = places[:, :, None], places[:, None, :]
    kept, change = states[:, *blocks], np.zeros_like(states)
    change[:, *blocks] = dephasing * kept + depolarising * kept.mean(axis=1, keepdims=True)
    return change


def _read_out_change(states: np.ndarray, places: np.ndarray, depolarising: float, dephasing: float) -> np.ndarray:
    """The same for a vectorised simulator ψψ†, as the read-out sees it."""
    kets, (width, others) = states.reshape(len(states), -1)[:, places], places.shape
    trace, adjoints = np.eye(math.isqrt(places.size)).ravel()[places], kets.conj().swapaxes(1, 2)
    mixed = (trace @ adjoints) @ kets if width < others else trace @ (adjoints @ kets)
    change = np.zeros((len(states), places.size), dtype=complex)
    change[:, places] = depolarising / width * mixed + dephasing * kets * (kets.conj() * trace).sum(2, keepdims=True)
    return change.reshape(states.shape)
