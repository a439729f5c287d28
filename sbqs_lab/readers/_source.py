"""Typed text, and messages that point into it."""

import re
from collections.abc import Iterable
from typing import NoReturn

from sbqs_lab.basics import _limits
from sbqs_lab.readers._grammar import INVERSE, Node, Token
from sbqs_lab.readers._text import quote

ABOVE_OR_BELOW = "this could be above or below the fraction bar; add brackets, as in 1/(2*pi)"
UNCERTAINTY = "this could be an uncertainty or a factor; leave it out, or write a *"
_IN_OR_AFTER = "this could be in the exponent or after it; add brackets, as in e^(-k*t)"
_UNCERTAIN = re.compile(r"[0-9]\([0-9]{1,17}\)")
_UNEXPECTED = {
    "": "a term is missing",
    ",": "a comma has no meaning here, as decimals take a point and terms a + or -",
    ")": "this bracket closes nothing, or a term is missing before it",
    "|": "this ket is not closed by a >",
}


class Source:
    example = "1/sqrt(2)"

    def __init__(self, text: str) -> None:
        self.text = text.rstrip()

    def fail(self, token: Token, problem: str) -> NoReturn:
        raise ValueError(self.placed(token, problem))

    def behind(self, token: Token) -> str:
        """The first few characters after a token."""
        return self.text[(end := token.start + len(token.text)) : end + 20]

    def placed(self, token: Token, problem: str) -> str:
        line, column = self.text.count("\n", 0, token.start) + 1, token.start - self.text.rfind("\n", 0, token.start)
        place = f"line {line}, column {column}" if "\n" in self.text else f"column {column}"
        near = f"at {quote(self.text[token.start : token.start + 12])}" if token.text else "at the end"
        return f"{place}, {near}: {problem}"

    def fault(self, node: Node) -> NoReturn:
        token = node.token
        if node.kind == "deep":
            self.fail(token, f"this is nested past the limit of {_limits.EQUATION_NESTING}; use fewer brackets")
        if node.kind == "inverse":
            self.fail(token, INVERSE)
        if node.kind == "unclosed":
            self.fail(token, f"this bracket is never closed; add a {token.text.translate(str.maketrans('(<', ')>'))}")
        problem = "a +, - or * is missing before this number" if token.kind == "number" else "this is not expected"
        self.fail(token, f"{_UNEXPECTED.get(token.text, problem)}; write as in {self.example}")


def doubtful_factor(product: Node, k: int, text: str) -> str:
    """Why the factor at `k`, if it is a number, needs a * or brackets; or ""."""
    (_, token, (factor,)), last = product.parts[k], product.parts[k - 1].unsigned
    if product.parts[k].is_implied and product.parts[k - 1].token.text == "/":
        return ABOVE_OR_BELOW
    if last.kind == "number" and "." in last.token.text and _UNCERTAIN.match(text, token.start - 1):
        return UNCERTAINTY
    if last.kind != "power" or last.token.kind == "raised" or text[: token.start].rstrip()[-1] == ")":
        return ""
    base, is_apart = last.parts[0].token, factor.kind in ("call", "bracket") or token.text == "*"
    is_joined = product.parts[k].is_implied and not text[token.start - 1].isspace()
    is_doubtful = base.text == "e" or (is_joined and (base.kind == "number" or text[token.start - 1].isalpha()))
    return _IN_OR_AFTER if is_doubtful and not is_apart else ""


def mentions_time(bracket: Iterable[Token]) -> bool:
    return any(token.text == "t" for token in bracket)
