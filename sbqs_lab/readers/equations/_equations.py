"""Equations typed as text, as first-order formulas: one variable for each derivative below the highest."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, NoReturn

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._formula import Formula, Formulas, fixed
from sbqs_lab.readers._doubts import Doubt, Vocabulary
from sbqs_lab.readers._grammar import Node, Token
from sbqs_lab.readers._names import LONGEST_NAME
from sbqs_lab.readers.equations._definitions import Definition, Definitions, definition_in
from sbqs_lab.readers.equations._lines import Line, Place, lines_of
from sbqs_lab.readers.equations._side import Side, Variable, folded, tokens_of, undotted

# While an equation is solved for its highest derivative, that is this variable.
_HIGHEST = Formula("variable", value=(0.0, -1))
_NO_DERIVATIVE = "an equation must start with a derivative by t, as in x' =, dx/dt = or x'' + x ="


class _Equation(NamedTuple):
    order: int
    place: Place
    left: Side
    right: Side


class TypedEquations:
    """Equations, one to a line. The left side names the derivative that it gives, and must be linear in it.

    Other lines may define names for them to use.
    """

    def __init__(self, text: str | Sequence[str], parameters: Mapping[str, float] | None = None) -> None:
        if isinstance(text, list | tuple) and all(isinstance(line, str) for line in text):
            text = "\n".join(text)
        lines, values = lines_of(text, "equations", ";"), _checked_parameters(parameters)
        heads, defined = _heads(lines, values)
        self.names = tuple(name + "'" * k for name, (order, _) in heads.items() for k in range(order))
        if (count := len(self.names)) > _limits.EQUATION_VARIABLES:
            raise ValueError(f"{count} variables are past the limit of {_limits.EQUATION_VARIABLES}; use fewer")
        if both := [name for name in self.names if name in values]:
            raise ValueError(f"{both[0]} is both a variable and a parameter; rename one")
        self._definitions = Definitions(defined)

        def right_side(line: Line, variable: Variable, arguments: Sequence[str] = ()) -> Side:
            # Where dt has a value, dx/dt on the right is a quotient.
            tokens = tokens_of(line, line.text.index("=") + 1, leibniz="dt" not in (*values, *heads, *defined))
            return Side(line, tokens, values, heads, variable, self._definitions, arguments)

        self._equations: dict[str, _Equation] = {}
        for name, (order, place) in heads.items():
            line, variable = place.line, partial(self._variable, name)
            left = Side(line, _left_tokens(line), values, heads, variable, self._definitions)
            self._equations[name] = _Equation(order, place, left, right_side(line, variable))
        for name, (place, arguments, _) in defined.items():
            self._definitions.bodies[name] = right_side(place.line, partial(self._variable, ""), arguments)
        self._solved: dict[str, Formula | None] = {}

    def formulas(self) -> Formulas:
        self._definitions.check()
        rates: list[Formula] = []
        for name, equation in self._equations.items():
            lower = range(len(rates) + 1, len(rates) + equation.order)
            rates += [*(Formula("variable", value=(0.0, k)) for k in lower), self._rate(name)]
        return Formulas(self.names, tuple(rates))

    def trees(self) -> list[tuple[Node, Node]]:
        """The two sides of each line, in the order in which they were typed."""
        heads, bodies = self._definitions.heads, self._definitions.bodies
        lines = [(place, left.tree, right.tree) for _, place, left, right in self._equations.values()]
        lines += [(heads[name].place, heads[name].tree, body.tree) for name, body in bodies.items()]
        return [each[1:] for each in sorted(lines, key=lambda each: (each[0].line.number, each[0].column))]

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
        sides = [side for equation in self._equations.values() for side in (equation.left, equation.right)]
        return [*sides, *self._definitions.bodies.values()]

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
        return self._definitions.counted(name, self._rate(stem), fail)


def parse_equations(text: str | Sequence[str], parameters: Mapping[str, float] | None = None) -> Formulas:
    return TypedEquations(text, parameters).formulas()


def _left_tokens(line: Line) -> list[Token]:
    return tokens_of(line, 0, line.text.index("=") if "=" in line.text else 0, leibniz=True)


def _heads(
    lines: Sequence[Line], parameters: Collection[str]
) -> tuple[dict[str, tuple[int, Place]], dict[str, Definition]]:
    """The order of each variable's equation, and the names that other lines define."""
    heads: dict[str, tuple[int, Place]] = {}
    defined: dict[str, Definition] = {}
    for line in lines:
        left = _left_tokens(line)
        if not any(token.kind == "name" and "'" in token.text for token in left):
            left = [piece for token in left for piece in ([token] if token.text in parameters else undotted(token))]
        if definition := definition_in(line, left):
            if defined.setdefault(definition.place.text, definition) is not definition:
                definition.place.fail(f"{definition.place.text} is defined twice; keep one")
            continue
        name, order, place = _head(line, left)
        if name in heads:
            place.fail(f"{name} already has an equation; keep one")
        heads[name] = order, place
    for name, (place, _, _) in defined.items():
        if not heads:
            place.fail(_NO_DERIVATIVE)
        if name in heads:
            place.fail(f"{name} has an equation, so it cannot be defined too; initial values are given apart")
        if name in parameters:
            place.fail(f"{name} is defined here and in the parameters; remove one of the two")
    if not heads:
        raise ValueError("there are no equations; write one a line, such as x' = x*(1 - x)")
    return heads, defined


def _head(line: Line, left: list[Token]) -> tuple[str, int, Place]:
    """The variable whose equation this is, and its order."""
    derivatives = sorted((token for token in left if token.kind == "name"), key=lambda token: -token.text.count("'"))
    if not derivatives or "'" not in (highest := derivatives[0]).text:
        line.fail(line.start, _NO_DERIVATIVE)
    name, order = highest.text.rstrip("'"), highest.text.count("'")
    if len(name) > LONGEST_NAME:
        line.fail(highest.start, f"this name is past the limit of {LONGEST_NAME} characters; use a shorter one")
    for other in derivatives:
        if other.text != highest.text and other.text.count("'") == order:
            line.fail(other.start, f"this could be the equation of {name} or another's; move {other.text} to the right")
    return name, order, Place(line, highest.start, highest.text)


def _checked_parameters(parameters: Mapping[str, float] | None) -> dict[str, float]:
    if parameters is not None and not isinstance(parameters, Mapping):
        raise TypeError(f"parameters must be a dict from name to number, got {type(parameters).__name__}")
    return {name: _checks.real_number(value, f"parameter {name}") for name, value in (parameters or {}).items()}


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
