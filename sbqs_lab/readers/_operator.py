"""Operators as they are typed: sums of Pauli strings, or matrices."""

import re
from collections.abc import Iterator
from functools import reduce

import numpy as np
import qutip

from sbqs_lab.basics import _limits
from sbqs_lab.readers._arithmetic import Arithmetic
from sbqs_lab.readers._forms import SITES, WORDS, naming_other_forms, refuse
from sbqs_lab.readers._grammar import Token
from sbqs_lab.readers._text import plain, quote, without_comments
from sbqs_lab.readers.matrices._matrix import parse_matrix

_QUBITS = _limits.WORKBENCH_DIMENSION.bit_length() - 1
# Enough for a jump in each direction between neighbouring levels of the largest system.
_OPERATORS = 2 * _limits.WORKBENCH_DIMENSION
_LETTERS = {
    "I": np.eye(2, dtype=complex),
    "X": np.array([[0, 1], [1, 0]], dtype=complex),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.array([[1, 0], [0, -1]], dtype=complex),
    "P": np.array([[0, 1], [0, 0]], dtype=complex),
    "M": np.array([[0, 0], [1, 0]], dtype=complex),
}
_LETTERS_OF_NUMBERS = re.compile(
    r"(?<=[0-9.])[eEdD](?=[-+0-9])|(?<![A-Za-z])(?:[ij]|(?<=[0-9.])im|sqrt|pi|nan|NaN|inf|Inf)\b"
)
_TERM = r"[^,;\n\[\]IXYZPM]*+[IXYZPM]++(?![a-z0-9'\"])[^,;\n\[\]]*+"
_SEVERAL = {
    rf"\A\s*+\[?{_TERM}(?:[,;]{_TERM})++\]?(?=[,;\s]*+\Z)": (
        "is a list of operators; put each on a line of its own, without commas, or join the terms of one with a +"
    )
}
_CONTINUED = {
    r"(?<=[A-Za-z0-9)\]])[ \t]*+\n[ \t]*+(?:\+|- )[^\n\[\]]*?[IXYZPMxyzpm][^\n]*+": (
        "could continue the line above or be an operator of its own; "
        "keep each operator on one line, and start it with no + and no space after a -"
    )
}


def read_operator(text: str) -> qutip.Qobj:
    """Read a sum of Pauli strings, or a matrix.

    Parameters
    ----------
    text : str
        A sum such as ``0.5*ZZ + 0.3*XI`` or ``sqrt(0.1)*M``, with one letter for each of up to 6 qubits: I, X, Y, Z,
        P (`qutip.sigmap`) and M (`qutip.sigmam`). Or a square matrix in any text form that `read_matrix` takes.
        It is never taken for a path, and never run as code.

    Returns
    -------
    Qobj
        On qubits, if its dimension is a power of two.

    Raises
    ------
    ValueError
        With the place and the fix.

    Examples
    --------
    >>> import qutip
    >>> X, Z = qutip.sigmax(), qutip.sigmaz()
    >>> read_operator("0.5*ZZ - XI/4") == 0.5 * (Z & Z) - (X & qutip.qeye(2)) / 4
    True
    >>> read_operator("[0 -i; i 0]") == qutip.sigmay()
    True
    """
    text = plain(text)
    content = without_comments(text)
    if not content.strip():
        raise ValueError(f"the operator is empty; write a sum such as {_PauliSum.example}, or a matrix")
    refuse(content, _SEVERAL)
    if _is_matrix(content):
        matrix = parse_matrix(text)
    else:
        with naming_other_forms(text, WORDS):
            matrix = _PauliSum(content).read()
    size = len(matrix) if np.ndim(matrix) else 1
    if size == 1:
        raise ValueError(f"{quote(content.strip())} is only a number; multiply it by a Pauli string, as in 0.5*Z")
    if matrix.shape != (size, size):
        raise ValueError(
            f"an operator is a square matrix, but this is {size} × {matrix.shape[1]}; write as in [0 1; 1 0]"
        )
    dims = [size] if size & (size - 1) else [2] * (size.bit_length() - 1)
    return qutip.Qobj(matrix, dims=[dims, dims])


def read_operators(text: str) -> list[qutip.Qobj]:
    """Read collapse operators: a Pauli sum or a bracketed matrix on each line, or matrices apart by blank lines.

    Examples
    --------
    >>> [operator.dims[0] for operator in read_operators("sqrt(0.1)*MI\\n0.2*IZ")]
    [[2, 2], [2, 2]]
    >>> read_operators("")
    []
    """
    operators: list[qutip.Qobj] = []
    content = without_comments(plain(text))
    with naming_other_forms(content):
        refuse(content, _CONTINUED)
    for line, block in _blocks(content):
        name = f"operator {len(operators) + 1}"
        if len(operators) == _OPERATORS:
            raise ValueError(f"line {line}: {name} is past the limit of {_OPERATORS}; give fewer")
        try:
            # The blank lines before it keep the line numbers in messages true.
            operators.append(read_operator("\n" * (line - 1) + block))
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        if operators[-1].shape != operators[0].shape:
            raise ValueError(
                f"line {line}: {name} has dimension {operators[-1].shape[0]}, but the first has "
                f"{operators[0].shape[0]}; write all on the same system, with I for a qubit that is left alone"
            )
    return operators


class _PauliSum(Arithmetic):
    elements = "Pauli strings"
    example = "0.5*ZZ + 0.3*XI + 2*II"
    product_fix = "write a string without spaces, as in XY for X ⊗ Y, a + between terms, or one operator a line"
    _first = ""

    def element(self, token: Token) -> np.ndarray:
        word = token.text
        if not set(word.upper()) <= _LETTERS.keys():
            self.fail(token, f"{quote(word)} is not a Pauli string; use the letters I, X, Y, Z, P (σ+) and M (σ−)")
        if word == "im":
            self.fail(token, "'im' could mean i or IM; write one of those")
        if re.match(r"[_{]*+[0-9₀-₉]", self.text[token.start + len(word) :]):
            self.fail(token, f"this {SITES}")
        if len(word) > _QUBITS:
            self.fail(token, f"{len(word)} qubits are past the limit of {_QUBITS}; use a shorter string")
        if word.startswith(("i", "pi")) and not self._length_is_confirmed(word):
            factor = "i" if word[0] == "i" else "pi"
            product = f"{factor}*{word.removeprefix(factor).upper()}"
            self.fail(token, f"{quote(word)} could mean {product} or {word.upper()}; write one of those")
        self._first = self._first or word
        if len(word) != len(self._first):
            self.fail(
                token,
                f"{quote(word)} is on {len(word)} qubit(s), but {quote(self._first)} is on {len(self._first)}; "
                "give every string one letter for each qubit, with I where it does nothing",
            )
        return reduce(np.kron, (_LETTERS[letter] for letter in word.upper()))

    def _length_is_confirmed(self, word: str) -> bool:
        """In zz + ix, the first string shows that the i is a qubit's identity and not √−1."""
        pattern = rf"(?<![A-Za-z])(?!i|pi)[IXYZPMixyzpm]{{{len(word)}}}(?![A-Za-z])"
        return word.islower() and re.search(pattern, self.text) is not None


def _is_matrix(text: str) -> bool:
    above, _, last = text.strip().rpartition("\n")
    has_row_label = bool(above) and re.search(r"[0-9ij][,;\t ] *+-?[0-9]", last) and "*" not in last
    return "[" in text or "{" in text or bool(has_row_label) or _is_numbers(last)


def _is_numbers(line: str) -> bool:
    return not re.search("[A-Za-z]", _LETTERS_OF_NUMBERS.sub("", line))


def _blocks(text: str) -> Iterator[tuple[int, str]]:
    """The text of each operator, with its first line."""
    start = end = depth = 0
    line, in_table = 1, False
    for count, match in enumerate(re.finditer(r"\S[^\n]*+", text)):
        if count > _OPERATORS * _limits.WORKBENCH_DIMENSION:
            raise ValueError(
                f"there are more lines than {_OPERATORS} operators can take, which is the limit; give fewer"
            )
        is_row = not depth and not re.search(r"[\[{]", match[0]) and _is_numbers(match[0])
        if not depth and not (in_table and is_row and text.count("\n", end, match.start()) == 1):
            if end:
                yield line, text[start:end]
            line += text.count("\n", start, match.start())
            start = text.rfind("\n", 0, match.start()) + 1
        depth = max(0, depth + sum(map(match[0].count, "[{")) - sum(map(match[0].count, "]}")))
        end, in_table = match.end(), is_row
    if end:
        yield line, text[start:end]
