"""One operator's text, parsed: a formula, another program's list of Pauli strings, or a matrix."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from sbqs_lab.basics import _limits
from sbqs_lab.basics._formula import FUNCTIONS
from sbqs_lab.readers._doubts import Doubt, doubtful_numbers
from sbqs_lab.readers._forms import refuse
from sbqs_lab.readers._grammar import NAME, Node, Token, parse
from sbqs_lab.readers._names import Spellings, function_named
from sbqs_lab.readers._notations import from_python, from_tex
from sbqs_lab.readers._source import Source, mentions_time
from sbqs_lab.readers._text import plain, quote, without_comments
from sbqs_lab.readers.matrices._text_matrix import text_matrix
from sbqs_lab.readers.operators._pauli_lists import as_sum, remark_on_order
from sbqs_lab.readers.operators._words import CONSTANTS, MATRIX, words

_NAMED = re.compile(rf"\s*+{NAME} *+(?:\(t\) *+)?=")
_LETTERS_OF_NUMBERS = re.compile(
    r"(?<=[0-9.])[eEdD](?=[-+0-9])|(?<![A-Za-z])(?:[ij]|(?<=[0-9.])im|sqrt|pi|nan|NaN|inf|Inf)\b"
)
# A word among a matrix's entries, and those that are not parameters.
_ENTRY_WORD = re.compile(rf"(?<![^\W\d])(?!(?<=[0-9.])[eEdD][-+0-9]){NAME}")
_OF_ENTRIES = re.compile(r"(?i:[ij]|im|pi|π|e|sqrt|exp|cos|sin|nan|inf|infinity|na|null|none)")
_TERM = r"[^,;\n\[\](<IXYZPM]*+[IXYZPM]++(?![a-z'\"])[^,;\n\[\](]*+"
_SEVERAL = {
    rf"\A\s*+\[?{_TERM}(?:[,;]{_TERM})++\]?(?=[,;\s]*+\Z)": (
        "is a list of operators; put each on a line of its own, without commas, or join the terms of one with a +"
    )
}


class Written(Source):
    """An operator's tokens and their tree. Nothing is computed yet, since the system depends on other operators too."""

    example = "0.5*ZZ + 0.3*XI"

    def __init__(
        self, text: str, parameters: Mapping[str, float], max_dimension: int = _limits.WORKBENCH_DIMENSION
    ) -> None:
        self.parameters, self.max_dimension = parameters, max_dimension
        self._whole, self._known_as = plain(text), Spellings(parameters)
        content = without_comments(self._whole)
        if not content.strip():
            raise ValueError(f"the operator is empty; write a sum such as {self.example}, or a matrix")
        self.remark = remark_on_order(content)
        self._matrices: dict[int, np.ndarray] = {}
        super().__init__(from_python(from_tex(content)).replace("⟨", "<"))
        self.is_table = self._read_as_table(content)
        if self.is_table:
            self.tokens = [Token("matrix", self.text, 0), Token("end", "", len(self.text))]
            return
        refuse(self.text, _SEVERAL)
        if len(self.text.strip()) > _limits.OPERATOR_LENGTH:
            raise ValueError(f"the text is past the limit of {_limits.OPERATOR_LENGTH:,} characters; use a matrix")
        self.tokens = self._words(any_case=True)
        if not self._is_plain_sum():
            self.tokens = self._words(any_case=False)
        if any(token[:2] == ("operator", "PI") for token in self.tokens):
            has_adjoint = any(t.kind in ("adjoints", "dagger") or t.text in ("MI", "IM", "IP") for t in self.tokens)
            factors = set(_pi_as_factor(parse(self.tokens, self._calls), has_adjoint))
            self.tokens = [token._replace(kind="unknown") if token in factors else token for token in self.tokens]

    @cached_property
    def tree(self) -> Node:
        return parse(self.tokens, self._calls)

    def matrix(self, token: Token) -> np.ndarray:
        if token.start not in self._matrices:
            for entry in self.entry_names(token):
                if (name := entry.text) not in self.parameters:
                    fix = "multiply the whole matrix by it" if name == "t" else "give it a value in parameters"
                    self.fail(entry, f"{quote(name)} is not a number; {fix}")
            text = "\n" * self.text.count("\n", 0, token.start) + _ENTRY_WORD.sub(self._entry, token.text)
            try:
                self._matrices[token.start] = text_matrix(text, self.max_dimension, None)
            except ValueError as error:
                self.fail(token, f"in this matrix, {error}")
        matrix = self._matrices[token.start]
        if matrix.shape[0] != matrix.shape[1] or len(matrix) == 1:
            kind = "only a number" if matrix.size == 1 else f"{matrix.shape[0]} × {matrix.shape[1]}"
            self.fail(token, f"an operator is a square matrix, but this is {kind}; write as in [0 1; 1 0] or 0.5*Z")
        return matrix

    def entry_names(self, matrix: Token) -> Iterator[Token]:
        """The words among a matrix's entries that are parameters, or have to be."""
        for word in () if self.is_table else _ENTRY_WORD.finditer(matrix.text):
            if (name := self._known_as(word[0])) in self.parameters or _is_entry_name(name):
                yield Token("name", name, matrix.start + word.start())

    def names(self) -> Iterator[str]:
        """Every name that stands for a number in the text."""
        for token in self.tokens:
            named = self.entry_names(token) if token.kind == "matrix" else [token] if token.kind == "name" else []
            yield from (each.text for each in named)

    def doubtful_numbers(self) -> Iterator[Doubt]:
        """Numbers such as 2E-3 that could be products. A table without brackets names no parameter, so has none."""
        is_bare = self.is_table and not re.search(r"[\[{]", self.text)
        return doubtful_numbers("" if is_bare else self.text, self.parameters, self.placed)

    def _entry(self, word: re.Match[str]) -> str:
        return f"({self.parameters[name]!r}+0j)" if (name := self._known_as(word[0])) in self.parameters else word[0]

    def _words(self, any_case: bool) -> list[Token]:
        named = _NAMED.match(self.text)
        return words(self.text, named.end() if named else 0, self.parameters, any_case=any_case)

    def _calls(self, token: Token, bracket: Iterator[Token]) -> int:
        if token.text == ">":
            return mentions_time(bracket)
        return 0 if token.text in self.parameters else 3 if token.text == "pulse" else token.text in FUNCTIONS

    def _is_plain_sum(self) -> bool:
        """Whether the text is numbers times Pauli strings, where a small letter cannot be meant as anything else."""

        def degree(node: Node) -> int:
            degrees = [degree(part) for part in node.parts]
            total = sum(degrees) if node.kind == "product" else max(degrees, default=node.kind == "operator")
            return 2 * total if node.kind in ("power", "mean", "dagger") else total

        return (
            all(token.kind != "unknown" and token.text not in (*self.parameters, "t") for token in self.tokens)
            and all(token.text.isalpha() and token.text.isupper() for token in self.tokens if token.kind == "operator")
            and degree(parse(self.tokens, self._calls)) <= 1
        )

    def _read_as_table(self, content: str) -> bool:
        """Try the reader of tables first. It knows titles and labels but no names, so a formula may fail there."""
        above, _, last = content.strip().rpartition("\n")
        has_label = above and re.search(r"[0-9ij][,;\t ] *+-?[0-9]", last) and "*" not in last
        names = {
            self._known_as(word) for matrix in re.findall(MATRIX, self.text) for word in _ENTRY_WORD.findall(matrix)
        }
        failure = None
        if (re.search(r"[\[{]", content) or has_label or is_numbers(last)) and not names & set(self.parameters):
            try:
                self._matrices[0] = text_matrix(self._whole, self.max_dimension, None)
                return True
            except ValueError as error:
                failure = error
        if listed := as_sum(content):
            self.text = listed.rstrip()
        elif failure and not self._seems_formula(content):
            refuse(self.text, _SEVERAL)
            raise failure
        return False

    def _seems_formula(self, content: str) -> bool:
        """Whether the text holds an operator or a name where a table could not."""
        if len(self.text) > _limits.OPERATOR_LENGTH or re.search(r'dtype|"', self.text):
            return False
        tokens = self._words(any_case=False)
        matrices = [token for token in tokens if token.kind == "matrix"]
        if not matrices:
            return any(token.kind == "operator" for token in tokens) and bool(re.search(r"[*<†@\[{]", content))
        above = self.text[: matrices[0].start].strip().split("\n")[:-1]
        if any(line.strip() and not re.search(r"[-+*(=]$|[*<†]", line.strip()) for line in above):
            return False
        others = [token for token in tokens if token.kind in ("name", "unknown", "operator", "fence", "dagger")]
        entries = (word for token in matrices for word in _ENTRY_WORD.findall(token.text))
        return bool(matrices[1:]) or any(t.text not in CONSTANTS for t in others) or any(map(_is_entry_name, entries))


def _pi_as_factor(node: Node, has_adjoint: bool) -> Iterator[Token]:
    """Each PI that is more likely π than σ+ ⊗ I: in a function, or times other operators.

    Where the text has an adjoint to balance it, it may be multiplied by that or by operators on the second qubit.
    """
    by_part = [[each.token for each in part.nodes() if each.kind in ("operator", "matrix")] for part in node.parts]
    operators = [token for tokens in by_part for token in tokens]
    is_string = has_adjoint and all(re.fullmatch("[PM]I|I[A-Z]", token.text) for token in operators)
    is_factor = node.kind == "product" and sum(map(bool, by_part)) > 1 and not is_string
    if is_factor or (node.kind in ("call", "root") and not any(each.kind == "mean" for each in node.nodes())):
        yield from (token for token in operators if token.text == "PI")
    else:
        for part in node.parts:
            yield from _pi_as_factor(part, has_adjoint)


def _is_entry_name(word: str) -> bool:
    return word == "J" or not (_OF_ENTRIES.fullmatch(word) or function_named(word) in FUNCTIONS)


def is_numbers(line: str) -> bool:
    is_operator = "σ" in line and not re.search(r"[0-9][,;\t ] *+-?[0-9]", line)
    return not is_operator and not re.search("[A-Za-z]", _LETTERS_OF_NUMBERS.sub("", line))
