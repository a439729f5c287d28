"""A collapse operator as a state: wave matrix Lindbladization. Not in the paper."""

import copy
import math
from collections.abc import Sequence

import numpy as np

from sbqs_lab.basics._checks import Dims
from sbqs_lab.basics._display import printable
from sbqs_lab.basics._distances import eigvalsh
from sbqs_lab.terms._decomposition import acting_part
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Term, formula_of


class Jump(Term):
    """The step of one collapse operator L, which acts on subsystems of dimension d.

    Its `coefficient` is the rate ‖L‖₂², and its `generator` is the resource (A ⊗ 1)Σ|jj⟩ on two registers, with
    A = L/‖L‖₂. It has no control and no herald, and counts as one swap.
    """

    __slots__ = ("_impurity", "_noise_weight")

    def __init__(self, operator: np.ndarray, dims: Dims, targets: Sequence[int] | None, name: str, label: str) -> None:
        """Make the step of `operator`, which like `dims` is given on the targets alone."""
        norm = float(np.linalg.norm(operator))
        super().__init__(norm**2, State.from_ket(operator.ravel(), dims * 2, name), targets=targets, label=label)
        unit = operator / norm
        # The fully mixed share of the resource, which is too large to keep as a matrix.
        self._impurity = 0.0
        # d‖A‖²/2, in the operator norm.
        self._noise_weight = len(unit) * float(eigvalsh(unit.conj().T @ unit)[-1]) / 2

    def __repr__(self) -> str:
        return printable(f"Jump({formula_of(self)})")


def as_jump(operator: np.ndarray, dims: Dims, name: str, label: str) -> Jump | None:
    """The jump of L, on the fewest subsystems outside which L is the identity; or None if L is the identity on all."""
    matrix, targets = acting_part(operator, dims)
    if not targets:
        return None
    return Jump(matrix, tuple(dims[k] for k in targets), None if len(targets) == len(dims) else targets, name, label)


def wave_matrix_of(jump: Jump) -> np.ndarray:
    """The jump's normalised operator, A = L/‖L‖₂."""
    (state,) = jump._generator
    assert isinstance(state, State)
    return state.ket().reshape(math.isqrt(state.size), -1)


def with_impurity(jump: Jump, impurity: float) -> Jump:
    spoilt = copy.copy(jump)
    spoilt._impurity = impurity
    return spoilt
