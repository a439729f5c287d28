"""The grammar of typed expressions. It yields a tree with positions, and nothing here evaluates anything.

sum     = term {term that starts with "+" or "-" | modulo term}
term    = product {tensor product}
product = signed {"*" signed | "@" signed | "/" signed | signed}
signed  = {"+" | "-"} atom {dagger} [(("^" | "**") signed | raised atom) [bracket]]
atom    = leaf | name bracket | root atom | series (bracket | term) | bracket | "<" sum ">" [bracket] | "|" sum "|"
bracket = "(" sum {"," sum} ")"

The bracket after a power is the argument of a variable or a function: x^2(t - 1) is x(t - 1)^2, and sin^2(t) is
sin(t)^2. A run of superscripts is the token "raised" and then its ordinary tokens, so x⁻¹ has the tree of x^(-1).

Text that breaks the grammar gives a fault, a node whose parts are what was read before it. So whoever interprets the
tree from the left meets the first mistake first, whether it is one of form or of meaning.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from sbqs_lab.basics import _limits
from sbqs_lab.readers._names import SMOOTH, function_named

_FRACTIONS, _POWERS = "¼-¾⅐-⅞", "⁰¹²³⁴-⁹ⁿ"
_RAISED_TERM = f"[{_POWERS}ⁱᵃᵇᶜᵈᵉᶠᵍʰʲᵏˡᵐᵒᵖʳˢᵗᵘᵛʷˣʸᶻᵝᵞᵟᶿᵠ]++"
NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
NUMBER_OR_FRACTION = f"(?:[0-9]*+[{_FRACTIONS}]|{NUMBER})"
NAME = rf"[^\W\d{_POWERS}{_FRACTIONS}][^\W{_POWERS}{_FRACTIONS}]*+"
# Other raised letters start no power, since Jᶻ is a name.
RAISED = f"(?:(?:[⁺⁻]|(?=[{_POWERS}])){_RAISED_TERM}(?:[⁺⁻]{_RAISED_TERM})*+)"

INVERSE = "this could be the inverse function or the reciprocal; write as in atan(x) or 1/tan(x)"

_LEAVES = ("number", "ket", "name", "operator", "subscripted", "matrix", "adjoints", "unknown")
_CLOSINGS = {"(": ")", "<": ">", "|": "|"}
_ENCLOSED = {"(": "bracket", "<": "mean", "|": "bars"}


class Token(NamedTuple):
    """A piece of the text. `parts` are the trees of its subscripts, or of what stands under a sum's sign."""

    kind: str
    text: str
    start: int
    parts: tuple["Node", ...] = ()


class Node(NamedTuple):
    """A node of the tree. `token` is what a message about it points at.

    The kinds are the rules and the leaves above, with "call", "power", "mean", "bars", "delayed" for a mean with its
    bracket, and "factor" for each part of a product after the first. The faults are "missing" (an atom), "unclosed",
    "inside" (a bracket), "trailing", "deep" and "inverse" (as in sin^-1).
    """

    kind: str
    token: Token
    parts: tuple["Node", ...] = ()

    def nodes(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.nodes()

    @property
    def summands(self) -> tuple["Node", ...]:
        """The terms of the outermost sum."""
        return self.parts[0].summands if self.kind == "bracket" else self.parts if self.kind == "sum" else (self,)

    @property
    def unsigned(self) -> "Node":
        """A factor without the *, / or signs before it."""
        return self.parts[0].unsigned if self.kind in ("factor", "signed") else self

    @property
    def is_implied(self) -> bool:
        """Whether a factor has no sign before it."""
        return self.token.kind != "sign" or self.token.text == "("


# From a name, or the > of a mean, and the bracket that follows: how many arguments it takes there, or 0 for a product.
Calls = Callable[[Token, Iterator[Token]], int]


def tokenize(text: str, start: int, **patterns: str) -> list[Token]:
    """Split text by `patterns`, which say how a language writes its leaves, root, raised, dagger and fence."""
    pattern = re.compile("|".join(f"(?P<{kind}>{form})" for kind, form in (patterns | {"sign": r"\*\*|\S"}).items()))
    tokens = []
    for match in pattern.finditer(text, start):
        if match.lastgroup != "raised":
            tokens.append(Token(match.lastgroup or "", match[0], match.start()))
            continue
        lowered = unicodedata.normalize("NFKC", match[0]).replace("−", "-")
        inside = tokenize(f"({lowered})", 0, number="[0-9]++", name=r"[^\W\d]")[:-1]
        tokens.append(Token("raised", "^", match.start()))
        tokens += [
            token._replace(start=match.start() + max(token.start - 1, 0))
            for token in (inside if inside[3:] else inside[1:2])
        ]
    return [*tokens, Token("end", "", len(text))]


def decimal(number: str) -> str:
    """The text of a number as Python reads it: 1.5 for 1½, and 2j for 2i."""
    if fraction := re.match(f"([0-9]*+)([{_FRACTIONS}])", number):
        number = f"{float(fraction[1] or 0) + unicodedata.numeric(fraction[2])}{number[fraction.end() :]}"
    return re.sub("i$", "j", number)


def parse(tokens: list[Token], calls: Calls, variables: Collection[str] = ()) -> Node:
    parser = _Parser(tokens, calls, variables)
    whole = parser.sum(0)
    return whole if parser.next.kind == "end" else parser.fault("trailing", parser.next, whole)


class _Parser:
    def __init__(self, tokens: list[Token], calls: Calls, variables: Collection[str]) -> None:
        self._tokens, self._calls, self._variables, self._position = tokens, calls, variables, 0
        self._opened = [""]

    @property
    def next(self) -> Token:
        return self._tokens[self._position]

    def sum(self, depth: int) -> Node:
        first, parts = self.next, [self._term(depth)]
        while self.next.text in ("+", "-") or self.next.kind == "modulo":
            if self.next.kind == "modulo":
                depth += 1
                parts = [Node("modulo", self._take(), (Node("sum", first, tuple(parts)), self._term(depth)))]
            else:
                parts.append(self._term(depth))
        return Node("sum", first, tuple(parts)) if parts[1:] else parts[0]

    def fault(self, kind: str, token: Token, *before: Node) -> Node:
        self._position = len(self._tokens) - 1
        return Node(kind, token, before)

    def _term(self, depth: int) -> Node:
        parts, sign = [self._product(depth)], self.next
        while self.next.kind == "tensor":
            self._take()
            parts.append(self._product(depth))
        return Node("tensor", sign, tuple(parts)) if parts[1:] else parts[0]

    def _product(self, depth: int) -> Node:
        first, parts = self.next, [self._signed(depth)]
        while (written := self.next.text in ("*", "/", "@")) or self._starts_factor(self.next):
            parts.append(Node("factor", self._take() if written else self.next, (self._signed(depth),)))
        return Node("product", first, tuple(parts)) if parts[1:] else parts[0]

    def _starts_factor(self, token: Token) -> bool:
        if token.kind == "fence":
            return token.text == "<" or token.text == "|" != self._opened[-1]
        return token.kind in (*_LEAVES[1:], "root", "series") or token.text == "("

    def _signed(self, depth: int) -> Node:
        """Parse an atom with its signs, daggers and power. A run of signs is one token."""
        start, signs = self.next.start, ""
        while self.next.text in ("+", "-"):
            signs += self._take().text
        node = self._atom(depth)
        while self.next.kind == "dagger":
            depth += 1
            node = Node("dagger", self._take(), (node,)) if depth <= _limits.EQUATION_NESTING else self._atom(depth)
        if self.next.kind == "raised":
            node = self._power(self._take(), node, self._exponent(depth + 1), depth)
        elif self.next.text in ("^", "**"):
            node = self._power(self._take(), node, self._signed(depth + 1), depth)
        return Node("signed", Token("sign", signs, start), (node,)) if signs else node

    def _exponent(self, depth: int) -> Node:
        """What is raised. It takes no argument, so the bracket of xⁿ(1 - x) is a factor."""
        token = self._take()
        return self._enclosed(token, depth) if token.text == "(" else Node(token.kind, token)

    def _power(self, sign: Token, base: Node, exponent: Node, depth: int) -> Node:
        is_variable = base.token.text.rstrip("'") in self._variables
        # Whoever writes exp^(-t) means the exponential of what is raised.
        is_function = not is_variable and "exp" != function_named(base.token.text) in SMOOTH
        if base.kind == "name" and (is_variable or is_function) and self._arguments(base.token):
            if is_function and [node.token.text for node in exponent.nodes() if node.kind != "bracket"] == ["-", "1"]:
                return self.fault("inverse", base.token)
            base = Node("call", base.token, (self._enclosed(self._take(), depth),))
        return Node("power", sign, (base, exponent))

    def _atom(self, depth: int) -> Node:
        token = self._take()
        if depth > _limits.EQUATION_NESTING:
            return self.fault("deep", token)
        if token.kind == "root":
            return Node("root", token, (self._atom(depth + 1),))
        if token.kind == "series":
            body = self._atom(depth + 1) if token.text.endswith("(") else self._term(depth + 1)
            return Node("series", token, (*token.parts, body))
        if token.kind == "name" and (most := self._arguments(token)):
            return Node("call", token, (self._enclosed(self._take(), depth, most),))
        if token.text == "(" or (token.kind == "fence" and token.text != ">"):
            node = self._enclosed(token, depth)
            if node.kind == "mean" and self._arguments(self._tokens[self._position - 1]):
                return Node("delayed", self.next, (node, self._atom(depth)))
            return node
        return Node(token.kind, token, token.parts) if token.kind in _LEAVES else self.fault("missing", token)

    def _enclosed(self, opening: Token, depth: int, most: int = 1) -> Node:
        self._opened.append(opening.text)
        parts = [self.sum(depth + 1)]
        while (closing := self._take()).text == "," and len(parts) < most:
            parts.append(self.sum(depth + 1))
        self._opened.pop()
        if closing.text == _CLOSINGS[opening.text]:
            return Node(_ENCLOSED[opening.text], opening, tuple(parts))
        return (
            self.fault("unclosed", opening, *parts) if closing.kind == "end" else self.fault("inside", closing, *parts)
        )

    def _arguments(self, token: Token) -> int:
        return self._calls(token, self._bracketed()) if self.next.text == "(" else 0

    def _bracketed(self) -> Iterator[Token]:
        depth = 0
        for k in range(self._position, len(self._tokens)):
            depth += (self._tokens[k].text == "(") - (self._tokens[k].text == ")")
            if not depth:
                return
            yield self._tokens[k]

    def _take(self) -> Token:
        token, self._position = self.next, min(self._position + 1, len(self._tokens) - 1)
        return token
