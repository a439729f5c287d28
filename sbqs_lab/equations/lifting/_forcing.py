"""The parts of equations that depend on t alone. Each becomes a coefficient h(t) of some terms, and not a variable."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.basics._formula import TIME, Formula, Formulas, RealSignal, fixed, joined
from sbqs_lab.readers.equations._side import folded
from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._elementwise import Vectorised
from sbqs_lab.terms._scan import Timeline, midpoints

_GRID_POINTS = 2**14
# Each mark costs a scan about a hundred samples. A function with more zeros than this is a plain oscillation.
_MOST_MARKS = 2000
# Where the argument of one of these is zero or turns round, it may have an edge or a narrow peak.
_SHARP = ("step", "abs", "exp", "tanh", "cosh", "atan", "power", "sqrt", "log")
_MINUS = fixed(-1.0)
_HELD = ", if its steps are held on or off,"


def forcing(formula: Formula) -> Formula:
    """A formula in t alone as one node, into which nothing looks."""
    return Formula("given", (TIME,), RealSignal(formula), formula.place)


def with_forcings(formulas: Formulas) -> Formulas:
    """The same equations, with each largest part that depends on t alone as one `forcing`."""

    def gathered(formula: Formula) -> Formula:
        if not formula.has_time:
            return formula
        if not formula.has_variable:
            return forcing(formula)
        parts = formula.parts
        if formula.kind in ("sum", "product"):
            # So x*sin(t)/t has one factor of t, which is finite.
            parts = joined(formula.kind, *parts).parts
            if timed := [part for part in parts if part.has_time and not part.has_variable]:
                together = replace(joined(formula.kind, *timed), place=timed[-1].place or formula.place)
                parts = (*(part for part in parts if part not in timed), together)
        return replace(formula, parts=tuple(map(gathered, parts)))

    return replace(formulas, rates=tuple(map(gathered, formulas.rates)))


def with_steps_outside(formulas: Formulas, times: np.ndarray) -> Formulas:
    """The same equations, with f(x + s) as s·f(x + 1) + (1 − s)·f(x) for a step s, since no variable can jump."""

    def moved(formula: Formula) -> Formula:
        steps = list(dict.fromkeys(_steps(formula))) if formula.has_variable else []
        if not steps:
            return formula
        if formula.kind in ("sum", "product"):
            return replace(formula, parts=tuple(map(moved, formula.parts)))
        if len(steps) > _limits.INNER_STEPS:
            formula.place.fail(
                f"this function of the variables holds {len(steps)} steps, past the limit of {_limits.INNER_STEPS}; "
                "write a train of pulses as one step, such as step(sin(t) - 0.9)"
            )
        edges = np.union1d(times[[0, -1]], _marks(joined("sum", *steps), times))
        moments = np.append(midpoints(times[0], times[-1], _GRID_POINTS), (edges[1:] + edges[:-1]) / 2)
        pieces = []
        for case in np.unique([RealSignal(step)(moments) > 0 for step in steps], axis=1).T.tolist():
            values = dict(zip(steps, (fixed(float(on)) for on in case), strict=True))
            when = [s if on else _sum(fixed(1.0), _product(_MINUS, s)) for s, on in zip(steps, case, strict=True)]
            pieces.append(Formula("product", (*when, substituted(formula, values, _HELD)), place=formula.place))
        return Formula("sum", tuple(pieces), place=formula.place)

    return replace(formulas, rates=tuple(map(moved, formulas.rates)))


def drive_of(formula: Formula, name: str, times: np.ndarray) -> Drive:
    drive = Drive(Vectorised(RealSignal(formula)), name)
    drive.marks = _marks(formula, times)
    return drive


def checked_drives(formulas: Formulas, times: np.ndarray) -> tuple[list[Drive], Timeline]:
    """The drive of each forcing, and the timeline to scan them on. One that is not finite and real is refused."""
    nodes = dict.fromkeys(node for rate in formulas.rates for node in rate.nodes() if node.kind == "given")
    check_count(len(nodes))
    drives = [drive_of(node.value.formula, "this function of t", times) for node in _progress.stoppable(nodes)]
    timeline = Timeline(times, marks=tuple(mark for drive in drives for mark in drive.marks))
    for node, drive in zip(nodes, drives, strict=True):
        _check_defined(node, np.union1d(times[[0, -1]], drive.marks))
        try:
            drive.refuse_pole(timeline)
        except ValueError as error:
            node.place.fail(error.args[0])
    return drives, timeline


def check_count(count: int) -> None:
    if count > _limits.DRIVES:
        raise ValueError(f"{count} functions of t are past the limit of {_limits.DRIVES}; use fewer")


def substituted(formula: Formula, values: Mapping[Formula, Formula], remark: str = "") -> Formula:
    """The formula with `values` in the place of parts that hold t. Messages on what has changed add the `remark`."""
    if formula in values or not formula.has_time:
        return values.get(formula, formula)
    parts = tuple(substituted(part, values, remark) for part in formula.parts)
    if formula.kind == "product" and fixed(0.0) in parts:
        return fixed(0.0)
    if remark and formula.place and parts[:1] != formula.parts[:1]:
        formula = replace(formula, place=formula.place._replace(text=formula.place.text + remark))
    return folded(replace(formula, parts=parts)) if parts else formula


def derivative(formula: Formula) -> Formula:
    """The derivative of a formula in t alone, between any jumps."""
    if not formula.has_time or formula.kind in ("time", "step"):
        return fixed(float(formula.kind == "time"))
    parts, slopes = formula.parts, [derivative(part) for part in formula.parts]

    def of(kind: str) -> Formula:
        return Formula(kind, parts[:1])

    def power(base: Formula, exponent: float) -> Formula:
        return Formula("power", (base, fixed(exponent)))

    match formula.kind:
        case "sum":
            return _sum(*slopes)
        case "product":
            return _sum(*(_product(*parts[:k], slope, *parts[k + 1 :]) for k, slope in enumerate(slopes)))
        case "power":
            lowered = Formula("power", (parts[0], _sum(parts[1], _MINUS)))
            return _sum(_product(parts[1], lowered, slopes[0]), _product(formula, of("log"), slopes[1]))
    outer = {
        **{"sin": of("cos"), "cos": _product(_MINUS, of("sin")), "sinh": of("cosh"), "cosh": of("sinh")},
        **{"tan": power(of("cos"), -2.0), "tanh": power(of("cosh"), -2.0), "exp": formula},
        **{"log": power(parts[0], -1.0), "sqrt": _product(fixed(0.5), power(parts[0], -0.5))},
        "atan": power(_sum(fixed(1.0), power(parts[0], 2.0)), -1.0),
        "abs": _sum(_product(fixed(2.0), of("step")), _MINUS),
    }
    return _product(outer[formula.kind], slopes[0])


def _sum(*parts: Formula) -> Formula:
    return folded(joined("sum", *[part for part in parts if part != fixed(0.0)] or [fixed(0.0)]))


def _product(*parts: Formula) -> Formula:
    return fixed(0.0) if fixed(0.0) in parts else folded(joined("product", *parts))


def _steps(formula: Formula) -> Iterator[Formula]:
    """The steps that lie in no other step."""
    if formula.kind == "step":
        yield formula
    else:
        for part in formula.parts:
            yield from _steps(part)


def _marks(formula: Formula, times: np.ndarray) -> tuple[float, ...]:
    """Where a formula in t alone may have an edge or a peak, however narrow: at the zeros and turns of its parts."""
    start, stop = times[[0, -1]].tolist()
    found = set(formula.marks())

    @cache
    def search(node: Formula, is_inside: bool) -> None:
        for part in node.parts:
            search(part, is_inside or node.kind in _SHARP)
        if node.kind == "tan" or (is_inside and node.kind in ("sum", "sin", "cos", "log") and not node.line()):
            grid = np.union1d(np.linspace(start, stop, _GRID_POINTS), [t for t in found if start < t < stop])
            # A turn comes first, since it may part two zeros that lie in one cell.
            turns = _sign_changes(RealSignal(derivative(node)), grid)
            found.update(turns, _sign_changes(RealSignal(node), np.union1d(grid, turns)))

    search(formula, False)
    return tuple(sorted(mark for mark in found if start < mark < stop))


def _sign_changes(signal: RealSignal, grid: np.ndarray) -> list[float]:
    signs = signal(grid) > 0
    cells = np.flatnonzero(signs[1:] != signs[:-1])
    if not 0 < cells.size <= _MOST_MARKS:
        return []
    return _bisected(lambda t: (signal(t) > 0) == signs[cells], grid[cells], grid[cells + 1]).tolist()


def _bisected(holds: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The times at which something stops holding, given times before and after."""
    for _ in _progress.stoppable(range(60)):
        middle = (low + high) / 2
        low, high = np.where(good := holds(middle), middle, low), np.where(good, high, middle)
    return high


def _check_defined(node: Formula, edges: np.ndarray) -> None:
    """Refuse the first pole of a forcing, or the first stretch with no real value. sin(t)/t lacks one only at 0."""
    start, stop, signal, ends = edges[0], edges[-1], node.value, list[float]()
    moments = np.union1d(midpoints(start, stop, _GRID_POINTS), (edges[1:] + edges[:-1]) / 2)
    lacking = ~np.isfinite(signal(moments)) & ~np.isfinite(signal(moments + 1e-12 * (stop - start)))
    if lacking.any():
        first = int(np.argmax(lacking))
        ends += _bisected(lambda t: np.isfinite(signal(t)), moments[[first - 1]], moments[[first]]).tolist()
    # Towards a pole, a function grows by the same large factor each time that it comes a hundred times nearer.
    for offsets in np.outer([-1, 1], (stop - start) * np.array([1e-6, 1e-8, 1e-10])):
        with np.errstate(all="ignore"):
            growth = np.diff(np.log10(np.abs(signal(np.add.outer(edges, offsets).clip(start, stop)))))
            ends += edges[(growth[:, 0] > 1.5) & (np.abs(growth[:, 1] - growth[:, 0]) < 0.2)].tolist()
    if lacking[0] or start in ends:
        node.place.fail("this function of t is not a finite real number at the start; start the run where it is")
    if ends:
        fix = Advised("end the run before then", SHORTER_TIME)
        node.place.fail(f"this function of t stops being a finite real number at t = {min(ends):.6g}; " + fix)
