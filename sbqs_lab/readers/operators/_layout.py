"""The system that typed operators act on: its qubits, then its modes."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from sbqs_lab.basics._checks import Dims
from sbqs_lab.readers._grammar import Token
from sbqs_lab.readers._text import quote
from sbqs_lab.readers.operators._words import MODE, SITE, STRING
from sbqs_lab.readers.operators._written import Written

_LETTERS = {
    **{"I": [[1, 0], [0, 1]], "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]},
    **{"P": [[0, 1], [0, 0]], "M": [[0, 0], [1, 0]]},
}


@dataclass(frozen=True)
class Layout:
    """The qubits and modes of a system. A Pauli string fixes the number of qubits, and a matrix the whole dimension."""

    levels: int
    qubits: int = 0
    modes: tuple[str, ...] = ()
    string: str = ""
    matrix_size: int = 0

    @property
    def dims(self) -> Dims:
        size = self.matrix_size
        if size and not self.modes:
            return (size,) if size.bit_count() > 1 else (2,) * (size.bit_length() - 1)
        return (2,) * self.qubits + (self.levels,) * len(self.modes)

    @property
    def size(self) -> int:
        return math.prod(self.dims)

    def holding(self, written: Written, *, grow: bool = True) -> "Layout":
        """A layout that also has the subsystems which the operator names."""
        layout = self
        for token in written.tokens:
            if token.kind in ("operator", "matrix") and token.text != "I":
                layout = layout._with(written, token, self)
                if not grow and layout.dims != self.dims:
                    written.fail(token, f"this is not on the system, which is {self}; name it in the Hamiltonian too")
        # An I alone is the identity of whatever else there is.
        return replace(layout, qubits=1) if layout.size == 1 else layout

    def operator(self, word: str) -> sparse.csr_array:
        return _operator(word, self.dims, self.modes)

    def __str__(self) -> str:
        qubits = self.qubits if self.modes else self.dims.count(2)
        parts = ["1 qubit" if qubits == 1 else f"{qubits} qubits"] if qubits else []
        parts += [f"mode {name} of {self.levels} levels" for name in self.modes]
        return " ⊗ ".join(parts) or f"{self.size} levels"

    def _with(self, written: Written, token: Token, before: "Layout") -> "Layout":
        word, new = token.text, self
        if token.kind == "matrix":
            size = len(written.matrix(token))
            if self.matrix_size not in (0, size):
                written.fail(token, _mismatch(size, self.matrix_size, before))
            new = replace(self, matrix_size=size)
        elif mode := MODE.fullmatch(word):
            new = replace(
                self, modes=tuple(sorted({*self.modes, mode[2]}, key=lambda name: (name[0], len(name), name)))
            )
            if any(name != name[0] in new.modes for name in new.modes):
                written.fail(token, f"{mode[2][0]} stands both with and without a number; number every such mode")
        else:
            new = self._with_qubits(written, token, before)
        if new.qubits > (most := written.max_dimension.bit_length() - 1):
            fix = "use a shorter string" if STRING.fullmatch(word) else "sites are numbered from 0"
            written.fail(token, f"{new.qubits:,} qubits are past the limit of {most}; {fix}")
        named = 2**new.qubits * new.levels ** len(new.modes)
        if named > written.max_dimension:
            problem = f"{new} has dimension {named:,}, past the limit of {written.max_dimension}"
            written.fail(token, f"{problem}; use fewer levels")
        is_free = not (new.modes or new.string) and new.matrix_size.bit_count() == 1 and named <= new.matrix_size
        if new.matrix_size and named not in (1, new.matrix_size) and not is_free:
            sizes = (new.matrix_size, named) if token.kind == "matrix" else (named, new.matrix_size)
            written.fail(token, _mismatch(sizes[0], sizes[1], before) + (", or set the levels" if new.modes else ""))
        return new

    def _with_qubits(self, written: Written, token: Token, before: "Layout") -> "Layout":
        word, site = token.text, SITE.fullmatch(token.text)
        count = int(site[2]) + 1 if site else len(word)
        string = self.string or ("" if site else word)
        if string and (max(count, self.qubits) > len(string) or (not site and count != len(string))):
            if before.string and not site and not before.modes:
                written.fail(token, _mismatch(2**count, before.size, before))
            other = f"{quote(self.string)} is on {len(string)}" if self.string else f"the sites need {self.qubits}"
            written.fail(
                token,
                f"{quote(word)} {'needs' if site else 'is on'} {count} qubit(s), but {other}; "
                "give every string one letter for each qubit, with I where it does nothing, or number sites, as in X0",
            )
        return replace(self, qubits=max(count, self.qubits), string=string)


def _mismatch(size: int, other: int, before: Layout) -> str:
    return (
        f"this has dimension {size}, but {'the Hamiltonian' if before.size > 1 else 'the rest'} has {other}; "
        "write all on the same system, with I for a qubit that is left alone"
    )


@lru_cache(maxsize=512)
def _operator(word: str, dims: Dims, modes: tuple[str, ...]) -> sparse.csr_array:
    factors: dict[int, np.ndarray]
    if mode := MODE.fullmatch(word):
        counts = np.arange(float(dims[-1]))
        place = len(dims) - len(modes) + modes.index(mode[2])
        factors = {place: np.diag(counts) if mode[1] else np.diag(np.sqrt(counts[1:]), 1)}
    elif site := SITE.fullmatch(word):
        factors = {int(site[2]): np.array(_LETTERS[site[1]])}
    else:
        factors = {k: np.array(_LETTERS[letter]) for k, letter in enumerate(word) if letter != "I"}
    # Each factor has at most one entry in a row, so the product is a column and a value for each row.
    columns, values = np.zeros(1, dtype=int), np.ones(1, dtype=complex)
    for k, size in enumerate(dims):
        factor = factors.get(k, np.eye(size))
        columns = np.add.outer(size * columns, np.abs(factor).argmax(axis=1)).ravel()
        values = np.multiply.outer(values, factor.sum(axis=1)).ravel()
    return sparse.csr_array((values, columns, np.arange(columns.size + 1)), shape=(columns.size,) * 2)
