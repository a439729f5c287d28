"""Where the factors of ⊗ stand, and whether each ket has its bra. Both are read from the tree as it was typed.

A product with ⊗ has a slot for each qubit, atom and mode. A mode is found by its name, so its slot matters only in
that an I there, as in Z ⊗ I + I ⊗ a†a, is no qubit.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from sbqs_lab.readers._grammar import Node, Token
from sbqs_lab.readers._typeset import as_text
from sbqs_lab.readers.operators._indices import KETS, symbols_of
from sbqs_lab.readers.operators._words import MODE, STRING

if TYPE_CHECKING:
    from sbqs_lab.readers.operators._written import Written


class Place(NamedTuple):
    """The first slot of an operator, among `slots` in all."""

    token: Token
    offset: int
    slots: int


def width_of(written: "Written", token: Token) -> int:
    """The slots that a string, a matrix or kets take. It is 0 for an operator that names its site or mode."""
    if token.kind == "matrix":
        size = len(written.matrix(token))
        return 1 if size.bit_count() > 1 else size.bit_length() - 1
    if kets := KETS.fullmatch(token.text):
        return 0 if kets[3] else len(symbols_of(kets[1] or kets[2]))
    return len(token.text) if STRING.fullmatch(token.text) else 0


def mode_slots(operators: Sequence["Written"]) -> tuple[bool, ...]:
    """Whether each slot holds a mode, in operators that are read together. Empty if none does."""
    slots: dict[str, int] = {}
    places = [(written, place) for written in operators for place in written.places.values()]
    modes = [(written, place, mode[2]) for written, place in places if (mode := MODE.fullmatch(place.token.text))]
    for written, place, name in modes:
        if slots.setdefault(name, place.offset) != place.offset and "{" not in name:
            fix = "keep one order in every term, and call a second mode b"
            written.fail(place.token, f"{name} stands in two different places among the factors of ⊗; {fix}")
    taken = {place.offset for _, place, _ in modes}
    return tuple(k in taken for k in range(max((place.slots for _, place, _ in modes), default=0)))


def _leaves(node: Node) -> Iterator[Node]:
    """The operators in a factor. Those in a mean are of the whole system."""
    if node.kind in ("operator", "matrix"):
        yield node
    elif node.kind != "mean":
        for part in node.parts:
            yield from _leaves(part)


class Placing:
    """Finds the slots of the operators in an operator's products with ⊗."""

    def __init__(self, written: "Written") -> None:
        self._written, self._widths = written, dict[int, int]()

    def places(self, node: Node) -> Iterator[Place]:
        if node.kind == "tensor":
            yield from self._placed(node, 0, self._width(node))
        else:
            for part in node.parts:
                yield from self.places(part)

    def _width(self, node: Node) -> int:
        if id(node) not in self._widths:
            self._widths[id(node)] = self._measured(node)
        return self._widths[id(node)]

    def _measured(self, node: Node) -> int:
        if node.kind in ("operator", "matrix"):
            return width_of(self._written, node.token)
        if node.kind == "tensor":
            return sum(self._slots(node))
        parts = [] if node.kind == "mean" else node.parts
        widths = {self._width(part) for part in parts if any(leaf.token.text != "I" for leaf in _leaves(part))} - {0}
        if len(widths) > 1:
            self._written.fail(
                node.token, "the operators in this factor of ⊗ differ in size; give each the same subsystems"
            )
        return max(widths, default=int(any(leaf.token.text == "I" for leaf in _leaves(node))))

    def _slots(self, product: Node) -> list[int]:
        """The slots of each factor: one for modes and for the number 1, and none where operators name their sites."""
        slots, named = [], set[str]()
        for k, factor in enumerate(product.parts):
            leaves = list(_leaves(factor))
            own = {re.sub(r"^n_|^(?:S?[IXYZPM]|\|.*\|)_?", "", as_text(n)) for n in leaves if not self._width(n)}
            if not leaves and as_text(factor).strip("+-") != "1":
                self._written.fail(factor.token, "⊗ joins operators, and this is a number; write * to multiply, or I")
            if own & named:
                fix = "write * for their product, or give each its own name, as in a ⊗ b or X0 ⊗ Z1"
                self._written.fail(factor.token, f"two factors of ⊗ act on the same subsystem; {fix}")
            if (
                0 < k < len(product.parts) - 1
                and factor.kind == "product"
                and sum(self._width(p) > 0 for p in factor.parts) > 1
            ):
                self._written.fail(
                    factor.token, "this product could be one factor or part two; add brackets, as in (X⊗Z)*(Y⊗I)"
                )
            named |= own
            slots.append(self._width(factor) or int(all(MODE.fullmatch(leaf.token.text) for leaf in leaves)))
        if 0 in slots and any(self._width(factor) for factor in product.parts):
            fix = "give every factor of ⊗ its site, as in X0 ⊗ Z1, or none of them, as in X ⊗ Z"
            self._written.fail(product.token, f"only some of these factors name a site; {fix}")
        return [0] * len(slots) if 0 in slots else slots

    def _placed(self, node: Node, offset: int, slots: int) -> Iterator[Place]:
        if node.kind == "tensor":
            starts = itertools.accumulate(self._slots(node), initial=offset)
            for factor, start in zip(node.parts, starts, strict=False):
                is_modes = not self._width(factor)
                inside = self._placed(factor, start, slots)
                yield from (each for each in inside if is_modes or not MODE.fullmatch(each.token.text))
        elif node.kind == "mean":
            yield from self.places(node)
        elif node.kind in ("operator", "matrix"):
            if slots and (width_of(self._written, node.token) or MODE.fullmatch(node.token.text)):
                yield Place(node.token, offset, slots)
        else:
            for part in node.parts:
                yield from self._placed(part, offset, slots)


def check_pairing(written: "Written", node: Node) -> None:
    """Refuse a ket or a bra that does not become an operator, as the kets do in (|e> + |r>)<g|.

    A lone ket |x> is computed as |x><0|, and a lone bra <y| as |0><y|, which is right only once the two have met.
    """

    def side(node: Node) -> str:
        kets = KETS.fullmatch(node.token.text) if node.kind == "operator" else None
        if node.kind in ("operator", "matrix"):
            if kets and not (kets[1] and kets[2]):
                return "ket" if kets[1] else "bra"
            return "" if MODE.fullmatch(node.token.text) else "operator"
        sides = [side(part) for part in node.parts]
        if not {"ket", "bra"} & set(sides):
            return "operator" if any(sides) and node.kind != "mean" else ""
        if node.kind == "dagger":
            return "bra" if sides[0] == "ket" else "ket"
        if node.kind == "series":
            sides = sides[-1:] if node.token.text.startswith("sum") else []
        if node.kind in ("sum", "signed", "bracket", "factor", "series") and len(set(sides)) == 1:
            return sides[0]
        order = " ".join(filter(None, sides)).replace("ket bra", "operator").split()
        if node.kind == "product" and (len(order) == 1 or set(order) == {"operator"}):
            return order[0]
        return unpaired(node)

    def unpaired(node: Node) -> str:
        lone = next(each for each in node.nodes() if re.search(r"^\|>|<\|$", each.token.text))
        problem = (
            "a bra, and needs a ket just before it"
            if lone.token.text[1] == ">"
            else "a ket, and needs a bra just after it"
        )
        written.fail(lone.token, f"this is {problem}; write as in |e><g|, or <Z> for a mean")

    if side(node) in ("ket", "bra"):
        unpaired(node)
