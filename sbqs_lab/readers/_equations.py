"""Equations typed as text, as polynomials. Nothing here evaluates code."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import NoReturn

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._polynomial import Equations, Polynomial, add, constant, degree, multiply, variable
from sbqs_lab.readers._grammar import NUMBER, Node, Token, parse, tokenize

_NAME = r"[^\W\d²³⁴-⁸][^\W²³⁴-⁸]*+"
_ARGUMENT = r"(?:\(\s*t\s*\))?"
_LEFT_SIDE = re.compile(rf"\s*(?:({_NAME})\s*+'\s*+{_ARGUMENT}|d({_NAME}){_ARGUMENT}\s*/\s*dt)\s*=")
_LOOKALIKES = str.maketrans("−–′’×\ufeff", "--''* ")
# Between whole numbers, a raised dot could be a decimal point.
_PRODUCT_DOT = re.compile(r"(?<![\w.^])([0-9]++·(?!10(?:[\^²³⁴-⁸]|\*\*))[0-9]++)(?!\.)|·")
# These explain a line that could not be read.
_OTHER_FORMS = {
    r"·": "this dot could be a decimal point or a product; write a point or a *",
    r"\\[A-Za-z]": "this is LaTeX; write plain text, as in x' = -alpha*x/2",
    r"\[t\b|==|\*\^": "this is Mathematica's notation; write as in x' = -1e-6*x(t - 1) for x'[t] == -1.*^-6 x[t - 1]",
    r"(?<=\w)\[[0-9]++\]": "variables have names, not indices; write as in x0' = -x1 for dx[0] = -x[1]",
    r"\b(?:np|numpy|math)\.": "this is Python, which is not run; leave out the module's name, as in pi and sqrt(2)",
    r"\bd(?:\^?2|²)\w++ ?/ ?dt": "write a second derivative as two equations, x' = v and v' = ...",
    r"^ *+[-+*](?!.*=)": "this continues the line above; keep each equation or value on one line",
}
_FUNCTIONS = {"sqrt": math.sqrt, "exp": math.exp, "log": math.log, "sin": math.sin, "cos": math.cos}
# While a variable's argument is read, t is a variable with this index.
_TIME = -1


def parse_equations(text: str | Sequence[str], parameters: Mapping[str, float] | None = None) -> Equations:
    """One equation a line, as `x' = ...` or `dx/dt = ...`."""
    if isinstance(text, list | tuple) and all(isinstance(line, str) for line in text):
        text = "\n".join(text)
    sides = {}
    for number, line in _lines(text, "equations", ";"):
        left = _LEFT_SIDE.match(line)
        if not left:
            order = "; write a second derivative as two equations, x' = v and v' = ..." if "''" in line else ""
            _fail(number, line, len(line) - len(line.lstrip()), f"an equation must start with x' = or dx/dt ={order}")
        name = left[1] or left[2]
        if name in sides:
            _fail(number, line, left.start(1 if left[1] else 2), f"{name} already has an equation; keep one")
        sides[name] = number, line, left.end()
    if not sides:
        raise ValueError("there are no equations; write one a line, such as x' = x*(1 - x)")
    if len(sides) > _limits.EQUATION_VARIABLES:
        raise ValueError(f"{len(sides)} variables are past the limit of {_limits.EQUATION_VARIABLES}; use fewer")
    if parameters is not None and not isinstance(parameters, Mapping):
        raise TypeError(f"parameters must be a dict from name to number, got {type(parameters).__name__}")
    values = {name: _checks.real_number(value, f"parameter {name}") for name, value in (parameters or {}).items()}
    if both := [name for name in sides if name in values]:
        raise ValueError(f"{both[0]} is both a variable and a parameter; rename one")
    return Equations(tuple(sides), tuple(_Side(*side, tuple(sides), values).whole() for side in sides.values()))


def parse_values(text: str, what: str) -> dict[str, float]:
    """Numbers by name, typed as `r = 1.8, b = 8/3`."""
    values: dict[str, float] = {}
    for number, line in _lines(text, what, ";,"):
        left = re.match(rf"\s*+({_NAME})\s*+(?:\(\s*0\s*\)\s*)?[=:]", line)
        if not left:
            column = len(line) - len(line.lstrip())
            _fail(number, line, column, f"write {what} as name = number, with a decimal point, apart by commas")
        if left[1] in values:
            _fail(number, line, left.start(1), f"{left[1]} is given twice; keep one")
        values[left[1]] = _Side(number, line, left.end(), (), values).whole().get((), 0.0)
    return values


def _lines(text: object, what: str, separators: str) -> list[tuple[int, str]]:
    if not isinstance(text, str):
        raise TypeError(f"{what} must be text, got {type(text).__name__}")
    if len(text) > _limits.EQUATION_LENGTH:
        raise ValueError(f"the {what} are {len(text):,} characters long, past the limit of {_limits.EQUATION_LENGTH:,}")
    plain = _PRODUCT_DOT.sub(lambda match: match[1] or "*", text.translate(_LOOKALIKES))
    lines = enumerate(plain.expandtabs(1).splitlines(), start=1)
    pieces = ((number, m) for number, line in lines for m in re.finditer(f"[^{separators}]+", line.partition("#")[0]))
    # A later piece of a line keeps its columns.
    return [(number, " " * piece.start() + piece[0].rstrip()) for number, piece in pieces if piece[0].strip()]


def _fail(number: int, line: str, column: int, message: str) -> NoReturn:
    for pattern, problem in _OTHER_FORMS.items():
        if form := re.search(pattern, line):
            column, message = form.end() - len(form[0].lstrip()), problem
            break
    first = max(0, column - 40)
    raise ValueError(
        f"line {number}, column {column + 1}: {message}\n  {line[first : column + 40]}\n  {' ' * (column - first)}^"
    )


class _Side:
    """The right side of an equation."""

    def __init__(self, number: int, line: str, start: int, names: tuple[str, ...], values: Mapping[str, float]) -> None:
        self._number, self._line, self._names, self._values = number, line, names, values
        self._constants = {"pi": math.pi, "π": math.pi, **values}
        self._tokens = tokenize(line, start, number=NUMBER, name=_NAME, raised="[²³⁴-⁸]")
        self._in_argument = False

    def whole(self) -> Polynomial:
        tree = parse(self._tokens, lambda name: name in self._names or name not in self._constants, implied=False)
        return self._value(tree)

    def _value(self, node: Node) -> Polynomial:
        token, parts = node.token, node.parts
        match node.kind:
            case "number" | "raised":
                return self._checked(token, constant(float(unicodedata.normalize("NFKC", token.text))))
            case "name" | "call":
                return self._named(token, *parts)
            case "power":
                return self._power(token, *map(self._value, parts))
            case "signed" if len(token.text) > _limits.EQUATION_NESTING:
                self._fault("deep", token)
            case "signed" | "bracket":
                return multiply(constant((-1) ** token.text.count("-")), self._value(parts[0]))
            case "sum" | "product":
                return reduce(self._join, parts[1:], self._value(parts[0]))
        for part in parts:
            self._value(part)
        self._fault(node.kind, token)

    def _join(self, total: Polynomial, node: Node) -> Polynomial:
        token = node.token
        if node.kind != "factor":
            return self._checked(token, add(total, self._value(node)))
        factor = self._value(node.parts[0])
        if token.text == "/":
            problem = "dividing by a variable is not polynomial; divide by constants only"
            if not (divisor := self._constant(token, factor, problem)):
                self._fail(token, "division by zero")
            factor = constant(1 / divisor)
        return self._multiply(token, total, factor)

    def _power(self, token: Token, base: Polynomial, raised: Polynomial) -> Polynomial:
        exponent = self._constant(token, raised, "a variable in an exponent is not polynomial")
        if not degree(base):
            return self._evaluate(token, math.pow, base.get((), 0.0), exponent)
        if exponent < 0 or exponent != int(exponent):
            self._fail(token, f"the power {exponent:g} is not polynomial; use whole powers from 0 up")
        count = int(min(exponent, _limits.EQUATION_DEGREE + 1))
        return reduce(partial(self._multiply, token), [base] * count, constant(1))

    def _named(self, token: Token, bracket: Node | None = None) -> Polynomial:
        name = token.text
        if name == "t" and self._in_argument and not bracket:
            return variable(_TIME)
        if name in self._names:
            return variable(self._names.index(name), self._delay(name, bracket) if bracket else 0.0)
        if name in self._constants:
            return constant(self._constants[name])
        if bracket:
            problem = f"{name}(...) is not polynomial, or {name} is an unknown name"
            problem += "; use sums, products and whole powers"
            if name not in _FUNCTIONS:
                self._fail(token, problem)
            return self._evaluate(token, _FUNCTIONS[name], self._constant(token, self._value(bracket), problem))
        if name == "t":
            self._fail(
                token, "t may only appear in a delay, as in x(t - 1); for time itself, add a variable with s' = 1"
            )
        known = ", ".join([*self._names, *self._values]) or "none"
        self._fail(token, f"unknown name {name!r}; give it an equation, or a value in parameters (known: {known})")

    def _delay(self, name: str, bracket: Node) -> float:
        outer, self._in_argument = self._in_argument, True
        opening, argument = bracket.token, self._value(bracket)
        self._in_argument = outer
        shift = argument.pop((), 0.0)
        if argument != variable(_TIME):
            self._fail(opening, f"{name}(...) takes t minus a constant delay, as in {name}(t - 1); write * to multiply")
        if shift > 0:
            self._fail(opening, f"{name}(t + {shift:g}) is in the future; a delay must be zero or more")
        return abs(shift)

    def _multiply(self, token: Token, first: Polynomial, second: Polynomial) -> Polynomial:
        if degree(first) + degree(second) > _limits.EQUATION_DEGREE:
            self._fail(token, f"the degree is past the limit of {_limits.EQUATION_DEGREE}; add a variable for a power")
        if len(first) * len(second) > 20 * _limits.EQUATION_MONOMIALS:
            self._fail(token, f"this expands past the limit of {_limits.EQUATION_MONOMIALS} monomials")
        return self._checked(token, multiply(first, second))

    def _checked(self, token: Token, polynomial: Polynomial) -> Polynomial:
        if len(polynomial) > _limits.EQUATION_MONOMIALS:
            self._fail(token, f"this expands past the limit of {_limits.EQUATION_MONOMIALS} monomials")
        if not all(map(math.isfinite, polynomial.values())):
            self._fail(token, "this number is too large; rescale the equation")
        return polynomial

    def _constant(self, token: Token, polynomial: Polynomial, problem: str) -> float:
        if degree(polynomial):
            self._fail(token, problem)
        return polynomial.get((), 0.0)

    def _evaluate(self, token: Token, function: Callable[..., float], *arguments: float) -> Polynomial:
        try:
            return constant(function(*arguments))
        except (ValueError, OverflowError):
            self._fail(token, "this is not a finite real number")

    def _fault(self, kind: str, token: Token) -> NoReturn:
        found = repr(token.text) if token.text else "the end of the line"
        operand = token.kind in ("number", "name") or token.text == "("
        problems = {
            "missing": f"expected a number, a name or (, got {found}",
            "unclosed": "this ( is never closed",
            "inside": f"unexpected {found}; close the bracket, or write * to multiply",
            "trailing": f"unexpected {found}; {'write * to multiply' if operand else 'use + - * / ^ and ( )'}",
            "deep": f"the nesting is past the limit of {_limits.EQUATION_NESTING} levels",
        }
        self._fail(token, problems[kind])

    def _fail(self, token: Token, message: str) -> NoReturn:
        _fail(self._number, self._line, token.start, message)
