"""An operator written as a sum of states."""

import math
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any, overload

import numpy as np
import qutip
from scipy import sparse

from sbqs_lab.basics import _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._checks import Dims
from sbqs_lab.basics._display import Summary, complex_number, number
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Copy, Register, Term, has_copy, split, texts_of

# Relative to the operator, a part this small is rounding error and is not worth a swap.
NEGLIGIBLE = 1e-13
_TERMS_SHOWN = 8
# More kets than this, each with fewer entries, are summed as one sparse product.
_MANY_KETS = 32


class Decomposition(Summary, Sequence[Term]):
    """H = Σⱼ hⱼ ρⱼ + offset · 1, as a sequence of Terms. `decompose` makes one.

    Attributes
    ----------
    method : str
        How the states were chosen.
    offset : complex
        The multiple of the identity that is left out of the terms, since it does not change the state.
    dims : list of int
        The subsystem dimensions.
    """

    def __init__(
        self, terms: Iterable[Term], operator: np.ndarray, dims: Dims | None, method: str, offset: complex = 0.0
    ) -> None:
        self._terms = tuple(terms)
        self._operator = operator
        self._stated_dims = dims
        self.dims = list(dims or (len(operator),))
        self.method = method
        self.offset = offset

    @overload
    def __getitem__(self, index: int) -> Term: ...
    @overload
    def __getitem__(self, index: slice) -> list[Term]: ...
    def __getitem__(self, index: Any) -> Any:
        return list(self._terms[index]) if isinstance(index, slice) else self._terms[index]

    def __len__(self) -> int:
        return len(self._terms)

    def __add__(self, other: Iterable[Term]) -> list[Term]:
        return [*self, *other]

    def __radd__(self, other: Iterable[Term]) -> list[Term]:
        return [*other, *self]

    def to_qobj(self) -> qutip.Qobj:
        """The operator that the terms and the offset add up to."""
        matrix = sum_of_terms(self._terms, tuple(self.dims)) + self.offset * np.eye(len(self._operator))
        return qutip.Qobj(matrix, dims=[self.dims, self.dims])

    @cached_property
    def residual(self) -> float:
        """‖to_qobj() − H‖ / ‖H‖ in the operator norm: rounding error for every method but "coherent"."""
        missed = np.linalg.norm(self.to_qobj().full() - self._operator, 2)
        return float(missed / (np.linalg.norm(self._operator, 2) or 1))

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [(coefficient, generator) for coefficient, _, generator in map(texts_of, self._terms[:_TERMS_SHOWN])]
        if len(self) > _TERMS_SHOWN:
            rows.append(("…", f"{len(self) - _TERMS_SHOWN:,} more"))
        if self.offset:
            rows.append((complex_number(complex(self.offset)), "identity (not simulated)"))
        weight = sum(abs(split(term).factor) for term in self)
        terms = "1 term" if len(self) == 1 else f"{len(self):,} terms"
        figures = f"{terms}, Σ|h| = {number(weight)}, residual {number(self.residual)}"
        return f"Decomposition by {self.method}: {figures}", rows


def hermitian_parts(operator: np.ndarray) -> list[tuple[complex, np.ndarray]]:
    """Split H = A + iB into [(1, A), (i, B)], without a part that vanishes."""
    adjoint = operator.conj().T
    parts = [(1.0 + 0j, (operator + adjoint) / 2), (1j, (operator - adjoint) / 2j)]
    return [(phase, part) for phase, part in parts if np.abs(part).max() > NEGLIGIBLE * np.abs(operator).max()]


def traceless(matrices: np.ndarray) -> np.ndarray:
    """The matrices without their multiples of the identity, which change no normalised state."""
    size = matrices.shape[-1]
    return matrices - np.einsum("...ii->...", matrices)[..., None, None] * np.eye(size) / size


def by_subsystem(operator: np.ndarray, dims: Dims) -> np.ndarray:
    """The operator with one axis for each subsystem, which runs over that subsystem's rows and columns."""
    paired = [axis for k in range(len(dims)) for axis in (k, k + len(dims))]
    return operator.reshape(dims * 2).transpose(paired).reshape([size * size for size in dims])


def places_of(targets: Sequence[int], dims: Sequence[int]) -> np.ndarray:
    """Each basis state's index, by the level of the targets and that of the other subsystems."""
    order = [*targets, *(k for k in range(len(dims)) if k not in targets)]
    return np.arange(math.prod(dims)).reshape(dims).transpose(order).reshape(math.prod(dims[k] for k in targets), -1)


def embed(matrix: np.ndarray, targets: Sequence[int] | None, dims: Dims) -> np.ndarray:
    """The operator that is `matrix` on the subsystems `targets`, in that order, and the identity on the others."""
    if targets is None:
        return matrix
    places = places_of(targets, dims)
    whole = np.zeros((places.size, places.size), np.result_type(matrix, float))
    whole[places[:, None], places] = matrix[..., None]
    return whole


def acting_part(operator: np.ndarray, dims: Dims) -> tuple[np.ndarray, list[int]]:
    """The operator's matrix on the fewest subsystems outside which it is the identity, and those subsystems."""
    targets, least = list(range(len(dims))), NEGLIGIBLE * np.abs(operator).max()
    tensor = operator.reshape(dims * 2)
    for k in reversed(range(len(dims))):
        blocks = np.moveaxis(tensor, (k, k + len(targets)), (-2, -1))
        rest = np.trace(blocks, axis1=-2, axis2=-1) / dims[k]
        if np.abs(blocks - np.multiply.outer(rest, np.eye(dims[k]))).max() <= least:
            tensor = rest
            del targets[k]
    return tensor.reshape(math.prod(dims[k] for k in targets), -1), targets


def reduced(matrices: np.ndarray, targets: Sequence[int] | None, dims: Dims) -> np.ndarray:
    """The partial trace of a matrix, or of each of a stack, over all but `targets`, which come in that order."""
    if targets is None:
        return matrices
    places = places_of(targets, dims)
    return matrices[..., places[:, None], places].sum(axis=-1)


def sum_of_terms(terms: Iterable[Term], dims: Dims) -> np.ndarray:
    """The operator of terms without copies, leaving out their drives."""
    size = math.prod(dims)
    total = np.zeros((size, size), dtype=complex)
    kets, factors = list[State](), list[complex]()
    for term in _progress.stoppable(terms):
        factor, (first, *others) = split(term).factor * fixed_traces(term), term._generator
        if not others and term.targets is None and isinstance(first, State) and first.support is not None:
            kets.append(first)
            factors.append(factor)
        else:
            total += factor * embed(fixed_product(term._generator), term.targets, dims)
    if len(kets) > _MANY_KETS and max(len(ket.values) for ket in kets) < _MANY_KETS:
        columns = sparse_kets(kets)
        return total + (columns @ sparse.diags_array(np.array(factors, dtype=complex)) @ columns.conj().T).toarray()
    for ket, factor in _progress.stoppable(zip(kets, factors, strict=True)):
        total[np.ix_(ket.support, ket.support)] += factor * np.outer(ket.values, ket.values.conj())  # type: ignore[arg-type]
    return total


def sparse_kets(states: Sequence[State]) -> Any:
    """The matrix whose columns are these pure states."""
    supports = np.concatenate([state.support for state in states])  # type: ignore[arg-type]
    starts = np.cumsum([0, *(len(state.values) for state in states)])
    values = np.concatenate([state.values for state in states]).astype(complex)
    return sparse.csc_array((values, supports, starts), shape=(states[0].size, len(states)))


def fixed_traces(term: Term) -> complex:
    """The product of the term's traces that hold no copy."""
    return math.prod(fixed_product(weight).trace() for weight in term._weights if not has_copy(weight))


def beside_copy(weight: Sequence[Register], dims: Dims) -> np.ndarray:
    """The operator A on the whole simulator for which a trace of fixed states and one copy is Tr[Aσ]."""
    place, copy = next((k, register) for k, register in enumerate(weight) if isinstance(register, Copy))
    # Tr[AσB] = Tr[BAσ].
    return embed(fixed_product([*weight[place + 1 :], *weight[:place]]), copy.targets, dims)


def fixed_product(registers: Sequence[Any]) -> np.ndarray:
    """The matrix product of fixed states."""
    return reduce(np.matmul, [register.matrix() for register in registers])
