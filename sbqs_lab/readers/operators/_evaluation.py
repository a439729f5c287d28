"""The value of a typed operator, computed from its tree."""

import cmath
import itertools
import math
import re
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._distances import is_hermitian
from sbqs_lab.basics._formula import FUNCTIONS, TIME, Formula, fixed, joined
from sbqs_lab.readers._forms import OPERATOR_WORDS, naming_other_forms
from sbqs_lab.readers._grammar import NAME, Node, Token, decimal
from sbqs_lab.readers._source import doubtful_factor
from sbqs_lab.readers._text import quote
from sbqs_lab.readers._typeset import as_text
from sbqs_lab.readers.operators._hermiticity import sampled
from sbqs_lab.readers.operators._layout import Layout
from sbqs_lab.readers.operators._new_names import NewNames
from sbqs_lab.readers.operators._quantity import Quantity
from sbqs_lab.readers.operators._tensor import check_pairing
from sbqs_lab.readers.operators._words import STRING
from sbqs_lab.readers.operators._written import Written
from sbqs_lab.terms._mean import Expression, Space, Summand, mean

_CONSTANTS = {"pi": math.pi, "e": math.e, "i": 1j, "j": 1j, "hbar": 1.0, "ħ": 1.0, "ℏ": 1.0}
# Each factor is a matrix product. This is room for a† and a of two modes, each to the highest power.
_FACTORS = 4 * _limits.OPERATOR_POWER
_ZERO, _ONE = Quantity.of(0j), Quantity.of(1 + 0j)
_ADJOINTS = "h.c. follows a +, and terms that all need their adjoints; use brackets, as in w*n + (g*a*P + h.c.)"
_DELAY = "a mean takes t minus a constant delay, as in <Z>(t - 1); write * to multiply"


class Evaluation:
    """Computes a typed operator as `value`. `idle` holds the terms that are multiples of the identity by surprise."""

    def __init__(self, written: Written, layout: Layout, *, is_observable: bool = False) -> None:
        self.written, self._layout, self._is_observable = written, layout, is_observable
        self._summands: dict[int, Quantity] = {}
        tree = written.expanded
        for doubt in written.doubtful_numbers():
            raise ValueError(doubt.message)
        with naming_other_forms("" if written.is_table else written.text, OPERATOR_WORDS), np.errstate(all="ignore"):
            if "|" in written.text and not written.is_table:
                check_pairing(written, written.tree)
            self.value = self._value(tree)
        if written.is_indexed and self.value.number == 0:
            self._fail(written.tokens[0], "these sums have no terms; raise their upper bounds")
        if not (self.value.has_operator or (is_observable and self.value.has_mean)):
            problem = "is only a number; multiply it by an operator, as in 0.5*Z"
            self._fail(written.tokens[0], f"{quote(written.text.strip())} {problem}")
        terms = zip(written.tree.summands, tree.summands, strict=False)
        self.idle = [as_text(typed).lstrip("+-") for typed, node in terms if self._is_idle(node)]

    def _fail(self, token: Token, problem: str) -> NoReturn:
        self.written.fail(token, problem)

    def _is_idle(self, node: Node) -> bool:
        """Whether a term is the identity by a slip, as J alone, g*<Z> and Z*Z may be. A constant or an I is meant."""
        leaves = [each.token for each in node.nodes() if each.kind in ("name", "operator")]
        is_meant = any(re.fullmatch("I++[0-9]*+", leaf.text) for leaf in leaves if leaf.kind == "operator")
        is_empty = any(each.kind == "series" and not each.parts for each in node.nodes())
        if is_meant or is_empty or all(leaf.text in _CONSTANTS for leaf in leaves):
            return False
        value = self._summands.get(id(node), self.value)
        matrices = [s.factor for each in value.expressions for s in each._summands if s.has_operator]
        return all(_is_identity(matrix) for matrix in matrices) and not any(n.kind == "matrix" for n in node.nodes())

    def _value(self, node: Node) -> Quantity:
        _progress.checkpoint()
        token, parts = node.token, node.parts
        match node.kind:
            case "number":
                return self._checked(token, Quantity.of, complex(decimal(token.text)))
            case "name":
                return self._named(token)
            case "operator" | "matrix":
                self._check_spelling(token)
                return self._constant(self._layout.matrix(self.written, token))
            case "beyond":
                return _ZERO
            case "series" | "tensor":
                is_sum = not (node.kind == "tensor" or token.text.startswith("prod"))
                join = partial(self._checked, token, Quantity.__add__ if is_sum else Quantity.__mul__)
                return reduce(join, map(self._value, parts)) if parts else _ZERO if is_sum else _ONE
            case "unknown":
                self._fail(token, NewNames([self.written]).refusal(self.written, token))
            case "adjoints":
                self._fail(token, _ADJOINTS)
            case "signed" | "bracket":
                value = self._value(parts[0])
                return value * Quantity.of(-1 + 0j) if token.text.count("-") % 2 else value
            case "sum":
                return self._sum(node)
            case "product":
                return self._product(node)
            case "dagger" if parts[0].kind == "number":
                self._fail(token, "this is the adjoint of a number; put it before the power, as in a†^2")
            case "dagger" if parts[0].kind == "operator" and parts[0].token.text.startswith("n_"):
                self._fail(token, "a number operator is its own adjoint; write n*a† for a product")
            case "dagger":
                return self._value(parts[0]).adjoint()
            case "power":
                return self._power(token, *parts)
            case "root" if parts[0].kind == "number" and parts[0].token.text[-1] in "ij":
                self._fail(token, "the i could be under the root or after it; write as in sqrt(3)*i")
            case "root" | "bars":
                return self._function(token, "sqrt" if node.kind == "root" else "abs", self._value(parts[0]))
            case "call" if token.text == "pulse" and parts[0].kind == "bracket":
                return self._pulse(token, [self._value(part) for part in parts[0].parts])
            case "call":
                return self._function(token, token.text, self._value(parts[0]))
            case "mean":
                return self._mean(token, self._value(parts[0]), 0.0)
            case "delayed" if self._is_observable:
                self._fail(token, "an observable is of the present state; leave the delay out")
            case "delayed":
                return self._mean(parts[0].token, self._value(parts[0].parts[0]), self._delay(parts[1]))
        for part in parts:
            self._value(part)
        self.written.fault(node)

    def _checked(self, token: Token, compute: Callable[..., Quantity], *arguments: Any) -> Quantity:
        try:
            value = compute(*arguments)
        except ValueError as error:
            self._fail(token, str(error).replace("mean(A + B) for mean(A) + mean(B)", "<A + B> for <A> + <B>"))
        if not value.is_finite:
            self._fail(token, "the result is too large to be finite, or has no value; use other numbers")
        return value

    def _constant(self, matrix: sparse.csr_array) -> Quantity:
        return Quantity.of(Expression([Summand((), matrix)], Space(self._layout.size, self._layout.dims)))

    def _named(self, token: Token) -> Quantity:
        known = _CONSTANTS | dict(self.written.parameters)
        if token.text not in (*known, "t", *FUNCTIONS, "pulse"):
            fix = f"give it a value in parameters, as in {token.text[:60]} = 1, or leave out the subscript"
            self._fail(token, f"unknown name {quote(token.text)}; {fix}")
        if token.text not in (*known, "t"):
            self._fail(token, f"a function needs brackets, as in {token.text}(t) or {token.text}(t)^2")
        return Quantity.of(complex(known[token.text]) if token.text in known else TIME)

    def _check_spelling(self, token: Token) -> None:
        """Refuse a string in small letters whose i could be a qubit's identity or √−1."""
        text = self.written.text
        word = text[token.start : token.start + len(token.text)]
        if token.kind == "matrix" or word.upper() != token.text or not word.startswith(("i", "pi")):
            return
        if word == "im":
            self._fail(token, "'im' could mean i or IM; write one of those")
        # In zz + ix, the first string shows the length.
        if not (word.islower() and re.search(rf"(?<![A-Za-z])(?!i|pi)[IXYZPMixyzpm]{{{len(word)}}}(?![A-Za-z])", text)):
            factor = "i" if word[0] == "i" else "pi"
            product = f"{factor}*{word.removeprefix(factor).upper()}"
            self._fail(token, f"{quote(word)} could mean {product} or {word.upper()}; write one of those")

    def _sum(self, node: Node) -> Quantity:
        first = node.parts[0]
        total = self._summands[id(first)] = self._value(first)
        # After several terms, h.c. could be of them all or of the last. If none is Hermitian, each needs it.
        earlier: list[Quantity] = []
        for before, part in itertools.pairwise(node.parts):
            is_adjoints = part.kind == "signed" and part.parts[0].kind == "adjoints"
            if is_adjoints and not any(map(_is_hermitian, earlier)):
                value, earlier = total.adjoint() * Quantity.of(complex((-1) ** part.token.text.count("-"))), []
            else:
                value = self._value(part)
                earlier += [self._summands[id(before)], total]
            self._summands[id(part)] = value
            total = self._checked(part.token, Quantity.__add__, total, value)
        return total

    def _product(self, node: Node) -> Quantity:
        if len(node.parts) > _FACTORS:
            self._fail(node.token, f"this product has {len(node.parts):,} factors, past the limit of {_FACTORS}")
        value = last = self._value(node.parts[0])
        for k, part in enumerate(node.parts[1:], start=1):
            factor = self._value(part.parts[0])
            if part.is_implied or part.token.text == "@":
                self._check_implied(node, k, value, last, factor)
            elif (
                not factor.expressions
                and "e" not in self.written.parameters
                and (doubt := doubtful_factor(node, k, self.written.text))
            ):
                self._fail(part.token, doubt)
            if part.token.text != "/":
                value = self._checked(part.token, Quantity.__mul__, value, factor)
            elif factor.expressions or factor.number == 0:
                self._fail(
                    part.token, "this is no divisor; divide only by a number that is not zero, or by a function of t"
                )
            elif factor.number is None:
                value *= Quantity.of(Formula("power", (factor.formula, fixed(-1.0))))
            else:
                value = self._checked(part.token, Quantity.__truediv__, value, factor.number)
            last = factor
        return value

    def _check_implied(self, product: Node, k: int, value: Quantity, last: Quantity, factor: Quantity) -> None:
        token, text = product.parts[k].token, self.written.text
        before = text[: token.start].rstrip(" ")
        if not factor.expressions and (doubt := doubtful_factor(product, k, text)):
            self._fail(token, doubt)
        if token.text == "(" and not factor.expressions:
            if last.has_operator:
                fix = "write X0 for a site, <Z>(t - 1) for a delayed mean, or * to multiply"
                self._fail(token, f"this bracket could hold a site's number, a time or a factor; {fix}")
            if last.has_mean:
                self._fail(token, _DELAY)
            if re.match(r"\( *+t\b", text[token.start :]) and re.search(rf"{NAME}$", before[-40:]):
                self._fail(
                    token, "a parameter is a number, not a function; write * to multiply, or step(t - 1) for a step"
                )
        if value.has_operator and before.endswith("\n"):
            self._fail(token, "this line could be a term or a factor; start it with a + or a *")
        has_strings = _has_string(product.parts[k]) and any(map(_has_string, product.parts[:k]))
        if has_strings and not before.endswith("†") and not self._is_population(product.parts[k - 1 : k + 1]):
            self._fail(
                token,
                "strings side by side cannot be multiplied, as they could be on the same qubits or on others; "
                "write XY for X ⊗ Y, X*Y for the product, a + between terms, or one operator a line",
            )

    def _is_population(self, pair: tuple[Node, ...]) -> bool:
        """Whether two strings side by side are the σ+σ− or σ−σ+ of one qubit."""
        tokens = [part.unsigned.token for part in pair]
        is_spelt_out = all(self.written.text[token.start] in "σs" for token in tokens)
        return is_spelt_out and {token.text for token in tokens} == {"P", "M"} and not self._seems_exchange

    @cached_property
    def _seems_exchange(self) -> bool:
        """Whether σ+σ− comes with σ−σ+ or with h.c., as it does between two qubits."""
        words = "".join(t.text if t.kind in ("operator", "adjoints") else " " for t in self.written.tokens)
        return {"PM", "MP"} <= set(words.split()) or bool(re.search(r"(?:PM|MP) ++[hHc]\.", words))

    def _power(self, token: Token, lower: Node, upper: Node) -> Quantity:
        if lower.kind == "operator" and len(lower.token.text) == 1 and lower.token.text.isupper():
            self._fail(token, "this could be a power or a site; write Z1 for site 1, or Z*Z for the square")
        is_modulus = lower.kind == "bars" or (lower.kind == "call" and lower.token.text == "abs")
        base = self._value(lower.parts[0] if is_modulus else lower)
        if is_modulus and (base.has_operator or not base.has_mean):
            base, is_modulus = self._function(lower.token, "abs", base), False
        exponent = self._value(upper)
        if lower.kind == "name" and lower.token.text == "e" not in self.written.parameters:
            return self._function(token, "exp", exponent)
        if not base.expressions:
            return self._function(token, "power", base, exponent)
        power = None if exponent.number is None else exponent.number / (2 if is_modulus else 1)
        if power is None or power.imag or power.real % 1 or not 0 <= power.real <= _limits.OPERATOR_POWER:
            kind = "the modulus of a mean takes even powers" if is_modulus else "operators and means take whole powers"
            self._fail(token, f"this power is not allowed; {kind} from 0 to the limit of {_limits.OPERATOR_POWER}")
        if is_modulus:
            base = self._checked(token, Quantity.__mul__, base.adjoint(), base)
        one = self._constant(sparse.eye_array(self._layout.size, format="csr", dtype=complex))
        factors = [base] * int(power.real) or [one if base.has_operator else _ONE]
        return reduce(lambda total, factor: self._checked(token, Quantity.__mul__, total, factor), factors)

    def _function(self, token: Token, name: str, *arguments: Quantity) -> Quantity:
        first = arguments[0]
        if name in ("conj", "real", "imag") and not first.has_operator:
            weights = {"conj": (0, 1), "real": (0.5, 0.5), "imag": (-0.5j, 0.5j)}[name]
            halves = (
                each * Quantity.of(w + 0j) for each, w in zip((first, first.adjoint()), weights, strict=True) if w
            )
            return reduce(Quantity.__add__, halves)
        if any(argument.expressions for argument in arguments):
            fix = "write a sum of whole powers, such as 1 - A^2/2 for cos(A), or |<a>|^2"
            self._fail(token, f"{'an exponent' if name == 'power' else name} applies only to numbers and to t; {fix}")
        formula = Formula(name, tuple(argument.formula for argument in arguments))
        if any(argument.has_time for argument in arguments):
            return Quantity.of(formula)
        if name == "step":
            self._fail(token, "step takes a function of t, as in step(t - 1), which is 1 from t = 1 on")
        # Python's own functions, so that a number is the same here as in a matrix.
        function = pow if name == "power" else getattr(cmath, name, abs)
        try:
            return self._checked(token, Quantity.of, complex(function(*(a.parts[None] + 0j for a in arguments))))
        except (ArithmeticError, ValueError):
            self._fail(token, "this has no finite value; use other numbers")

    def _pulse(self, token: Token, arguments: list[Quantity]) -> Quantity:
        ends = [argument.number for argument in arguments[-2:]]
        is_of_time = len(arguments) == 2 or arguments[0].parts == {TIME: 1}
        edges = [end.real for end in ends if end is not None and not end.imag]
        if not is_of_time or len(edges) < 2 or edges[1] < edges[0]:
            self._fail(token, "a pulse takes its start and then its end, as in pulse(1, 1.5), which is 1 between them")
        on, off = (Formula("step", (joined("sum", TIME, fixed(-edge)),)) for edge in edges)
        return Quantity.of(joined("sum", on, joined("product", fixed(-1.0), off)))

    def _mean(self, token: Token, inner: Quantity, delay: float) -> Quantity:
        if inner.number == 0 and self.written.is_indexed:
            return inner
        if inner.has_time or inner.has_mean or not inner.has_operator:
            self._fail(token, "a mean is of a fixed operator; keep other factors outside, and a delay as in <Z>(t - 1)")
        return Quantity.of(mean(inner.parts[None], delay))

    def _delay(self, bracket: Node) -> float:
        argument = self._value(bracket)
        shift = argument.parts.get(None, 0j)
        if argument.expressions or argument.parts | {None: 0} != {TIME: 1, None: 0} or shift.imag:
            self._fail(bracket.token, _DELAY)
        if shift.real > 0:
            self._fail(bracket.token, f"t + {shift.real:g} is in the future; a delay must be zero or more")
        return abs(shift.real)


def _has_string(node: Node) -> bool:
    if node.kind == "operator":
        return re.fullmatch(rf"{STRING.pattern}|\|[^|>]++><[^|]++\|", node.token.text) is not None
    return node.kind == "matrix" or (node.kind != "mean" and any(map(_has_string, node.parts)))


def _is_hermitian(value: Quantity) -> bool:
    """Whether a term is its own adjoint, and not only because it is zero."""
    if not value.expressions:
        return value.number != 0
    matrices = sampled(value)[1]
    return bool(matrices.any()) and is_hermitian(matrices)


def _is_identity(matrix: sparse.csr_array) -> bool:
    diagonal = matrix.diagonal()
    return bool(diagonal[0] and (diagonal == diagonal[0]).all() and matrix.count_nonzero() == diagonal.size)
