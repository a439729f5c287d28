"""Sums and products over sites written out, and the chain of sites that they run along.

The Hamiltonian is walked twice. The survey finds which sites it names, and so where the chain starts and ends. The
expansion then gives every operator its site, and applies the rule for the ends.
"""

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from sbqs_lab.basics import _limits
from sbqs_lab.readers._grammar import Node, Token
from sbqs_lab.readers._names import Spellings
from sbqs_lab.readers._text import quote
from sbqs_lab.readers._typeset import as_text
from sbqs_lab.readers.operators._indices import KETS, SIZES, number_node, symbols_of

if TYPE_CHECKING:
    from sbqs_lab.readers.operators._written import Written

# The value of each index. In the survey, that of a sum without bounds is NaN.
Values = Mapping[str, float]
_COMPARISONS = {"<": operator.lt, "≤": operator.le, "≠": operator.ne}
_ENDS = 'end the Hamiltonian with ", periodic" for a ring, or with ", open" to leave out such terms'


class OffTheChain(ValueError):
    """The error raised when a site lies past an end of the chain, and the text does not say what happens there."""


class NoLength(ValueError):
    """The error raised when a sum has no bounds, and nothing tells how many sites there are."""


@dataclass(frozen=True)
class Chain:
    """The sites from `first` to `last`, of which qubit 0 has the number `origin`. With no sites, last < first.

    `ends` is "periodic", "open" or "". Where the length is only inferred, a site past an end joins the system.
    """

    first: int = 0
    last: int = -1
    origin: int = 0
    ends: str = ""
    is_inferred: bool = True
    # The parameter that gave the length, if one did.
    size_name: str = ""


class _Sighting(NamedTuple):
    """A site in the survey. `counter` is the value of the index that moves it most, by `stride` sites, if any does."""

    site: int
    counter: int | None = None
    stride: int = 1
    is_modular: bool = False


def chain_of(written: "Written", length: int = 0) -> Chain:
    """The chain of a Hamiltonian. `length` is that of the start state's label, in case nothing else tells."""
    survey = Expansion(written, None)
    seen, ends = survey.sightings, written.ends
    indices = [each.counter for each in seen if each.counter is not None]
    fixed = [each.site for each in seen if each.counter is None]
    named = written.parameters if survey.is_unbounded else written.whole_names()
    name = next((name for name in SIZES if name in written.parameters and name in named), "")
    size = survey.whole(name) if name else 0
    if survey.is_unbounded and not (size or indices):
        size = survey.width if survey.width > 1 else length
        if not size:
            return Chain(ends=ends)
    lowest, highest = min((each.site for each in seen), default=1), max((each.site for each in seen), default=-1)
    reaches_size = size and max([*indices, *fixed], default=0) >= size
    wraps = not size and (ends == "periodic" or any(each.is_modular for each in seen))
    counts_from_one = min(indices) >= 1 and (lowest >= 1 or reaches_size or wraps) if indices else reaches_size
    origin = int(bool(counts_from_one) and 0 not in fixed)
    cells = [origin + each.stride * (each.counter - origin + 1) - 1 for each in seen if each.counter is not None]
    last = max(origin + max(size, survey.width) - 1, min(max(cells, default=-1), highest), *fixed)
    first = origin if size or indices or survey.width or not fixed else min(fixed)
    # A sum up to 2N - 1 shows that N is not the length.
    is_inferred = not size or max(indices, default=0) >= origin + size
    chain = Chain(first, last, origin, ends, is_inferred, name)
    # In sum(k=0..2, Z_k*Z_{k+1}), open, the index counts bonds, and no term is meant to be left out.
    if ends == "open" and is_inferred and indices and Expansion(written, chain).highest_kept < max(indices):
        return replace(chain, last=highest)
    return chain


def check_sites(written: "Written", hamiltonian: "Written", chain: Chain) -> None:
    """Refuse a site that is neither on the Hamiltonian's chain nor in it, since it would join the system uncoupled."""
    if not hamiltonian.indices or chain.last < chain.first:
        return
    for token in written.leaves():
        site = site_of(token.text) if token.kind == "operator" else None
        if site is None or chain.first <= site <= chain.last:
            continue
        if all(site_of(each.text) != site for each in hamiltonian.leaves() if each.kind == "operator"):
            fix = "name one of those, or change the bounds of the sums, as in sum(k=1..N, ...)"
            written.fail(token, f"this is site {site}, but the chain has {chain.first} to {chain.last}; {fix}")


def site_of(word: str) -> int | None:
    """The site that an operator names, such as the 3 of Z3. None if it names none."""
    site = re.search(r"(?<=[A-Za-z|])[0-9]++$", word)
    return int(site[0]) if site else None


class Expansion:
    """The `trees` of an operator with its sums written out: one, or one for each site where an index is free.

    Without a chain, it only gathers `sightings`. `pieces` counts the work, from that already done on other operators.
    """

    def __init__(self, written: "Written", chain: Chain | None, pieces: int = 0) -> None:
        self._written, self._chain, self._known_as = written, chain, Spellings(written.parameters)
        self.pieces = pieces
        self._unbounded: set[str] = set()
        self.sightings: list[_Sighting] = []
        self._notices: list[str] = []
        self.is_unbounded, self._has_wrapped, self.width, self.highest_kept = False, False, 0, -math.inf
        _check_indices(written, written.tree, frozenset(written.free))
        at = written.tokens[0]
        each = [Node("relation", at._replace(text="over"), (Node("name", Token("name", k, 0)),)) for k in written.free]
        self.trees: dict[str, Node] = {} if written.free else {"": Node("beyond", at)}
        for values in self._assignments(at, each, {}, written.tree):
            if tree := self._node(written.tree, values):
                self.trees[", ".join(f"{name} = {value:g}" for name, value in values.items())] = tree

    def notices(self) -> list[str]:
        """What was assumed about the ends."""
        is_unused = self._written.ends == "periodic" and not self._has_wrapped
        unused = (
            "no index runs past an end, so the ring is not closed. Let a sum over bonds run up to the last site. A "
            "distance such as |i - j| is never measured round the ring"
        )
        return [*self._notices[:1], *([unused] if is_unused else [])]

    def whole(self, name: str) -> int:
        """The value of a parameter that counts sites."""
        token = self._written.whole_names().get(name, self._written.tokens[0])
        if (count := int(self._whole(Node("name", token._replace(text=name)), {}))) < 1:
            self._fail(token, f"{name} is {count}, but it counts the sites; make it 1 or more")
        return count

    def _fail(self, token: Token, problem: str) -> NoReturn:
        self._written.fail(token, problem)

    def _node(self, node: Node, values: Values) -> Node | None:
        """The node with every index replaced, or None if it lies beyond an open end."""
        token = node.token
        if node.kind == "name" and token.text in values:
            return number_node(token, values[token.text])
        if node.kind == "series":
            return self._series(node, values)
        if node.kind in ("operator", "subscripted"):
            return self._leaf(node, values)
        parts = [self._node(part, values) for part in node.parts]
        if node.kind == "power" and parts[0] and self._is_cut(node.parts[0], parts[0]):
            self._fail_at_end(token)
        if all(parts):
            return node._replace(parts=tuple(filter(None, parts)))
        kept = [part for part in parts if part and not any(each.kind == "adjoints" for each in part.parts)]
        if node.kind != "sum" or not kept:
            return None
        if not any(map(_has_operator, kept)):
            self._fail_at_end(token)
        return node._replace(parts=tuple(part or Node("beyond", token) for part in parts))

    def _is_cut(self, typed: Node, expanded: Node) -> bool:
        is_whole_sum = any(each.kind == "series" for each in typed.nodes())
        return not is_whole_sum and any(each.kind == "beyond" for each in expanded.nodes())

    def _fail_at_end(self, token: Token) -> NoReturn:
        problem = "at an open end, this could be left out whole or keep the part that is on the chain"
        self._fail(token, f"{problem}; give the sum bounds that stay on the chain, as in sum(k=0..N-2, ...)")

    def _series(self, node: Node, values: Values) -> Node | None:
        *relations, body = node.parts
        outer, terms = set(self._unbounded), []
        for each in self._assignments(node.token, relations, values, body):
            terms.append(term := self._node(body, each))
            if term:
                self.highest_kept = max(self.highest_kept, *(each[k] for k in each if each[k] != values.get(k)), -1)
        self._unbounded = outer
        return Node("series", node.token, tuple(filter(None, terms)))

    def _assignments(self, at: Token, relations: list[Node], outer: Values, body: Node) -> Iterator[Values]:
        """Each set of values that the relations allow. The work is counted before it is done."""
        by_kind: dict[str, dict[str, list[Node]]] = {kind: {} for kind in ("over", "new", "from", "to", "next")}
        for each in relations:
            if each.token.text in by_kind:
                by_kind[each.token.text].setdefault(each.parts[0].token.text, []).append(each.parts[-1])
        partners = {second.token.text: first for first, (second,) in by_kind["next"].items()}
        names = [name for name in by_kind["over"] if name not in outer or name in by_kind["new"]]
        used = {each.token.text for part in (body, *relations[len(names) :]) for each in part.nodes()}
        if relations and (not names or set(names) - used - set(by_kind["from"])):
            self._fail(at, "this sum has no index of its own that its terms use; write as in sum(k=0..3, X_k)")
        cost = sum(1 for part in (body, *relations) for _ in part.nodes())

        def assigned(k: int, values: Values) -> Iterator[Values]:
            if k == len(names):
                if all(self._holds(each, values) for each in relations if each.token.text in _COMPARISONS):
                    yield values
                return
            name = names[k]
            if name in partners:
                self._unbounded.add(name)
                options: range | list[float] = [values[partners[name]] + 1]
            else:
                options = self._range(at, name, by_kind["from"].get(name, []), by_kind["to"].get(name, []), values)
            self.pieces += len(options) * (cost if k + 1 == len(names) else 1)
            if self.pieces > _limits.SUM_PIECES:
                limit = f"{_limits.SUM_PIECES:,} numbers, names and signs"
                self._fail(at, f"written out, the sums would be past the limit of {limit}; use fewer terms")
            for value in options:
                yield from assigned(k + 1, {**values, name: value})

        return assigned(0, outer)

    def _range(self, at: Token, name: str, lows: list[Node], highs: list[Node], values: Values) -> range | list[float]:
        chain = self._chain
        (self._unbounded.discard if highs else self._unbounded.add)(name)
        self.is_unbounded |= not highs
        if not highs and chain and chain.last < chain.first:
            fix = f"give N a value in parameters, as in N = 4, or give bounds, as in sum({name}=0..3, ...)"
            problem = f"{name} has no bounds, and nothing says how many sites there are; {fix}"
            raise NoLength(self._written.placed(at, problem))
        # A sum up to N with no lower bound has N terms.
        usual = chain.first if chain else 1 if highs and highs[0].kind in ("name", "number") else math.nan
        start = max((self._whole(low, values) for low in lows), default=usual)
        stop = min((self._whole(high, values) for high in highs), default=chain.last if chain else math.nan)
        if lows and highs and lows[0].kind == highs[0].kind == "number" and stop < start:
            self._fail(lows[0].token, "a sum runs upwards; give the lower bound first")
        if math.isnan(stop) and lows and start in (0, 1):
            self.sightings.append(_Sighting(int(start), int(start)))
        return [math.nan] if math.isnan(start + stop) else range(int(start), int(stop) + 1)

    def _holds(self, relation: Node, values: Values) -> bool:
        left, right = (self._number(part, values) for part in relation.parts)
        return math.isnan(left + right) or _COMPARISONS[relation.token.text](left, right)

    def _leaf(self, node: Node, values: Values) -> Node | None:
        token, parts = node.token, node.parts
        if node.kind == "operator" and not self._chain:
            kets = KETS.fullmatch(token.text)
            if (site := site_of(token.text)) is not None:
                self.sightings.append(_Sighting(site))
            elif not parts:
                width = len(symbols_of(kets[1] or kets[2])) if kets else len(token.text) * token.text.isupper()
                self.width = max(self.width, width)
        if not parts:
            return node
        is_level = token.text[0] == "|"
        sites = [self._site(node, part, values, is_level and not token.text.endswith("}")) for part in parts]
        if None in sites:
            return None
        if node.kind == "subscripted":
            return Node("name", Token("name", self._known_as(token.text.format(*sites)), token.start))
        return _operator(token, token.text.format(*sites))

    def _site(self, leaf: Node, subscript: Node, values: Values, is_level: bool) -> int | None:
        """The site that a subscript names, after the rule for the ends. None if it lies beyond an open one."""
        number, chain, token = self._whole(subscript, values), self._chain, leaf.token
        if math.isnan(number):
            return 0
        site, indices = int(number), [each.token.text for each in subscript.nodes() if each.token.text in values]
        modulo = next((each for each in subscript.nodes() if each.kind in ("modulo", "call")), None)
        strides = [abs(self._number(subscript, {**values, k: values[k] + 1}) - number) for k in indices]
        stride, index = max(
            zip([1] * len(indices) if modulo else strides, map(values.get, indices), strict=True), default=(1, None)
        )
        is_unbounded = bool(self._unbounded.intersection(indices))
        if leaf.kind == "subscripted":
            is_off = chain and chain.ends == "periodic" and indices and chain.last < site and subscript.kind == "sum"
            return self._wrapped(site) if is_off else site
        if not chain:
            self.sightings.append(_Sighting(site, None if index is None else int(index), int(stride), bool(modulo)))
            return site
        if is_unbounded and stride > 1:
            self._fail(token, "this index skips sites, so its range is not the chain's; give the sum its bounds")
        is_plain = not indices or (subscript.kind == "name" and not is_unbounded)
        self._has_wrapped |= bool(modulo)
        if chain.first <= site <= chain.last or (is_plain and site >= 0):
            return site
        modulus = (
            self._number((modulo.parts[0] if modulo.kind == "call" else modulo).parts[-1], values) if modulo else 0
        )
        if indices and (chain.ends == "periodic" or modulus == chain.last - chain.first + 1):
            return self._wrapped(site)
        if indices and (chain.ends == "open" or is_unbounded):
            if not (chain.ends or self._written.free):
                self._notices.append(f"the sums have no bounds, so the chain was given open ends. To choose, {_ENDS}")
            return None
        where = f"{quote(as_text(leaf))} reaches {site}, outside the range from {chain.first} to {chain.last}"
        if site >= 0 and (chain.is_inferred or is_level):
            fix = 'For a ring, end the Hamiltonian with ", periodic"'
            self._notices.append(f"{where} that the indices run over, and so the system grows. {fix}")
            return site
        if not indices:
            self._fail(token, f"this is site {site}; sites are numbered from {chain.first}")
        raise OffTheChain(self._written.placed(token, f"{where}; {_ENDS}"))

    def _wrapped(self, site: int) -> int:
        assert self._chain
        self._has_wrapped = True
        return self._chain.first + (site - self._chain.first) % max(1, self._chain.last - self._chain.first + 1)

    def _whole(self, node: Node, values: Values) -> float:
        number = self._number(node, values)
        if math.isnan(number) or (abs(number) < 1e6 and math.isclose(number, round(number), abs_tol=1e-9)):
            return number if math.isnan(number) else round(number)
        fix = "whole number" + ("" if abs(number) < 1e6 else " under a million")
        self._fail(node.token, f"{as_text(node)[:60]} is {number:g}, but a site or a bound must be a {fix}")

    def _number(self, node: Node, values: Values) -> float:
        """The value of a bound or a subscript."""
        token = node.token
        if node.kind == "name":
            if token.text not in values and token.text not in self._written.parameters:
                fix = f"give it a value in parameters, as in {token.text[:60]} = 4, or sum over it"
                self._fail(token, f"unknown name {quote(token.text)}; {fix}")
            return values[token.text] if token.text in values else self._written.parameters[token.text]
        if node.kind == "number":
            return float(token.text)
        inner = node.parts[0] if node.kind == "call" else node
        numbers = [self._number(part, values) for part in inner.parts]
        rules: dict[str, Callable[[], float]] = {
            "sum": lambda: sum(numbers),
            "product": lambda: math.prod(numbers),
            "factor": lambda: 1 / numbers[0] if token.text == "/" else numbers[0],
            "signed": lambda: (-1) ** token.text.count("-") * numbers[0],
            "bracket": lambda: numbers[0],
            "power": lambda: reduce(math.pow, numbers),
            **dict.fromkeys(("modulo", "call"), lambda: numbers[0] % numbers[1]),
        }
        if inner.kind not in rules:
            problem = "a site or a bound " + ("must be whole-number arithmetic" if token.text else "is missing")
            self._fail(token._replace(text=token.text or " "), f"{problem}; write as in k + 1, 2k or (k + 1) mod N")
        try:
            return rules[node.kind]()
        except (ArithmeticError, ValueError, IndexError):
            self._fail(token, "this has no value; use other numbers")


def _operator(at: Token, word: str) -> Node:
    """The tree of an operator on its sites. A spin's S is σ/2, and a scalar product is a sum over the axes."""

    def product(*factors: Node) -> Node:
        times = Token("sign", "*", at.start)
        return Node("product", at, (factors[0], *(Node("factor", times, (each,)) for each in factors[1:])))

    if "·" in word:
        sides = [side.replace("σ", "") for side in word.split("·")]
        axes = (product(*(_operator(at, re.sub("(?=[0-9])", axis, side, count=1)) for side in sides)) for axis in "XYZ")
        return Node("sum", at, tuple(axes))
    if word[0] == "S":
        pauli = _operator(at, word[1:])
        return pauli if word[1] in "PM" else product(number_node(at, 0.5), pauli)
    return Node("operator", Token("operator", word, at.start))


def _check_indices(written: "Written", node: Node, bound: frozenset[str], within: str = "") -> None:
    """Refuse an index outside its sum, and one that could be √−1 or a parameter.

    An i is surely the index `within` a power or a function other than exp, and before one Hermitian operator.
    """
    token, parts = node.token, node.parts
    name = token.text[-1] if node.kind == "number" else token.text if node.kind == "name" else ""
    if node.kind in ("operator", "subscripted"):
        for index in {each.token.text for each in node.nodes()} & written.indices - bound - set(written.parameters):
            _fail_outside(written, token, index)
        return
    if name in bound:
        is_unit = node.kind == "number" or (name == "i" and within in ("", "exp"))
        if is_unit or name in written.parameters:
            other = "√−1" if is_unit else "the parameter"
            written.fail(token, f"this {name} could be the index or {other}; give the index another letter")
    elif name in written.indices and name not in ("i", "j", *written.parameters):
        _fail_outside(written, token, name)
    if node.kind == "series":
        bound |= {each.parts[0].token.text for each in parts[:-1] if each.token.text == "over"}
        parts = parts[-1:]
        operators = [each.token.text for each in parts[0].nodes() if each.kind in ("operator", "matrix")]
        within = "field" if len(operators) < 2 and all(re.match("S?[XYZn]", word) for word in operators) else ""
    elif token.text == "exp" or (node.kind == "power" and parts[0].token.text == "e"):
        within = "exp"
    elif node.kind in ("call", "power", "bars", "root") and within != "exp" and not _has_operator(node):
        within = node.kind
    for part in parts:
        _check_indices(written, part, bound, within)


def _has_operator(node: Node) -> bool:
    return any(each.kind in ("operator", "matrix") for each in node.nodes())


def _fail_outside(written: "Written", token: Token, index: str) -> NoReturn:
    fix = f"a sum takes one term, so put brackets round several, as in sum_{index} (X_{index} + Z_{index})"
    written.fail(token, f"no sum over {index} reaches here; {fix}")
