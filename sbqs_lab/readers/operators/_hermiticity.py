"""A typed operator's values at many times and in a general state, which tell whether it is Hermitian."""

import math
from functools import cache

import numpy as np

from sbqs_lab.readers.operators._quantity import Quantity

_SPREAD, _MOST_EDGES = 32, 100


def sampled(value: Quantity, duration: float | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Times over a run, on and between the edges of pulses too, and the operator's finite matrices at them."""
    marks = [mark for drive in value.parts if drive for mark in drive.marks()]
    duration = duration or 2 * max([1.0, *marks])
    edges = np.unique(np.clip([0, duration, *marks[:_MOST_EDGES]], 0, duration))
    # Uneven, so as not to fall on the zeros of a sine.
    spread = duration * (np.arange(1, _SPREAD + 1) * (math.sqrt(5) - 1) / 2 % 1)
    times = np.concatenate([spread, edges, (edges[1:] + edges[:-1]) / 2]) if value.has_time else np.zeros(1)
    size, random = value.expressions[0]._space.size, np.random.default_rng(0)

    @cache
    def state(delay: float) -> np.ndarray:
        ket = random.normal(size=size) + 1j * random.normal(size=size)
        return np.outer(ket, ket.conj()) / np.vdot(ket, ket)

    return times, np.nan_to_num(value.matrices(times, state), posinf=0, neginf=0)
