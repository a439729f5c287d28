"""Equations typed as text, read by recursive descent. Nothing here evaluates code."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, NoReturn

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._polynomial import Equations, Polynomial, add, constant, degree, multiply, variable

_POWERS = {"²": 2, "³": 3, "⁴": 4, "⁵": 5, "⁶": 6, "⁷": 7, "⁸": 8}
_NAME = r"[^\W\d²³⁴-⁸][^\W²³⁴-⁸]*+"
_TOKEN = re.compile(
    rf"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{_NAME})|(?P<sign>\*\*|\S))"
)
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


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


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
    return Equations(tuple(sides), tuple(_Parser(*side, tuple(sides), values).whole() for side in sides.values()))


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
        values[left[1]] = _Parser(number, line, left.end(), (), values).whole().get((), 0.0)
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


class _Parser:
    def __init__(self, number: int, line: str, start: int, names: tuple[str, ...], values: Mapping[str, float]) -> None:
        self._number, self._line, self._names, self._values = number, line, names, values
        matches = _TOKEN.finditer(line, start)
        self._tokens = [_Token(kind, m[kind], m.start(kind)) for m in matches if (kind := m.lastgroup)]
        self._tokens.append(_Token("end", "", len(line)))
        self._place = self._depth = 0
        self._in_argument = False

    def whole(self) -> Polynomial:
        polynomial = self._sum()
        token = self._next()
        if token.kind != "end":
            hint = "write * to multiply" if token.kind != "sign" or token.text == "(" else "use + - * / ^ and ( )"
            self._fail(token, f"unexpected {token.text!r}; {hint}")
        return polynomial

    def _sum(self) -> Polynomial:
        total = self._product()
        while token := self._take("+", "-"):
            total = self._checked(
                token, add(total, multiply(constant(-1 if token.text == "-" else 1), self._product()))
            )
        return total

    def _product(self) -> Polynomial:
        total = self._signed()
        while token := self._take("*", "/"):
            factor = self._signed()
            if token.text == "/":
                divisor = self._constant(
                    token, factor, "dividing by a variable is not polynomial; divide by constants only"
                )
                if not divisor:
                    self._fail(token, "division by zero")
                factor = constant(1 / divisor)
            total = self._multiply(token, total, factor)
        return total

    def _signed(self) -> Polynomial:
        self._depth += 1
        if self._depth > _limits.EQUATION_NESTING:
            self._fail(self._tokens[self._place], f"the nesting is past the limit of {_limits.EQUATION_NESTING} levels")
        token = self._take("+", "-")
        value = multiply(constant(-1 if token.text == "-" else 1), self._signed()) if token else self._power()
        self._depth -= 1
        return value

    def _power(self) -> Polynomial:
        base = self._atom()
        token = self._take("^", "**", *_POWERS)
        if not token:
            return base
        raised = constant(_POWERS[token.text]) if token.text in _POWERS else self._signed()
        exponent = self._constant(token, raised, "a variable in an exponent is not polynomial")
        if not degree(base):
            return self._evaluate(token, math.pow, base.get((), 0.0), exponent)
        if exponent < 0 or exponent != int(exponent):
            self._fail(token, f"the power {exponent:g} is not polynomial; use whole powers from 0 up")
        total = constant(1)
        for _ in range(int(min(exponent, _limits.EQUATION_DEGREE + 1))):
            total = self._multiply(token, total, base)
        return total

    def _atom(self) -> Polynomial:
        token = self._next()
        if token.kind == "number":
            return self._checked(token, constant(float(token.text)))
        if token.text == "(":
            return self._enclosed(token)
        if token.kind != "name":
            self._fail(
                token,
                f"expected a number, a name or (, got {repr(token.text) if token.text else 'the end of the line'}",
            )
        name = token.text
        if name == "t" and self._in_argument:
            return variable(_TIME)
        if name in self._names:
            return variable(self._names.index(name), self._delay(name))
        if name in self._values or name in ("pi", "π"):
            return constant(self._values.get(name, math.pi))
        if opening := self._take("("):
            problem = (
                f"{name}(...) is not polynomial, or {name} is an unknown name; use sums, products and whole powers"
            )
            if name not in _FUNCTIONS:
                self._fail(token, problem)
            return self._evaluate(token, _FUNCTIONS[name], self._constant(token, self._enclosed(opening), problem))
        if name == "t":
            self._fail(
                token, "t may only appear in a delay, as in x(t - 1); for time itself, add a variable with s' = 1"
            )
        known = ", ".join([*self._names, *self._values]) or "none"
        self._fail(token, f"unknown name {name!r}; give it an equation, or a value in parameters (known: {known})")

    def _delay(self, name: str) -> float:
        opening = self._take("(")
        if not opening:
            return 0.0
        outer, self._in_argument = self._in_argument, True
        argument = self._enclosed(opening)
        self._in_argument = outer
        shift = argument.pop((), 0.0)
        if argument != variable(_TIME):
            self._fail(opening, f"{name}(...) takes t minus a constant delay, as in {name}(t - 1); write * to multiply")
        if shift > 0:
            self._fail(opening, f"{name}(t + {shift:g}) is in the future; a delay must be zero or more")
        return abs(shift)

    def _enclosed(self, opening: _Token) -> Polynomial:
        inner = self._sum()
        if not self._take(")"):
            ahead = self._tokens[self._place]
            if ahead.kind == "end":
                self._fail(opening, "this ( is never closed")
            self._fail(ahead, f"unexpected {ahead.text!r}; close the bracket, or write * to multiply")
        return inner

    def _multiply(self, token: _Token, first: Polynomial, second: Polynomial) -> Polynomial:
        if degree(first) + degree(second) > _limits.EQUATION_DEGREE:
            self._fail(token, f"the degree is past the limit of {_limits.EQUATION_DEGREE}; add a variable for a power")
        if len(first) * len(second) > 20 * _limits.EQUATION_MONOMIALS:
            self._fail(token, f"this expands past the limit of {_limits.EQUATION_MONOMIALS} monomials")
        return self._checked(token, multiply(first, second))

    def _checked(self, token: _Token, polynomial: Polynomial) -> Polynomial:
        if len(polynomial) > _limits.EQUATION_MONOMIALS:
            self._fail(token, f"this expands past the limit of {_limits.EQUATION_MONOMIALS} monomials")
        if not all(map(math.isfinite, polynomial.values())):
            self._fail(token, "this number is too large; rescale the equation")
        return polynomial

    def _constant(self, token: _Token, polynomial: Polynomial, problem: str) -> float:
        if degree(polynomial):
            self._fail(token, problem)
        return polynomial.get((), 0.0)

    def _evaluate(self, token: _Token, function: Callable[..., float], *arguments: float) -> Polynomial:
        try:
            return constant(function(*arguments))
        except (ValueError, OverflowError):
            self._fail(token, "this is not a finite real number")

    def _next(self) -> _Token:
        token = self._tokens[self._place]
        self._place += token.kind != "end"
        return token

    def _take(self, *signs: str) -> _Token | None:
        return self._next() if self._tokens[self._place].text in signs else None

    def _fail(self, token: _Token, message: str) -> NoReturn:
        _fail(self._number, self._line, token.column, message)
