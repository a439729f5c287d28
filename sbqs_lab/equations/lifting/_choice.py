"""Which added variables to take: several searches, and the cheapest that they find."""

import itertools
import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from sbqs_lab.basics import _limits
from sbqs_lab.basics._polynomial import Polynomial, size_of
from sbqs_lab.equations._inputs import Posed
from sbqs_lab.equations.lifting._bases import Bases
from sbqs_lab.equations.lifting._closure import Closure
from sbqs_lab.equations.lifting._path import Path
from sbqs_lab.equations.lifting._powers import ONE, Product
from sbqs_lab.equations.lifting._pre_run import PreRun

_HISTORY_POINTS = 200
# A base that the user does not divide by may be divided by if it keeps this share of its largest size.
_STEADY = 0.02
# For each waste that a factoring may have, the degrees to try.
_SEARCHES = {math.inf: (3, 4, 5, 6, _limits.EQUATION_DEGREE), 20.0: (3, 4), 4.0: (3,)}


class Lifting(NamedTuple):
    """The user's variables and the added ones, as products of `bases`, and their rates as polynomials in them all."""

    cost: float
    bases: Bases
    variables: tuple[Product, ...]
    rates: tuple[Polynomial, ...]


def cheapest_lifting(posed: Posed, bases: Bases, solution: PreRun, times: np.ndarray) -> Lifting | None:
    found = list(_liftings(posed, bases, solution, times))
    if not found and any(base.kind in ("sin", "cos", "exp") for base in bases):
        # N oscillators have N² differences, but only N phases.
        apart = Bases(posed.formulas, apart=True, history_varies=posed.history_varies)
        found = list(_liftings(posed, apart, solution, times))
    return min(found, key=lambda lifting: lifting.cost, default=None)


def _liftings(posed: Posed, bases: Bases, solution: PreRun, times: np.ndarray) -> Iterator[Lifting]:
    """Yield the liftings of the two lowest degrees that each search finds."""
    start, longest = float(times[0]), max(posed.formulas.delays, default=0.0)
    before = np.linspace(start - longest, start, _HISTORY_POINTS if posed.history_varies else 2)[: -1 if longest else 0]
    values = Path(bases, start, posed.history, solution).at(np.append(before, times))
    products = [product for rate in bases.rates for product in rate]
    is_singular = {base for product in products for (_, base), e in product if e < 0 or e % ONE}

    @cache
    def is_usable(product: Product) -> bool:
        for key, exponent in product:
            if exponent < 0 and key[1] not in is_singular and not _must_divide(bases, key[1]):
                path = values(((key, ONE),))
                if not (path * np.sign(path[0]) > _STEADY * np.abs(path).max()).all():
                    return False
        return bool(np.isfinite(values(product)[before.size :]).all())

    @cache
    def size(product: Product) -> float:
        return float(np.fmax.reduce(np.abs(values(product)))) or 1.0

    for waste, degrees in _SEARCHES.items():
        closure, most = Closure(bases, is_usable, size, waste), min(3 * len(bases) + 4, _limits.ADDED_VARIABLES)
        searches = ((degree, closure.search(degree, most)) for degree in degrees)
        for degree, variables in itertools.islice(((d, found) for d, found in searches if found), 2):
            rates = closure.polynomials(variables, degree)
            yield Lifting(_cost(rates, np.array(list(map(size, variables)))), bases, variables, rates)


def _must_divide(bases: Bases, index: int) -> bool:
    """Whether the rates may divide by this base anyway: it is a sum, or lies under a logarithm, root or division."""
    under_logs = (
        product for base in bases if base.kind == "log" and not base.argument[1:] for product, _ in base.argument
    )
    in_arguments = (factor for base in bases for product, _ in base.argument for factor in product)
    return (
        bases[index].kind == "sum"
        or any(key[1] == index for product in under_logs for key, _ in product)
        or any(key[1] == index and (exponent < 0 or exponent % ONE) for key, exponent in in_arguments)
    )


def _cost(rates: tuple[Polynomial, ...], sizes: np.ndarray) -> float:
    """Terms × Σ|h|², where each variable's amplitude is a share of about 0.15 of the state."""
    gain, count, noise = 7 * math.sqrt(len(sizes)), 0.0, 0.0
    for rate, size in zip(rates, sizes, strict=True):
        for monomial, c in rate.items():
            count += 2 ** (len(monomial) / 2)
            noise += (c * size_of(monomial, sizes) / size * gain ** (len(monomial) - 1)) ** 2
    return count * noise
