"""One side of an equation, or a typed value, as a formula. Nothing here evaluates code."""

import copy
import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from sbqs_lab.basics import _limits
from sbqs_lab.basics._formula import FUNCTIONS, TIME, Formula, fixed
from sbqs_lab.readers._doubts import Doubt, Vocabulary, doubtful_numbers, unknown_name
from sbqs_lab.readers._grammar import INVERSE, NAME, NUMBER_OR_FRACTION, RAISED, Node, Token, decimal, parse, tokenize
from sbqs_lab.readers._names import GREEK, SMOOTH, Spellings, function_named
from sbqs_lab.readers._source import doubtful_factor, mentions_time
from sbqs_lab.readers._text import quote
from sbqs_lab.readers._typeset import as_text
from sbqs_lab.readers.equations._lines import Line, Place

if TYPE_CHECKING:
    from sbqs_lab.readers.equations._definitions import Definitions

# Newton's dots, as marks that combine with the letter before them.
_DOTS = "\u0307\u0308\u20db"
_DOTTED = re.compile(rf"(?P<factor>.*?)(?P<letter>[^\W\d_])(?P<dots>[{_DOTS}])(?P<index>[0-9₀-₉]*+|_\w++)")
PRIMED = rf"{NAME}(?:[{_DOTS}](?:[0-9₀-₉]++|_\w++)?)?(?: *+['″]++)?"
_LEIBNIZ = (
    rf"(?<![^\W\d])d(?:{NAME}(?:\( *+t *+\))? *+/ *+dt(?!\w)"
    rf"|(?:\^?(?P<order>[2-9])|(?P<power>[²³⁴-⁹])) ?{NAME}(?:\( *+t *+\))? *+/ *+dt"
    r"(?:(?:\^|\*\*)?(?P=order)|(?P=power))(?!\w))"
)
_CONSTANTS = {"pi": math.pi, "π": math.pi}
# The functions with a jump or a corner, and how many arguments each may take.
EDGED = {"step": [1], "pulse": [2, 3], "sign": [1], "min": [2], "max": [2]}
_FAULTS = ("missing", "unclosed", "inside", "trailing", "deep", "inverse")
_COMMA = "If that is a decimal comma, write a point, as in 0.5"
# From a name with its primes, a delay, and a way to refuse it.
Variable = Callable[[str, float, Callable[[str], NoReturn]], Formula]


def tokens_of(line: Line, start: int, end: int | None = None, *, leibniz: bool = False) -> list[Token]:
    """Split part of a line into tokens. A derivative is one name, with a prime for each order."""
    names = {"derivative": _LEIBNIZ} if leibniz else {}
    tokens = tokenize(
        line.text[:end], start, number=NUMBER_OR_FRACTION, **names, name=PRIMED, raised=RAISED, root="√", fence=r"\|"
    )
    return [Token("name", _primed(t), t.start) if t.kind in ("name", "derivative") else t for t in tokens]


def _primed(token: Token) -> str:
    if token.kind == "name":
        return token.text.replace(" ", "").replace("″", "''")
    order, name = re.findall(rf"^d\^?([2-9²³⁴-⁹])? ?({NAME})", token.text)[0]
    return name + "'" * int(unicodedata.normalize("NFKC", order or "1"))


def undotted(token: Token) -> list[Token]:
    """A name that ends in a letter with Newton's dots, with primes for them. mẍ gives the two names m and x''."""
    found = _DOTTED.fullmatch(unicodedata.normalize("NFD", token.text)) if token.kind == "name" else None
    if not found:
        return [token]
    factor = unicodedata.normalize("NFC", found["factor"])
    name = found["letter"] + found["index"] + "'" * (1 + _DOTS.index(found["dots"]))
    return [*([token._replace(text=factor)] if factor else []), Token("name", name, token.start + len(factor))]


def with_primes(name: str) -> str:
    return "".join(piece.text for piece in undotted(Token("name", name, 0)))


class Side:
    def __init__(
        self,
        line: Line,
        tokens: list[Token],
        parameters: Mapping[str, float],
        variables: Collection[str] = (),
        variable: Variable | None = None,
        definitions: "Definitions | None" = None,
        arguments: Collection[str] = (),
    ) -> None:
        """The right side of a function's definition has `arguments`, which hide any other use of their names."""
        self._line, self._parameters = line, parameters
        # Inside a definition, the first takes the variables at its time, and the second at the equation's.
        self._variable = self._present = variable
        self._definitions, self._arguments = definitions, set(arguments) - {"t"}
        self._defined = definitions.heads if definitions else {}
        # Every name that is not a constant, and so may take a time or arguments.
        self._variables = dict.fromkeys([*variables, *self._defined, *self._arguments])
        self._constants = _CONSTANTS | dict(parameters)
        known_as = Spellings([*self._constants, *self._variables])
        pieces = (piece for token in tokens for piece in self._pieces(token, known_as))
        self._tokens = [t._replace(text=known_as(t.text)) if t.kind == "name" else t for t in pieces]
        self._in_argument, self._bound = False, {"t": TIME}
        self.tree = parse(self._tokens, self._calls, self._variables)

    def _pieces(self, token: Token, known_as: Spellings) -> list[Token]:
        """An unknown name as the known ones that it plainly holds: ẋ is x', and πx is π and x."""

        def is_known(name: str) -> bool:
            return known_as(name).rstrip("'") in self._variables or known_as(name) in self._constants

        if token.kind != "name" or not self._variable or is_known(token.text):
            return [token]
        if (pieces := undotted(token)) != [token] and is_known(pieces[-1].text):
            return pieces
        if token.text[0] == "π" and (is_known(rest := token.text[1:]) or rest == "t") and rest[0].isalpha():
            return [token._replace(text="π"), Token("name", rest, token.start + 1)]
        return [token]

    def bound(self, values: Mapping[str, Formula], variable: Variable) -> Formula:
        """A definition's formula, with values for its arguments. Its variables are taken at the value of t."""
        side, time = copy.copy(self), values["t"]

        def at_that_time(name: str, delay: float, fail: Callable[[str], NoReturn]) -> Formula:
            if not (line := time.line()) or line[0] != 1 or line[1] > 0:
                fail(f"this definition holds the variable {name}, so its time must be t minus a constant delay")
            return variable(name, float(f"{delay - line[1]:.14g}") if delay and line[1] else delay - line[1], fail)

        side._variable, side._present, side._bound = at_that_time, variable, dict(values)
        return side.formula()

    def check_form(self) -> None:
        for node in self.tree.nodes():
            if node.kind in _FAULTS and not any(part.kind in _FAULTS for part in list(node.nodes())[1:]):
                self._fault(node.kind, node.token)

    def formula(self) -> Formula:
        for doubt in self._doubtful_numbers():
            raise ValueError(doubt.message)
        return self._value(self.tree)

    def names(self) -> Iterator[str]:
        return (token.text for token in self._tokens if token.kind == "name" and token.text not in self._arguments)

    def doubts(self, others: Collection[str]) -> Iterator[Doubt]:
        """The words on this side that have no value. `others` are the names on every side of the equations."""
        yield from self._doubtful_numbers()
        vocabulary, is_foreign = self._vocabulary(others), self._line.other_form is not None
        seen = set()
        for token, after in itertools.pairwise(self._tokens):
            name = token.text
            is_known = name.rstrip("'") in self._variables or name in (*self._constants, "t")
            if token.kind != "name" or is_known or self._is_euler(token, after) or name in FUNCTIONS:
                continue
            if (name, after.text) in seen or (after.text == "(" and function_named(name) in (*SMOOTH, *EDGED)):
                continue
            seen.add((name, after.text))
            own = "" if name.endswith("'") else name
            if not is_foreign and (reading := self._reading(token, vocabulary)):
                yield Doubt(name, own, (reading,), self._line.placed(token.start, unknown_name(name, [reading])))
            elif not (after.text == "(" and len(name) > 2 and name not in GREEK):
                yield Doubt(name, own)

    def _doubtful_numbers(self) -> Iterator[Doubt]:
        # Programs write values such as 2e-10, and so does a slider, whatever the names before them are.
        names = [name for name in (*self._parameters, *self._variables) if self._variable or name[:1] == "E"]
        start, end = self._tokens[0].start, self._tokens[-1].start
        text = self._line.text[start:end]
        return doubtful_numbers(text, names, lambda token, problem: self._line.placed(start + token.start, problem))

    def _vocabulary(self, others: Collection[str]) -> Vocabulary:
        known_as = Spellings(self._variables)
        return Vocabulary([*self._parameters, *others], lambda word: known_as(word).rstrip("'") in self._variables)

    def _reading(self, token: Token, vocabulary: Vocabulary) -> str:
        """What else an unknown name could mean. X is likely to be a slip for x only in an equation that lacks x."""
        name, end = token.text, token.start + len(token.text)
        if name.swapcase() in self._variables and name.isupper() and name.swapcase() not in self.names():
            return name.swapcase()
        dotted = re.fullmatch(r"(.+?)(?:_?(d?dot)|(\u0307)|\u0308)", unicodedata.normalize("NFD", name))
        if dotted and Spellings(self._variables)(dotted[1]) in self._variables:
            return dotted[1] + ("'" if dotted[2] == "dot" or dotted[3] else "''")
        return vocabulary.reading(name, self._line.text[end : end + 20])

    def _is_euler(self, token: Token, after: Token) -> bool:
        return token.text == "e" not in (*self._variables, *self._constants) and after.text in ("^", "**")

    def _calls(self, token: Token, bracket: Iterator[Token]) -> int:
        if token.text in self._defined and token.text not in self._arguments and self._defined[token.text].arguments:
            return len(self._tokens)
        if token.text.rstrip("'") in self._variables:
            return mentions_time(bracket)
        return 0 if token.text in self._constants else max(EDGED.get(function_named(token.text), [1]))

    def _value(self, node: Node) -> Formula:
        token, parts = node.token, node.parts
        match node.kind:
            case "number":
                if not math.isfinite(number := float(decimal(token.text))):
                    self._fail(token, "this number is too large; rescale the equation")
                return fixed(number)
            case "name" | "call":
                return self._named(token, *parts)
            case "power" if parts[0].kind == "name" and self._is_euler(parts[0].token, token):
                return self._applied("exp", token, parts[1])
            case "power":
                return self._applied("power", token, *parts)
            case "root" | "bars":
                return self._applied("sqrt" if node.kind == "root" else "abs", token, *parts)
            case "signed" if len(token.text) > _limits.EQUATION_NESTING:
                self._fault("deep", token)
            case "signed" | "bracket":
                value = self._value(parts[0])
                return self._made("product", token, fixed(-1.0), value) if token.text.count("-") % 2 else value
            case "sum":
                return self._made("sum", token, *map(self._value, parts))
            case "product":
                return self._made("product", token, self._value(parts[0]), *self._factors(node))
        for part in parts:
            self._value(part)
        self._fault(node.kind, token)

    def _factors(self, product: Node) -> Iterator[Formula]:
        for k, part in enumerate(product.parts[1:], start=1):
            token, (operand,) = part.token, part.parts
            if token.text == "@":
                self._fault("trailing", token)
            factor, is_divisor = self._value(operand), token.text == "/"
            if is_divisor and factor == fixed(0.0):
                self._fail(token, "division by zero")
            has_own_e = "e" in self._variables or "e" in self._constants
            if not (is_divisor and has_own_e) and (doubt := doubtful_factor(product, k, self._line.text)):
                self._fail(token, doubt)
            if token.text == "(":
                self._check_not_time(token, product.parts[k - 1], operand, factor)
            yield self._made("power", token, factor, fixed(-1.0), text=as_text(operand)) if is_divisor else factor

    def _check_not_time(self, opening: Token, last: Node, bracket: Node, value: Formula) -> None:
        """Refuse a factor in brackets that could be the time of the factor before it."""
        if before := re.search(rf"({PRIMED})$", self._line.text[max(0, opening.start - 60) : opening.start].rstrip()):
            name, stem = before[1], before[1].rstrip("'")
            if stem in self._variables and value.kind == "number":
                self._fail(opening, _delay_form(name))
            if stem in self._variables and stem not in self._arguments and self._is_time(bracket, value):
                fix = f"write the time with t itself, as in {name}(t - 1), or write * to multiply"
                self._fail(opening, f"this could be the time of {name} or a factor; {fix}")
            if re.match(r"\( *+t\b", self._line.text[opening.start :]):
                self._fail(opening, f"{name} is a number, not a function; write * to multiply")
        elif self._seems_time_of(last.unsigned, bracket):
            self._fail(opening, "only a variable takes a time, as in sin(x(t - 1)); write * to multiply")

    def _is_time(self, bracket: Node, value: Formula) -> bool:
        """Whether a bracket with no t in it still holds a time, through a named quantity or an argument."""
        given = (self._bound[node.token.text] for node in bracket.nodes() if node.token.text in self._arguments)
        return any((line := each.line()) and line[0] for each in (value, *given))

    def _seems_time_of(self, before: Node, bracket: Node) -> bool:
        """Whether a bracket looks like a time, as in (1 - x)(t) and sin(x)(t - 1), but not (1 - x)(t - 1)."""
        nodes, time = list(before.nodes()), as_text(bracket)
        has_variable = any(node.kind == "name" and node.token.text.rstrip("'") in self._variables for node in nodes)
        is_sum = before.kind == "bracket" and before.parts[0].kind == "sum"
        return (
            has_variable and "t" not in self._variables and (time == "(t)" or (time.startswith("(t - ") and not is_sum))
        )

    def _applied(self, kind: str, token: Token, *arguments: Node) -> Formula:
        return self._made(kind, token, *map(self._value, arguments), text=as_text(arguments[0]))

    def _made(self, kind: str, token: Token, *parts: Formula, text: str = "") -> Formula:
        return folded(Formula(kind, parts, place=Place(self._line, token.start, text)))

    def _named(self, token: Token, bracket: Node | None = None) -> Formula:
        name = token.text
        if name == "t" and self._in_argument and not bracket:
            return TIME
        if name.rstrip("'") in (*self._arguments, *self._defined):
            return self._written_out(token, bracket)
        if self._variable and name.rstrip("'") in self._variables:
            delay = self._delay(name, bracket) if bracket else 0.0
            formula = self._variable(name, delay, lambda message: self._fail(token, message))
            return formula if formula.place else replace(formula, place=Place(self._line, token.start, name))
        if name in self._constants:
            return fixed(self._constants[name])
        if bracket and function_named(name) in SMOOTH:
            return self._applied(function_named(name), token, bracket)
        if name == "t" and self._variable and not bracket:
            return self._bound["t"]
        if name in SMOOTH:
            self._fail(token, f"a function needs its brackets at once, as in {name}(x) or {name}(x)^2")
        if bracket and function_named(name) in EDGED:
            return self._edged(token, bracket)
        if bracket and function_named(name) in ("floor", "ceil", "round", "mod"):
            self._fail(token, f"{name} is not among the functions; write a train of pulses as step(sin(t) - 0.9)")
        if reading := self._reading(token, self._vocabulary(list(self.names()))):
            self._fail(token, unknown_name(name, [reading]))
        if bracket:
            functions = ", ".join([*SMOOTH, *EDGED])
            self._fail(token, f"unknown name {quote(name)}; the functions are {functions}, and a * multiplies")
        if name in ("i", "j") and not self._variable:
            self._fail(token, "a value must be real; give a complex one by its parts, or by a size and a phase")
        known = ", ".join([*self._variables, *self._parameters]) or "none"
        fix = "give it an equation, or a value in parameters" if self._variable else "give it a value first"
        self._fail(token, f"unknown name {quote(name)}; {fix}, or write * between names (known: {known})")

    def _written_out(self, token: Token, bracket: Node | None) -> Formula:
        """What an argument, a named quantity or a call of a defined function stands for."""
        assert self._definitions and self._present
        name, fail = token.text, partial(self._fail, token)
        if name.endswith("'"):
            fail(f"only a variable with an equation has a derivative; write that of {name.rstrip(chr(39))} out")
        if name in self._arguments:
            if bracket:
                fail(f"the argument {name} takes no time; give the function a delayed value, or write * to multiply")
            return self._definitions.counted(name, self._bound[name], fail)
        arguments, now = self._defined[name].arguments, self._bound["t"]
        if arguments and (bracket or arguments != ("t",)):
            values = self._values(bracket) if bracket else []
            if len(values) != len(arguments):
                comma = f". {_COMMA}" if bracket and any(map(self._is_decimal_comma, self._tokens)) else ""
                fail(f"{name} takes {len(arguments)} argument(s), as in {name}({', '.join(arguments)})" + comma)
        else:
            delay = self._delay(name, bracket) if bracket else 0.0
            values = [self._made("sum", token, now, fixed(-delay)) if delay else now]
        formula = self._definitions.written_out(name, values, now, self._present, fail)
        if bracket and not arguments and formula.kind == "number":
            self._fail(bracket.token, f"{name} is a number, not a function; write * to multiply")
        return formula

    def _values(self, bracket: Node) -> list[Formula]:
        return [self._value(part) for part in (bracket.parts if bracket.kind == "bracket" else [bracket])]

    def _is_decimal_comma(self, token: Token) -> bool:
        return bool(re.fullmatch("[0-9],[0-9]", self._line.text[max(0, token.start - 1) : token.start + 2]))

    def _edged(self, token: Token, bracket: Node) -> Formula:
        """A function with a jump or a corner, in steps. Its arguments may hold t, but no variable."""
        kind = function_named(token.text)
        values = self._values(bracket)
        if len(values) not in EDGED[kind] or (len(values) == 3 and as_text(bracket.parts[0]) != "t"):
            self._fail(token, f"{token.text} takes two numbers, as in {token.text}(1, 1.5)")
        if any(value.has_variable for value in values):
            self._fail(
                token,
                f"this {token.text} depends on a variable, so the time at which it switches is not known beforehand, "
                "and no polynomial switches. It may depend on t alone; for a variable, use a smooth switch such as "
                "(1 + tanh(5*x))/2",
            )

        def minus(first: Formula, second: Formula) -> Formula:
            return self._made("sum", token, first, self._made("product", token, fixed(-1.0), second))

        def step(first: Formula, second: Formula) -> Formula:
            return self._made("step", token, minus(first, second))

        first, last, zero = values[0], values[-1], fixed(0.0)
        match kind:
            case "step":
                return self._made("step", token, first)
            case "sign":
                return minus(step(first, zero), step(zero, first))
            case "pulse":
                if self._arguments and not any(each.text in (*self._arguments, "t") for each in self._tokens):
                    self._fail(token, "a pulse runs on t, so this function ignores its argument; call the argument t")
                if values[-2].kind == last.kind == "number" and last.value < values[-2].value:
                    self._fail(token, "a pulse takes its start and then its end, as in pulse(1, 1.5)")
                return minus(step(self._bound["t"], values[-2]), step(self._bound["t"], last))
        if first.kind == last.kind == "number":
            return fixed((max if kind == "max" else min)(first.value, last.value))
        gap = minus(first, last)
        excess = self._made("product", token, fixed(0.5), self._made("sum", token, gap, self._made("abs", token, gap)))
        return self._made("sum", token, last, excess) if kind == "max" else minus(first, excess)

    def _delay(self, name: str, bracket: Node) -> float:
        outer, self._in_argument = self._in_argument, True
        line = self._value(bracket).line()
        self._in_argument = outer
        if not line or line[0] != 1 or not math.isfinite(line[1]):
            self._fail(bracket.token, _delay_form(name))
        if line[1] > 0:
            self._fail(bracket.token, f"{name}(t + {line[1]:g}) is in the future; a delay must be zero or more")
        return abs(line[1])

    def _fault(self, kind: str, token: Token) -> NoReturn:
        if self._is_decimal_comma(token):
            self._fail(token, "unexpected ','. " + _COMMA)
        found = repr(token.text) if token.text else "the end of the line"
        fix = "write * to multiply" if token.kind == "number" else "use + - * / ^ and ( )"
        problems = {
            "missing": f"expected a number, a name or (, got {found}",
            "unclosed": f"this {token.text} is never closed",
            "inside": f"unexpected {found}; close the bracket, or write * to multiply",
            "trailing": f"unexpected {found}; {fix}",
            "inverse": INVERSE,
            "deep": f"the nesting is past the limit of {_limits.EQUATION_NESTING} levels",
        }
        self._fail(token, problems[kind])

    def _fail(self, token: Token, message: str) -> NoReturn:
        self._line.fail(token.start, message)


def folded(formula: Formula) -> Formula:
    """The formula's value if its parts are numbers, or else the formula itself."""
    if any(part.kind != "number" for part in formula.parts):
        return formula
    with np.errstate(all="ignore"):
        if not math.isfinite(value := float(formula.evaluator()(None, None))):
            formula.place.fail("this is not a finite real number")
    return fixed(value)


def _delay_form(name: str) -> str:
    return f"{name}(...) takes t minus a constant delay, as in {name}(t - 1); write * to multiply"
