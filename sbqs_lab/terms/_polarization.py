"""The polarization identity, |m⟩⟨n| = |+ₘₙ⟩⟨+ₘₙ| + i|−ₘₙ⟩⟨−ₘₙ| − (1+i)/2 (|m⟩⟨m| + |n⟩⟨n|).

The paper's |−ₘₙ⟩ is (|m⟩ + i|n⟩)/√2, which labels show as |+i⟩.
"""

import numpy as np

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._advice import Advised
from sbqs_lab.basics._checks import Dims
from sbqs_lab.terms._decomposition import NEGLIGIBLE, Decomposition
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Term

_FIX = Advised('use "support", which needs at most four', {"decomposition": "support"})


def polarization(operator: np.ndarray, dims: Dims | None, *, merge: bool = True) -> Decomposition:
    floor = NEGLIGIBLE * np.abs(operator).max()
    pairs = _merged(operator, dims, floor) if merge else _unmerged(operator, dims, floor)
    method = "polarization" if merge else "polarization-unmerged"
    return Decomposition([Term(*pair) for pair in _progress.stoppable(pairs)], operator, dims, method)


def matrix_unit(m: int, n: int, size: int, dims: Dims | None = None) -> list[tuple[complex, State]]:
    """|m⟩⟨n| as coefficients and states."""
    if m == n:
        return [(1.0, level(m, size, dims))]
    return [
        (1.0, superposition(m, n, 1, size, dims)),
        (1j, superposition(m, n, 1j, size, dims)),
        (-(1 + 1j) / 2, level(m, size, dims)),
        (-(1 + 1j) / 2, level(n, size, dims)),
    ]


def level(m: int, size: int, dims: Dims | None = None) -> State:
    """|m⟩."""
    return State(size, dims, np.ones(1, dtype=complex), np.array([m]))


def superposition(m: int, n: int, phase: complex, size: int, dims: Dims | None = None) -> State:
    """(|m⟩ + phase |n⟩)/√2."""
    if m > n:
        m, n, phase = n, m, 1 / phase
    return State(size, dims, np.array([1, phase], dtype=complex) / np.sqrt(2), np.array([m, n]))


def _unmerged(operator: np.ndarray, dims: Dims | None, floor: float) -> list[tuple[complex, State]]:
    rows, columns = np.nonzero(np.abs(operator) > floor)
    _checks.term_count(int(np.where(rows == columns, 1, 4).sum()), "the polarization decomposition", _FIX)
    return [
        (operator[m, n] * factor, state)
        for m, n in _progress.stoppable(zip(rows.tolist(), columns.tolist(), strict=True))
        for factor, state in matrix_unit(m, n, len(operator), dims)
    ]


def _merged(operator: np.ndarray, dims: Dims | None, floor: float) -> list[tuple[complex, State]]:
    """The terms with equal states merged, by |−ₙₘ⟩ = |m⟩ + |n⟩ − |−ₘₙ⟩ as projectors.

    That leaves d² states, and gives a Hermitian H real coefficients.
    """
    size = len(operator)
    plus, minus = np.triu(operator + operator.T, 1), np.triu(1j * (operator - operator.T), 1)
    borrowed = (plus + minus) / 2
    levels = operator.diagonal() - borrowed.sum(axis=0) - borrowed.sum(axis=1)
    for part in (plus, minus, levels):
        part.imag[np.abs(part.imag) <= floor] = 0
        part[np.abs(part) <= floor] = 0
    count = sum(int(np.count_nonzero(part)) for part in (plus, minus, levels))
    _checks.term_count(count, "the polarization decomposition", _FIX)
    pairs = [(levels[m], level(m, size, dims)) for m in np.flatnonzero(levels).tolist()]
    for phase, part in ((1, plus), (1j, minus)):
        places = _progress.stoppable(np.argwhere(part).tolist())
        pairs += [(part[m, n], superposition(m, n, phase, size, dims)) for m, n in places]
    return pairs
