"""Polynomials in any factors that can be sorted: variables now and in the past, means, or the numbers of traces."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import reduce
from itertools import starmap
from typing import Any, NamedTuple, TypeVar

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._cached import cached_property

Factor = TypeVar("Factor", bound=Any)
# Each coefficient stands under the sorted tuple of its factors, in which a power repeats its factor.
PolynomialIn = dict[tuple[Factor, ...], Any]
# In classical equations a factor is (delay, variable's index).
Monomial = tuple[tuple[float, int], ...]
Polynomial = dict[Monomial, float]


class Sums:
    """Sums of numbers or of matrices by key, without those that cancel.

    A sum has cancelled if it is no more than `rounding` times its largest part. Before a key is added, `check` is told
    how many keys and how many entries there would then be, and may refuse.
    """

    def __init__(self, rounding: float = 0.0, check: Callable[[int, int], None] | None = None) -> None:
        self._rounding, self._check, self._entries = rounding, check, 0
        self._totals: dict[Any, Any] = {}
        self._largest: dict[Any, float] = {}

    def add(self, key: Hashable, value: Any) -> None:
        if self._check and key not in self._totals:
            self._entries += getattr(value, "size", 1)
            self._check(len(self._totals) + 1, self._entries)
        self._totals[key] = self._totals.get(key, 0) + value
        if self._rounding:
            self._largest[key] = max(self._largest.get(key, 0.0), _magnitude(value))

    def totals(self) -> dict[Any, Any]:
        sums = self._totals.items()
        if not self._rounding:
            return {key: total for key, total in sums if _magnitude(total)}
        return {key: total for key, total in sums if _magnitude(total) > self._rounding * self._largest[key]}


class Forced(NamedTuple):
    """Rates that a function of time multiplies. `mean` and `mean_square` are those of its size over the run."""

    rates: tuple[Polynomial, ...]
    drive: Any = None
    mean: float = 1.0
    mean_square: float = 1.0


@dataclass(frozen=True)
class Equations:
    """d names[m]/dt = rates[m], plus drive(t) × rates[m] for each of `forced`."""

    names: tuple[str, ...]
    rates: tuple[Polynomial, ...]
    forced: tuple[Forced, ...] = ()
    # If some variables stand for functions of others, the degree to which the embedding raises every monomial.
    even_degree: int = 0

    @property
    def parts(self) -> tuple[Forced, ...]:
        """The rates with no drive, and then the forced ones."""
        return Forced(self.rates), *self.forced

    def monomials(self, index: int | None = None) -> list[Monomial]:
        """The monomials in one variable's rate or, by default, in all."""
        rates = (rate for part in self.parts for m, rate in enumerate(part.rates) if index in (m, None))
        return list(dict.fromkeys(monomial for rate in rates for monomial in rate))

    @property
    def degree(self) -> int:
        return max(map(len, self.monomials()), default=0)

    @cached_property
    def gross(self) -> tuple[Polynomial, ...]:
        """The rates with each coefficient at its mean size, so that nothing cancels."""
        sized = [[{m: part.mean * abs(c) for m, c in rate.items()} for rate in part.rates] for part in self.parts]
        return tuple(add(*each) for each in zip(*sized, strict=True))

    def changed(self, change: Callable[[int, Polynomial], Polynomial]) -> "Equations":
        """The equations with each polynomial replaced, by a function of its variable's index and itself."""
        first, *forced = (part._replace(rates=tuple(starmap(change, enumerate(part.rates)))) for part in self.parts)
        return replace(self, rates=first.rates, forced=tuple(forced))

    @property
    def delays(self) -> list[float]:
        return sorted({delay for monomial in self.monomials() for delay, _ in monomial if delay})

    def gross_rates(self, sizes: np.ndarray) -> np.ndarray:
        """Each rate with every variable at its size, and nothing cancelling."""
        return np.array([sum((c * size_of(m, sizes) for m, c in rate.items()), 0.0) for rate in self.gross])

    def shifted(self, offsets: np.ndarray) -> "Equations":
        """The equations of the variables less their offsets."""
        return self.changed(lambda _, rate: _shifted(rate, offsets)) if offsets.any() else self


def _shifted(polynomial: Polynomial, offsets: np.ndarray) -> Polynomial:
    """Put x + offset for each x. What cancels down to rounding error is 0, so that a fixed point stays one."""
    parts: dict[Monomial, list[float]] = defaultdict(list)
    for monomial, coefficient in _progress.stoppable(polynomial.items()):
        factors = [add(variable(k, delay), constant(float(offsets[k]))) for delay, k in monomial]
        for term, value in reduce(multiply, factors, constant(coefficient)).items():
            parts[term].append(value)
    sums = {term: math.fsum(values) for term, values in parts.items()}
    return {term: total for term, total in sums.items() if abs(total) > 5e-16 * max(map(abs, parts[term]))}


def size_of(monomial: Monomial, sizes: np.ndarray) -> float:
    return math.prod(sizes[k] for _, k in monomial)


def constant(value: float) -> PolynomialIn[Any]:
    return {(): value} if value else {}


def variable(index: int, delay: float = 0.0) -> Polynomial:
    return {((delay, index),): 1.0}


def add(*polynomials: PolynomialIn[Factor]) -> PolynomialIn[Factor]:
    sums = Sums()
    for polynomial in polynomials:
        for monomial, coefficient in polynomial.items():
            sums.add(monomial, coefficient)
    return sums.totals()


def multiply(
    first: PolynomialIn[Factor], second: PolynomialIn[Factor], new_sums: Callable[[], Sums] = Sums
) -> PolynomialIn[Factor]:
    sums = new_sums()
    for a, x in _progress.stoppable(first.items()):
        for b, y in second.items():
            sums.add(tuple(sorted(a + b)), x * y)
    return sums.totals()


def _magnitude(value: Any) -> float:
    return float(np.abs(value).max() if isinstance(value, np.ndarray) else abs(value))
