"""Carleman linearisation: the monomials up to some degree as a linear system, with the higher ones dropped."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, cast

import numpy as np
from scipy import sparse
from scipy.linalg import expm

from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._display import number, power_of_ten
from sbqs_lab.engines.costs._cost import log10
from sbqs_lab.equations._inputs import pose, values_by_name
from sbqs_lab.equations._solution import Solution
from sbqs_lab.equations._task import EquationTask
from sbqs_lab.equations.lifting._lift import Lifted, lift
from sbqs_lab.problems._system import read_system
from sbqs_lab.rivals._occupations import Occupations, count_occupations
from sbqs_lab.rivals._rival import Rival, RivalResult, run_for_user
from sbqs_lab.rivals._total_cost import TotalCost
from sbqs_lab.runs._task import Task

# A Taylor step spans this much of the matrix's norm, which its terms then cover to rounding error.
_TAYLOR_ANGLE, _TAYLOR_TERMS = 3.0, 28
# Values are held here once they diverge, since a result must be finite.
_DIVERGED = 1e100
_FAR_OFF = 0.5


class CarlemanResult(RivalResult):
    """A `RivalResult` for equations. Its states hold (1, x₁ … x_D), normalised.

    Attributes
    ----------
    values, exact : dict of ndarray
        Each of your variables at each time, and the classical solution.
    error : float
        The one against the other, as for `solve_equations`.
    monomials : int
        The size of the linear system.
    """

    values: dict[str, np.ndarray]
    exact: dict[str, np.ndarray]
    error: float
    monomials: int

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        heading, rows = super()._summary()
        finals = ", ".join(f"{name} = {values[-1]:.6g}" for name, values in self.values.items())
        own = [("final values", finals), ("relative error", number(self.error)), ("monomials", f"{self.monomials:,}")]
        return heading, own + [row for row in rows if row[0] not in ("dims", "final purity")]


def carleman(
    equations: str | Sequence[str],
    initial: Any,
    tlist: Any,
    *,
    order: int | float = 4,
    parameters: Mapping[str, float] | None = None,
    about: Any = None,
    progress_bar: Any = None,
) -> CarlemanResult:
    """d(xᵅ)/dt = Σₘ αₘ xᵅ Fₘ(x)/xₘ for each monomial xᵅ up to the degree `order`, without the higher ones.

    The linear system is solved exactly. A quantum algorithm for it holds `order` registers. It converges where the
    equations pull x towards the point of expansion strongly enough; a warning says if the answer is far off.

    Parameters
    ----------
    equations, initial, tlist, parameters, progress_bar
        As for `solve_equations`. Delays are refused. Equations that are not polynomial are first made so.
    order : int
        Up to 100, and up to 200,000 monomials.
    about : dict, optional
        For any of the variables, the value to expand about. By default, 0.

    Returns
    -------
    CarlemanResult

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> result = sbqs.rivals.carleman("x' = -x + 0.5*x^2", {"x": 1}, [0, 2], order=4)
    >>> print(f"{result.values['x'][-1]:.4f} for {result.exact['x'][-1]:.4f}")
    0.2301 for 0.2384
    """
    order = _checks.whole_number(order, "order", _limits.CARLEMAN_ORDER)
    posed = pose(equations, initial, tlist, parameters)
    centre = values_by_name({} if about is None else about, posed.formulas.names, "about")
    _refuse_delays(posed.formulas.delays)

    def work() -> RivalResult:
        with _progress.preparing():
            lifted = lift(posed, autonomous=True)
            rival = Carleman(_holder(lifted), lifted, Solution(lifted), centre)
        result = rival.run(order)
        if result.error > _FAR_OFF:
            result.warnings.append(
                f"the answer is off by {number(result.error)} times its size. If a higher order does no better, the "
                "series diverges: "
                + Advised("shorten tlist, or expand about a point that attracts the solution", SHORTER_TIME)
            )
        return result

    return cast(CarlemanResult, run_for_user(None, progress_bar, work))


class Carleman(Rival):
    name, dial, highest = "Carleman", "order", _limits.CARLEMAN_ORDER
    idealised = "the linear system is solved exactly, and a quantum solver's gates and odds are not counted"
    untried = "expanding about a point other than 0 might help, but takes knowing where the solution goes"

    def __init__(self, task: Task, posed: Lifted, solution: Solution, centre: Mapping[str, float]) -> None:
        super().__init__(task)
        self._posed, self._solution, self._about = posed, solution, dict(centre)
        self._centre = np.array([centre.get(name, 0.0) for name in posed.equations.names])
        self._equations = posed.equations.shifted(self._centre)
        # In these units no monomial dwarfs the others. They do not change the answer.
        self._units = solution.reach(self._centre).sizes
        self._system = _holder(posed).system

    @classmethod
    def ways(cls, task: Task) -> list[Any]:
        if not isinstance(task, EquationTask):
            raise ValueError("Carleman linearisation is for classical equations")
        _refuse_delays(task.posed.equations.delays)
        return [lambda: cls(task, *task.autonomous(), {})]

    def settings(self, size: int) -> dict[str, Any]:
        return {"order": size} | ({"about": self._about} if self._about else {})

    def cost(self, size: int, share: float = 1.0) -> TotalCost:
        return TotalCost(log10(size), registers=size)

    def price(self, size: int) -> str:
        return f"solving its linear system of {self._count(size):,} unknowns is taken as free"

    def errors(self, result: Any) -> np.ndarray:
        return self._solution.errors(result.values)

    def curves(self, result: Any) -> dict[Any, np.ndarray]:
        return result.values

    def seconds(self, size: int) -> float:
        return math.inf if self._count(size) > _limits.CARLEMAN_MONOMIALS else min(self._seconds(size))

    def run(self, size: int, seed: int | None = 0) -> CarlemanResult:
        if (count := self._count(size)) > _limits.CARLEMAN_MONOMIALS:
            raise ValueError(
                f"order {size} in {len(self._centre)} variables has {power_of_ten(log10(count))} monomials, past the "
                f"limit of {_limits.CARLEMAN_MONOMIALS:,}; use a lower order"
            )
        self.check_time(size)
        posed, places = self._posed, np.eye(len(self._centre) + 1, dtype=int)
        # The last place holds the degree that is not used.
        space = Occupations(size, len(places))
        start = (posed.initial - self._centre) / self._units
        vector = np.prod(start[:, None] ** space.counts[:-1], axis=0)
        # The constant comes first.
        linear = [space.moved(np.zeros(1, dtype=int), place - places[-1])[0] for place in places[:-1]]
        with np.errstate(all="ignore"):
            rows = self._solve(self._matrix(space), vector, linear, size) * self._units + self._centre
        rows = np.nan_to_num(rows, nan=_DIVERGED).clip(-_DIVERGED, _DIVERGED)[:, : len(posed.own_names)]
        kets = np.pad(rows, [(0, 0), (1, 0)], constant_values=1).astype(complex)
        kets /= np.linalg.norm(kets, axis=1, keepdims=True)
        result = CarlemanResult(self, size, self._system, kets[:, :, None] * kets[:, None], "a matrix exponential", {})
        result.values, result.exact = dict(zip(posed.own_names, rows.T.copy(), strict=True)), self._solution.exact
        result.error, result.monomials = float(self.errors(result).max()), count
        return result

    def _count(self, size: int) -> int:
        return count_occupations(size, len(self._centre) + 1)

    @cached_property
    def _gaps(self) -> np.ndarray:
        """The gaps between output times. Those that differ only by rounding are made equal, to share an exponential."""
        return np.array([float(f"{gap:.12g}") for gap in np.diff(self._posed.times).tolist()])

    @cached_property
    def _rate(self) -> float:
        """The matrix's norm, over the order."""
        return float((self._equations.gross_rates(self._units) / self._units).max())

    def _seconds(self, size: int) -> tuple[float, float]:
        """The time of a run by dense exponentials, which suit stiff equations, and by Taylor steps."""
        count, norm = self._count(size), size * self._rate
        squarings = math.log2(2 + norm * self._gaps.max())
        dense = np.unique(self._gaps).size * (8 + squarings) * (5e-6 + 6e-11 * count**3)
        entries = count * (1 + sum(map(len, self._equations.rates)))
        steps = float(np.ceil(self._gaps * norm / _TAYLOR_ANGLE).sum())
        stepped = steps * _TAYLOR_TERMS * (8e-6 + 1e-9 * entries) + 1e-7 * entries
        return dense + 1e-9 * self._gaps.size * count**2, stepped

    def _matrix(self, space: Occupations) -> Any:
        blocks = [(np.zeros(0), np.zeros(0, dtype=int), np.zeros(0, dtype=int))]
        for m, rate in enumerate(self._equations.rates):
            for monomial, coefficient in _progress.stoppable(rate.items()):
                factors = [k for _, k in monomial]
                shift = np.bincount(factors, minlength=len(space.counts)) - (np.arange(len(space.counts)) == m)
                shift[-1] = -shift.sum()
                rows = np.flatnonzero((space.counts[m] > 0) & (space.counts[-1] >= -shift[-1]))
                value = coefficient * self._units[factors].prod() / self._units[m]
                blocks.append((value * space.counts[m, rows], rows, space.moved(rows, shift)))
        values, rows, columns = map(np.concatenate, zip(*blocks, strict=True))
        return sparse.csr_array((values, (rows, columns)), shape=(space.size,) * 2)

    def _solve(self, matrix: Any, vector: np.ndarray, wanted: list[int], size: int) -> np.ndarray:
        dense, stepped = self._seconds(size)
        rows, known = [vector[wanted]], (math.nan, np.zeros(0))
        for k, gap in enumerate(self._gaps.tolist()):
            _progress.report(k / self._gaps.size)
            if dense < stepped:
                if known[0] != gap:
                    known = gap, _progress.waited_for(partial(_exponential, gap * matrix), 1e-9 * len(vector) ** 3)
                vector = known[1] @ vector
            else:
                steps = math.ceil(gap * size * self._rate / _TAYLOR_ANGLE)
                for _ in _progress.stoppable(range(steps)):
                    term = vector
                    for power in range(1, _TAYLOR_TERMS):
                        term = matrix @ term * (gap / steps / power)
                        vector = vector + term
            rows.append(vector[wanted])
        return np.array(rows)


def _exponential(matrix: Any) -> np.ndarray:
    with np.errstate(all="ignore"):
        return expm(matrix.toarray())


def _holder(posed: Lifted) -> Task:
    """A system with nothing but the shape of the result's states."""
    return Task(read_system([], np.eye(len(posed.own_names) + 1)[0], posed.times))


def _refuse_delays(delays: Sequence[float]) -> None:
    if delays:
        raise ValueError(
            f"Carleman linearisation cannot take a delay, here of {delays[0]:g}: products of values at different times "
            "never close"
        )
