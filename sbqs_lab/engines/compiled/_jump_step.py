"""A jump by wave matrix in closed form: σ′ − σ = −(u/d){A†A, σ} + α AσA† + (2u/d − α)(1/d) ⊗ Tr₁ AσA†.

At small Δ the last factor is all rounding error, but no more of it than the other parts have.
"""

import math

import numpy as np

from sbqs_lab.engines.compiled._kernel import kernel, times

from sbqs_lab.engines.compiled._program import (  # isort: skip
    COUNT, INDICES, LAYOUT, LEFT, RIGHT, STATE, VALUES, WIDTH, Program, is_halted,
)  # fmt: skip


@kernel
def half_jump(p: Program, term: int, length: float) -> None:
    """Leave X in RIGHT, where X + X† = σ′ − σ after the time Δ = `length`."""
    matrices, offsets, width = p.matrices, p.indices[p.terms[term, LAYOUT] :], p.terms[term, WIDTH]
    size, impurity = matrices.shape[1], p.values[p.terms[term, VALUES]].real
    u, v = -math.expm1(-length * width / 2), -math.expm1(-length * (width - 1 / width))
    alpha = (v * (width * width - 2) / (width * width - 1) + 4 * (v - u) / (width * width - 2)) / width
    _jump_rows(p, term, np.int64(STATE), np.int64(LEFT), 1.0, np.bool_(False), np.bool_(False))
    _jump_rows(p, term, np.int64(LEFT), np.int64(RIGHT), 1.0, np.bool_(False), np.bool_(True))
    # The fully mixed share of the resource only depolarises.
    pure, mixed = (1 - impurity) / 2, impurity * u / (width * width)
    for r in offsets[width : width + size // width]:
        for s in offsets[width : width + size // width]:
            spread = 0j
            for a in offsets[:width]:
                spread += pure * (2 * u / width - alpha) * matrices[RIGHT, r + a, s + a]
                spread += mixed * matrices[STATE, r + a, s + a]
            for a in offsets[:width]:
                for b in offsets[:width]:
                    value = times(pure * alpha, matrices[RIGHT, r + a, s + b])
                    matrices[RIGHT, r + a, s + b] = value - times(mixed, matrices[STATE, r + a, s + b])
                matrices[RIGHT, r + a, s + a] += times(1 / width, spread)
    _jump_rows(p, term, np.int64(LEFT), np.int64(RIGHT), -2 * pure * u / width, np.bool_(True), np.bool_(False))


@kernel
def _jump_rows(p: Program, term: int, source: int, target: int, scale: float, adjoint: bool, turned: bool) -> None:
    """target = A · source; with `turned`, A · source†; with `adjoint`, target + scale · A† · source."""
    matrices, offsets, width = p.matrices, p.indices[p.terms[term, LAYOUT] :], p.terms[term, WIDTH]
    size, count, first = matrices.shape[1], p.terms[term, COUNT], p.terms[term, INDICES]
    for i in range(0 if adjoint else size):
        for j in range(size):
            matrices[target, i, j] = 0
    for k in range(count):
        a, b = offsets[p.indices[first + k]], offsets[p.indices[first + count + k]]
        weight = times(scale, p.values[p.terms[term, VALUES] + 1 + k])
        if adjoint:
            a, b, weight = b, a, weight.conjugate()
        for r in offsets[width : width if is_halted(p) else width + size // width]:
            if turned:
                for j in range(size):
                    matrices[target, r + a, j] += weight * matrices[source, j, r + b].conjugate()
            else:
                for j in range(size):
                    matrices[target, r + a, j] += weight * matrices[source, r + b, j]
