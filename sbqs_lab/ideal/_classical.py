"""Classical delay equations solved directly, with no quantum state involved."""

import itertools
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from sbqs_lab.basics._formula import Formulas
from sbqs_lab.basics._polynomial import Equations
from sbqs_lab.ideal._method_of_steps import Within, solve_with_delays
from sbqs_lab.ideal._outlook import MOST_STEPS, Outlook
from sbqs_lab.ideal._pulses import history_landmarks, landmarks
from sbqs_lab.terms._scan import Timeline

# The rates, as a function of the time and of (x(t), x(t − a₁), …) in one row.
Rates = Callable[[float, np.ndarray], np.ndarray]
# From times to the values then, by (delay, index).
Lookup = Callable[[np.ndarray], Mapping[tuple[float, int], np.ndarray]]
# A watcher is shown the time at the start and after each step, and can look up any times in that step.
Watch = Callable[[float, Lookup], None]


def solve_classically(
    equations: Equations | Formulas,
    initial: np.ndarray,
    history: Callable[[float], np.ndarray],
    times: np.ndarray,
    watch: Watch | None = None,
    stops: Sequence[float] = (),
    history_varies: bool = True,
) -> np.ndarray:
    """Solve the equations, and return a row of the variables for each time. No step crosses one of `stops`."""
    delays = equations.delays
    keys = list(itertools.product((0.0, *delays), range(len(initial))))
    rates = _polynomial(equations, keys) if isinstance(equations, Equations) else _general(equations, keys)
    # The solver takes any number past 10¹⁰⁰ for a blow-up, so a variable that starts large is its own unit.
    units = np.maximum(np.abs(initial), 1.0)
    unit_of_place = np.tile(units, 1 + len(delays))

    def derivative(time: float, now: np.ndarray, past: list[np.ndarray]) -> np.ndarray:
        return rates(time, unit_of_place * np.concatenate([now, *past])) / units

    outlook = Outlook(derivative, delays, times)

    def watching(time: float, now: np.ndarray, past: list[np.ndarray], within: Within | None) -> None:
        def lookup(moments: np.ndarray) -> dict[tuple[float, int], np.ndarray]:
            columns = np.concatenate(within(moments)) if within else np.concatenate([now, *past])[:, None]
            return dict(zip(keys, unit_of_place[:, None] * columns, strict=True))

        if watch:
            watch(time, lookup)
        outlook(time, now, past)

    def earlier(time: float) -> np.ndarray:
        return history(time) / units

    drives = [part.drive for part in equations.forced] if isinstance(equations, Equations) else []
    timeline = Timeline(times, marks=tuple(mark for drive in drives for mark in drive.marks))
    stops = [*stops, *landmarks(drives, timeline).tolist()]
    if history_varies:
        stops += [stop for delay in delays for stop in history_landmarks(earlier, delay, timeline).tolist()]
    with np.errstate(all="ignore"):
        tolerance = 1e-12 * _first_sizes(equations, rates, initial, history, times, stops) / units
        values = solve_with_delays(
            derivative,
            initial / units,
            earlier,
            delays,
            times,
            stops,
            atol=tolerance,
            most_steps=MOST_STEPS,
            watch=watching,
        )
        outlook.refuse_blow_up_at_end(values)
    return units * values  # type: ignore[no-any-return]


def _polynomial(equations: Equations, keys: list[tuple[float, int]]) -> Rates:
    monomials = equations.monomials()
    steady, *forced = (np.array([[r.get(m, 0.0) for m in monomials] for r in part.rates]) for part in equations.parts)
    # Each monomial's factors as places in the row, where the last place holds 1.
    factors = np.full((len(monomials), equations.degree), -1)
    for places, monomial in zip(factors, monomials, strict=True):
        places[: len(monomial)] = [keys.index(key) for key in monomial]
    row = np.ones(len(keys) + 1)
    drives = [(part.drive, matrix) for part, matrix in zip(equations.forced, forced, strict=True)]

    def rates(time: float, values: np.ndarray) -> np.ndarray:
        matrix, row[:-1] = steady, values
        for drive, driven in drives:
            matrix = matrix + drive(time).real * driven
        return matrix.dot(np.multiply.reduce(row.take(factors), axis=1))  # type: ignore[no-any-return]

    return rates


def _general(formulas: Formulas, keys: list[tuple[float, int]]) -> Rates:
    evaluators = [rate.evaluator() for rate in formulas.rates]

    def rates(time: float, values: np.ndarray) -> np.ndarray:
        named = dict(zip(keys, values, strict=True))
        return np.array([evaluator(np.float64(time), named) for evaluator in evaluators], dtype=float)

    return rates


def closing_in(formulas: Formulas, times: np.ndarray) -> list[float]:
    """Stops that close in on each t₀ of a t − t₀ inside a function of the variables, where no scan can find a pulse."""
    nodes = (node for rate in formulas.rates for node in rate.nodes() if node.kind not in ("sum", "product"))
    marks = {mark for node in nodes if node.has_variable for mark in node.marks()}
    offsets = (times[-1] - times[0]) * 8.0 ** -np.arange(1, 9)
    stops = np.add.outer(list(marks), [0, *offsets, *-offsets]).ravel()
    return stops[(stops > times[0]) & (stops < times[-1])].tolist()


def _first_sizes(
    equations: Equations | Formulas,
    rates: Rates,
    initial: np.ndarray,
    history: Callable[[float], np.ndarray],
    times: np.ndarray,
    stops: Sequence[float],
) -> np.ndarray:
    """A scale for each variable's tolerance: its initial size or, if that is zero, what a short time would add."""
    sizes = np.abs(initial)
    for delay in equations.delays:
        sizes = np.where(sizes > 0, sizes, np.abs(history(float(times[0]) - delay)))
    for _ in range(np.count_nonzero(sizes == 0)):
        if isinstance(equations, Equations):
            fed = equations.gross_rates(sizes)
        else:
            moments = [*np.linspace(times[0], times[-1], 8), *stops[:: 1 + len(stops) // 200]]
            tried = [rates(t, np.tile(sizes, 1 + len(equations.delays))) for t in moments]
            speeds = np.abs(np.nan_to_num(tried, posinf=0, neginf=0))
            # The foot of a steep switch is only the rounding error of its top, which no solver could resolve.
            fed = np.maximum(np.median(speeds[:8], axis=0), np.sort(speeds, axis=0)[-2])
        sizes = np.where(sizes > 0, sizes, 1e-3 * (times[-1] - times[0]) * fed)
    known = sizes[sizes > 1e-290]
    return np.where(sizes > 1e-290, sizes, 1e-6 * min(known, default=1e-10))
