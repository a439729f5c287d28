"""Sums of products of real powers. Each power is of a base, now or a delay ago."""

import itertools
from collections.abc import Iterable

from sbqs_lab.basics import _limits
from sbqs_lab.basics._polynomial import add, constant

# Exponents are whole numbers of 1/ONE, so that decimals and small fractions add up exactly.
ONE = 720720 * 10**7
# Sorted factors: (delay, the base's index), and the exponent.
Product = tuple[tuple[tuple[float, int], int], ...]
Sum = dict[Product, float]


class TooLarge(ValueError):
    def __init__(self) -> None:
        super().__init__(f"this expands past the limit of {_limits.EQUATION_MONOMIALS} monomials")


def power(base: int, exponent: int = ONE, delay: float = 0.0) -> Sum:
    return {(((delay, base), exponent),) if exponent else (): 1.0}


def combined(first: Product, second: Product, sign: int = 1) -> Product:
    """Multiply two products or, with a sign of −1, divide the first by the second."""
    exponents = dict(first)
    for key, exponent in second:
        exponents[key] = exponents.get(key, 0) + sign * exponent
    return tuple(sorted(item for item in exponents.items() if item[1]))


def total(sums: Iterable[Sum]) -> Sum:
    if len(found := add(*sums)) > _limits.EQUATION_MONOMIALS:
        raise TooLarge
    return found


def times(*factors: Sum) -> Sum:
    found = constant(1.0)
    for factor in factors:
        if len(found) * len(factor) > 20 * _limits.EQUATION_MONOMIALS:
            raise TooLarge
        found = total({combined(a, b): x * y for b, y in factor.items()} for a, x in found.items())
    return found


def delayed(whole: Sum, shift: float) -> Sum:
    def later(delay: float) -> float:
        return float(f"{delay + shift:.14g}") if delay and shift else delay + shift

    return {tuple(sorted(((later(d), base), e) for (d, base), e in product)): c for product, c in whole.items()}


def by_delay(product: Product) -> dict[float, Product]:
    """The factors at each delay, as they would be now."""
    groups = itertools.groupby(product, lambda factor: factor[0][0])
    return {delay: tuple(((0.0, base), exponent) for (_, base), exponent in group) for delay, group in groups}
