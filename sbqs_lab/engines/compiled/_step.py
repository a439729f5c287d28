"""One whole step in closed form, compiled: σ′ ∝ σ − izw Gσ + h.c. + |z|² R for each term in turn.

The state is normalised once a step rather than once a term, so a term touches only the entries that it changes.
The state is kept exactly Hermitian, since loss would amplify any rounding error that is not.
"""

import math
from functools import partial

import numpy as np

from sbqs_lab.engines.compiled._jump_step import half_jump
from sbqs_lab.engines.compiled._kernel import hot, inlined, kernel, times
from sbqs_lab.engines.compiled._site_step import apply_joined, join

from sbqs_lab.engines.compiled._program import (  # isort: skip
    CHAIN, CHANGE, COUNT, DEPHASING, DEPOLARISING, DRIVE, FACTOR, FIXED_TRACES, INDICES, JUMP, KET, KIND, LAYOUT, LEFT,
    LOCAL, PART, PRESENT, QUBIT, RIGHT, SITE, STATE, VALUES, WEIGHT_COUNT, WEIGHTS, WIDTH, Program, is_halted,
)  # fmt: skip

_BLAS_SIZE = 8
_NARROW = 4
# Rows whose length is a power of two compete for the same few lines of the cache.
_TILE = 8


@kernel
def copy_matrix(source: np.ndarray, source_slot: int, target: np.ndarray, target_slot: int) -> None:
    for i in range(source.shape[1]):
        for j in range(source.shape[2]):
            target[target_slot, i, j] = source[source_slot, i, j]


@partial(kernel, _nrt=True)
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
def _fill_small(
    matrices: np.ndarray, indices: np.ndarray, values: np.ndarray, kind: int, width: int, first: int, place: int
) -> complex:
    """Write a part of a copy, or the product of two matrices among the values, at `place`; return its trace."""
    left, right, trace = indices[first], indices[first + 1], 0j
    for a in range(width):
        for b in range(width):
            entry = 0j
            if kind == PART:
                for k in range(matrices.shape[1] // width):
                    rest = indices[right + width + k]
                    entry += matrices[left, rest + indices[right + a], rest + indices[right + b]]
            else:
                for k in range(width):
                    entry += values[left + a * width + k] * values[right + k * width + b]
            values[place + a * width + b] = entry
        trace += values[place + a * width + a]
    return trace


@kernel
def _take_traces(p: Program) -> None:
    matrices, indices = p.matrices, p.indices
    for k in range(p.traces.shape[0]):
        copy, count, first = p.traces[k, KIND], p.traces[k, COUNT], p.traces[k, INDICES]
        total = 0j
        if copy > 0:
            for m in range(count):
                total += (
                    p.values[p.traces[k, VALUES] + m] * matrices[copy, indices[first + count + m], indices[first + m]]
                )
        elif copy == CHAIN:
            head, tail = indices[first], _chain(matrices, indices, first + 1, count - 2, indices[first + count - 1])
            for i in range(matrices.shape[1]):
                for j in range(matrices.shape[1]):
                    total += matrices[head, i, j].conjugate() * matrices[tail, i, j]
        else:
            total = _fill_small(matrices, indices, p.values, copy, count, first, p.traces[k, VALUES])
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


@hot
def _apply_qubit(p: Program, term: int, turn: complex, noise: float, track: bool) -> float:
    """X = turn · Gσ + noise · G, written out, since loops of two would cost several times their work."""
    matrices, first = p.matrices, p.terms[term, VALUES]
    g00, g01, g11 = p.values[first].real, p.values[first + 1], p.values[first + 3].real
    s00, s01, s11 = matrices[STATE, 0, 0].real, matrices[STATE, 0, 1], matrices[STATE, 1, 1].real
    cross = g01 * s01.conjugate()
    top = 2 * (turn.real * (g00 * s00 + cross.real) - turn.imag * cross.imag + noise * g00)
    bottom = 2 * (turn.real * (g11 * s11 + cross.real) + turn.imag * cross.imag + noise * g11)
    corner = (
        turn * (times(g00, s01) + times(s11, g01))
        + turn.conjugate() * (times(s00, g01) + times(g11, s01))
        + times(2 * noise, g01)
    )
    matrices[STATE, 0, 0], matrices[STATE, 1, 1] = s00 + top, s11 + bottom
    matrices[STATE, 0, 1], matrices[STATE, 1, 0] = s01 + corner, (s01 + corner).conjugate()
    if track:
        matrices[CHANGE, 0, 0] += top
        matrices[CHANGE, 0, 1] += corner
        matrices[CHANGE, 1, 0] += corner.conjugate()
        matrices[CHANGE, 1, 1] += bottom
    return top + bottom


@hot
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
        row[i] += times(noise, bra)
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
    """X = turn · (G ⊗ 1)σ + noise · G₁ ⊗ Tr_A σ.

    The rows of X + X† at one level of the other subsystems need only the same rows of σ, so the state is read once
    and never down a column; the result is Hermitian only up to rounding. For a wide G, forming X† that way would
    cost more than transposing X.
    """
    matrices, offsets, row = p.matrices, p.indices[p.terms[term, LAYOUT] :], p.scratch[1]
    size, width, values = matrices.shape[1], p.terms[term, WIDTH], p.terms[term, VALUES]
    others, gain, narrow = size // width, 0.0, width <= _NARROW
    rests, noise = offsets[width : width + others], 2 * noise if narrow else noise
    for rest in rests:
        for s in range(others):
            row[s] = 0
        for a in range(width):
            source = matrices[STATE, rest + offsets[a], offsets[a] :]
            for s in range(others):
                row[s] += source[np.uint64(rests[s])]
        for a in range(width):
            target = matrices[LEFT, a if narrow else rest + offsets[a]]
            for j in range(size):
                target[j] = 0
            for b in range(width):
                weight, source = turn * p.values[values + a * width + b], matrices[STATE, rest + offsets[b]]
                if weight != 0:
                    for j in range(size):
                        target[j] += weight * source[j]
                columns, leak = target[offsets[b] :], times(noise, p.values[values + (width + a) * width + b])
                _spread(columns, leak, row, rests, np.bool_(False))
                for c in range(width if narrow else 0):
                    weight = (turn * p.values[values + b * width + c]).conjugate()
                    _spread(columns, weight, matrices[STATE, rest + offsets[a], offsets[c] :], rests, np.bool_(True))
        for a in range(width if narrow else 0):
            i = rest + offsets[a]
            gain += matrices[LEFT, a, i].real
            _add_row(matrices[STATE, i], matrices[LEFT, a])
            if track:
                _add_row(matrices[CHANGE, i], matrices[LEFT, a])
    return gain if narrow else _add_hermitian(matrices, np.int64(LEFT), track)


@hot
def _spread(target: np.ndarray, weight: complex, source: np.ndarray, places: np.ndarray, spaced: bool) -> None:
    """Add weight · source at `places`. The source is read at the same places if `spaced`, and in order if not."""
    if weight != 0:
        for s in range(places.size):
            # An unsigned index spares the test for counting from the end.
            place = np.uint64(places[s])
            target[place] += weight * source[place if spaced else np.uint64(s)]


@hot
def _add_row(target: np.ndarray, source: np.ndarray) -> None:
    for j in range(source.size):
        target[j] += source[j]


@kernel
def _make_hermitian(matrices: np.ndarray) -> None:
    size = matrices.shape[1]
    for top in range(0, size, _TILE):
        for j in range(top, size):
            for i in range(top, min(top + _TILE, j + 1)):
                value = times(0.5, matrices[STATE, i, j] + matrices[STATE, j, i].conjugate())
                matrices[STATE, i, j], matrices[STATE, j, i] = value, value.conjugate()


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


@hot
def _normalise(matrices: np.ndarray, size: int, gain: float, track: bool) -> float:
    """Scale the state, whose trace has grown by `gain`, to trace 1; return the trace that it had."""
    trace = 0.0
    for i in range(size):
        trace += matrices[STATE, i, i].real
    scale = 1 / trace if trace > 0 else math.nan
    for i in range(size):
        for j in range(size):
            value = times(scale, matrices[STATE, i, j])
            matrices[STATE, i, j] = value
            if track:
                matrices[CHANGE, i, j] -= times(gain, value)
    return trace


@hot
def _tilt_loss(square: float, power: float) -> float:
    """tilt² + |z|²/tilt². The control and the herald together have the squared norm 1 + |z|² + this."""
    return 2 * math.sqrt(square) if power == 0.5 else square**power + square ** (1 - power)


@hot
def _is_followed_on_site(p: Program, term: int) -> bool:
    """Whether the next term acts on the same qubit alone."""
    after = term + 1
    return after < p.terms.shape[0] and p.terms[after, KIND] == SITE and p.terms[after, LAYOUT] == p.terms[term, LAYOUT]


@inlined
def step(p: Program, drives: np.ndarray, delta: float, track: bool) -> float:
    """Advance matrices[STATE] by one step, with the copies in their slots; NaN if a herald cannot succeed.

    Returns ln of the step's odds, without the factor ½ of each herald with no tilt. With `track`, the change
    is also summed in matrices[CHANGE], since subtracting two states would lose it at small δ; matrices[PRESENT]
    must then hold the state as well.
    """
    matrices, size = p.matrices, p.matrices.shape[1]
    if p.traces.shape[0]:
        _take_traces(p)
    if track:
        for i in range(size):
            for j in range(size):
                matrices[CHANGE, i, j] = 0
    # The odds so far are exp(log_odds) (1 + gain)/(1 + norms), with the small parts kept apart from the ones.
    log_odds = gain = norms = 0.0
    coarse = skewed = joining = False
    for term in range(p.terms.shape[0]):
        z = p.numbers[term, FACTOR] * drives[p.terms[term, DRIVE]]
        z = complex(delta * z.real, delta * z.imag) if p.heralded else complex(math.tan(delta * z.real), 0.0)
        square = z.real * z.real + z.imag * z.imag
        turn = complex(z.imag, -z.real) * p.numbers[term, FIXED_TRACES]
        for k in range(p.terms[term, WEIGHT_COUNT]):
            turn *= p.scratch[0, p.indices[p.terms[term, WEIGHTS] + k]]
        noise = 0.5 * square * (1 + gain)
        if p.terms[term, KIND] == QUBIT:
            gain += _apply_qubit(p, term, turn, noise, track)
        elif is_halted(p):
            break
        elif p.terms[term, KIND] == KET:
            gain += _apply_ket(p, term, turn, noise, track)
        elif p.terms[term, KIND] == SITE:
            join(p, term, turn, square, not joining)
            joining = True
        elif p.terms[term, KIND] == LOCAL:
            gain += _apply_local(p, term, turn, 0.5 * square, track)
            skewed = True
        elif p.terms[term, KIND] == JUMP:
            half_jump(p, term, delta * (p.numbers[term, FACTOR] * drives[p.terms[term, DRIVE]]).real)
            gain, square = gain + _add_hermitian(matrices, np.int64(RIGHT), track), 0.0
        else:
            gain += _apply_product(p, term, turn, noise, track)
        norms += (1 + norms) * (square + _tilt_loss(square, p.tilt_power) if p.tilt_power else square)
        is_noisy = p.numbers[term, DEPOLARISING].real > 0 or p.numbers[term, DEPHASING].real > 0
        if joining and (is_noisy or norms > 0.5 or not _is_followed_on_site(p, term)):
            gain, joining = gain + apply_joined(p, term, track), False
        if is_noisy:
            _apply_gate_noise(p, term, track)
        if abs(gain) > 0.5 or norms > 0.5:
            log_odds += np.log(_normalise(matrices, size, gain, np.bool_(False)) / (1 + norms))
            gain, norms, coarse = 0.0, 0.0, True
    if skewed:
        _make_hermitian(matrices)
    if size == 2:
        # With a constant size the loops unroll.
        _normalise(matrices, np.int64(2), gain, track)
    else:
        _normalise(matrices, size, gain, track)
    if track and coarse:
        # In a large step it is the sum that cancels, and the difference that is accurate.
        for i in range(size):
            for j in range(size):
                matrices[CHANGE, i, j] = matrices[STATE, i, j] - matrices[PRESENT, i, j]
    excess = (gain - norms) / (1 + norms)
    # ln(1 + x), by its series where that is exact to rounding: log1p would cost a third of a qubit's step.
    small = excess * (1 - excess * (0.5 - excess * (1 / 3 - 0.25 * excess)))
    return log_odds + (small if abs(excess) < 1e-4 else np.log1p(excess))
