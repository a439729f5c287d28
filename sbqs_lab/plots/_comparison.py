"""The pictures of a comparison: cost against error and against simulated time, and one method's path."""

import math
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from sbqs_lab.basics import _checks
from sbqs_lab.basics._display import capital, number, power_of_ten
from sbqs_lab.models import Lines, Series
from sbqs_lab.rivals._rival import FRESH
from sbqs_lab.studies._bounds import natural_bounds
from sbqs_lab.studies.comparison._comparison import METHODS, Comparison
from sbqs_lab.studies.comparison._entry import ESTIMATED
from sbqs_lab.studies.comparison._own_rows import PAPERS_RECIPE
from sbqs_lab.studies.comparison._prices import title_of

# Costs of more digits than this would flatten the others, and the digits themselves go on a logarithmic axis.
_MOST_DIGITS = 16
_LARGEST_ERROR, _LEAST_OF_TARGET = 100, 0.01
_MOST_CURVES, _CUT_OFF = 4, 2
# In the order of METHODS. Rivals that never meet share the most distinct.
_COLOURS = 1, 0, 4, 2, 3, 5, 2, 3, 3, 2


def error_cost_chart(found: Comparison, trials: pd.DataFrame) -> Lines:
    task, target = found._task, found._target
    title, trials = title_of(found.measure), _countable(found, trials)
    trials = trials[trials["error"] < _LARGEST_ERROR]
    digits, floor = trials["log10_cost"].clip(lower=0), _LEAST_OF_TARGET * target
    is_vast = digits.max() > _MOST_DIGITS
    trials = trials.assign(x=digits.clip(lower=0.1) if is_vast else 10**digits, y=trials["error"].clip(lower=floor))
    series = [_series(method, rows["x"], rows["y"]) for method, rows in _by_method(trials)]
    series.append(Series("target", [trials["x"].min() / 1.2, 1.2 * trials["x"].max()], [target] * 2, "dotted", -1))
    # A line of one point is not drawn. It gives the axis the two decades that it needs to be marked in powers of ten.
    series.append(Series("", [trials["x"].max()], [trials["y"].max() / 100], "line", -1))
    caption = "Each point is a run; the cost leaves out failed heralds."
    if is_vast:
        caption += " The axis counts the cost's digits, so 10³ stands for 10¹⁰⁰⁰."
    if (trials["log10_cost"] < 0).any():
        caption += " A cost of 0 is drawn at 1."
    if (trials["error"] < floor).any():
        caption += f" Errors under {number(floor)} are drawn there."
    xlabel = f"log₁₀ of the {title}" if is_vast else title
    return Lines("Error against cost", caption, xlabel, task.error_name, series, logx=True, logy=True)


def time_charts(found: Comparison, trials: pd.DataFrame) -> list[Lines]:
    """One chart in which exponential growth is straight, and another if some costs run off it."""
    task, target = found._task, found._target
    start, end = task.system.times[[0, -1]]
    fronts = {method: _front(rows) for method, rows in _by_method(_countable(found, trials))}
    fronts = {method: front for method, front in fronts.items() if front[0].size}
    label = f"log₁₀ of the {title_of(found.measure)}"
    caption = f"The cheapest run that is within {number(target)} up to each time. Exponential growth is straight."
    for method, (times, _) in fronts.items():
        if times[-1] < end:
            caption += f" {capital(method)}: no run lasts past t = {number(times[-1])}."
    # The others keep most of the height. A curve that leaves goes on in dots, towards its next run.
    # If every cost is vast, the least of them sets the height.
    finals = [digits[-1] for _, digits in fronts.values()]
    top = 3 + max((final for final in finals if final <= _MOST_DIGITS), default=2 * min(finals, default=0))
    series = [
        _series(method, times[digits <= top], digits[digits <= top]) for method, (times, digits) in fronts.items()
    ]
    for method, (times, digits) in fronts.items():
        if digits[-1] > top:
            below = digits[digits <= top].max(initial=0)
            exits = np.interp([below, top], [0, *digits], [start, *times])
            series.append(Series("", exits, [below, top], "dotted", _colour(method)))
    # Its ends keep the axis to the whole run, however early the curves stop.
    series.append(Series("", [start, end], [0, 0], "dotted", -1))
    charts = [Lines("Cost against simulated time", caption, "time t", label, series)]
    if any(digits[-1] > top for _, digits in fronts.values()):
        growths = [
            f"{method} {power_of_ten(digits[-1] - np.interp((start + times[-1]) / 2, times, digits))}"
            for method, (times, digits) in fronts.items()
            if times[0] < (start + times[-1]) / 2 and method != PAPERS_RECIPE
        ]
        caption = "With the digits on a logarithmic axis."
        if growths:
            caption += f" The second half of each curve multiplies the cost by: {'; '.join(growths)}."
        series = [_series(method, *front) for method, front in fronts.items()]
        charts.append(Lines("The same, with the whole copy tree", caption, "time t", label, series, logy=True))
    return charts


def shots_chart(found: Comparison) -> Lines:
    """Each method's price at any number of shots, by the cheaper of its ways."""
    verdict, title = found._verdict, title_of(found.measure)
    shots = np.geomspace(1, 100 * max(found.shots, 100, *(first for first, _ in verdict.changes)), 121)
    digits: dict[str, np.ndarray] = {}
    for way in (way for way in found._ways if not math.isnan(verdict.total(way))):
        digits[way.method] = np.minimum(digits.get(way.method, np.inf), [*map(verdict.prices[way].total, shots)])
    # The cheapest is always drawn, and with it those that would not flatten it.
    least = max(min((each[0] for each in digits.values()), default=0), 0)
    drawn, is_vast = {name: each for name, each in digits.items() if each[0] <= least + 8}, least > _MOST_DIGITS
    estimated, series = {entry.method for entry in found._entries if entry.status == ESTIMATED}, []
    for name in sorted(drawn, key=PAPERS_RECIPE.__eq__):
        label = f"{name}, estimated" if name in estimated else name
        style = "dashed" if name == PAPERS_RECIPE or name in estimated else "line"
        series.append(Series(label, shots, drawn[name] if is_vast else 10 ** drawn[name].clip(0), style, _colour(name)))
    caption = "The lowest line wins. A flat one has paid for one record."
    if far := [name for name in digits if name not in drawn]:
        caption += f" Far above: {', '.join(far)}."
    if any(each[0] < 0 for each in drawn.values()):
        caption += " A cost of 0 is drawn at 1."
    label = f"log₁₀ of the {title}" if is_vast else title
    return Lines("Cost against shots", caption, "shots", label, series, logx=True, logy=not is_vast)


def path_chart(found: Comparison, method: str | None = None) -> Lines:
    """The observables, or without any the populations, of one method's run."""
    task = found._task
    entries = {entry.method: entry for entry in found._entries}
    method = found.cheapest or next(iter(found.results), PAPERS_RECIPE) if method is None else method
    entry = entries[_checks.choice(method, "method", entries)]
    if entry.rival is None or entry.result is None:
        raise ValueError(f"{method} has no run to show: {entry.note}")
    curves, ideal = entry.rival.curves(entry.result), task.true_curves()
    if not curves:
        populations = [np.einsum("tii->it", each._matrices).real for each in (entry.result, task.reference)]
        levels = np.argsort(-np.ptp(populations[1], axis=1), kind="stable")
        curves, ideal = ({f"level {k}": each[k] for k in levels} for each in populations)
    series, times, errors = [], entry.result.times, entry.rival.errors(entry.result)
    for colour, (name, values) in enumerate(islice(curves.items(), _MOST_CURVES)):
        # A run that diverges is cut off, so that the ideal one can still be seen.
        values = np.where(errors < _CUT_OFF, np.real(values), np.nan)
        series += [Series(str(name), times, values, "line", colour), Series("", times, ideal[name], "dashed", colour)]
    caption = (
        f"Lines are this method and dashes the ideal. This run's {task.error_name} is {number(errors.max())} at most."
    )
    if entry.rival.is_random:
        caption += " It has the seed 0, and one seed in ten may miss the target."
    elif entry.rival.way == FRESH:
        caption += " It is the mean state over fresh records."
    bounds = natural_bounds(task, islice(curves, _MOST_CURVES))
    return Lines(f"{capital(method)} beside the ideal", caption, "time t", "value", series, ybounds=bounds)


def _countable(found: Comparison, trials: pd.DataFrame) -> pd.DataFrame:
    """The trials that have a cost in the comparison's measure. A method of gates has no place among swaps."""
    return trials[trials["log10_cost"] > -np.inf if found.measure == "log10_swaps" else trials["log10_cost"].notna()]


def _by_method(trials: pd.DataFrame) -> list[tuple[Any, pd.DataFrame]]:
    """The trials, grouped by method.

    The paper's recipe comes last, so that its dashes lie over a plan of the same cost.
    """
    return sorted(trials.groupby("method", sort=False), key=lambda group: group[0] == PAPERS_RECIPE)


def _series(method: str, x: Any, y: Any) -> Series:
    style = "dashed" if method == PAPERS_RECIPE else "line-points"
    return Series(method, np.asarray(x, dtype=float), np.asarray(y, dtype=float), style, _colour(method))


def _colour(method: str) -> int:
    return _COLOURS[METHODS.index(method) % len(_COLOURS)]


def _front(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The runs' horizons and the log₁₀ of their costs, leaving out a run if another lasts as long for less."""
    rows = rows.dropna(subset="log10_cost_to_horizon").sort_values(["horizon", "log10_cost_to_horizon"])
    rows = rows.drop_duplicates("horizon")
    times, digits = rows["horizon"].to_numpy(float), rows["log10_cost_to_horizon"].to_numpy(float).clip(0)
    kept = digits <= np.minimum.accumulate(digits[::-1])[::-1]
    return times[kept], digits[kept]
