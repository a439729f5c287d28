"""Equations typed as text, as first-order formulas: one variable for each derivative below the highest."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, NoReturn

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._formula import Formula, Formulas, fixed
from sbqs_lab.readers._doubts import Doubt, Vocabulary
from sbqs_lab.readers._grammar import Node
from sbqs_lab.readers._names import LONGEST_NAME
from sbqs_lab.readers.equations._lines import Line, Place, lines_of
from sbqs_lab.readers.equations._side import Side, folded, tokens_of

# While an equation is solved for its highest derivative, that is this variable.
_HIGHEST = Formula("variable", value=(0.0, -1))


class _Equation(NamedTuple):
    order: int
    place: Place
    left: Side
    right: Side


class TypedEquations:
    """Equations, one to a line. The left side names the derivative that it gives, and must be linear in it."""

    def __init__(self, text: str | Sequence[str], parameters: Mapping[str, float] | None = None) -> None:
        if isinstance(text, list | tuple) and all(isinstance(line, str) for line in text):
            text = "\n".join(text)
        heads: dict[str, tuple[int, Place]] = {}
        for line in lines_of(text, "equations", ";"):
            name, order, place = _head(line)
            if name in heads:
                place.fail(f"{name} already has an equation; keep one")
            heads[name] = order, place
        if not heads:
            raise ValueError("there are no equations; write one a line, such as x' = x*(1 - x)")
        self.names = tuple(name + "'" * k for name, (order, _) in heads.items() for k in range(order))
        if (count := len(self.names)) > _limits.EQUATION_VARIABLES:
            raise ValueError(f"{count} variables are past the limit of {_limits.EQUATION_VARIABLES}; use fewer")
        values = _checked_parameters(parameters, self.names)
        self._equations: dict[str, _Equation] = {}
        for name, (order, place) in heads.items():
            line, variable = place.line, partial(self._variable, name)
            middle = line.text.index("=")
            # Where dt has a value, dx/dt on the right is a quotient.
            tokens = (
                tokens_of(line, 0, middle, leibniz=True),
                tokens_of(line, middle + 1, leibniz="dt" not in (*values, *heads)),
            )
            left, right = (Side(line, each, values, heads, variable) for each in tokens)
            self._equations[name] = _Equation(order, place, left, right)
        self._solved: dict[str, Formula | None] = {}
        self._substituted = 0

    def formulas(self) -> Formulas:
        rates: list[Formula] = []
        for name, equation in self._equations.items():
            lower = range(len(rates) + 1, len(rates) + equation.order)
            rates += [*(Formula("variable", value=(0.0, k)) for k in lower), self._rate(name)]
        return Formulas(self.names, tuple(rates))

    def trees(self) -> list[tuple[Node, Node]]:
        return [(equation.left.tree, equation.right.tree) for equation in self._equations.values()]

    def words(self) -> set[str]:
        """Every name in the equations, in the spelling of its parameter or variable if it has one."""
        return {name for side in self._sides() for name in side.names()}

    def doubts(self, started: Collection[str] = ()) -> Iterator[Doubt]:
        """The words that have no value. Where x is among the names that are `started`, mx'' is likely to be m*x''."""
        lacking = Vocabulary([], lambda word: word in started and word not in self.names)
        for name, equation in self._equations.items():
            if name not in started and (reading := lacking.reading(name, "")).endswith(tuple(started)) and reading:
                problem = (
                    f"{name} has no initial value. Did you mean {reading}? If not, give it one, as in {name} = 0.5"
                )
                yield Doubt(name, "", (reading,), equation.place.line.placed(equation.place.column, problem))
        others = self.words() - {"t", "e"}
        for side in self._sides():
            yield from side.doubts(others)

    def _sides(self) -> list[Side]:
        return [side for equation in self._equations.values() for side in (equation.left, equation.right)]

    def _rate(self, name: str) -> Formula:
        if (rate := self._solved.setdefault(name, None)) is None:
            _, place, left, right = self._equations[name]
            sides = left.formula(), right.formula()
            is_solved = sides[0] == _HIGHEST and _HIGHEST not in sides[1].nodes()
            rate = self._solved[name] = sides[1] if is_solved else _solved_for_highest(*sides, place)
        return rate

    def _variable(self, owner: str, name: str, delay: float, fail: Callable[[str], NoReturn]) -> Formula:
        if name in self.names:
            return Formula("variable", value=(delay, self.names.index(name)))
        stem = name.rstrip("'")
        if len(name) - len(stem) > self._equations[stem].order:
            fail(
                f"{name} is of a higher order than the equation of {stem}; put the highest derivative on its left side"
            )
        if delay:
            fail(f"the highest derivative {name} cannot be delayed; only lower ones can")
        if stem == owner:
            return _HIGHEST
        if stem in self._solved and self._solved[stem] is None:
            fail(
                f"the equations of {owner} and {stem} need each other's highest derivative; solve them for those first"
            )
        rate = self._rate(stem)
        self._substituted += rate.size
        if self._substituted > _limits.EQUATION_LENGTH or _depth(rate) > 4 * _limits.EQUATION_NESTING:
            fail(
                f"with {name} written out, the equations are past the limits on their length or nesting; simplify them"
            )
        return rate


def parse_equations(text: str | Sequence[str], parameters: Mapping[str, float] | None = None) -> Formulas:
    return TypedEquations(text, parameters).formulas()


def _head(line: Line) -> tuple[str, int, Place]:
    """The variable whose equation this is, and its order."""
    left = tokens_of(line, 0, line.text.index("="), leibniz=True) if "=" in line.text else []
    derivatives = sorted((token for token in left if token.kind == "name"), key=lambda token: -token.text.count("'"))
    if not derivatives or "'" not in (highest := derivatives[0]).text:
        line.fail(line.start, "an equation must start with a derivative by t, as in x' =, dx/dt = or x'' + x =")
    name, order = highest.text.rstrip("'"), highest.text.count("'")
    if len(name) > LONGEST_NAME:
        line.fail(highest.start, f"this name is past the limit of {LONGEST_NAME} characters; use a shorter one")
    for other in derivatives:
        if other.text != highest.text and other.text.count("'") == order:
            line.fail(other.start, f"this could be the equation of {name} or another's; move {other.text} to the right")
    return name, order, Place(line, highest.start, highest.text)


def _checked_parameters(parameters: Mapping[str, float] | None, names: tuple[str, ...]) -> dict[str, float]:
    if parameters is not None and not isinstance(parameters, Mapping):
        raise TypeError(f"parameters must be a dict from name to number, got {type(parameters).__name__}")
    values = {name: _checks.real_number(value, f"parameter {name}") for name, value in (parameters or {}).items()}
    if both := [name for name in names if name in values]:
        raise ValueError(f"{both[0]} is both a variable and a parameter; rename one")
    return values


def _solved_for_highest(left: Formula, right: Formula, place: Place) -> Formula:
    def made(kind: str, *parts: Formula) -> Formula:
        return folded(Formula(kind, parts, place=place._replace(text=f"the factor of {place.text}")))

    def linear(formula: Formula) -> tuple[Formula, Formula]:
        """The pair (A, B) for which the formula is A × the highest derivative + B."""
        if formula == _HIGHEST:
            return fixed(1.0), fixed(0.0)
        holders = [part for part in formula.parts if _HIGHEST in part.nodes()]
        if not holders:
            return fixed(0.0), formula
        if formula.kind == "sum":
            slopes, rests = zip(*map(linear, formula.parts), strict=True)
            return made("sum", *slopes), made("sum", *rests)
        if formula.kind != "product" or holders[1:]:
            formula.place.fail(f"the equation must be linear in {place.text}; solve it for {place.text} first")
        others = [part for part in formula.parts if part is not holders[0]]
        slope, rest = linear(holders[0])
        return made("product", *others, slope), rest if rest == fixed(0.0) else made("product", *others, rest)

    slope, rest = linear(made("sum", left, made("product", fixed(-1.0), right)))
    if slope == fixed(0.0):
        place.fail(f"the factor of {place.text} is zero; give it another value, or leave the term out")
    return made("product", fixed(-1.0), rest, made("power", slope, fixed(-1.0)))


def _depth(formula: Formula) -> int:
    return 1 + max(map(_depth, formula.parts), default=0)
