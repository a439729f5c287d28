"""What a piece of a typed operator is worth: a number or an expression for each function of t."""

import cmath
import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from sbqs_lab.basics import _limits
from sbqs_lab.basics._formula import Formula, Signal, fixed, joined
from sbqs_lab.terms._mean import Expression, Summand


class Quantity:
    """Σ f(t) × `parts`[f], where f is None for the constant part."""

    def __init__(self, pairs: Iterable[tuple[Formula | None, Any]]) -> None:
        self.parts: dict[Formula | None, Any] = {}
        for drive, part in pairs:
            if drive and drive.size > _limits.EQUATION_LENGTH:
                raise ValueError(f"a function of t expands past the limit of {_limits.EQUATION_LENGTH:,} operations")
            self.parts[drive] = self.parts[drive] + part if drive in self.parts else part
            if len(self.parts) > _limits.DRIVES:
                raise ValueError(f"this expands past the limit of {_limits.DRIVES} functions of t; use fewer")

    @classmethod
    def of(cls, value: complex | Formula | Expression) -> "Quantity":
        return cls([(value, 1 + 0j) if isinstance(value, Formula) else (None, value)])

    @property
    def expressions(self) -> list[Expression]:
        return [part for part in self.parts.values() if isinstance(part, Expression)]

    @property
    def has_operator(self) -> bool:
        return any(each._has_operator for each in self.expressions)

    @property
    def has_mean(self) -> bool:
        return any(each._has_mean for each in self.expressions)

    @property
    def has_time(self) -> bool:
        return any(self.parts)

    @property
    def number(self) -> complex | None:
        return None if self.has_time or self.expressions else self.parts[None]

    @property
    def formula(self) -> Formula:
        """The quantity as one function of t. It must hold no expressions."""
        return joined("sum", *(_scaled(drive, factor) for drive, factor in self.parts.items()))

    @property
    def is_finite(self) -> bool:
        factors = [s.factor.data if s.has_operator else s.factor for e in self.expressions for s in e._summands]
        numbers = (part for part in self.parts.values() if not isinstance(part, Expression))
        return all(map(cmath.isfinite, numbers)) and all(np.isfinite(factor).all() for factor in factors)

    def matrices(self, times: np.ndarray, state: Callable[[float], np.ndarray]) -> np.ndarray:
        """The value at each time, given the density matrix at each delay. A number stands for the identity."""
        size = self.expressions[0]._space.size
        matrices = np.zeros((times.size, size, size), dtype=complex)
        for drive, part in self.parts.items():
            total = np.zeros((size, size), dtype=complex)
            for each in part._summands if isinstance(part, Expression) else [Summand((), part)]:
                weight = math.prod((mean.matrix @ state(mean.delay)).trace() for mean in each.means)
                total += weight * (each.factor.toarray() if each.has_operator else each.factor * np.eye(size))
            with np.errstate(all="ignore"):
                matrices += np.multiply.outer(Signal(drive)(times) if drive else np.ones(times.size), total)
        return matrices

    def without_numbers(self) -> "Quantity":
        """The quantity with only the summands that hold an operator."""
        expressions = ((drive, part) for drive, part in self.parts.items() if isinstance(part, Expression))
        return Quantity(
            (drive, Expression((each for each in part._summands if each.has_operator), part._space))
            for drive, part in expressions
            if part._has_operator
        )

    def __add__(self, other: "Quantity") -> "Quantity":
        return Quantity([*self.parts.items(), *other.parts.items()])

    def __mul__(self, other: "Quantity") -> "Quantity":
        """Multiply. A sum of functions of t stays one function, which is fewer terms, and keeps (t − 10⁶)² accurate."""
        first, second = (
            Quantity.of(each.formula) if len(each.parts) > 1 and not each.expressions and rest.number is None else each
            for each, rest in ((self, other), (other, self))
        )
        pairs = itertools.product(first.parts.items(), second.parts.items())
        return Quantity((joined("product", f, g) if f and g else f or g, x * y) for (f, x), (g, y) in pairs)

    def __truediv__(self, number: complex) -> "Quantity":
        return Quantity((drive, part / number) for drive, part in self.parts.items())

    def adjoint(self) -> "Quantity":
        return Quantity(
            (drive and _conjugate(drive), part.dag() if isinstance(part, Expression) else part.conjugate())
            for drive, part in self.parts.items()
        )


def _scaled(drive: Formula | None, factor: complex) -> Formula:
    return fixed(factor) if drive is None else drive if factor == 1 else joined("product", fixed(factor), drive)


def _conjugate(formula: Formula) -> Formula:
    """The complex conjugate. A plainly real function stays the same, so that a term and its adjoint share it."""
    is_real = all(
        node.kind not in ("sqrt", "log")
        and not (node.kind == "number" and node.value.imag)
        and not (node.kind == "power" and (node.parts[1].value is None or node.parts[1].value.real % 1))
        for node in formula.nodes()
    )
    return formula if is_real else formula.parts[0] if formula.kind == "conj" else Formula("conj", (formula,))
