"""Polynomials in variables now and in the past."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import reduce

import numpy as np

from sbqs_lab.basics import _progress

# A sorted tuple of factors (delay, variable's index); a power repeats its factor.
Monomial = tuple[tuple[float, int], ...]
Polynomial = dict[Monomial, float]


@dataclass(frozen=True)
class Equations:
    """d names[m]/dt = rates[m]."""

    names: tuple[str, ...]
    rates: tuple[Polynomial, ...]

    @property
    def delays(self) -> list[float]:
        return sorted({delay for rate in self.rates for monomial in rate for delay, _ in monomial if delay})

    def gross_rates(self, sizes: np.ndarray) -> np.ndarray:
        """Each rate with every variable at its size, and nothing cancelling."""
        return np.array([sum((abs(c) * size_of(m, sizes) for m, c in rate.items()), 0.0) for rate in self.rates])

    def shifted(self, offsets: np.ndarray) -> "Equations":
        """The equations of the variables less their offsets."""
        return Equations(self.names, tuple(_shifted(rate, offsets) for rate in self.rates)) if offsets.any() else self


def _shifted(polynomial: Polynomial, offsets: np.ndarray) -> Polynomial:
    """A coefficient that cancels down to rounding error is 0, so that a fixed point stays one."""
    parts: dict[Monomial, list[float]] = defaultdict(list)
    for monomial, coefficient in _progress.stoppable(polynomial.items()):
        factors = [add(variable(k, delay), constant(float(offsets[k]))) for delay, k in monomial]
        for term, value in reduce(multiply, factors, constant(coefficient)).items():
            parts[term].append(value)
    sums = {term: math.fsum(values) for term, values in parts.items()}
    return {term: total for term, total in sums.items() if abs(total) > 5e-16 * max(map(abs, parts[term]))}


def size_of(monomial: Monomial, sizes: np.ndarray) -> float:
    return math.prod(sizes[k] for _, k in monomial)


def constant(value: float) -> Polynomial:
    return {(): value} if value else {}


def variable(index: int, delay: float = 0.0) -> Polynomial:
    return {((delay, index),): 1.0}


def add(*polynomials: Polynomial) -> Polynomial:
    total: Polynomial = defaultdict(float)
    for monomial, coefficient in itertools.chain.from_iterable(p.items() for p in polynomials):
        total[monomial] += coefficient
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


def multiply(first: Polynomial, second: Polynomial) -> Polynomial:
    return add(*({tuple(sorted(a + b)): x * y for b, y in second.items()} for a, x in first.items()))


def degree(polynomial: Polynomial) -> int:
    return max(map(len, polynomial), default=0)
