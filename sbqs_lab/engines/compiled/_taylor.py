"""dx/dt = Σ pₖ(t) Lₖ x + f(t) by Taylor series, for real sparse matrices Lₖ and polynomials pₖ and f.

A long series takes about five products for each radian, and hardly more for each further digit.
"""

import math
from typing import NamedTuple

import numpy as np

from sbqs_lab.engines.compiled._kernel import entry, kernel

# No series reaches this unless it has overflowed.
_MOST_TERMS = 200
# Smaller entries are dropped, since arithmetic on subnormal numbers is slow.
_TINY = 1e-100
# The rows that a transposition keeps in the cache.
_TILE = 8


class Matrices(NamedTuple):
    """The Lₖ, one below the other in compressed rows, and their norms."""

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    norms: np.ndarray
    # If the Lₖ are `Commutator`s, the rows are each one's A and then B, and this is room for two d × d matrices.
    room: np.ndarray


class Windows(NamedTuple):
    """Successive stretches of time. Polynomials are in powers of s, which runs from 0 to 1 in each."""

    lengths: np.ndarray
    # The equal parts that each is crossed in.
    parts: np.ndarray
    # pₖ, by window, power and k.
    drives: np.ndarray
    # f, by window, power and entry. It may have no powers.
    forcing: np.ndarray
    # The window and the s of each sample that is wanted, in order.
    sample_windows: np.ndarray
    sample_places: np.ndarray


@kernel
def _add(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    if factor != 0:
        for i in range(source.size):
            target[i] += factor * source[i]


@kernel
def _set(target: np.ndarray, factor: float, source: np.ndarray) -> float:
    """Set target = factor · source, and return its norm."""
    total = 0.0
    for i in range(source.size):
        target[i] = factor * source[i] if abs(source[i]) > _TINY else 0.0
        total += target[i] * target[i]
    return math.sqrt(total)


@kernel
def _shift(
    powers: np.ndarray, start: float, width: float, scale: float, shifted: np.ndarray, norms: np.ndarray
) -> None:
    """The coefficients of scale · p(start + width · s), by Horner's rule, and the norm of each."""
    count = powers.shape[0]
    for k in range(count):
        _set(shifted[k], 1.0, powers[k])
    for first in range(count):
        for k in range(count - 2, first - 1, -1):
            _add(shifted[k], start, shifted[k + 1])
        norms[first] = _set(shifted[first], scale, shifted[first])
        scale *= width


@kernel
def _add_transposed(target: np.ndarray, source: np.ndarray, size: int) -> None:
    for top in range(0, size, _TILE):
        for j in range(size):
            for i in range(top, min(top + _TILE, size)):
                target[np.uint64(i * size + j)] += source[np.uint64(j * size + i)]


@kernel
def _add_commutator(m: Matrices, which: int, vector: np.ndarray, target: np.ndarray) -> None:
    size, turned, right = int(math.sqrt(vector.size) + 0.5), m.room[0], m.room[1]
    turned[:] = right[:] = 0
    _add_transposed(turned, vector, size)
    for row in range(2 * size):
        first, second, sign = (turned, vector, -1.0) if row < size else (vector, turned, 1.0)
        i = row % size * size
        for place in range(m.starts[2 * size * which + row], m.starts[2 * size * which + row + 1]):
            j = m.columns[place] * size
            _add(target[i:], sign * m.values[place], first[j : j + size])
            _add(right[i:], m.values[place], second[j : j + size])
    _add_transposed(target, right, size)


@kernel
def _add_product(m: Matrices, which: int, vector: np.ndarray, target: np.ndarray) -> None:
    if m.room.size:
        _add_commutator(m, which, vector, target)
        return
    first = which * vector.size
    for i in range(vector.size):
        total = 0.0
        for place in range(m.starts[first + i], m.starts[first + i + 1]):
            # An unsigned index spares the test for counting from the end.
            total += m.values[np.uint64(place)] * vector[np.uint64(m.columns[np.uint64(place)])]
        target[i] += total


@entry
def propagate(
    m: Matrices,
    w: Windows,
    x: np.ndarray,
    tolerance: float,
    samples: np.ndarray,
    terms: np.ndarray,
    forcing: np.ndarray,
    drives: np.ndarray,
    sizes: np.ndarray,
) -> None:
    """Move x to the end of the windows, and fill `samples`. The arguments after that are room to work in.

    `terms` holds the latest terms of the series, one for each power of the drives, and two more vectors. `sizes` has
    a row for the norms of each of: those terms, the drives' powers and the forcing's powers.
    """
    kept, sample = drives.shape[0], 0
    mixed, change = terms[kept], terms[kept + 1]
    for window in range(w.lengths.size):
        width = 1 / w.parts[window]
        for part in range(w.parts[window]):
            _shift(w.drives[window], part * width, width, w.lengths[window] * width, drives, sizes[1])
            _shift(w.forcing[window], part * width, width, w.lengths[window] * width, forcing, sizes[2])
            for power in range(kept):
                sizes[1, power] = 0
                for which in range(drives.shape[1]):
                    if abs(drives[power, which]) * m.norms[which] < 1e-17:
                        drives[power, which] = 0
                    sizes[1, power] += abs(drives[power, which]) * m.norms[which]
            first, end = sample, 2.0 if part + 1 == w.parts[window] else (part + 1) * width
            while sample < samples.shape[0] and w.sample_windows[sample] == window and w.sample_places[sample] <= end:
                _set(samples[sample], 1.0, x)
                sample += 1
            sizes[0, 0] = _set(terms[0], 1.0, x)
            enough = tolerance * (sizes[0, 0] + (sizes[2, 0] if forcing.shape[0] else 0.0))
            for order in range(_MOST_TERMS):
                # A bound on what the terms so far, and the forcing, have yet to pass on.
                pending = recent = 0.0
                for power in range(kept):
                    recent += sizes[0, (order - power) % kept] if power <= order else 0.0
                    pending += sizes[1, power] * recent
                for power in range(order, forcing.shape[0]):
                    pending += sizes[2, power]
                if not pending > enough * (order + 1):
                    break
                change[:] = 0
                if order < forcing.shape[0]:
                    _add(change, 1.0, forcing[order])
                for which in range(drives.shape[1]):
                    used, mixed[:] = False, 0
                    for power in range(min(kept, order + 1)):
                        _add(mixed, drives[power, which], terms[(order - power) % kept])
                        used |= drives[power, which] != 0
                    if used:
                        _add_product(m, which, mixed, change)
                term = terms[(order + 1) % kept]
                sizes[0, (order + 1) % kept] = _set(term, 1 / (order + 1), change)
                _add(x, 1.0, term)
                for k in range(first, sample):
                    share = math.pow(w.sample_places[k] / width - part, order + 1.0)
                    _add(samples[k], share if abs(share) * sizes[0, (order + 1) % kept] > enough else 0.0, term)
