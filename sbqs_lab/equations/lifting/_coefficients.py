"""Polynomials whose coefficients are sums of functions of t, as equations with a drive for each distinct sum."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._formula import fixed, joined
from sbqs_lab.basics._polynomial import Equations, Forced, Monomial, Polynomial, add
from sbqs_lab.equations._scaling import NARROW
from sbqs_lab.equations.lifting._bases import Bases
from sbqs_lab.equations.lifting._forcing import check_count, drive_of
from sbqs_lab.equations.lifting._powers import Product, Sum
from sbqs_lab.terms._scan import Timeline

_Shape = tuple[tuple[Product, float], ...]


class Coefficients:
    """Makes the drives, and scans each of them once."""

    def __init__(self, bases: Bases, timeline: Timeline) -> None:
        self._bases, self._timeline = bases, timeline
        self._known: dict[_Shape, tuple[float, Forced]] = {}

    def equations(self, names: Sequence[str], rates: Sequence[dict[Monomial, Sum]]) -> Equations:
        steady: list[Polynomial] = [{m: each[()] for m, each in rate.items() if () in each} for rate in rates]
        shaped: dict[_Shape, list[Polynomial]] = defaultdict(lambda: [{} for _ in rates])
        for k, rate in enumerate(rates):
            for monomial, coefficient in rate.items():
                if timed := sorted(item for item in coefficient.items() if item[0]):
                    factor = timed[0][1]
                    shaped[tuple((p, float(f"{c / factor:.15g}")) for p, c in timed)][k][monomial] = factor
        check_count(len(shaped))
        forced = []
        for shape, factors in _progress.stoppable(shaped.items()):
            if shape not in self._known:
                self._known[shape] = self._scanned(shape, next(n for n, f in zip(names, factors, strict=True) if f))
            level, part = self._known[shape]
            steady = [add(a, {m: level * c for m, c in b.items()}) for a, b in zip(steady, factors, strict=True)]
            forced += [part._replace(rates=tuple(factors))] if part.mean else []
        return Equations(tuple(names), tuple(steady), tuple(forced))

    def _scanned(self, shape: _Shape, name: str) -> tuple[float, Forced]:
        """A constant and a drive that add up to the sum. That of 293 + sin(t) is taken out, so that it can cancel."""
        formula = self._bases.formula_of(dict(shape))
        label, times = f"the function of t in the rate of {name}", self._timeline.times
        drive, level = drive_of(formula, label, times), 0.0
        scan = drive.scan(self._timeline)
        if np.ptp(scan.values.real) < NARROW * scan.mean(1):
            level = float(np.median(scan.even.values.real))
            drive = drive_of(joined("sum", formula, fixed(-level)), label, times)
            scan = drive.scan(self._timeline)
        return level, Forced((), drive, scan.mean(1), scan.mean(2))
