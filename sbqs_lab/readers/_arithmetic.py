"""The value of a typed number, or of a sum of kets with numbers before them."""

import cmath
import itertools
import math
import re
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from sbqs_lab.basics import _limits
from sbqs_lab.readers._doubts import doubtful_numbers
from sbqs_lab.readers._grammar import NAME, NUMBER, RAISED, Node, Token, decimal, parse, tokenize
from sbqs_lab.readers._names import Spellings
from sbqs_lab.readers._source import ABOVE_OR_BELOW, UNCERTAINTY, Source
from sbqs_lab.readers._text import quote

_UNCERTAIN = re.compile(r"\.[0-9]++\([0-9]++\)$")
_CONSTANTS = {"pi": math.pi, "π": math.pi, "i": 1j, "j": 1j}
_FUNCTIONS = {"sqrt": cmath.sqrt, "exp": cmath.exp, "cos": cmath.cos, "sin": cmath.sin}


class Arithmetic(Source):
    """Reads a number. A subclass adds the elements that its sums are made of, as arrays."""

    elements = "numbers"
    product_fix = ""
    # In a table's cell, a raised digit could mark a footnote.
    number, raised, ket = NUMBER, "(?!)", "(?!)"

    def __init__(self, text: str, parameters: Mapping[str, float] | None = None) -> None:
        if len(text.strip()) > _limits.EQUATION_LENGTH:
            raise ValueError(f"the text is past the limit of {_limits.EQUATION_LENGTH:,} characters; use a matrix")
        super().__init__(text)
        self.parameters = parameters or {}
        self._constants = _CONSTANTS | dict(self.parameters)

    def read(self) -> Any:
        for doubt in doubtful_numbers(self.text, self.parameters, self.placed):
            raise ValueError(doubt.message)
        known_as = Spellings(self._constants)
        words = re.findall(NAME, self.text) if self.parameters else []
        spelt = {word: known_as(word) for word in [*self.parameters, *words] if known_as(word) in self.parameters}
        names = "".join(rf"{re.escape(name)}(?:(?!\w)|(?={RAISED}))|" for name in spelt) + "[A-Za-z]++|π"
        number = self.number + "(?:[ij](?![A-Za-z]))?"
        tokens = tokenize(self.text, 0, number=number, ket=self.ket, name=names, raised=self.raised, root="√")
        tokens = [token._replace(text=spelt.get(token.text, token.text)) for token in tokens]
        # A name may come first, as in "H = ...".
        expression = tokens[2:] if tokens[0].kind == "name" and tokens[1].text == "=" else tokens
        with np.errstate(all="ignore"):
            value = self._value(parse(expression, lambda name, _: name.text.lower() in _FUNCTIONS))
        return self._finite(tokens[0], value)

    def element(self, token: Token) -> np.ndarray:
        self.fail(token, f"{quote(token.text)} is not known; write, for example, {self.example}")

    def _value(self, node: Node) -> Any:
        token, parts = node.token, node.parts
        match node.kind:
            case "number":
                return self._finite(token, complex(decimal(token.text)))
            case "name" if token.text.lower() in _FUNCTIONS:
                self.fail(token, f"a function needs brackets, as in {token.text}(2)")
            case "name" | "ket":
                return complex(self._constants[token.text]) if token.text in self._constants else self.element(token)
            case "root" if parts[0].kind == "number" and parts[0].token.text[-1] in "ij":
                self.fail(token, "the i could be under the root or after it; write as in sqrt(3)*i")
            case "root" | "call":
                return self._call(token, _FUNCTIONS.get(token.text.lower(), cmath.sqrt), self._value(parts[0]))
            case "power":
                return self._call(token, pow, *map(self._value, parts))
            case "signed" | "bracket":
                return (-1) ** token.text.count("-") * self._value(parts[0])
            case "sum":
                return reduce(self._add, parts[1:], self._value(parts[0]))
            case "product":
                return reduce(self._multiply, itertools.pairwise(parts), self._value(parts[0]))
        for part in parts:
            self._value(part)
        self.fault(node)

    def _finite(self, token: Token, value: Any) -> Any:
        if not np.isfinite(value).all():
            self.fail(token, "the result is too large to be finite; use smaller numbers")
        return value

    def _add(self, total: Any, term: Node) -> Any:
        if np.shape(value := self._value(term)) != np.shape(total):
            self.fail(term.token, f"a bare number cannot be added to {self.elements}; write as in {self.example}")
        return total + value

    def _multiply(self, value: Any, neighbours: tuple[Node, Node]) -> Any:
        before, (_, token, (operand,)) = neighbours
        if token.text == "(" and np.ndim(value):
            self.fail(token, f"this bracket could hold a site's number or a factor; write as in {self.example}")
        if token.text == "(" and _UNCERTAIN.search(self.text[: self.text.find(")", token.start) + 1][-60:]):
            self.fail(token, UNCERTAINTY)
        factor = self._value(operand)
        if token.text == "/":
            if np.ndim(factor) or factor == 0:
                self.fail(token, "divide only by a number that is not zero")
            return value / factor
        if np.ndim(value) and np.ndim(factor):
            self.fail(token, f"{self.elements} cannot be multiplied together; {self.product_fix}")
        if before.token.text == "/" and token.text not in "*@" and not np.ndim(factor):
            self.fail(token, ABOVE_OR_BELOW)
        return value * factor

    def _call(self, token: Token, function: Callable[..., complex], *arguments: Any) -> complex:
        if any(map(np.ndim, arguments)):
            self.fail(token, f"{token.text} applies only to numbers; write as in {self.example}")
        try:
            # Adding 0 turns the −0j of a negated number into +0j, which keeps its root on the upper side of the cut.
            return complex(function(*(argument + 0j for argument in arguments)))
        except (ArithmeticError, ValueError):
            self.fail(token, "this has no finite value; use other numbers")
