"""Terms on one qubit of a larger simulator. Those that follow each other are joined, and σ is then read only once.

Such a term acts alike on each 2 × 2 block B of σ, as B → B + AB + BA† + |z|² G₁ Tr B with A = −izw G. On the
components of B = b₀ + b·(X, Y, Z) that is a real 4 × 4 matrix. It is kept less the identity, to keep its digits.
"""

import numpy as np

from sbqs_lab.engines.compiled._kernel import hot, kernel, times
from sbqs_lab.engines.compiled._program import CHANGE, LAYOUT, STATE, VALUES, Program

Components = tuple[complex, complex, complex, complex]


@hot
def _components(a: complex, b: complex, c: complex, d: complex) -> Components:
    """Twice the components of the block [[a, b], [c, d]]."""
    return a + d, b + c, complex(c.imag - b.imag, b.real - c.real), a - d


@kernel
def join(p: Program, term: int, turn: complex, square: float, is_first: bool) -> None:
    """Add a term to the matrix in scratch[1], after those that it holds."""
    values, first, joined = p.values, p.terms[term, VALUES], p.scratch[1]
    a0, a1, a2, a3 = _components(values[first], values[first + 1], values[first + 2], values[first + 3])
    a0, a1, a2, a3 = turn * a0, turn * a1, turn * a2, turn * a3
    g0, g1, g2, g3 = _components(values[first + 4], values[first + 5], values[first + 6], values[first + 7])
    for k in range(16 if is_first else 0):
        joined[k] = 0
    for k in range(4):
        b0, b1 = joined[k].real + (k == 0), joined[4 + k].real + (k == 1)
        b2, b3 = joined[8 + k].real + (k == 2), joined[12 + k].real + (k == 3)
        # The real part of A gives an anticommutator, and its imaginary part a rotation.
        joined[k] += (a0.real + square * g0.real) * b0 + a1.real * b1 + a2.real * b2 + a3.real * b3
        joined[4 + k] += (a1.real + square * g1.real) * b0 + a0.real * b1 + a3.imag * b2 - a2.imag * b3
        joined[8 + k] += (a2.real + square * g2.real) * b0 + a0.real * b2 + a1.imag * b3 - a3.imag * b1
        joined[12 + k] += (a3.real + square * g3.real) * b0 + a0.real * b3 + a2.imag * b1 - a1.imag * b2


@hot
def _half_row(joined: np.ndarray, row: int) -> tuple[float, float, float, float]:
    first = 4 * row
    return joined[first].real / 2, joined[first + 1].real / 2, joined[first + 2].real / 2, joined[first + 3].real / 2


@hot
def _dot(row: tuple[float, float, float, float], b: Components) -> complex:
    return times(row[0], b[0]) + times(row[1], b[1]) + times(row[2], b[2]) + times(row[3], b[3])


@kernel
def apply_joined(p: Program, term: int, track: bool) -> float:
    """Apply the matrix in scratch[1] to this term's qubit; return the gain in trace."""
    matrices, offsets, joined = p.matrices, p.indices[p.terms[term, LAYOUT] :], p.scratch[1]
    rests, gain = offsets[2 : 2 + matrices.shape[1] // 2], 0.0
    m0, m1, m2, m3 = _half_row(joined, 0), _half_row(joined, 1), _half_row(joined, 2), _half_row(joined, 3)
    # An unsigned index spares the test for counting from the end.
    gap = np.uint64(offsets[1])
    for rest in rests:
        i = np.uint64(rest)
        top, bottom = matrices[STATE, i], matrices[STATE, i + gap]
        top_change, bottom_change = matrices[CHANGE, i], matrices[CHANGE, i + gap]
        gain += 2 * _dot(m0, _components(top[i], top[i + gap], bottom[i], bottom[i + gap])).real
        for other in rests:
            j = np.uint64(other)
            a, b, c, d = top[j], top[j + gap], bottom[j], bottom[j + gap]
            block = _components(a, b, c, d)
            one, x, y, z = _dot(m0, block), _dot(m1, block), _dot(m2, block), _dot(m3, block)
            iy = complex(-y.imag, y.real)
            top[j], top[j + gap] = a + (one + z), b + (x - iy)
            bottom[j], bottom[j + gap] = c + (x + iy), d + (one - z)
            if track:
                top_change[j] += one + z
                top_change[j + gap] += x - iy
                bottom_change[j] += x + iy
                bottom_change[j + gap] += one - z
    return gain
