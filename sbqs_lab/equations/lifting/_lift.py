"""Lifting the equations as typed to the polynomial system that is embedded."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab.basics import _limits
from sbqs_lab.basics._polynomial import Equations
from sbqs_lab.equations._inputs import Posed, steady
from sbqs_lab.equations.lifting._bases import Bases
from sbqs_lab.equations.lifting._choice import Lifting, cheapest_lifting
from sbqs_lab.equations.lifting._coefficients import Coefficients
from sbqs_lab.equations.lifting._drift import Track
from sbqs_lab.equations.lifting._forcing import with_forcings, with_steps_outside
from sbqs_lab.equations.lifting._path import Path
from sbqs_lab.equations.lifting._powers import ONE, Product
from sbqs_lab.equations.lifting._pre_run import PreRun
from sbqs_lab.ideal._outlook import check_delays

# Near a singularity, an added variable that rises this far over its median cannot be followed.
_HIGHEST_SPIKE = 300
_LEAST_SEED = 1e-12
# Added variables are to blame if they amplify errors this many times more than the user's own equations do, and
# by more than the square of that.
_DRIFTING = 10


@dataclass(frozen=True)
class Lifted:
    """A polynomial initial-value problem. Values are arrays of the user's variables, then any added ones."""

    equations: Equations
    initial: np.ndarray
    history: Callable[[float], np.ndarray]
    history_varies: bool
    times: np.ndarray
    bounds: dict[str, tuple[float, float]]
    # Each added variable's definition.
    added: dict[str, str] = field(default_factory=dict)
    # With added variables or drives: from times to rows of all the variables, by the user's own equations.
    solve: Callable[[np.ndarray], np.ndarray] | None = None
    pre_run: PreRun | None = None
    cautions: tuple[str, ...] = ()

    @property
    def own_names(self) -> tuple[str, ...]:
        return self.equations.names[: len(self.equations.names) - len(self.added)]

    def drift(self) -> tuple[str, float] | None:
        """The added variable whose errors grow most, and by what factor, if the user's equations do not explain it."""
        if not (self.added and self.solve and self.pre_run):
            return None
        start, own = float(self.times[0]), len(self.own_names)
        before = np.linspace(start - max(self.equations.delays, default=0), start, 65)
        before = before[before < start]
        times = np.append(before, self.pre_run.grid)
        rows = np.array([*map(self.history, before.tolist()), *self.solve(self.pre_run.grid)])
        gains = Track(times, rows, start).gains(self.equations, own)[own:]
        inherent = Track(times, rows[:, :own], start).gains(self.pre_run.formulas, own).max()
        if gains.max() < max(_DRIFTING, inherent) * inherent:
            return None
        return list(self.added)[int(np.argmax(gains))], float(gains.max())


def lift(posed: Posed, *, autonomous: bool = False) -> Lifted:
    """Make the equations polynomial. A system that already is stays as it is, and needs no classical solution.

    Functions of t alone become drives or, for a method that takes only `autonomous` equations, variables.
    """
    formulas = posed.formulas if autonomous else with_forcings(with_steps_outside(posed.formulas, posed.times))
    bases, names = Bases(formulas, posed), formulas.names
    rates = [bases.by_variables(rate) for rate in bases.rates]
    solution = PreRun(posed, formulas)
    if all(_is_monomial(product, len(names)) for rate in rates for product in rate):
        polynomials = [{_monomial(product): c for product, c in rate.items()} for rate in rates]
        equations = Coefficients(bases, solution.timeline).equations(names, polynomials)
        lifted = Lifted(equations, posed.initial, posed.history, posed.history_varies, posed.times, posed.bounds)
        return replace(lifted, solve=solution, pre_run=solution) if equations.forced else lifted
    check_delays(posed.formulas.delays, posed.times)
    times = solution.grid
    cautions = tuple(solution.singularities.cautions(posed.bounds, solution(times), times))
    if (lifting := cheapest_lifting(posed, bases, solution)) is None:
        raise ValueError(
            f"no polynomial form was found within the limits of {_limits.ADDED_VARIABLES} added variables and degree "
            f"{_limits.EQUATION_DEGREE}; use fewer functions, or start no variable at 0 under a high power"
            + "".join(f". Also, {caution}" for caution in cautions[:1])
        )
    lifted = _lifted(posed, lifting, solution, cautions)
    sizes = np.abs(_rows(Path(lifting.bases, times[0], posed.history, solution), lifting.variables, times))
    _check_growth(lifted, sizes, times)
    sizes = sizes[:, len(posed.initial) :]
    if (sizes.max(axis=0) > _HIGHEST_SPIKE * np.median(sizes, axis=0)).any():
        solution.singularities.refuse_nearest()
    return lifted


def _lifted(posed: Posed, lifting: Lifting, solution: PreRun, cautions: tuple[str, ...]) -> Lifted:
    bases, variables, equations, _ = lifting
    equations = replace(equations, even_degree=equations.degree)
    own, start = posed.formulas.names, float(posed.times[0])
    for k in bases.differentiated:
        if not math.isclose(posed.history(start)[k], posed.initial[k], rel_tol=1e-9, abs_tol=1e-14):
            raise ValueError(
                f"{own[k]} jumps at the start, and a function mixes its delayed value with other times, which no "
                f"polynomial system can follow; make the history of {own[k]} end at its initial value"
            )
    pairs = list(zip(equations.names, variables, strict=True))[len(own) :]
    added = {name: bases.text({variable: 1.0}) for name, variable in pairs}
    solve = partial(_rows, Path(list(bases), start, posed.history, solution), variables)
    initial = solve(posed.times[:1])[0]
    # A variable that is never read with a delay keeps its initial value in the history, where it needs no room.
    is_read = np.isin(
        range(len(variables)), [k for monomial in equations.monomials() for delay, k in monomial if delay]
    )
    past, held = Path(list(bases), start, posed.history), np.where(is_read, np.nan, initial)
    history: Any = partial(_past, past, variables, held, (*own, *added.values()))
    varies = bool(is_read.any()) and (posed.history_varies or _reads_time(bases, variables, is_read))
    history = history if varies else partial(steady, history(start))
    return Lifted(equations, initial, history, varies, posed.times, posed.bounds, added, solve, solution, cautions)


def _check_growth(lifted: Lifted, sizes: np.ndarray, times: np.ndarray) -> None:
    """Refuse an added variable that must grow from almost nothing by a multiple of itself, as a Gaussian does."""
    for k, (name, size) in enumerate(zip(lifted.equations.names, sizes.T, strict=True)):
        seeds = np.minimum.accumulate(size)
        is_seeded = name in lifted.added and all((0.0, k) in monomial for monomial in lifted.equations.monomials(k))
        if is_seeded and (seeds < _LEAST_SEED * size).any():
            enough = times[np.argmax(size > 1e4 * _LEAST_SEED * size.max())]
            raise ValueError(
                f"{lifted.added[name]} grows from under {_LEAST_SEED:g} of its later size, which an amplitude of a "
                f"state cannot do; start the run nearer t = {enough:.4g}, or make the function wider"
            )


def _reads_time(bases: Bases, variables: tuple[Product, ...], is_read: np.ndarray) -> bool:
    def has_time(product: Product) -> bool:
        return any(
            bases[k].kind == "forcing" or any(has_time(p) for p, _ in bases[k].argument) for (_, k), _ in product
        )

    return any(map(has_time, itertools.compress(variables, is_read)))


def _rows(path: Path, variables: tuple[Product, ...], times: np.ndarray) -> np.ndarray:
    return np.array(list(map(path.at(times), variables))).T


def _past(
    path: Path, variables: tuple[Product, ...], held: np.ndarray, texts: tuple[str, ...], time: float
) -> np.ndarray:
    values = np.where(np.isnan(held), _rows(path, variables, np.array([time]))[0], held)
    if not np.isfinite(values).all():
        text = texts[int(np.argmin(np.isfinite(values)))]
        raise ValueError(f"{text} has no finite value in the history at t = {time:.6g}; keep that from its singularity")
    return values


def _is_monomial(product: Product, count: int) -> bool:
    are_whole = all(base < count and exponent > 0 and not exponent % ONE for (_, base), exponent in product)
    return are_whole and sum(exponent for _, exponent in product) <= _limits.EQUATION_DEGREE * ONE


def _monomial(product: Product) -> tuple[tuple[float, int], ...]:
    return tuple(key for key, exponent in product for _ in range(exponent // ONE))
