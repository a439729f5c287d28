"""One whole step in closed form, compiled: σ′ ∝ σ − izw Gσ + h.c. + |z|² R for each term in turn.

The state is normalised once a step rather than once a term, so a term touches only the entries that it changes.
Every update is X + X†, written to both triangles alike, which keeps the state exactly Hermitian.

Numba's cache does not notice a change to a function that another file calls: after editing this file,
delete the __pycache__ beside it.
"""

import math

import numpy as np
from numba import njit

from sbqs_lab.engines._program import (
    CHANGE,
    COUNT,
    DEPHASING,
    DEPOLARISING,
    DRIVE,
    FACTOR,
    FIXED_TRACES,
    INDICES,
    KET,
    KIND,
    LAYOUT,
    LEFT,
    LOCAL,
    RIGHT,
    STATE,
    VALUES,
    WEIGHT_COUNT,
    WEIGHTS,
    WIDTH,
    Program,
)
from sbqs_lab.engines._protocols import BALANCED, ESWAP

# No kernel allocates. Without Numba's reference counting, which is atomic, a qubit's step is several times faster.
kernel = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"}, _nrt=False)

_BLAS_SIZE = 8
_TILE = 32


@kernel
def copy_matrix(source: np.ndarray, source_slot: int, target: np.ndarray, target_slot: int) -> None:
    for i in range(source.shape[1]):
        for j in range(source.shape[2]):
            target[target_slot, i, j] = source[source_slot, i, j]


@njit(cache=True, nogil=True, _nrt=True)
def _blas_multiply(matrices: np.ndarray, left: int, right: int, target: int) -> None:
    np.dot(matrices[left], matrices[right], matrices[target])


@kernel
def _chain(matrices: np.ndarray, indices: np.ndarray, first: int, count: int, last: int) -> int:
    """Multiply `count` listed slots onto the slot `last`; return the slot that holds the product."""
    size = matrices.shape[1]
    for k in range(count - 1, -1, -1):
        left, target = indices[first + k], RIGHT if last == LEFT else LEFT
        if size >= _BLAS_SIZE:
            _blas_multiply(matrices, left, last, target)
        else:
            for i in range(size):
                for j in range(size):
                    total = 0j
                    for m in range(size):
                        total += matrices[left, i, m] * matrices[last, m, j]
                    matrices[target, i, j] = total
        last = target
    return last


@kernel
def _take_traces(p: Program) -> None:
    matrices, indices = p.matrices, p.indices
    for k in range(p.traces.shape[0]):
        copy, count, first = p.traces[k, KIND], p.traces[k, COUNT], p.traces[k, INDICES]
        total = 0j
        if copy:
            for m in range(count):
                total += (
                    p.values[p.traces[k, VALUES] + m] * matrices[copy, indices[first + count + m], indices[first + m]]
                )
        else:
            head, tail = indices[first], _chain(matrices, indices, first + 1, count - 2, indices[first + count - 1])
            for i in range(matrices.shape[1]):
                for j in range(matrices.shape[1]):
                    total += matrices[head, i, j].conjugate() * matrices[tail, i, j]
        p.scratch[0, k] = total


@kernel
def _add_hermitian(matrices: np.ndarray, slot: int, track: bool) -> float:
    """Add X + X† to the state, in tiles that fit the cache; return its trace."""
    size = matrices.shape[1]
    for top in range(0, size, _TILE):
        for left in range(0, size, _TILE):
            for i in range(top, min(top + _TILE, size)):
                for j in range(left, min(left + _TILE, size)):
                    value = matrices[slot, i, j] + matrices[slot, j, i].conjugate()
                    matrices[STATE, i, j] += value
                    if track:
                        matrices[CHANGE, i, j] += value
    gain = 0.0
    for i in range(size):
        gain += 2 * matrices[slot, i, i].real
    return gain


@kernel
def _apply_ket(p: Program, term: int, turn: complex, noise: float, track: bool) -> float:
    """X = |ψ⟩(turn ⟨ψ|σ + noise ⟨ψ|), on the rows in ψ's support."""
    matrices, row = p.matrices, p.scratch[1]
    size = matrices.shape[1]
    count, first, values = p.terms[term, COUNT], p.terms[term, INDICES], p.terms[term, VALUES]
    for j in range(size):
        row[j] = 0
    for k in range(count):
        i, bra = p.indices[first + k], p.values[values + k].conjugate()
        weight = turn * bra
        for j in range(size):
            row[j] += weight * matrices[STATE, i, j]
        row[i] += complex(noise * bra.real, noise * bra.imag)
    gain = 0.0
    for k in range(count):
        i, ket = p.indices[first + k], p.values[values + k]
        gain += 2 * (ket * row[i]).real
        for j in range(size):
            value = ket * row[j]
            if i == j:
                value = complex(value.real, 0.0)
            matrices[STATE, i, j] += value
            matrices[STATE, j, i] += value.conjugate()
            if track:
                matrices[CHANGE, i, j] += value
                matrices[CHANGE, j, i] += value.conjugate()
    return gain


@kernel
def _apply_product(p: Program, term: int, turn: complex, noise: float, track: bool) -> float:
    """X = turn · G₁G₂⋯σ + noise · G₁."""
    matrices = p.matrices
    head = p.indices[p.terms[term, INDICES]]
    slot = _chain(matrices, p.indices, p.terms[term, INDICES], p.terms[term, COUNT], np.int64(STATE))
    for i in range(matrices.shape[1]):
        for j in range(matrices.shape[1]):
            matrices[slot, i, j] = turn * matrices[slot, i, j] + noise * matrices[head, i, j]
    return _add_hermitian(matrices, slot, track)


@kernel
def _apply_local(p: Program, term: int, turn: complex, noise: float, track: bool) -> float:
    """X = turn · (G ⊗ 1)σ + noise · G₁ ⊗ Tr_A σ."""
    matrices, offsets, row = p.matrices, p.indices[p.terms[term, LAYOUT] :], p.scratch[1]
    size, width, values = matrices.shape[1], p.terms[term, WIDTH], p.terms[term, VALUES]
    others = size // width
    for r in range(others):
        rest = offsets[width + r]
        for s in range(others):
            total = 0j
            for a in range(width):
                total += matrices[STATE, rest + offsets[a], offsets[width + s] + offsets[a]]
            row[s] = noise * total
        for a in range(width):
            target = matrices[LEFT, rest + offsets[a]]
            for j in range(size):
                target[j] = 0
            for b in range(width):
                weight, source = turn * p.values[values + a * width + b], matrices[STATE, rest + offsets[b]]
                if weight != 0:
                    for j in range(size):
                        target[j] += weight * source[j]
                weight = p.values[values + (width + a) * width + b]
                if weight != 0:
                    for s in range(others):
                        target[offsets[width + s] + offsets[b]] += weight * row[s]
    return _add_hermitian(matrices, np.int64(LEFT), track)


@kernel
def _apply_gate_noise(p: Program, term: int, track: bool) -> None:
    matrices, offsets, width = p.matrices, p.indices[p.terms[term, LAYOUT] :], p.terms[term, WIDTH]
    depolarising, dephasing = p.numbers[term, DEPOLARISING].real, p.numbers[term, DEPHASING].real
    coherence_lost = depolarising + dephasing - depolarising * dephasing
    others = matrices.shape[1] // width
    for r in range(others):
        for s in range(others):
            mean = 0j
            for a in range(width):
                mean += matrices[STATE, offsets[width + r] + offsets[a], offsets[width + s] + offsets[a]] * (1 / width)
            for a in range(width):
                for b in range(width):
                    i, j = offsets[width + r] + offsets[a], offsets[width + s] + offsets[b]
                    value = matrices[STATE, i, j]
                    matrices[LEFT, i, j] = 0.5 * (depolarising * (mean - value) if a == b else -coherence_lost * value)
    _add_hermitian(matrices, np.int64(LEFT), track)


@kernel
def _normalise(matrices: np.ndarray, gain: float, track: bool) -> float:
    """Scale the state, whose trace has grown by `gain`, to trace 1; return the trace that it had."""
    size = matrices.shape[1]
    trace = 0.0
    for i in range(size):
        trace += matrices[STATE, i, i].real
    scale = 1 / trace if trace > 0 else math.nan
    for i in range(size):
        for j in range(size):
            value = matrices[STATE, i, j]
            value = complex(scale * value.real, scale * value.imag)
            matrices[STATE, i, j] = value
            if track:
                matrices[CHANGE, i, j] -= complex(gain * value.real, gain * value.imag)
    return trace


@kernel
def step(p: Program, drives: np.ndarray, delta: float, track: bool) -> float:
    """Advance matrices[STATE] by one step, with the copies in their slots; NaN if a herald cannot succeed.

    Returns ln of the step's odds, without the factor ½ that "cswap" has for each term. With `track`, the change
    is also summed in matrices[CHANGE], since subtracting two states would lose it at small δ.
    """
    matrices = p.matrices
    if p.traces.shape[0]:
        _take_traces(p)
    if track:
        for i in range(matrices.shape[1]):
            for j in range(matrices.shape[1]):
                matrices[CHANGE, i, j] = 0
    # The odds so far are exp(log_odds) (1 + gain)/(1 + norms), with the small parts kept apart from the ones.
    log_odds = gain = norms = 0.0
    for term in range(p.terms.shape[0]):
        z = p.numbers[term, FACTOR] * drives[p.terms[term, DRIVE]]
        z = complex(math.tan(delta * z.real), 0.0) if p.protocol == ESWAP else complex(delta * z.real, delta * z.imag)
        square = z.real * z.real + z.imag * z.imag
        turn = complex(z.imag, -z.real) * p.numbers[term, FIXED_TRACES]
        for k in range(p.terms[term, WEIGHT_COUNT]):
            turn *= p.scratch[0, p.indices[p.terms[term, WEIGHTS] + k]]
        noise = 0.5 * square * (1 + gain)
        if p.terms[term, KIND] == KET:
            gain += _apply_ket(p, term, turn, noise, track)
        elif p.terms[term, KIND] == LOCAL:
            gain += _apply_local(p, term, turn, 0.5 * square, track)
        else:
            gain += _apply_product(p, term, turn, noise, track)
        norms += (1 + norms) * (square + 2 * math.sqrt(square) if p.protocol == BALANCED else square)
        if p.numbers[term, DEPOLARISING].real > 0 or p.numbers[term, DEPHASING].real > 0:
            _apply_gate_noise(p, term, track)
        if abs(gain) > 0.5 or norms > 0.5:
            log_odds += math.log(_normalise(matrices, gain, track) / (1 + norms))
            gain = norms = 0.0
    _normalise(matrices, gain, track)
    excess = (gain - norms) / (1 + norms)
    # ln(1 + x), by its series where that is exact to rounding: log1p would cost a third of a qubit's step.
    small = excess * (1 - excess * (0.5 - excess * (1 / 3 - 0.25 * excess)))
    return log_odds + (small if abs(excess) < 1e-4 else math.log1p(excess))
