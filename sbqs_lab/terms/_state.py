"""A checked quantum state, kept as a sparse ket when it is pure."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import qutip

from sbqs_lab.basics import _checks
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._checks import Dims
from sbqs_lab.basics._display import subscript
from sbqs_lab.basics._distances import make_positive

# Wide enough for the output of QuTiP's solvers at their default tolerances.
_TOLERANCE = 1e-6
_QUBIT_NAMES = {(1, 0): "+", (-1, 0): "−", (0, 1): "+i", (0, -1): "−i"}


@dataclass(frozen=True, eq=False)
class State:
    """A density matrix. If `support` is set, `values` holds a ket's amplitudes at those indices."""

    size: int
    dims: Dims | None
    values: np.ndarray
    support: np.ndarray | None = None
    name: str = ""
    # For a product of coherent states, each mode's α.
    phase_space: tuple[complex, ...] = ()
    # For a known state times one that arrives as copies, those two. Tomography need measure only the second.
    factors: tuple["State", ...] = ()

    @classmethod
    def from_ket(cls, ket: np.ndarray, dims: Dims | None, name: str = "") -> "State":
        support = np.flatnonzero(ket)
        return cls(ket.size, dims, ket[support] / np.linalg.norm(ket), support, name)

    @classmethod
    def from_matrix(cls, matrix: np.ndarray, dims: Dims | None, name: str = "") -> "State":
        """Make a state from a matrix that is known to be positive."""
        matrix = (matrix + matrix.conj().T) / (2 * matrix.trace().real)
        column = matrix[:, np.argmax(matrix.diagonal().real)]
        ket = column / np.linalg.norm(column)
        if np.abs(np.outer(ket, ket.conj()) - matrix).max() < 1e-15:
            return cls.from_ket(ket, dims, name)
        return cls(len(matrix), dims, matrix, None, name)

    @property
    def is_pure(self) -> bool:
        return self.support is not None

    def ket(self) -> np.ndarray:
        ket = np.zeros(self.size, dtype=complex)
        ket[self.support] = self.values
        return ket

    def matrix(self) -> np.ndarray:
        if not self.is_pure:
            return self.values
        ket = self.ket()
        matrix = np.outer(ket, ket.conj())
        return (matrix + matrix.conj().T) / 2

    def times(self, vectors: np.ndarray) -> np.ndarray:
        """The density matrix times a vector, or times each column."""
        if self.support is None:
            return self.values @ vectors
        return np.multiply.outer(self.ket(), self.values.conj() @ vectors[self.support])

    @cached_property
    def largest_weight(self) -> float:
        """A bound on the largest eigenvalue."""
        return 1.0 if self.is_pure else float(min(np.linalg.norm(self.values, order) for order in (1, None)))

    def qobj(self) -> qutip.Qobj:
        """A ket if the state is pure, a density matrix if not."""
        dims = list(self.dims or (self.size,))
        if self.is_pure:
            return qutip.Qobj(self.ket()[:, None], dims=[dims, [1] * len(dims)])
        return qutip.Qobj(self.values, dims=[dims, dims])

    @cached_property
    def key(self) -> tuple[int, bytes, bytes]:
        """A hashable value that is equal for equal states."""
        return self.size, self.values.tobytes(), b"" if self.support is None else self.support.tobytes()

    @cached_property
    def label(self) -> str:
        if self.name or self.support is None:
            return self.name or "ρ"
        if self.support.size == 1:
            return f"|{self.support[0]}⟩"
        if self.support.size == 2:
            ratio = self.values[1] / self.values[0]
            sign = _QUBIT_NAMES.get((round(ratio.real, 9), round(ratio.imag, 9)))
            if sign:
                return f"|{sign}⟩" if self.size == 2 else f"|{sign}{','.join(map(subscript, self.support))}⟩"
        return "|ψ⟩"

    @property
    def matrix_label(self) -> str:
        """The label where only an operator makes sense: a ket's projector."""
        return self.label + "".join(f"⟨{inside}|" for inside in re.findall(r"\|([^|⟩]*)⟩", self.label))


def as_state(value: Any, name: str, tolerance: float = _TOLERANCE) -> State:
    """Check a ket or a density matrix, given as a Qobj or an array, and mend what is within `tolerance`."""
    if isinstance(value, State):
        return value
    if isinstance(value, qutip.Qobj) and value.isoperket:
        value = qutip.vector_to_operator(value)
    if isinstance(value, qutip.Qobj) and not (value.isket or value.isoper):
        raise ValueError(f"{name} must be a ket or a density matrix, got a Qobj of type {value.type!r}")
    entries, dims = _checks.array(value, name)
    if entries.ndim == 1 or (entries.ndim == 2 and entries.shape[1] == 1):
        norm = np.linalg.norm(entries)
        if not math.isclose(norm, 1, abs_tol=tolerance):
            raise ValueError(f"{name} is not normalised: its norm is {norm:.7g}; divide it by its norm (Qobj.unit())")
        return State.from_ket(entries.ravel(), dims)
    if entries.ndim != 2 or entries.shape[0] != entries.shape[1] or not entries.size:
        raise ValueError(f"{name} must be a ket or a square density matrix, got shape {entries.shape}")
    if np.abs(entries - entries.conj().T).max() > tolerance:
        raise ValueError(f"{name} is not Hermitian, so it is not a positive density matrix; pass a state")
    try:
        np.linalg.cholesky(entries + tolerance * np.eye(len(entries)))
    except np.linalg.LinAlgError:
        lowest = np.linalg.eigvalsh(entries)[0]
        raise ValueError(
            f"{name} is not positive: it has the eigenvalue {lowest:.3g}; "
            "pass a state (decompose() writes an operator as a sum of states)"
        ) from None
    trace = entries.trace().real
    if not math.isclose(trace, 1, abs_tol=tolerance):
        raise ValueError(f"{name} is not normalised: its trace is {trace:.7g}; divide it by its trace")
    entries = (entries + entries.conj().T) / (2 * trace)
    make_positive(entries[None])
    return State.from_matrix(entries, dims)
