"""Which added variables to take: several searches, and the cheapest that they find, with any restoring terms."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from sbqs_lab.basics import _limits
from sbqs_lab.basics._polynomial import Equations, add, constant, multiply, size_of
from sbqs_lab.equations._inputs import Posed
from sbqs_lab.equations.lifting._bases import Bases
from sbqs_lab.equations.lifting._closure import Closure
from sbqs_lab.equations.lifting._coefficients import Coefficients
from sbqs_lab.equations.lifting._drift import Track, restoring_terms
from sbqs_lab.equations.lifting._path import Path
from sbqs_lab.equations.lifting._powers import ONE, Product
from sbqs_lab.equations.lifting._pre_run import PreRun

_HISTORY_POINTS = 200
# A base that the user does not divide by may be divided by if it keeps this share of its largest size.
_STEADY = 0.02
# For each waste that a factoring may have, the degrees to try.
_SEARCHES = {math.inf: (3, 4, 5, 6, _limits.EQUATION_DEGREE), 20.0: (3, 4), 4.0: (3,)}
# The embedding keeps most of the protocol's noise from parting variables and definitions, so a gain this low is free.
_HARMLESS_GAIN = 1000.0
_STRENGTHS = 3.0 ** np.arange(4)
# A dearer lifting is taken only if it saves this factor, since its gain is an estimate.
_WORTHWHILE = 1.5


class Lifting(NamedTuple):
    """The user's variables and the added ones, as products of `bases`, with their equations and their true values."""

    bases: Bases
    variables: tuple[Product, ...]
    equations: Equations
    track: Track

    @property
    def cost(self) -> float:
        """Terms × Σ|h|², where x₀ is about 0.7, and the variables' amplitudes have a norm of about 0.4."""
        sizes, degree = self.track.sizes, self.equations.degree
        per_variable, count, noise = 2.5 * math.sqrt(len(sizes)), 0.0, 0.0
        for part in self.equations.parts:
            for rate, size in zip(part.rates, sizes, strict=True):
                for m, c in rate.items():
                    h = c * size_of(m, sizes) / size * per_variable ** (len(m) - 1) * 2 ** (degree - len(m))
                    count, noise = count + 2 ** len(m), noise + part.mean_square * h * h
        return count * noise

    def gains(self) -> np.ndarray:
        return self.track.gains(self.equations, len(self.bases.formulas.names))

    def restored(self, gain: float, duration: float) -> Iterator["Lifting"]:
        """Yield the lifting with ever stronger restoring terms, from those that would just undo this gain."""
        terms = restoring_terms(self.variables, len(self.bases.formulas.names), self.track)
        for strength in (math.log(gain) / duration * _STRENGTHS).tolist() if any(terms) else ():
            rates = (add(a, multiply(constant(strength), b)) for a, b in zip(self.equations.rates, terms, strict=True))
            yield self._replace(equations=replace(self.equations, rates=tuple(rates)))


def cheapest_lifting(posed: Posed, bases: Bases, solution: PreRun) -> Lifting | None:
    """The lifting that needs the fewest swaps for a given error, which is its cost times its gain."""
    found = list(_liftings(posed, bases, solution))
    if not found and any(base.kind in ("sin", "cos", "exp") for base in bases):
        # N oscillators have N² differences, but only N phases.
        found = list(_liftings(posed, Bases(bases.formulas, posed, apart=True), solution))
    best, least = None, math.inf
    for lifting in sorted(
        {frozenset(each.variables): each for each in reversed(found)}.values(), key=attrgetter("cost")
    ):
        if best and lifting.cost * _HARMLESS_GAIN >= least:
            break
        gain = lifting.gains().max()
        stronger = lifting.restored(gain, np.ptp(posed.times)) if gain > _HARMLESS_GAIN else ()
        for each in itertools.chain([lifting], stronger):
            if best and each.cost * _HARMLESS_GAIN >= least:
                break
            swaps = each.cost * max(gain if each is lifting else each.gains().max(), _HARMLESS_GAIN)
            if not best or swaps < least / _WORTHWHILE:
                best, least = each, swaps
    return best


def _liftings(posed: Posed, bases: Bases, solution: PreRun) -> Iterator[Lifting]:
    """Yield the liftings of the two lowest degrees that each search finds."""
    start, longest = float(posed.times[0]), max(posed.formulas.delays, default=0.0)
    before = np.linspace(start - longest, start, _HISTORY_POINTS if posed.history_varies else 2)[: -1 if longest else 0]
    times, coefficients = np.append(before, solution.grid), Coefficients(bases, solution.timeline)
    values = Path(bases, start, posed.history, solution).at(times)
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
            equations = coefficients.equations(_names(posed, len(variables)), closure.polynomials(variables, degree))
            yield Lifting(bases, variables, equations, Track(times, np.array(list(map(values, variables))).T, start))


def _names(posed: Posed, count: int) -> tuple[str, ...]:
    """The user's names, and then u1, u2 and so on, or other names if those are taken."""
    own = posed.formulas.names
    stems = {name.rstrip("0123456789") for name in own if name[-1].isdigit()}
    letter = next(stem for k in itertools.count() if (stem := "u" + "_" * k) not in stems)
    return *own, *(f"{letter}{k + 1}" for k in range(count - len(own)))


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
