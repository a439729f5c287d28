"""Formulas as sums of powers of bases, such as x, 1 + x² and sin(x − y), whose derivatives are such sums again."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._formula import FUNCTIONS, TIME, Formula, Formulas, fixed, joined
from sbqs_lab.basics._polynomial import constant
from sbqs_lab.equations._inputs import Posed
from sbqs_lab.equations.lifting._forcing import derivative, substituted
from sbqs_lab.equations.lifting._powers import ONE, Product, Sum, TooLarge, combined, delayed, power, times, total

_LARGEST_EXPONENT = 1000
_HISTORY_KNOTS = 1025


class Base(NamedTuple):
    """A "variable", a function of `argument`, a "sum", which is the argument itself, or a "forcing".

    A forcing is a `formula` in t alone. It stays in the coefficients, and is never part of an added variable. Only
    equations that must not depend on t have the base "time" instead.
    """

    kind: str
    argument: tuple[tuple[Product, float], ...] = ()
    variable: int = 0
    formula: Formula = TIME


class Bases(list[Base]):
    """The bases of `formulas` found so far, with the user's variables first.

    With `apart`, sin(x − y) is written in the sines and cosines of x and of y.
    """

    def __init__(self, formulas: Formulas, posed: Posed, *, apart: bool = False) -> None:
        super().__init__(Base("variable", variable=k) for k in range(len(formulas.names)))
        self.formulas, self._posed, self._apart = formulas, posed, apart
        self._places = {base: k for k, base in enumerate(self)}
        self._base_rates: dict[tuple[float, int], Sum] = {}
        # The variables whose delayed derivative is needed, and which must therefore not jump.
        self.differentiated: set[int] = set()

    @cached_property
    def rates(self) -> list[Sum]:
        return [self._converted(rate) for rate in self.formulas.rates]

    def derivative(self, whole: Sum) -> Sum:
        return total(
            times({product: c * exponent / ONE}, power(base, -ONE, delay), self._base_rate(base, delay))
            for product, c in _progress.stoppable(whole.items())
            for (delay, base), exponent in product
        )

    def by_variables(self, whole: Sum) -> dict[Product, Sum]:
        """Each product of the bases that are not forcings, with the sum of forcings that multiplies it."""
        found: dict[Product, Sum] = defaultdict(dict)
        for product, c in whole.items():
            timed = tuple(factor for factor in product if self[factor[0][1]].kind == "forcing")
            found[tuple(factor for factor in product if factor not in timed)][timed] = c
        return dict(found)

    def text(self, whole: Sum) -> str:
        """A sum written out, as it could be typed."""
        terms = [self._product_text(product, c) for product, c in sorted(whole.items(), key=lambda term: term[1] < 0)]
        return " + ".join(terms).replace("+ -", "- ")

    def _product_text(self, product: Product, coefficient: float) -> str:
        above, below = [] if abs(coefficient) == 1 else [f"{abs(coefficient):.12g}"], list[str]()
        for (delay, index), exponent in product:
            base, time = self[index], f"t - {delay:.12g}" if delay else "t"
            name, argument = self.formulas.names[base.variable], self.text(delayed(dict(base.argument), delay))
            texts = {"variable": f"{name}({time})" if delay else name, "time": f"({time})" if delay else time}
            texts["sum"] = f"({argument})"
            if base.kind == "forcing":
                texts["forcing"] = _text(base.formula, texts["time"], is_factor=True)
            text = texts.get(base.kind, f"{base.kind}({argument})")
            if abs(exponent) != ONE:
                text += f"^{abs(exponent) / ONE:.12g}"
            (above if exponent > 0 else below).append(text)
        return ("-" if coefficient < 0 else "") + "/".join(["*".join(above) or "1", *below])

    def _converted(self, formula: Formula) -> Sum:
        _progress.checkpoint()
        try:
            found = self._convert(formula)
        except TooLarge as error:
            formula.place.fail(str(error))
        except ArithmeticError:
            formula.place.fail("this is not a finite real number")
        if not all(map(math.isfinite, found.values())):
            formula.place.fail("this number is too large; rescale the equation")
        return found

    def _convert(self, formula: Formula) -> Sum:
        parts = formula.parts
        match formula.kind:
            case "number":
                return constant(formula.value)
            case "variable":
                return power(formula.value[1], delay=formula.value[0])
            case "time":
                return self._base(Base("time"))
            case "given":
                return self._forcing(formula.value.formula)
            case "step":
                formula.place.fail("a step has no polynomial form, which this method needs for t too; use tanh")
            case "sum":
                return total(map(self._converted, parts))
            case "product":
                return times(*map(self._converted, parts))
            case "sqrt":
                return self._raised(parts[0], 0.5, formula)
            case "power" if parts[1].kind == "number":
                return self._raised(parts[0], parts[1].value, formula)
            case "power":
                return self._function(
                    "exp", times(self._converted(parts[1]), self._function("log", self._converted(parts[0])))
                )
            case "abs":
                return self._raised(Formula("power", (parts[0], fixed(2.0)), place=formula.place), 0.5, formula)
            case "tan":
                cosine = self._raised(Formula("cos", parts, place=formula.place), -1, formula)
                return times(self._function("sin", self._converted(parts[0])), cosine)
        return self._function(formula.kind, self._converted(parts[0]))

    def _raised(self, formula: Formula, exponent: float, origin: Formula) -> Sum:
        """A formula raised to a power. Only a whole power goes inside a product: (xy)^½ is defined where x^½ is not."""
        is_whole = not exponent % 1
        if abs(exponent) > _LARGEST_EXPONENT:
            origin.place.fail(f"the power is past the limit of {_LARGEST_EXPONENT:,}; use a smaller one")
        if is_whole and exponent < 0 and formula.kind == "product":
            return times(*(self._raised(part, exponent, origin) for part in formula.parts))
        if is_whole and exponent < 0 and formula.kind == "power" and formula.parts[1].kind == "number":
            return self._raised(formula.parts[0], exponent * formula.parts[1].value, origin)
        whole = self._converted(formula)
        if is_whole and 0 <= exponent <= _limits.EQUATION_DEGREE:
            return times(*[whole] * int(exponent))
        return self._power(whole, exponent)

    def _power(self, whole: Sum, exponent: float) -> Sum:
        if not any(whole):
            return constant(_finite(np.power, whole.get((), 0.0), exponent))
        (product, coefficient), *others = whole.items()
        if others or (exponent % 1 and not (coefficient > 0 and [e for _, e in product] == [ONE])):
            ((product, coefficient),) = self._of("sum", whole).items()
        return {tuple((key, round(e * exponent)) for key, e in product if round(e * exponent)): coefficient**exponent}

    def _function(self, kind: str, argument: Sum) -> Sum:
        if not any(argument):
            return constant(_finite(FUNCTIONS[kind], argument.get((), 0.0)))
        if list(by_variables := self.by_variables(argument)) == [()]:
            return self._forcing(Formula(kind, (self.formula_of(by_variables[()]),)))
        groups: dict[Any, Sum] = defaultdict(dict)
        for product in sorted(filter(None, argument)):
            group: Any = product if self._apart else frozenset(delay for (delay, _), _ in product)
            if not self._apart and all(self._stands_apart(index) for (_, index), _ in product):
                group = "forcing"
            groups[group][product] = argument[product]
        first, *others = groups.values()
        if others and kind in ("exp", "sin", "cos"):
            # By the addition theorems, each function is of one delay, or of t alone.
            rest = {product: c for product, c in argument.items() if product not in first}
            if () in rest and not self._apart:
                first, rest = first | {(): rest[()]}, {product: c for product, c in rest.items() if product}
            if kind == "exp":
                return times(self._function(kind, first), self._function(kind, rest))
            sine, cosine = (self._function(each, rest) for each in ("sin", "cos"))
            partners = (cosine, sine) if kind == "sin" else (times(constant(-1.0), sine), cosine)
            return total(times(self._function(f, first), g) for f, g in zip(("sin", "cos"), partners, strict=True))
        if kind in ("sin", "cos", "tanh", "sinh", "cosh", "atan") and first[min(first)] < 0:
            return times(constant(1.0 if kind[:3] == "cos" else -1.0), self._of(kind, times(constant(-1.0), argument)))
        return self._of(kind, argument)

    def _stands_apart(self, index: int) -> bool:
        """Whether this is a forcing to take out of a sine or exponential. A steady drift, as in sin(x − t), stays."""
        return self[index].kind == "forcing" and not self[index].formula.line()

    def formula_of(self, whole: Sum) -> Formula:
        """A sum of forcings as one formula."""

        def factor(delay: float, index: int, exponent: int) -> Formula:
            formula = self[index].formula
            formula = substituted(formula, {TIME: joined("sum", TIME, fixed(-delay))}) if delay else formula
            return formula if exponent == ONE else Formula("power", (formula, fixed(exponent / ONE)))

        factors = ((*[fixed(c)] * (c != 1 or not p), *(factor(*key, e) for key, e in p)) for p, c in whole.items())
        return joined("sum", *(joined("product", *each) for each in factors))

    def _forcing(self, formula: Formula, delay: float = 0.0) -> Sum:
        """The base for a formula in t alone, without any number that multiplies it."""
        factors = formula.parts if formula.kind == "product" else (formula,)
        timed = [factor for factor in factors if factor.has_time]
        scale = constant(math.prod(factor.value for factor in factors if not factor.has_time))
        return times(scale, self._base(Base("forcing", formula=joined("product", *timed)), delay)) if timed else scale

    def _history_slope(self, index: int) -> Formula:
        """The derivative of a variable's history, by a spline through it."""
        times, rows = self._history_samples
        return Formula("given", (TIME,), make_interp_spline(times, rows[:, index], k=5).derivative())

    @cached_property
    def _history_samples(self) -> tuple[np.ndarray, np.ndarray]:
        start = self._posed.times[0]
        times = np.linspace(start - max(self.formulas.delays), start, _HISTORY_KNOTS)
        return times, np.array([self._posed.history(time) for time in _progress.stoppable(times.tolist())])

    def _of(self, kind: str, argument: Sum) -> Sum:
        """The base for a function of this argument. f(x(t − 1)) is the base f(x), delayed."""
        shift = min(delay for product in argument for (delay, _), _ in product)
        return self._base(Base(kind, tuple(sorted(delayed(argument, -shift).items()))), shift)

    def _base(self, base: Base, delay: float = 0.0) -> Sum:
        if self._places.setdefault(base, len(self)) == len(self):
            self.append(base)
        return power(self._places[base], delay=delay)

    def _base_rate(self, index: int, delay: float) -> Sum:
        if (delay, index) not in self._base_rates:
            self._base_rates[delay, index] = self._differentiated(index, delay)
        return self._base_rates[delay, index]

    def _differentiated(self, index: int, delay: float) -> Sum:
        kind, argument = self[index].kind, dict(self[index].argument)
        if kind == "variable" and delay:
            self.differentiated.add(index)
            # A delayed variable follows its history until one delay after the start, and its equation from then on.
            started = Formula("step", (joined("sum", TIME, fixed(-float(self._posed.times[0]))),))
            running = times(self._forcing(started, delay), delayed(self.rates[index], delay))
            if not self._posed.history_varies:
                return running
            before = joined("sum", fixed(1.0), joined("product", fixed(-1.0), started))
            return total([running, self._forcing(joined("product", before, self._history_slope(index)), delay)])
        if kind == "forcing":
            return self._forcing(derivative(self[index].formula), delay)
        if not argument:
            return self.rates[index] if kind == "variable" else constant(float(kind == "time"))
        varying, *others = filter(None, delayed(argument, delay))
        if kind == "sum" and not others and all(self[k].kind == "exp" for (_, k), _ in varying):
            # s = c + exp(a) has s′ = (s − c)a′, so a sigmoid needs no variable for its exponential.
            growth = times({combined((), varying, -1): 1.0}, self.derivative({varying: 1.0}))
            return times(total([power(index, delay=delay), constant(-argument.get((), 0.0))]), growth)
        match kind:
            case "sin" | "cos" | "sinh" | "cosh":
                partner = {"sin": "cos", "cos": "sin"}[kind[:3]] + kind[3:]
                slope = times(constant(-1.0 if kind == "cos" else 1.0), self._of(partner, argument))
            case "tanh":
                slope = total([constant(1.0), times(constant(-1.0), power(index, 2 * ONE))])
            case "log" | "atan":
                slope = self._power(
                    argument if kind == "log" else total([constant(1.0), times(argument, argument)]), -1
                )
            case _:
                slope = power(index) if kind == "exp" else constant(1.0)
        return times(delayed(slope, delay), self.derivative(delayed(argument, delay)))


def _text(formula: Formula, time: str, is_factor: bool = False) -> str:
    """A formula in t alone, as it could be typed."""
    if not formula.parts:
        return time if formula.kind == "time" else f"{formula.value:.12g}"
    parts = [_text(part, time, formula.kind in ("product", "power")) for part in formula.parts]
    if formula.kind == "power":
        simple = (part.kind not in ("product", "power") for part in formula.parts)
        return "^".join(text if is_simple else f"({text})" for text, is_simple in zip(parts, simple, strict=True))
    if formula.kind == "sum":
        return ("({})" if is_factor else "{}").format(" + ".join(parts).replace("+ -", "- "))
    return "*".join(parts).replace("-1*", "-") if formula.kind == "product" else f"{formula.kind}({parts[0]})"


def _finite(function: Any, *arguments: float) -> float:
    with np.errstate(all="raise", under="ignore"):
        return float(function(*arguments))
