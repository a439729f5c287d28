"""A function of time and of variables, as a tree of the few operations that typed text may hold."""

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from sbqs_lab.basics._cached import cached_property


def _step(value: Any) -> Any:
    return np.heaviside(np.real(value), 1.0)


FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    **{"sqrt": np.sqrt, "exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "tan": np.tan},
    **{"sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh, "atan": np.arctan, "abs": np.abs},
    **{"step": _step, "conj": np.conj, "real": np.real, "imag": np.imag},
}
# From the time, and the variables' values by (delay, index).
Evaluator = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class Formula:
    """A node of the tree. Its `kind` is "sum", "product", "power", one of FUNCTIONS, "time", "number" or "variable".

    The last two have a `value`: the number, or (delay, index). So has "given", whose value is the function to apply to
    its part. `place` is for whoever reports a fault in this node.
    """

    kind: str
    parts: tuple["Formula", ...] = ()
    value: Any = None
    place: Any = field(default=None, compare=False, repr=False)

    def nodes(self) -> Iterator["Formula"]:
        yield self
        for part in self.parts:
            yield from part.nodes()

    @cached_property
    def size(self) -> int:
        """The number of its nodes, each counted as often as it occurs."""
        return 1 + sum(part.size for part in self.parts)

    @cached_property
    def has_time(self) -> bool:
        return self.kind == "time" or any(part.has_time for part in self.parts)

    @cached_property
    def has_variable(self) -> bool:
        return self.kind == "variable" or any(part.has_variable for part in self.parts)

    def evaluator(self) -> Evaluator:
        """A function that computes the formula from the time and the variables, as numbers or as arrays."""
        value, parts = self.value, [part.evaluator() for part in self.parts]
        match self.kind:
            case "number":
                return lambda time, variables: value
            case "time":
                return lambda time, variables: time
            case "variable":
                return lambda time, variables: variables[value]
            case "sum" | "product":
                join = operator.add if self.kind == "sum" else operator.mul
                return lambda time, variables: reduce(join, [part(time, variables) for part in parts])
        function: Callable[..., Any] = np.power if self.kind == "power" else value or FUNCTIONS[self.kind]
        # Adding 0 turns −0j into +0j, which keeps the root of a negative number on the upper side of the cut.
        return lambda time, variables: function(*[part(time, variables) + 0 for part in parts])

    def marks(self) -> list[float]:
        """The times where a t − t₀ in the formula is zero: edges of steps and peaks of pulses, however narrow."""
        lines = (node.line() for node in self.nodes() if node.kind == "sum")
        return [float(np.real(-line[1] / line[0])) for line in lines if line and line[0]]

    def line(self) -> tuple[Any, Any] | None:
        """The pair (a, b) if the formula is a·t + b, or else None."""
        if self.kind in ("number", "time"):
            return (0.0, self.value) if self.kind == "number" else (1.0, 0.0)
        lines = [line for part in self.parts if (line := part.line())]
        if self.kind not in ("sum", "product") or len(lines) < len(self.parts):
            return None
        if self.kind == "sum":
            return sum(a for a, _ in lines), sum(b for _, b in lines)
        if sum(bool(a) for a, _ in lines) > 1:
            return None
        return reduce(lambda x, y: (x[0] * y[1] + x[1] * y[0], x[1] * y[1]), lines)


TIME = Formula("time")


def fixed(value: Any) -> Formula:
    return Formula("number", value=value)


def joined(kind: str, *parts: Formula) -> Formula:
    """A sum or a product, in which one of the same kind is spread out, so that a long one is not a deep tree."""
    spread = tuple(each for part in parts for each in (part.parts if part.kind == kind else [part]))
    return Formula(kind, spread) if spread[1:] else spread[0]


@dataclass(frozen=True)
class Signal:
    """A formula in t alone, as the coefficient of an operator."""

    formula: Formula

    def __call__(self, t: Any) -> Any:
        with np.errstate(all="ignore"):
            return self._evaluator(np.complex128(t), None) + 0j * np.real(t)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.formula,)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return self.formula.evaluator()


class RealSignal(Signal):
    """A formula in t alone that must be real, and is NaN where it is not. step(t - 1)*sqrt(t - 1) always is."""

    def __call__(self, t: Any) -> Any:
        with np.errstate(all="ignore"):
            values = self._evaluator(np.float64(np.real(t)), None) + 0.0 * np.real(t)
        if np.isnan(values).any():
            whole = super().__call__(t)
            return np.where(np.isnan(values) & (whole.imag == 0), whole.real, values)[()]
        return values


@dataclass(frozen=True)
class Formulas:
    """d names[m]/dt = rates[m]."""

    names: tuple[str, ...]
    rates: tuple[Formula, ...]

    @property
    def delays(self) -> list[float]:
        return sorted({node.value[0] for rate in self.rates for node in rate.nodes() if node.kind == "variable"} - {0})
