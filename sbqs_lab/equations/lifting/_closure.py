"""The search for a few products of powers, as added variables, in which every rate is a polynomial of low degree.

Each further degree multiplies the embedding's Σ|h|² by tens, while a further variable mostly adds terms.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache

from sbqs_lab.basics import _progress
from sbqs_lab.basics._polynomial import Monomial
from sbqs_lab.equations.lifting._bases import Bases
from sbqs_lab.equations.lifting._powers import ONE, Product, Sum, TooLarge, by_delay, combined

# A search that needs more factorings than this is given up; it takes about a second.
_MOST_WORK = 150_000


class _GivenUp(Exception):
    pass


class Closure:
    """One search for added variables. `is_usable` says if a product stays finite and moderate along the solution.

    `size` is a product's largest value there. The embedding pays for each factor at its largest, so S · 1/(K + S) may
    cost far more than S/(K + S) does as one variable. A factoring counts only if that ratio is at most `waste`.
    """

    def __init__(
        self, bases: Bases, is_usable: Callable[[Product], bool], size: Callable[[Product], float], waste: float
    ) -> None:
        self._bases, self._is_usable, self._size, self._waste = bases, is_usable, size, waste
        # The products in a variable's rate, each with its coefficient.
        self.rate: Callable[[Product], dict[Product, Sum]] = cache(
            lambda p: bases.by_variables(bases.derivative({p: 1}))
        )
        self._factorings: dict[tuple[Product, tuple[Product, ...], int], tuple[Product, ...] | None] = {}
        self._work = 0.0

    def own(self) -> tuple[Product, ...]:
        return tuple((((0.0, k), ONE),) for k in range(len(self._bases.formulas.names)))

    def search(self, degree: int, most: int) -> tuple[Product, ...] | None:
        """The user's variables and up to `most` more, each the one that leaves the least to do. None if that fails."""
        variables, self._work = self.own(), 0.0
        try:
            unmet = self._unmet([product for each in variables for product in self.rate(each)], variables, degree)
            while unmet and len(variables) < len(self.own()) + most:
                trials = list(self._trials(min(unmet, key=_complexity), unmet, variables, degree))
                if not trials:
                    return None
                variables, unmet = min(trials, key=lambda trial: (len(trial[1]), _complexity(trial[0][-1])))
        except (_GivenUp, TooLarge):
            return None
        return None if unmet else self._pruned(variables, degree)

    def polynomials(self, variables: tuple[Product, ...], degree: int) -> list[dict[Monomial, Sum]]:
        def monomial(product: Product) -> Monomial:
            return tuple(sorted((d, variables.index(f)) for d, f in self._factored(product, variables, degree) or ()))

        self._work = -math.inf
        return [{monomial(p): c for p, c in self.rate(variable).items()} for variable in variables]

    def _trials(
        self, target: Product, unmet: list[Product], variables: tuple[Product, ...], degree: int
    ) -> Iterator[tuple[tuple[Product, ...], list[Product]]]:
        for candidate in dict.fromkeys(c for part in by_delay(target).values() for c in _candidates(part, variables)):
            _progress.checkpoint()
            if candidate and candidate not in variables and self._is_usable(candidate):
                more = (*variables, candidate)
                if self._cost(target, more, degree) < self._cost(target, variables, degree) or len(candidate) == 1:
                    try:
                        yield more, self._unmet([*unmet, *self.rate(candidate)], more, degree)
                    except TooLarge:
                        continue

    def _pruned(self, variables: tuple[Product, ...], degree: int) -> tuple[Product, ...]:
        """Drop each added variable that later choices have made needless."""
        self._work = -math.inf
        for variable in variables[len(self.own()) :]:
            fewer = tuple(each for each in variables if each != variable)
            if not any(self._factored(p, fewer, degree) is None for each in fewer for p in self.rate(each)):
                variables = fewer
        return variables

    def _unmet(self, products: list[Product], variables: tuple[Product, ...], degree: int) -> list[Product]:
        return [each for each in dict.fromkeys(products) if self._factored(each, variables, degree) is None]

    def _cost(self, product: Product, variables: tuple[Product, ...], degree: int) -> int:
        found = [self._fewest(part, variables, degree) for part in by_delay(product).values()]
        return sum(degree + 1 if factors is None else len(factors) for factors in found)

    def _factored(
        self, product: Product, variables: tuple[Product, ...], most: int
    ) -> list[tuple[float, Product]] | None:
        factors: list[tuple[float, Product]] = []
        for delay, part in by_delay(product).items():
            if (found := self._fewest(part, variables, most - len(factors))) is None:
                return None
            factors += [(delay, each) for each in found]
        return factors

    def _fewest(self, part: Product, variables: tuple[Product, ...], most: int) -> tuple[Product, ...] | None:
        within = _within(part, variables)
        found = filter(None, (self._factors(part, within, count) for count in range(1, most + 1)))
        return next((each for each in found if not self._sizes(each) > self._waste * self._size(part)), None)

    def _sizes(self, factors: tuple[Product, ...]) -> float:
        return math.prod(map(self._size, factors))

    def _factors(self, part: Product, within: tuple[Product, ...], count: int) -> tuple[Product, ...] | None:
        if count == 1 or not part:
            return (part,) if part in within else None
        if (part, within, count) not in self._factorings:
            self._work += len(within)
            if self._work > _MOST_WORK:
                raise _GivenUp
            # Some factor must have the first base, with an exponent of the same sign.
            key, exponent = part[0]
            firsts = (each for each in within if dict(each).get(key, 0) * exponent > 0)
            found = ((f, *rest) for f in firsts if (rest := self._factors(combined(part, f, -1), within, count - 1)))
            self._factorings[part, within, count] = min(found, key=self._sizes, default=None)
        return self._factorings[part, within, count]


def _within(part: Product, variables: tuple[Product, ...]) -> tuple[Product, ...]:
    """The variables that have no bases other than those of `part`."""
    keys = {key for key, _ in part}
    return tuple(each for each in variables if all(key in keys for key, _ in each))


def _candidates(part: Product, variables: tuple[Product, ...]) -> Iterator[Product]:
    """The part itself, what one or two variables leave of it, its halves, and its bases singly."""
    within = _within(part, variables)
    once = [combined(part, each, -1) for each in within]
    for whole in (part, *once):
        yield whole
        if not any(exponent % (2 * ONE) for _, exponent in whole):
            yield tuple((key, exponent // 2) for key, exponent in whole)
    yield from (combined(rest, each, -1) for rest in once for each in within)
    for key, exponent in part:
        yield from (((key, exponent),), ((key, ONE if exponent > 0 else -ONE),))


def _complexity(product: Product) -> tuple[int, int]:
    return sum(abs(exponent) for _, exponent in product), sum(exponent < 0 for _, exponent in product)
