"""The system that typed operators act on: its qubits and atoms, then its modes."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce

import numpy as np
from scipy import sparse

from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._checks import Dims
from sbqs_lab.readers._grammar import Token
from sbqs_lab.readers._levels import check_order, is_named, level_ket, level_order
from sbqs_lab.readers._text import quote
from sbqs_lab.readers.operators._indices import KETS, symbols_of
from sbqs_lab.readers.operators._tensor import width_of
from sbqs_lab.readers.operators._words import MODE
from sbqs_lab.readers.operators._written import Written

_LETTERS = {
    **{"I": [[1, 0], [0, 1]], "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]},
    **{"P": [[0, 1], [0, 0]], "M": [[0, 0], [1, 0]]},
}


@dataclass(frozen=True)
class Layout:
    """The qubits and modes of a system. An atom is a qubit whose kets, in `labels`, may give it more levels.

    A `string` of letters or kets fixes the number of qubits, and a matrix the whole dimension. The first qubit is site
    `origin`, and `slots` tells which factors of ⊗ are modes.
    """

    levels: int
    origin: int = 0
    slots: tuple[bool, ...] = ()
    qubits: int = 0
    modes: tuple[str, ...] = ()
    string: str = ""
    matrix_size: int = 0
    labels: frozenset[tuple[int, str]] = frozenset()

    @cached_property
    def dims(self) -> Dims:
        size = self.matrix_size
        if size and not self.modes and (self._is_one_atom or not self.labels or self._named_size != size):
            return (size,) if size.bit_count() > 1 or self._is_one_atom else (2,) * (size.bit_length() - 1)
        return self._atom_dims + (self.levels,) * len(self.modes)

    @property
    def size(self) -> int:
        return math.prod(self.dims)

    @cached_property
    def orders(self) -> list[tuple[str, ...]]:
        """The names of each subsystem's levels. A level without one has its number."""
        named = [level_order(self._labels_on(k)) for k in range(len(self.dims))]
        return [(*order, *map(str, range(len(order), size))) for order, size in zip(named, self.dims, strict=True)]

    @property
    def names(self) -> list[str]:
        """What each subsystem is called, with its site as it is typed."""
        atoms = enumerate(self.dims[: len(self.dims) - len(self.modes)], start=self.origin)
        return [*(f"{'qubit' if size == 2 else 'atom'} {k}" for k, size in atoms), *(f"mode {m}" for m in self.modes)]

    def holding(self, written: Written, *, grow: bool = True) -> "Layout":
        """A layout that also has the subsystems which the operator names."""
        layout = self
        for token in written.leaves():
            # An observable's kets are looked up among the levels that there are, those of the modes too.
            if (token.text != "I" or token.start in written.places) and (grow or not self._are_whole_kets(token)):
                layout = layout._with(written, token, self, grow)
                if not grow and layout.dims != self.dims:
                    written.fail(token, f"this is not on the system, which is {self}; name it in the Hamiltonian too")
        # An I alone is the identity of whatever else there is.
        return replace(layout, qubits=1) if layout.size == 1 else layout

    def operator(self, word: str) -> sparse.csr_array:
        """The matrix of a mode's operator, or of a Pauli string."""
        return _operator(word, self.dims, self.modes)

    def matrix(self, written: Written, token: Token) -> sparse.csr_array:
        """The matrix of a typed operator on the whole system."""
        if MODE.fullmatch(token.text) or token.text == "I":
            return self.operator(token.text)
        if token.kind == "matrix" and token.start not in written.places:
            return sparse.csr_array(written.matrix(token))
        sites = self._sites(written, token)[0]
        if token.kind == "matrix":
            return self._embedded(written, token, sites, written.matrix(token))
        if kets := KETS.fullmatch(token.text):
            return self._embedded(written, token, sites, self._outer(written, token, sites, kets))
        letters = ["I"] * len(self.dims)
        for site, letter in zip(sites, token.text, strict=False):
            if site is not None and letter != "I":
                if self.dims[site] != 2:
                    fix = f"write it with kets, as in |{self.orders[site][0]}><{self.orders[site][1]}|"
                    written.fail(token, f"{letter} is a qubit's, but this atom has {self.dims[site]} levels; {fix}")
                letters[site] = letter
        return self.operator("".join(letters))

    def __str__(self) -> str:
        atoms, parts = self.orders[: len(self.dims) - len(self.modes)], []
        if not self.labels and not self.modes and self.dims.count(2) < len(self.dims):
            return f"{self.size} levels"
        for order in [atoms[0]] if len(set(atoms)) == 1 else atoms:
            count, kind = len(atoms) if len(set(atoms)) == 1 else 1, "qubit" if len(order) == 2 else "atom"
            levels = f" with the levels {', '.join(order)}" if is_named(order) else f" of {len(order)} levels"
            parts.append(f"{count} {kind}{'s' if count > 1 else ''}{'' if order == ('0', '1') else levels}")
        return " ⊗ ".join([*parts, *(f"mode {name} of {self.levels} levels" for name in self.modes)]) or "1 level"

    def _labels_on(self, site: int) -> set[str]:
        return {label for k, label in self.labels if k == site}

    @cached_property
    def _atom_dims(self) -> Dims:
        return tuple(len(level_order(self._labels_on(k))) if self.labels else 2 for k in range(self.qubits))

    @property
    def _named_size(self) -> int:
        return math.prod(self._atom_dims) * int(self.levels ** len(self.modes))

    @property
    def _is_one_atom(self) -> bool:
        """Whether kets and a matrix are of one atom, which then has as many levels as the matrix has rows."""
        return bool(self.labels) and self.qubits == 1 and not self.modes and self._named_size <= self.matrix_size

    def _are_whole_kets(self, token: Token) -> bool:
        kets = KETS.fullmatch(token.text)
        return bool(kets and not kets[3] and len(symbols_of(kets[1] or kets[2])) == len(self.dims))

    def _sites(self, written: Written, token: Token) -> tuple[Sequence[int | None], int]:
        """The qubit under each symbol, or None in a mode's slot; and how many qubits there must be, if that is told."""
        if not (width := width_of(written, token)):
            if (site := int(re.findall("[0-9]++$", token.text)[0]) - self.origin) < 0:
                written.fail(token, "the Hamiltonian's sums number the sites from 1, so there is no site 0")
            return [site], 0
        place = written.places.get(token.start)
        offset, total = place[1:] if place else (0, width)
        slots = self.slots if (place or width == len(self.slots)) and total >= len(self.slots) else ()
        if place and not slots and any(self.slots[:total]):
            slots = self.slots[:total]
        sites = [None if slots[k : k + 1] == (True,) else k - sum(slots[:k]) for k in range(offset, offset + width)]
        if any(site is None and token.text[k : k + 1] != "I" for k, site in enumerate(sites)):
            written.fail(token, "this stands where other terms have a mode; keep one order for the factors of ⊗")
        return sites, total - sum(slots)

    def _outer(self, written: Written, token: Token, sites: Sequence[int | None], kets: re.Match[str]) -> np.ndarray:
        places = [site for site in sites if site is not None]
        sides = [symbols_of(label) or ["0"] * len(places) for label in (kets[1], kets[2])]
        try:
            for site in places:
                check_order(self._labels_on(site))
            if self.modes and len(places) == self.qubits and re.search(r",[0-9]++$", kets[1] or kets[2]):
                raise ValueError("kets here name atoms only; write a mode with a and a†, as in |e><g|*a")
            ket, bra = (
                reduce(np.kron, (level_ket(each, self.orders[k]) for each, k in zip(side, places, strict=True)))
                for side in sides
            )
        except ValueError as error:
            written.fail(token, str(error))
        return np.outer(ket, bra.conj())

    def _embedded(
        self, written: Written, token: Token, sites: Sequence[int | None], matrix: np.ndarray
    ) -> sparse.csr_array:
        first = sites[0] or 0
        before, own = math.prod(self.dims[:first]), math.prod(self.dims[first : first + len(sites)])
        if own != len(matrix):
            written.fail(token, f"this has dimension {len(matrix)}, but other terms have {own} in its place")
        identities = [sparse.eye_array(size) for size in (before, self.size // (before * own))]
        return sparse.csr_array(sparse.kron(sparse.kron(identities[0], sparse.csr_array(matrix)), identities[1]))

    def _with(self, written: Written, token: Token, before: "Layout", grow: bool) -> "Layout":
        word, new = token.text, self
        is_whole_matrix = token.kind == "matrix" and token.start not in written.places
        if is_whole_matrix:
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
            if grow and (labels := set(self._new_labels(written, token)) - self.labels):
                new = replace(new, labels=self.labels | labels)
        if new == self:
            return self
        if new.qubits > (most := written.max_dimension.bit_length() - 1):
            fix = "use a shorter string" if width_of(written, token) else f"sites are numbered from {self.origin}"
            fix = "use fewer sites" if written.indices else fix
            written.fail(token, f"{new.qubits:,} qubits are past the limit of {most}; {fix}")
        named = new._named_size
        if named > written.max_dimension:
            problem = f"{new} has dimension {named:,}, past the limit of {written.max_dimension}"
            written.fail(token, f"{problem}; use fewer levels")
        is_free = not (new.modes or new.string) and new.matrix_size.bit_count() == 1 and named <= new.matrix_size
        if new.matrix_size and named not in (1, new.matrix_size) and not (is_free or new._is_one_atom):
            sizes = (new.matrix_size, named) if is_whole_matrix else (named, new.matrix_size)
            written.fail(token, _mismatch(sizes[0], sizes[1], before) + (", or set the levels" if new.modes else ""))
        return new

    def _new_labels(self, written: Written, token: Token) -> Iterator[tuple[int, str]]:
        sites = [site or 0 for site in self._sites(written, token)[0]]
        if token.kind == "matrix" and len(sites) == 1:
            yield from ((sites[0], str(level)) for level in (0, len(written.matrix(token)) - 1))
        elif kets := KETS.fullmatch(token.text):
            for site, label in (pair for side in (1, 2) for pair in zip(sites, symbols_of(kets[side]), strict=False)):
                if label.isdecimal() and int(label) >= written.max_dimension:
                    written.fail(token, f"level {label} is past the limit of {written.max_dimension} levels")
                yield site, label

    def _with_qubits(self, written: Written, token: Token, before: "Layout") -> "Layout":
        sites, total = self._sites(written, token)
        if sites == [None] and not total:
            return self
        count, is_exact = total or (sites[0] or 0) + 1, bool(total)
        is_word = token.kind == "operator" and token.start not in written.places
        shown = quote(token.text.replace(" ", "")) if is_word else "a product with ⊗"
        if (self.string and count > self.qubits) or (is_exact and count < self.qubits):
            if before.string and is_exact and not (before.modes or before.labels):
                written.fail(token, _mismatch(2**count, before.size, before))
            other = f"{self.string} is on {self.qubits}" if self.string else f"the sites need {self.qubits}"
            fix = "give every string one letter for each qubit, with I where it does nothing, or number sites, as in X0"
            if "|" in shown + self.string:
                fix = "name each level by one letter or digit, and give each atom its site, as in |e><g|_0"
            written.fail(token, f"{shown} {'is on' if is_exact else 'needs'} {count} qubit(s), but {other}; {fix}")
        return replace(self, qubits=max(count, self.qubits), string=self.string or (shown if is_exact else ""))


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
    else:
        factors = {k: np.array(_LETTERS[letter]) for k, letter in enumerate(word) if letter != "I"}
    # Each factor has at most one entry in a row, so the product is a column and a value for each row.
    columns, values = np.zeros(1, dtype=int), np.ones(1, dtype=complex)
    for k, size in enumerate(dims):
        factor = factors.get(k, np.eye(size))
        columns = np.add.outer(size * columns, np.abs(factor).argmax(axis=1)).ravel()
        values = np.multiply.outer(values, factor.sum(axis=1)).ravel()
    return sparse.csr_array((values, columns, np.arange(columns.size + 1)), shape=(columns.size,) * 2)
