"""The words of typed operators that have no value: which may be new parameters, and what else each could mean."""

import itertools
import re
from collections.abc import Iterator, Sequence

from sbqs_lab.basics._formula import FUNCTIONS
from sbqs_lab.readers._doubts import Doubt, Vocabulary, unknown_name
from sbqs_lab.readers._forms import OPERATOR_WORDS, naming_other_forms
from sbqs_lab.readers._grammar import Token
from sbqs_lab.readers._names import GREEK, LONGEST_NAME, function_named
from sbqs_lab.readers._text import quote
from sbqs_lab.readers.operators._words import CONSTANTS, MODE, is_ladder, is_operator, proposed_name
from sbqs_lab.readers.operators._written import Written

_QUADRATURES = {"x": "((a + a†)/sqrt(2))", "p": "(i*(a† - a)/sqrt(2))"}
_HINTS = {
    MODE.pattern: "It is a mode only where {0}† or its number operator appears too",
    "[xp]": "Pauli matrices are capitals, and a mode's position is (a + a†)/sqrt(2)",
    "[c-w]_?[0-9]*+(?=†)": "Modes are a and b, or a0, a1 and so on",
}


class NewNames:
    """The unknown words of operators that are read together, once their modes are settled."""

    def __init__(self, operators: Sequence[Written]) -> None:
        tokens = [token for written in operators for token in written.tokens]
        self._sizes = {name for written in operators for name in written.whole_names()}
        self._modes = {mode[2] for t in tokens if t.kind == "operator" and (mode := MODE.fullmatch(t.text))}
        words = {token.text for token in tokens if token.kind == "unknown"}
        numbers = {
            *operators[0].parameters,
            *(k for each in operators for k in each.indices),
            *self._modes,
            *filter(None, map(proposed_name, words)),
        }
        numbers |= {name for written in operators for name in written.names()} - {*CONSTANTS, "t", "e"}
        leading = [name for name in CONSTANTS if name != "j"]
        # A name such as wa or ga is a frequency or a coupling, unless an adjoint follows it.
        self._plain = Vocabulary(numbers, lambda word: is_operator(word) and not is_ladder(word), leading)
        self._daggered = Vocabulary(numbers, is_operator, leading)

    def doubts(self, written: Written) -> Iterator[Doubt]:
        yield from written.doubtful_numbers()
        seen, entries, end = set(), set(), 0
        yield from (Doubt(name, name) for name in written.whole_names() if name not in written.parameters)
        for token, after in itertools.pairwise(written.tokens):
            if token.kind == "matrix":
                for entry in written.entry_names(token):
                    if entry.text not in written.parameters and entry.text != "t" and entry.text not in entries:
                        entries.add(entry.text)
                        behind = written.behind(entry)
                        yield _doubt(written, entry, [self._plain.reading(entry.text, behind)], entry.text)
            # Each letter of ab is a token, and the first one holds the word.
            elif token.kind == "unknown" and token.start >= end:
                end, key = token.start + len(token.text), (token.text, after.kind, after.text == "(")
                if key not in seen:
                    seen.add(key)
                    yield _doubt(written, token, self._readings(written, token), _new_name(written, token, after))

    def refusal(self, written: Written, token: Token) -> str:
        """Why this unknown word cannot be read, and what to do about it."""
        word, name = token.text, proposed_name(token.text)
        if readings := self._readings(written, token):
            return _hinted(unknown_name(word, readings), written, token)
        if len(word) > LONGEST_NAME:
            return f"this word is past the limit of {LONGEST_NAME} characters; write * between its factors"
        if name is None:
            fix = "use the letters I, X, Y, Z, P (σ+) and M (σ−), and write a spin's Sz as Z/2 or S_0^z"
            return f"{quote(word)} is not a Pauli string; {fix}"
        if name in written.parameters:
            return f"{quote(word)} can be split in two ways; write * between its factors"
        if _is_function(name, written.behind(token)):
            functions = ", ".join([*FUNCTIONS, "pulse"])
            return f"unknown name {quote(name)}; give it a value in parameters, or use one of {functions}"
        problem = f"unknown name {quote(name)}; give it a value in parameters, as in {name[:60]} = 1"
        return _hinted(problem + (", or write * between names" if len(name) > 1 else ""), written, token)

    def _readings(self, written: Written, token: Token) -> list[str]:
        word, behind = token.text, written.behind(token)
        if word in self._sizes:
            return []
        is_daggered = bool(re.match(r"\^?†|\.dag", behind))
        vocabulary = self._daggered if is_daggered else self._plain
        if recased := self._recased(word, is_daggered):
            return recased
        name = proposed_name(word)
        if name is None or name == word:
            return list(filter(None, [vocabulary.reading(word, behind) if name or word.isalpha() else ""]))
        # A name and more, such as hX or iwt, is a plain product, unless it is dt or the name is in doubt.
        before, _, rest = word.rpartition(name) if word.endswith(f"{name}t") else word.partition(name)
        has_meaning = name in CONSTANTS or name in self._modes or (is_operator(name) and not is_ladder(name))
        readings = (
            [name] if has_meaning or word == "dt" else self._recased(name, False) or [vocabulary.reading(name, rest)]
        )
        return ["*".join(filter(None, (before, reading, rest))) for reading in readings if reading]

    def _recased(self, word: str, is_daggered: bool) -> list[str]:
        """The operators and constants that the word is in the other case, or by a name from the textbooks."""
        if word == "PI":
            return ["pi", "(P0*I1)"]
        if word.lower() in ("pi", "hbar"):
            return [word.lower()]
        if word in GREEK or re.match("S_?[xyzpm]", word):
            return []
        if re.fullmatch(r"(?:[xyzpm]_?[0-9₀-₉]++)++|[xyzpm]|i*+[xyz][ixyz]*+", word):
            return [word.upper(), *([_QUADRATURES[word]] if word in _QUADRATURES and "a" in self._modes else [])]
        small = word.lower()
        is_likely = is_daggered if is_ladder(small) else bool(self._modes) if small[0] == "n" else len(small) > 1
        return [small] if small != word and is_operator(small) and is_likely and not re.match("N_?[ab]", word) else []


def _doubt(written: Written, token: Token, readings: list[str], name: str) -> Doubt:
    if not any(readings):
        return Doubt(token.text, name)
    message = written.placed(token, _hinted(unknown_name(token.text, readings), written, token))
    try:
        with naming_other_forms(written.text, OPERATOR_WORDS):
            raise ValueError(message)
    except ValueError as error:
        # In another program's notation, the word is not what has to change.
        return (
            Doubt(token.text, token.text, tuple(readings), message) if str(error) == message else Doubt(token.text, "")
        )


def _new_name(written: Written, token: Token, after: Token) -> str:
    """The parameter that the word may well hold, or ""."""
    name = proposed_name(token.text) or ""
    is_taken = name in written.parameters or function_named(name) in (*FUNCTIONS, "pulse")
    return "" if is_taken or after.kind == "dagger" or _is_function(name, after.text) else name


def _is_function(name: str, behind: str) -> bool:
    return len(name) > 2 and name not in GREEK and behind.startswith("(")


def _hinted(problem: str, written: Written, token: Token) -> str:
    spelt = token.text + ("†" if written.behind(token).startswith("†") else "")
    hints = [hint.format(token.text) for form, hint in _HINTS.items() if re.match(f"(?:{form})†?$", spelt)]
    return ". ".join([problem, *hints[:1]])
