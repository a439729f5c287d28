"""Typed arithmetic, by recursive descent: numbers, and sums of Pauli strings or of kets with numbers before them.

sum     = product {("+" | "-") product}
product = signed {["*" | "/"] signed}
signed  = {"+" | "-"} atom ["^" signed]
atom    = number | constant | function "(" sum ")" | "√" atom | "(" sum ")" | element
"""

import cmath
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

import numpy as np

from sbqs_lab.basics import _limits
from sbqs_lab.readers._text import quote

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?(?:[ij](?![A-Za-z]))?)"
    r"|(?P<ket>\|[^|>\n]*+>(?:[ ⊗]*+\|[^|>\n]*+>)*+)"
    r"|(?P<word>[A-Za-z]++|π)"
    r"|(?P<sign>\*\*|\S)"
)
_CONSTANTS = {"pi": math.pi, "π": math.pi, "i": 1j, "j": 1j}
# Adding 0 turns the −0j of a negated number into +0j, which keeps sqrt(-1) on the upper side of the cut.
_FUNCTIONS: dict[str, Callable[[complex], complex]] = {
    "sqrt": lambda z: cmath.sqrt(z + 0j),
    "exp": cmath.exp,
    "cos": cmath.cos,
    "sin": cmath.sin,
}


class Token(NamedTuple):
    kind: str
    text: str
    start: int


class Arithmetic:
    """Reads a number. A subclass adds the elements that its sums are made of, as arrays."""

    elements = "numbers"
    example = "1/sqrt(2)"
    product_fix = ""

    def __init__(self, text: str) -> None:
        if len(text.strip()) > _limits.EQUATION_LENGTH:
            raise ValueError(f"the text is past the limit of {_limits.EQUATION_LENGTH:,} characters; use a matrix")
        self.text = text = text.rstrip()
        start = len(text) - len(text.lstrip())
        self.tokens = [Token(match.lastgroup or "", match[0], match.start()) for match in _TOKEN.finditer(text, start)]
        self.tokens.append(Token("end", "", len(text)))
        # As in "H = ...".
        self._position = (
            2 if len(self.tokens) > 2 and self.tokens[0].kind == "word" and self.tokens[1].text == "=" else 0
        )
        self._depth = 0

    def read(self) -> Any:
        with np.errstate(all="ignore"):
            value = self._sum()
        if self._next.kind != "end":
            self._unexpected(self._next)
        if not np.isfinite(value).all():
            self.fail(self.tokens[0], "the result is too large to be finite; use smaller numbers")
        return value

    def element(self, token: Token) -> np.ndarray:
        self.fail(token, f"{quote(token.text)} is not known; write, for example, {self.example}")

    def fail(self, token: Token, problem: str) -> NoReturn:
        line, column = self.text.count("\n", 0, token.start) + 1, token.start - self.text.rfind("\n", 0, token.start)
        place = f"line {line}, column {column}" if "\n" in self.text else f"column {column}"
        near = f"at {quote(self.text[token.start : token.start + 12])}" if token.text else "at the end"
        raise ValueError(f"{place}, {near}: {problem}")

    @property
    def _next(self) -> Token:
        return self.tokens[self._position]

    def _take(self) -> Token:
        token = self._next
        self._position += token.kind != "end"
        return token

    def _sum(self) -> Any:
        total = self._product()
        while self._next.text in ("+", "-"):
            sign, value = self._next, self._product()
            if np.shape(value) != np.shape(total):
                self.fail(sign, f"a bare number cannot be added to {self.elements}; write as in {self.example}")
            total = total + value
        return total

    def _product(self) -> Any:
        value, divided = self._signed(), False
        while True:
            token = self._next
            implied = token.kind in ("word", "ket") or token.text in ("(", "√")
            if not implied and token.text not in ("*", "/"):
                return value
            if not implied:
                self._take()
            elif token.text == "(" and np.ndim(value):
                self.fail(token, f"this bracket could hold a site's number or a factor; write as in {self.example}")
            factor = self._signed()
            if token.text == "/":
                if np.ndim(factor) or factor == 0:
                    self.fail(token, "divide only by a number that is not zero")
                value = value / factor
            elif np.ndim(value) and np.ndim(factor):
                self.fail(token, f"{self.elements} cannot be multiplied together; {self.product_fix}")
            elif implied and divided and not np.ndim(factor):
                self.fail(token, "this could be above or below the fraction bar; add brackets, as in 1/(2*pi)")
            else:
                value = value * factor
            divided = token.text == "/"

    def _signed(self) -> Any:
        sign = 1
        while self._next.text in ("+", "-"):
            sign *= -1 if self._take().text == "-" else 1
        value = self._nested(self._atom)
        if self._next.text in ("^", "**"):
            value = self._call(self._take(), pow, value, self._nested(self._signed))
        return sign * value

    def _nested(self, rule: Callable[[], Any]) -> Any:
        if self._depth > _limits.EQUATION_NESTING:
            self.fail(self._next, f"this is nested past the limit of {_limits.EQUATION_NESTING}; use fewer brackets")
        self._depth += 1
        value = rule()
        self._depth -= 1
        return value

    def _atom(self) -> Any:
        token = self._take()
        if token.kind == "number":
            return complex(token.text.replace("i", "j"))
        if token.text in _CONSTANTS:
            return complex(_CONSTANTS[token.text])
        if token.text == "√":
            if self._next.kind == "number" and self._next.text[-1] in "ij":
                self.fail(token, "the i could be under the root or after it; write as in sqrt(3)*i")
            return self._call(token, _FUNCTIONS["sqrt"], self._nested(self._atom))
        if token.text.lower() in _FUNCTIONS:
            if self._next.text != "(":
                self.fail(token, f"a function needs brackets, as in {token.text}(2)")
            return self._call(token, _FUNCTIONS[token.text.lower()], self._bracket(self._take()))
        if token.text == "(":
            return self._bracket(token)
        if token.kind in ("word", "ket"):
            return self.element(token)
        self._unexpected(token)

    def _bracket(self, opening: Token) -> Any:
        value = self._sum()
        if self._next.kind == "end":
            self.fail(opening, "this bracket is never closed; add a )")
        if self._next.text != ")":
            self._unexpected(self._next)
        self._take()
        return value

    def _call(self, token: Token, function: Callable[..., complex], *arguments: Any) -> complex:
        if any(map(np.ndim, arguments)):
            self.fail(token, f"{token.text} applies only to numbers; write as in {self.example}")
        try:
            return complex(function(*arguments))
        except (ArithmeticError, ValueError):
            self.fail(token, "this has no finite value; use other numbers")

    def _unexpected(self, token: Token) -> NoReturn:
        problems = {
            "": "a term is missing",
            ",": "a comma has no meaning here, as decimals take a point and terms a + or -",
            ")": "this bracket closes nothing, or a term is missing before it",
            "|": "this ket is not closed by a >",
        }
        problem = "a +, - or * is missing before this number" if token.kind == "number" else "this is not expected"
        self.fail(token, f"{problems.get(token.text, problem)}; write as in {self.example}")
