"""Named quantities and functions on lines of their own, such as eaten = u*v and f(v) = v*(1 - v)."""

import graphlib
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple, NoReturn

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._formula import Formula
from sbqs_lab.readers._grammar import Node, Token, parse
from sbqs_lab.readers._names import LONGEST_NAME, SMOOTH, function_named
from sbqs_lab.readers.equations._lines import Line, Place
from sbqs_lab.readers.equations._side import EDGED, Side, Variable

_DEEPEST = 4 * _limits.EQUATION_NESTING


class Definition(NamedTuple):
    """The left side of a line that names something. A quantity has no `arguments`."""

    place: Place
    arguments: tuple[str, ...]
    tree: Node


def definition_in(line: Line, left: list[Token]) -> Definition | None:
    """What a line defines, given the tokens before its =. None if they are not a name and its arguments."""
    tree = parse(left, lambda name, bracket: len(left))
    given = tree.parts[0].parts if tree.kind == "call" and tree.parts[0].kind == "bracket" else ()
    if not (tree.kind == "name" or given) or any("'" in token.text for token in left):
        return None
    name, arguments = tree.token.text, tuple(node.token.text for node in given)
    for k, node in enumerate(given):
        if node.kind != "name" or node.token.text in arguments[:k]:
            problem = "a function's arguments are distinct names, as in f(u, v) = u*v; initial values are given apart"
            line.fail(node.token.start, problem)
    if name == "t" or name in (*SMOOTH, *EDGED) or (given and function_named(name) in ("step", "pulse")):
        line.fail(tree.token.start, f"{name} has a meaning already; use another name")
    if len(name) > LONGEST_NAME:
        line.fail(tree.token.start, f"this name is past the limit of {LONGEST_NAME} characters; use a shorter one")
    return Definition(Place(line, tree.token.start, name), arguments, tree)


class Definitions:
    """The definitions of one text, and the account of how long its equations grow as names are written out."""

    def __init__(self, heads: Mapping[str, Definition]) -> None:
        self.heads, self.bodies = heads, dict[str, Side]()
        self._length, self._depth = 0, 0

    def check(self) -> None:
        """Refuse a line that cannot be read, even if it is not used, and a name that needs itself."""
        needs: dict[str, Collection[str]] = {}
        for name, body in self.bodies.items():
            body.check_form()
            needs[name] = [word for word in body.names() if word in self.heads]
        try:
            graphlib.TopologicalSorter(needs).prepare()
        except graphlib.CycleError as error:
            first, *others = reversed(error.args[1])
            chain = ", which needs ".join(others if len(others) < 6 else [*others[:3], "…", first])
            self.heads[first].place.fail(f"{first} needs {chain}; define one of them without the others")

    def written_out(
        self, name: str, values: Sequence[Formula], now: Formula, variable: Variable, fail: Callable[[str], NoReturn]
    ) -> Formula:
        """A definition with these values for its arguments. That of a quantity is its time; others are `now`."""
        body = self.bodies[name]
        # Each further definition takes a few levels of Python's stack too.
        depth = _depth(body.tree) + 3
        self._depth += depth
        self._charge(name, sum(1 for _ in body.tree.nodes()), self._depth, fail)
        formula = body.bound({"t": now} | dict(zip(self.heads[name].arguments or ["t"], values, strict=True)), variable)
        self._depth -= depth
        return self.counted(name, formula, fail)

    def counted(self, name: str, formula: Formula, fail: Callable[[str], NoReturn]) -> Formula:
        """The formula that stands for a name, if the equations have room for it. Its size is known without a walk."""
        self._charge(name, formula.size, 0, fail)
        self._charge(name, 0, _depth(formula), fail)
        return formula

    def _charge(self, name: str, length: int, depth: int, fail: Callable[[str], NoReturn]) -> None:
        _progress.checkpoint()
        self._length += length
        if self._length > _limits.WRITTEN_OUT or depth > _DEEPEST:
            fail(
                f"with {name} written out, the equations are past the limits on their length or nesting; simplify them"
            )


def _depth(tree: Formula | Node) -> int:
    return 1 + max(map(_depth, tree.parts), default=0)
