"""How far added variables drift from their definitions, and terms that hold them there.

The lifted equations are exact only while each added variable equals its definition. Beside that surface they can be
unstable although the user's equations are not: with u = v·tanh v, the gap u − v·tanh v obeys an equation of its own. A
term in proportion to such a gap is zero on the true solution, so it may be added freely, and can close the gap.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._formula import Formulas
from sbqs_lab.basics._polynomial import Equations, Monomial, Polynomial, add, constant, multiply
from sbqs_lab.equations.lifting._powers import Product, combined

# The entries of the Jacobians at all the times together.
_MOST_ENTRIES = 4_000_000
# Identities of degree 3 are sought among at most this many variables.
_FEW_VARIABLES = 16
_HUGE = 1e100

# The variables by (delay, index), at each of some times.
Values = Mapping[tuple[float, int], np.ndarray]


class Track:
    """The true solution between the times of a grid, along which equations are linearised."""

    def __init__(self, times: np.ndarray, rows: np.ndarray, start: float) -> None:
        """`rows` has the variables at each of `times`, which begin in the history."""
        self._known, self._rows = times, np.nan_to_num(rows, posinf=0, neginf=0)
        self.sizes = np.abs(self._rows).max(axis=0)
        self.sizes[self.sizes == 0] = 1.0
        running = times[times >= start]
        self._ends = running[:: math.ceil(running.size * rows.shape[1] ** 2 / _MOST_ENTRIES)]
        self._times = (self._ends[1:] + self._ends[:-1]) / 2

    def values(self, delays: Sequence[float] = ()) -> Values:
        keys = itertools.product((0.0, *delays), range(self.sizes.size))
        return {(d, k): np.interp(self._times - d, self._known, self._rows[:, k]) for d, k in keys}

    def gains(self, equations: Equations | Formulas, own: int) -> np.ndarray:
        """For each variable, how many times a small relative error in it is amplified in the first `own` ones."""
        count, delays, spans = self.sizes.size, equations.delays, np.diff(self._ends)
        slopes = {delay: np.zeros((spans.size, count, count)) for delay in (0.0, *delays)}
        with np.errstate(all="ignore"):
            for m, (delay, k), slope in _progress.stoppable(self._slopes(equations, self.values(delays))):
                slopes[delay][:, m, k] += np.nan_to_num(slope * spans * self.sizes[k] / self.sizes[m])
            # The trapezoidal rule, for an error at the start and as much again spread over the run.
            unit = np.eye(count)
            inverses = np.linalg.inv(unit * (1 + 1e-12) - slopes.pop(0.0).clip(-_HUGE, _HUGE) / 2)
            earlier = {delay: np.searchsorted(self._ends, self._times - delay) for delay in delays}
            errors, shares = [unit], spans / spans.sum()
            for step, inverse in enumerate(_progress.stoppable(inverses)):
                fed = 2 * errors[-1] + shares[step] * unit
                for delay, places in earlier.items():
                    if place := places[step]:
                        fed += slopes[delay][step] @ errors[min(place, step)]
                errors.append(inverse @ fed - errors[-1])
        return np.nan_to_num(np.abs(errors)[:, :own], nan=_HUGE).max(axis=(0, 1)).clip(1, _HUGE)

    def _slopes(
        self, equations: Equations | Formulas, values: Values
    ) -> Iterator[tuple[int, tuple[float, int], np.ndarray]]:
        """Parts of the derivative of each rate by each variable."""
        if isinstance(equations, Equations):
            for part in equations.parts:
                drive = part.drive.sample(self._times).real if part.drive else 1.0
                for m, rate in enumerate(part.rates):
                    yield from ((m, key, drive * _value(_by(rate, key), values)) for key in _factors(rate))
            return
        for m, formula in enumerate(equations.rates):
            function = formula.evaluator()
            here = function(self._times, values)
            for key in {node.value for node in formula.nodes() if node.kind == "variable"}:
                step = 1e-7 * np.abs(values[key]) + 1e-10 * self.sizes[key[1]]
                yield m, key, (function(self._times, {**values, key: values[key] + step}) - here) / step


def restoring_terms(variables: tuple[Product, ...], own: int, track: Track) -> list[Polynomial]:
    """For each variable, a polynomial that is zero on the true solution, and closes gaps at a rate of about 1."""
    values, sizes = track.values(), track.sizes
    terms: list[Polynomial] = [{} for _ in variables]
    for gap in _identities(variables):
        added = [key for key in _factors(gap) if key[1] >= own]
        # A variable that is a product of others is pulled to that product. Otherwise all go down the slope of gap².
        lone = [key for key in added if list(_by(gap, key)) == [()]]
        slopes = {key[1]: _by(gap, key) for key in lone[-1:] or added}
        steepest = np.max(sum((sizes[k] * _value(slope, values)) ** 2 for k, slope in slopes.items()))
        for k, slope in slopes.items() if steepest else ():
            terms[k] = add(terms[k], multiply(constant(-(sizes[k] ** 2) / steepest), multiply(slope, gap)))
    return terms


def _identities(variables: tuple[Product, ...]) -> Iterator[Polynomial]:
    """Independent polynomials in the variables that are zero by their definitions, the simplest first."""
    equal: dict[Product, list[Monomial]] = defaultdict(list)
    for degree in range(4 if len(variables) <= _FEW_VARIABLES else 3):
        for indices in itertools.combinations_with_replacement(range(len(variables)), degree):
            product: Product = ()
            for k in indices:
                product = combined(product, variables[k])
            equal[product].append(tuple((0.0, k) for k in indices))
    pairs = [(first, other) for first, *others in equal.values() for other in others]
    found = np.zeros((0, len(variables)))
    for first, other in _progress.stoppable(sorted(pairs, key=lambda pair: (len(pair[1]), len(pair[0])))):
        powers = [first.count((0.0, k)) - other.count((0.0, k)) for k in range(len(variables))]
        if not set(first) & set(other) and np.linalg.matrix_rank(more := np.vstack([found, powers])) > len(found):
            found = more
            yield {first: 1.0, other: -1.0}


def _factors(polynomial: Polynomial) -> list[tuple[float, int]]:
    return sorted({key for monomial in polynomial for key in monomial})


def _by(polynomial: Polynomial, key: tuple[float, int]) -> Polynomial:
    """The derivative by one variable."""
    places = ((monomial, monomial.index(key), c) for monomial, c in polynomial.items() if key in monomial)
    return {monomial[:k] + monomial[k + 1 :]: monomial.count(key) * c for monomial, k, c in places}


def _value(polynomial: Polynomial, values: Values) -> np.ndarray:
    return np.asarray(sum(c * math.prod(values[key] for key in monomial) for monomial, c in polynomial.items()))
