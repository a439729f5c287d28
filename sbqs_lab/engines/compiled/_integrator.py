"""The equation whose solution passes through every step of the protocol, and a compiled solver for it.

With Φ one step and Dₖ = Φᵏσ − Φᵏ⁻¹σ, and time s counted in steps, dσ/ds = (11D₁ − 7D₂ + 2D₃)/6.
Fewer differences are taken where the steps are so short that the others would add under 1% of the tolerance.
The solver is Dormand and Prince's eighth-order method. It is here rather than SciPy's because delays need its
dense output while it runs, and because SciPy's overhead is a hundred times a qubit's step.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.integrate import DOP853

from sbqs_lab.engines.compiled._kernel import entry, inlined, kernel
from sbqs_lab.engines.compiled._loops import keep_output, load_history
from sbqs_lab.engines.compiled._program import CHANGE, PRESENT, STATE, Program, is_halted
from sbqs_lab.engines.compiled._step import copy_matrix, step

# The least error that a stride is allowed.
TOLERANCE = 1e-10
STAGES, SEGMENT_TERMS = 16, 8
# Entries of `Solver.status`. SEGMENTS and OUTPUTS count those that are complete.
POSITION, STRIDE, CEILING, SEGMENTS, OUTPUTS, ATTEMPTS, TRUNCATION, SOLVER_ERROR, STATUS_SIZE = range(9)
# Rows of `Solver.vectors` after the stages. A vector is the flattened state, then ln of the odds.
CURRENT, TRIAL, NEXT, CURVATURE, VECTOR_COUNT = range(STAGES, STAGES + 5)
# dσ/ds from one, two and three differences. Over a stride of n steps, the first two err by about 1/n and 1/n².
_SLOPES = np.array([[1, 0, 0], [3 / 2, -1 / 2, 0], [11 / 6, -7 / 6, 2 / 6]])


def _tableau() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The stages' weights and positions, and the weights that give the dense output's Chebyshev coefficients."""
    weights = np.zeros((STAGES, STAGES))
    weights[:12, :12], weights[12, :12], weights[13:] = DOP853.A, DOP853.B, DOP853.A_EXTRA
    first, last, change = np.eye(STAGES)[0], np.eye(STAGES)[12], weights[12]
    nodes = chebyshev.chebpts2(SEGMENT_TERMS)
    x, dense = (nodes[:, None] + 1) / 2, np.zeros((SEGMENT_TERMS, STAGES))
    for k, row in enumerate([change, first - change, 2 * change - first - last, *DOP853.D][::-1]):
        dense = (dense + row) * (1 - x if k % 2 else x)
    to_chebyshev = np.linalg.solve(chebyshev.chebvander(nodes, SEGMENT_TERMS - 1), dense)
    return weights, np.concatenate([DOP853.C, [1.0], DOP853.C_EXTRA]), np.ascontiguousarray(to_chebyshev)


_WEIGHTS, _POSITIONS, _DENSE = _tableau()
_ERROR_5, _ERROR_3 = np.array(DOP853.E5[:12]), np.array(DOP853.E3[:12])


class Solver(NamedTuple):
    status: np.ndarray
    vectors: np.ndarray
    # The solution so far, as far back as a delay reaches: each segment's start and length, and its polynomial.
    spans: np.ndarray
    segments: np.ndarray
    lags: np.ndarray
    delta: float
    # The error that a stride is allowed for each of its steps.
    allowance: float
    # The range being crossed, and the Chebyshev coefficients of `step_inputs` on it.
    start: float
    stop: float
    inputs: np.ndarray
    row: np.ndarray
    whole: np.ndarray
    remainder: np.ndarray
    side_drives: np.ndarray
    states: np.ndarray


@kernel
def _chebyshev(coefficients: np.ndarray, x: float, values: np.ndarray) -> None:
    for i in range(coefficients.shape[1]):
        values[i] = coefficients[0, i]
    previous, current = 1.0, x
    for k in range(1, coefficients.shape[0]):
        _add_multiple(values, current, coefficients[k])
        previous, current = current, 2 * x * current - previous


@kernel
def _add_multiple(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    if factor != 0:
        for i in range(source.size):
            target[i] += complex(factor * source[i].real, factor * source[i].imag)


@kernel
def _load(vector: np.ndarray, matrices: np.ndarray, slot: int) -> None:
    """Load the Hermitian part of a vector into a slot. Rounding error in the other part then cannot grow."""
    size = matrices.shape[1]
    for i in range(size):
        for j in range(size):
            value = vector[i * size + j] + vector[j * size + i].conjugate()
            matrices[slot, i, j] = complex(0.5 * value.real, 0.5 * value.imag)


@kernel
def _recall(matrices: np.ndarray, s: Solver, position: float, slot: int) -> None:
    """Load the solution at `position`, from a past segment or from the one being attempted."""
    low, high = 0, int(s.status[SEGMENTS])
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if s.spans[middle, 0] <= position else (low, middle - 1)
    _chebyshev(s.segments[low], 2 * (position - s.spans[low, 0]) / s.spans[low, 1] - 1, s.vectors[TRIAL])
    _load(s.vectors[TRIAL], matrices, slot)


@kernel
def _prepare(matrices: np.ndarray, s: Solver, position: float) -> None:
    """Set the drives and the copies for the step at `position`."""
    _chebyshev(s.inputs, 2 * (position - s.start) / max(s.stop - 1 - s.start, 1.0) - 1, s.row)
    s.row[0] = 1
    copy_matrix(matrices, np.int64(STATE), matrices, np.int64(PRESENT))
    load_history(matrices, s.row, s.side_drives.shape[1], s.lags.size)
    for j in range(s.lags.size):
        if s.lags[j] <= s.start:
            _recall(matrices, s, position - s.lags[j], PRESENT + 1 + j)


@kernel
def _differences(p: Program, s: Solver, position: float, stage: int, order: int, output: int) -> None:
    """Compute the derivative at TRIAL from `order` differences. Stage 0 also stores the third difference.

    If `output` is not negative, the step is that output's side step.
    """
    drives, length = (s.row, s.delta) if output < 0 else (s.side_drives[output], s.remainder[output])
    size = p.matrices.shape[1]
    slope, curvature = s.vectors[stage], s.vectors[CURVATURE]
    _load(s.vectors[TRIAL], p.matrices, np.int64(STATE))
    slope[:] = 0
    if stage == 0:
        curvature[:] = 0
    for k in range(order):
        _prepare(p.matrices, s, position + k)
        weight = _SLOPES[order - 1, k]
        slope[size * size] += weight * step(p, drives, length, np.bool_(True))
        for i in range(size):
            _add_multiple(slope[i * size :], weight, p.matrices[CHANGE, i])
            if stage == 0 and order == 3:
                _add_multiple(curvature[i * size :], (1 / 3, -2 / 3, 1 / 3)[k], p.matrices[CHANGE, i])


@kernel
def _combine(vectors: np.ndarray, target: np.ndarray, base: float, stride: float, weights: np.ndarray) -> None:
    """target = base · (the current vector) + stride · Σ weights · stages."""
    for i in range(target.size):
        target[i] = 0
    for stage in range(weights.size):
        _add_multiple(target, stride * weights[stage], vectors[stage])
    _add_multiple(target, base, vectors[CURRENT])


@kernel
def _norm(vectors: np.ndarray, vector: np.ndarray, tolerance: float) -> float:
    """The norm of an error. The odds are large, so they count to a fixed number of digits at any `tolerance`."""
    total = (tolerance / TOLERANCE * vector[-1].real / (10 + abs(vectors[CURRENT, -1].real))) ** 2
    for i in range(vector.size - 1):
        total += vector[i].real ** 2 + vector[i].imag ** 2
    return math.sqrt(total)


@kernel
def _fill(vectors: np.ndarray, segment: np.ndarray, stride: float) -> None:
    for k in range(SEGMENT_TERMS):
        _combine(vectors, segment[k], 1.0 if k == 0 else 0.0, stride, _DENSE[k])


@inlined
def _attempt(p: Program, s: Solver, stride: float, tolerance: float, overlaps: bool) -> float:
    """Fill the next segment and NEXT; return the error over the tolerance, or −1 if an overlap does not settle.

    A stride longer than a delay reads its own solution, which is found by iteration.
    """
    trial, segment = s.vectors[TRIAL], s.segments[int(s.status[SEGMENTS])]
    # The last four stages serve only the segment, which only delays and outputs read.
    dense = s.lags.size > 0 or s.whole[int(s.status[OUTPUTS])] < s.status[POSITION] + stride + 1
    order = 1 if stride * tolerance > 100 else 2 if stride * stride * tolerance > 100 else 3
    if overlaps:
        _fill(s.vectors, segment, 0.0)
    for _ in range(12):
        for stage in range(STAGES if dense else 12):
            if is_halted(p):
                return -1.0
            _combine(s.vectors, trial, 1.0, stride, _WEIGHTS[stage, :stage])
            _differences(p, s, s.status[POSITION] + stride * _POSITIONS[stage], stage, np.int64(order), np.int64(-1))
        s.status[ATTEMPTS] += 1
        if dense:
            _fill(s.vectors, segment, stride)
        _combine(s.vectors, trial, 1.0, stride, _WEIGHTS[12])
        _add_multiple(trial, -1.0, s.vectors[NEXT])
        _combine(s.vectors, s.vectors[NEXT], 1.0, stride, _WEIGHTS[12])
        if not overlaps or _norm(s.vectors, trial, tolerance) <= tolerance:
            _combine(s.vectors, trial, 0.0, stride, _ERROR_5)
            fifth = _norm(s.vectors, trial, tolerance)
            _combine(s.vectors, trial, 0.0, stride, _ERROR_3)
            return fifth**2 / (math.hypot(fifth, 0.1 * _norm(s.vectors, trial, tolerance)) + 1e-300) / tolerance
    return -1.0


@inlined
def _take_literal_step(p: Program, s: Solver) -> None:
    segment = s.segments[int(s.status[SEGMENTS])]
    _combine(s.vectors, s.vectors[TRIAL], 1.0, 0.0, _WEIGHTS[0])
    _differences(p, s, s.start, np.int64(0), np.int64(1), np.int64(-1))
    for k in range(SEGMENT_TERMS):
        _combine(s.vectors, segment[k], 1.0 if k == 0 else 0.0, 0.5 if k < 2 else 0.0, _POSITIONS[12:13])
    _combine(s.vectors, s.vectors[NEXT], 1.0, 1.0, _POSITIONS[12:13])


@inlined
def _accept(p: Program, s: Solver, end: float) -> None:
    """Write the outputs that fall in the new segment, and move to its end."""
    output = int(s.status[OUTPUTS])
    while s.whole[output] < end and not is_halted(p):
        _recall(p.matrices, s, float(s.whole[output]), np.int64(STATE))
        if s.remainder[output] > 0:
            _differences(p, s, float(s.whole[output]), np.int64(1), np.int64(1), output)
        keep_output(p.matrices, s.states, output)
        output += 1
    s.status[OUTPUTS], s.status[POSITION] = output, end
    if s.lags.size:
        s.status[SEGMENTS] += 1
    for i in range(s.vectors.shape[1]):
        s.vectors[CURRENT, i] = s.vectors[NEXT, i]


@entry
def advance(p: Program, s: Solver, attempts: int) -> bool:
    """Move towards the end of the range, until the attempts or the segments run out. False if the solver stalls."""
    status = s.status
    last_attempt = status[ATTEMPTS] + attempts
    while status[POSITION] < s.stop and status[ATTEMPTS] < last_attempt and status[SEGMENTS] < s.spans.shape[0]:
        position, stride = status[POSITION], min(status[STRIDE], status[CEILING])
        # The derivative looks two steps ahead. Iterating pays only for a stride of many delays.
        reach = s.lags[0] - 2.0 if s.lags.size and s.lags[0] <= s.start else math.inf
        if reach >= 1 and reach < stride < 8 * reach:
            stride = reach
        cut_short = position + 1.01 * stride >= s.stop and s.stop - position <= max(reach, stride)
        end = s.stop if cut_short or s.stop - s.start == 1 else position + stride
        stride = end - position
        if stride < 1e-9 and not cut_short:
            return False
        s.spans[int(status[SEGMENTS]), 0], s.spans[int(status[SEGMENTS]), 1] = position, stride
        if s.stop - s.start == 1:
            _take_literal_step(p, s)
            _accept(p, s, end)
            break
        tolerance = max(TOLERANCE, s.allowance * stride)
        error = _attempt(p, s, stride, tolerance, stride > reach + 0.5)
        if is_halted(p):
            break
        if error < 0:
            status[CEILING] = stride / 2
            continue
        growth = min(10.0, max(0.2, 0.9 * (error + 1e-300) ** -0.125)) if error == error else 0.2
        if error <= 1:
            # The estimate is for the stride's end. Inside it, and at a kink, the whole allowance may be used.
            status[SOLVER_ERROR] += max(error * tolerance, s.allowance * stride)
            status[TRUNCATION] += stride * _norm(s.vectors, s.vectors[CURVATURE], tolerance)
            status[CEILING] *= 1.01
            _accept(p, s, end)
        status[STRIDE] = max(stride * growth, status[STRIDE]) if cut_short and error <= 1 else stride * growth
    return True
