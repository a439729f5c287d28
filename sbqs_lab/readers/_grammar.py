"""The grammar of typed expressions. It yields a tree with positions, and nothing here evaluates anything.

sum     = product {product that starts with "+" or "-"}
product = signed {"*" signed | "/" signed | signed}
signed  = {"+" | "-"} atom [("^" | "**") signed | raised]
atom    = number | ket | name [bracket] | root atom | bracket
bracket = "(" sum ")"

Text that breaks the grammar gives a fault, a node whose parts are what was read before it. So whoever interprets the
tree from the left meets the first mistake first, whether it is one of form or of meaning.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from sbqs_lab.basics import _limits

NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"


class Token(NamedTuple):
    kind: str
    text: str
    start: int


class Node(NamedTuple):
    """`token` is what a message about it points at.

    The kinds are the rules and the tokens above, with "call", "power", and "factor" for each part of a product after
    the first. The faults are "missing" (an atom), "unclosed", "inside" (a bracket), "trailing" and "deep".
    """

    kind: str
    token: Token
    parts: tuple["Node", ...] = ()


def tokenize(text: str, start: int, **patterns: str) -> list[Token]:
    """`patterns` says how a language writes each kind that it has, of number, ket, name, root and raised."""
    pattern = re.compile("|".join(f"(?P<{kind}>{form})" for kind, form in (patterns | {"sign": r"\*\*|\S"}).items()))
    tokens = [Token(match.lastgroup or "", match[0], match.start()) for match in pattern.finditer(text, start)]
    return [*tokens, Token("end", "", len(text))]


def parse(tokens: list[Token], calls: Callable[[str], bool], *, implied: bool) -> Node:
    """`calls` tells the names that take the bracket after them. With `implied`, a * may be left out."""
    parser = _Parser(tokens, calls, implied)
    whole = parser.sum(0)
    return whole if parser.next.kind == "end" else parser.fault("trailing", parser.next, whole)


class _Parser:
    def __init__(self, tokens: list[Token], calls: Callable[[str], bool], implied: bool) -> None:
        self._tokens, self._calls, self._implied = iter(tokens), calls, implied
        self.next, self._end = next(self._tokens), tokens[-1]

    def sum(self, depth: int) -> Node:
        first, parts = self.next, [self._product(depth)]
        while self.next.text in ("+", "-"):
            parts.append(self._product(depth))
        return Node("sum", first, tuple(parts)) if parts[1:] else parts[0]

    def fault(self, kind: str, token: Token, *before: Node) -> Node:
        self._tokens, self.next = iter(()), self._end
        return Node(kind, token, before)

    def _product(self, depth: int) -> Node:
        first, parts = self.next, [self._signed(depth)]
        while (written := self.next.text in ("*", "/")) or (
            self._implied and (self.next.kind in ("name", "ket", "root") or self.next.text == "(")
        ):
            parts.append(Node("factor", self._take() if written else self.next, (self._signed(depth),)))
        return Node("product", first, tuple(parts)) if parts[1:] else parts[0]

    def _signed(self, depth: int) -> Node:
        """A run of signs is one token."""
        start, signs = self.next.start, ""
        while self.next.text in ("+", "-"):
            signs += self._take().text
        node = self._atom(depth)
        if self.next.text in ("^", "**"):
            node = Node("power", self._take(), (node, self._signed(depth + 1)))
        elif self.next.kind == "raised":
            node = Node("power", self.next, (node, Node("raised", self._take())))
        return Node("signed", Token("sign", signs, start), (node,)) if signs else node

    def _atom(self, depth: int) -> Node:
        token = self._take()
        if depth > _limits.EQUATION_NESTING:
            return self.fault("deep", token)
        if token.kind == "root":
            return Node("root", token, (self._atom(depth + 1),))
        if token.kind == "name" and self.next.text == "(" and self._calls(token.text):
            return Node("call", token, (self._atom(depth),))
        if token.text != "(":
            return Node(token.kind, token) if token.kind in ("number", "ket", "name") else self.fault("missing", token)
        inner, closing = self.sum(depth + 1), self._take()
        if closing.text == ")":
            return Node("bracket", token, (inner,))
        return self.fault("unclosed", token, inner) if closing.kind == "end" else self.fault("inside", closing, inner)

    def _take(self) -> Token:
        token, self.next = self.next, next(self._tokens, self._end)
        return token
