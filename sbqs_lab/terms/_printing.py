"""A polynomial of means and operators as mathematics. An operator that has no usual name gets a letter."""

import functools
import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from sbqs_lab.basics._checks import Dims
from sbqs_lab.basics._display import subscript, superscript
from sbqs_lab.terms._decomposition import by_subsystem

# A name is at most this many products of ladder or Pauli operators.
_LONGEST_NAME = 12
_MOST_SUMMANDS = 24
_LARGEST_NAMED = 256
_PAULIS = {"I": np.eye(2), "X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}
_TEX = {"⟨": r"\langle ", "⟩": r"\rangle ", "†": r"\dagger ", "σ": r"\sigma", "−": "-", "…": r"\ldots", " ": r"\,"}

# Coefficients, each with the name of what it multiplies.
Sum = list[tuple[complex, str]]


def printed(summands: Sequence[tuple[list[tuple[Any, float]], Any]], dims: Dims, tex: bool) -> str:
    """Write a polynomial. Each summand is its means, as matrices with their delays, and a matrix or a number."""
    namer, total = _Namer(dims), Sum()
    for means, factor in summands[:_MOST_SUMMANDS]:
        names = Counter(f"⟨{_joined(namer(A))}⟩" + (f"(t − {delay:.12g})" if delay else "") for A, delay in means)
        weights = [_raised(name, power) for name, power in sorted(names.items())]
        parts = namer(factor) if sparse.issparse(factor) else [(factor, "")]
        if weights and len(parts) > 1:
            parts = [(parts[0][0], f"({_joined([(c / parts[0][0], name) for c, name in parts])})")]
        total += [(c, " ".join([*weights, name]).strip()) for c, name in parts]
    text = _joined(total) + (" + …" if len(summands) > _MOST_SUMMANDS else "")
    return _as_tex(text) if tex else text


class _Namer:
    def __init__(self, dims: Dims) -> None:
        self._dims, self._letters = dims, list[Any]()

    def __call__(self, matrix: Any) -> Sum:
        if not matrix.count_nonzero():
            return []
        if math.prod(self._dims) <= _LARGEST_NAMED:
            dense = matrix.toarray()
            found = [names for names in (_products(dense, self._dims), _entries(dense, self._dims)) if names]
            if found:
                return min(found, key=len)
        largest = complex(matrix.data[np.argmax(np.abs(matrix.data))])
        for k, (other, entry) in enumerate(self._letters):
            if abs(matrix / largest - other / entry).max() < 1e-12:
                return [(largest / entry, f"A{subscript(k + 1)}")]
        self._letters.append((matrix, largest))
        return [(1, f"A{subscript(len(self._letters))}")]


def _entries(matrix: np.ndarray, dims: Dims) -> Sum:
    places = np.argwhere(matrix).tolist()
    if dims == (2,) and places in ([[0, 1]], [[1, 0]]):
        return [(matrix.sum(), "σ₊" if matrix[0, 1] else "σ₋")]
    return [(matrix[m, n], f"|{m}⟩⟨{n}|") for m, n in places] if len(places) <= 2 and set(dims) != {2} else []


def _products(matrix: np.ndarray, dims: Dims) -> Sum:
    """The matrix in Paulis for each qubit, and in a†ᵐaⁿ of low order for each larger subsystem; or nothing."""
    bases = list(_bases(dims))
    entries = by_subsystem(matrix, dims)
    columns = [np.array([element.ravel() for element in basis.values()]).T for basis in bases]
    weights = functools.reduce(lambda t, basis: np.tensordot(t, np.linalg.pinv(basis), (0, 1)), columns, entries)
    rebuilt = functools.reduce(lambda t, basis: np.tensordot(t, basis, (0, 1)), columns, weights)
    floor = 1e-11 * np.abs(matrix).max()
    places = np.argwhere(np.abs(weights) > floor)
    if len(places) > _LONGEST_NAME or np.abs(rebuilt - entries).max() > floor:
        return []
    names = [[list(basis)[k] for basis, k in zip(bases, place, strict=True)] for place in places[::-1]]
    return [(weights[tuple(p)], " ".join(filter(None, n)) or "I") for p, n in zip(places[::-1], names, strict=True)]


def _bases(dims: Dims) -> Iterator[dict[str, np.ndarray]]:
    """Each subsystem's named operators. Qubits are numbered among themselves, as are modes, as on the workbench."""
    qubits, modes, count = itertools.count(), itertools.count(), sum(size != 2 for size in dims)
    for size in dims:
        if size == 2:
            site = subscript(next(qubits)) if dims.count(2) > 1 else ""
            yield {("" if name == "I" else name + site): _PAULIS[name] for name in "IZYX"}
            continue
        name = "ab"[next(modes)] if count < 3 else "a" + subscript(next(modes))
        lower, power = np.diag(np.sqrt(np.arange(1.0, size)), 1), np.linalg.matrix_power
        orders = [(m, n) for m in range(min(size, 5)) for n in range(min(size, 5 - m))]
        yield {
            f"{_raised(name + '†', m)} {_raised(name, n)}".strip(): power(lower.T, m) @ power(lower, n)
            for m, n in orders
        }


def _raised(name: str, power: int) -> str:
    return {0: "", 1: name}.get(power, name + superscript(power))


def _joined(parts: Sum) -> str:
    text = ""
    for coefficient, name in (part for part in parts if part[0]):
        real, imag = (x if abs(x) > 1e-11 * abs(coefficient) else 0.0 for x in (coefficient.real, coefficient.imag))
        sign = -1 if (real or imag) < 0 else 1
        if real and imag:
            number = f"({sign * real:.10g} {'−' if sign * imag < 0 else '+'} {abs(imag):.10g}i)"
        else:
            number = f"{abs(real or imag):.10g}"
            number = ("" if number == "1" and (name or imag) else number) + ("i" if imag else "")
        text += (" − " if sign < 0 else " + ") + f"{number} {name}".strip()
    return re.sub("^ − ", "−", text.removeprefix(" + ")) or "0"


def _as_tex(text: str) -> str:
    text = re.sub("[₀-₉₊₋]+", lambda index: f"_{{{unicodedata.normalize('NFKC', index[0])}}}", text)
    text = re.sub("[†²³⁴-⁸]+", lambda power: f"^{{{unicodedata.normalize('NFKC', power[0])}}}", text)
    text = re.sub(r"(?<=[0-9])e\+?(-?)0*([0-9]+)", r"\\times10^{\1\2}", re.sub(" ([−+]) ", r"\1", text))
    return "".join(_TEX.get(sign, sign) for sign in text)
