"""One operator's text, parsed: a formula, another program's list of Pauli strings, or a matrix."""

import copy
import re
from collections.abc import Iterator, Mapping

import numpy as np

from sbqs_lab.basics import _limits
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._formula import FUNCTIONS
from sbqs_lab.readers._doubts import Doubt, doubtful_numbers
from sbqs_lab.readers._forms import refuse
from sbqs_lab.readers._grammar import NAME, Node, Token, parse
from sbqs_lab.readers._names import Spellings, function_named
from sbqs_lab.readers._notations import from_python, from_tex, with_scalar_products
from sbqs_lab.readers._source import Source, mentions_time
from sbqs_lab.readers._text import plain, quote, without_comments
from sbqs_lab.readers.matrices._text_matrix import text_matrix
from sbqs_lab.readers.operators._expansion import Expansion, chain_of
from sbqs_lab.readers.operators._indices import KETS, SERIES, Indexed
from sbqs_lab.readers.operators._pauli_lists import as_sum, remark_on_order
from sbqs_lab.readers.operators._tensor import Place, Placing
from sbqs_lab.readers.operators._words import CONSTANTS, MATRIX, is_matrix, words

_NAMED = re.compile(rf"\s*+(?!{SERIES}){NAME}(?:\([^()=]*+\))? *+(?:\(t\) *+)?(?:/ *+(?:[ħℏ]|hbar) *+)?:?=")
# What may close a formula: a word on the ends of its chain, and the punctuation of a sentence.
_CLOSING = re.compile(
    r"(?:(?:[,;\n(] *+| )(?:with )?(?i:(?P<periodic>periodic|ring|pbc)|(?P<open>open|obc))"
    r"(?: (?:ends|chain|boundar(?:y|ies)(?: conditions?)?))?\)?)?(?: *+[,;]| ++\.|(?<![0-9])\.)?\Z"
)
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
    """An operator's tokens and their tree. Nothing is computed yet, since the system depends on other operators too.

    `indices` are the names that its sums run over, and `ends` is any word on the ends of the chain. With `may_repeat`,
    an index that no sum runs over is `free`: M_k is then one operator for each site.
    """

    example = "0.5*ZZ + 0.3*XI"
    # The values of its free indices, such as "k = 2".
    instance = ""

    def __init__(
        self,
        text: str,
        parameters: Mapping[str, float],
        max_dimension: int = _limits.WORKBENCH_DIMENSION,
        *,
        may_repeat: bool = False,
    ) -> None:
        self.parameters, self.max_dimension = parameters, max_dimension
        self._whole, self._known_as = plain(text), Spellings(parameters)
        content = without_comments(self._whole)
        if not content.strip():
            raise ValueError(f"the operator is empty; write a sum such as {self.example}, or a matrix")
        self.remark = remark_on_order(content)
        self._matrices: dict[int, np.ndarray] = {}
        self.indices, self.free, self.ends = set[str](), list[str](), ""
        formula = without_comments(plain(with_scalar_products(text)))
        super().__init__(from_python(from_tex(formula)).replace("⟨", "<"))
        self.is_table = self._read_as_table(content)
        if self.is_table:
            self.tokens = [Token("matrix", self.text, 0), Token("end", "", len(self.text))]
            return
        if len(self.text.strip()) > _limits.OPERATOR_LENGTH:
            raise ValueError(f"the text is past the limit of {_limits.OPERATOR_LENGTH:,} characters; use a matrix")
        self._close()
        if scaled := re.match(r"\s*+H[^=\n/()]{0,12}/[^=\n]{1,20}=", "" if _NAMED.match(self.text) else self.text):
            self.fail(
                Token("sign", "=", scaled.end() - 1), "only H or H/ħ may stand on the left; multiply the rest out"
            )
        indexed = self._indexed()
        if not indexed.tokens:
            refuse(self.text, _SEVERAL)
        self.indices, self.free = indexed.indices, indexed.free if may_repeat else []
        self.tokens = words(indexed, parameters, any_case=not indexed.tokens)
        if not (indexed.tokens or self._is_plain_sum()):
            self.tokens = words(indexed, parameters, any_case=False)
        if any(token[:2] == ("operator", "PI") for token in self.tokens):
            has_adjoint = any(t.kind in ("adjoints", "dagger") or t.text in ("MI", "IM", "IP") for t in self.tokens)
            factors = set(_pi_as_factor(parse(self.tokens, self._calls), has_adjoint))
            self.tokens = [token._replace(kind="unknown") if token in factors else token for token in self.tokens]

    @cached_property
    def tree(self) -> Node:
        return parse(self.tokens, self._calls)

    @cached_property
    def expanded(self) -> Node:
        """The tree with its sums written out."""
        return Expansion(self, chain_of(self)).trees[""] if self.is_indexed else self.tree

    @cached_property
    def places(self) -> dict[int, Place]:
        """The slots of the operators in products with ⊗, by where each starts in the text."""
        return {place.token.start: place for place in Placing(self).places(self.tree)} if "⊗" in self.text else {}

    @property
    def is_indexed(self) -> bool:
        return any(token.parts for token in self.tokens)

    def instances(self, expansion: Expansion) -> Iterator["Written"]:
        """The operators that this is on a system's chain: one, or one for each value of its free indices."""
        for instance, tree in expansion.trees.items():
            each = copy.copy(self)
            each.expanded, each.instance = tree, instance
            yield each

    def leaves(self) -> list[Token]:
        """The operators and matrices, each on its site."""
        if self.is_indexed:
            return [node.token for node in self.expanded.nodes() if node.kind in ("operator", "matrix")]
        return [token for token in self.tokens if token.kind in ("operator", "matrix")]

    def whole_names(self) -> dict[str, Token]:
        """The names in bounds and subscripts that are no indices, such as N."""
        nodes = (node for token in self.tokens for part in token.parts for node in part.nodes())
        return {n.token.text: n.token for n in nodes if n.kind == "name" and n.token.text not in self.indices}

    def subscripted_names(self) -> list[str]:
        """The parameters that such as h_k stand for, once the sums are written out."""
        starts = {token.start for token in self.tokens if token.kind == "subscripted"}
        nodes = self.expanded.nodes() if starts else ()
        return [node.token.text for node in nodes if node.kind == "name" and node.token.start in starts]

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
        yield from self.whole_names()
        for token in self.tokens:
            named = self.entry_names(token) if token.kind == "matrix" else [token] if token.kind == "name" else []
            yield from (each.text for each in named)

    def doubtful_numbers(self) -> Iterator[Doubt]:
        """Numbers such as 2E-3 that could be products. A table without brackets names no parameter, so has none."""
        is_bare = self.is_table and not re.search(r"[\[{]", self.text)
        return doubtful_numbers("" if is_bare else self.text, self.parameters, self.placed)

    def _entry(self, word: re.Match[str]) -> str:
        return f"({self.parameters[name]!r}+0j)" if (name := self._known_as(word[0])) in self.parameters else word[0]

    def _close(self) -> None:
        """Take from the text's end what is no part of the formula."""
        start = max(0, len(self.text) - 60)
        closing = _CLOSING.search(self.text, start)
        ends = next((word for word in ("periodic", "open") if closing and closing[word]), "")
        if closing and (not ends or (re.search(SERIES, self.text) and closing[ends] not in self.parameters)):
            self.text, self.ends = self.text[: closing.start()].rstrip().rstrip(",;") or self.text, ends

    def _indexed(self) -> Indexed:
        named = _NAMED.match(self.text)
        matrices = [range(*each.span()) for each in re.finditer(MATRIX, self.text) if is_matrix(each[0])]
        return Indexed(self, named.end() if named else 0, self.parameters, matrices)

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
        try:
            tokens = words(self._indexed(), self.parameters, any_case=False)
        except ValueError:
            return "\n" not in self.text.strip() or bool(re.search(SERIES, self.text))
        matrices = [token for token in tokens if token.kind == "matrix"]
        if not matrices:
            # A table's rows and columns may be labelled by lone kets and bras.
            lone = {t for t in tokens if (kets := KETS.fullmatch(t.text)) and not (kets[1] and kets[2])}
            has_operator = any(
                t.kind in ("operator", "series") and (t not in lone or "\n" not in self.text.strip()) for t in tokens
            )
            return has_operator and bool(re.search(rf"[*<†@\[{{|]|{SERIES}", content))
        above = self.text[: matrices[0].start].strip().split("\n")[:-1]
        if any(line.strip() and not re.search(r"[-+*(=]$|[*<†]", line.strip()) for line in above):
            return False
        others = [
            token for token in tokens if token.kind in ("name", "unknown", "operator", "fence", "dagger", "series")
        ]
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
