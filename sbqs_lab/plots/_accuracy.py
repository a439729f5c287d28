"""Error and odds against cost, from the rows of a convergence study."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sbqs_lab.basics._display import number
from sbqs_lab.models import Lines, Series
from sbqs_lab.studies._convergence import fitted_order

Row = Mapping[str, Any]

_AXES = {
    "resource_copies": ("Error against copies", "copies of resource states", -1),
    "delta": ("Error against δ", "step δ", 1),
}
_FIRST_ORDER = {
    "resource_copies": "A slope of −1: ten times the copies buy a tenth of the error.",
    "delta": "A slope of 1: the protocol is first order in δ.",
}


def error_chart(studies: Mapping[str, Sequence[Row]], axis: str, marks: Mapping[str, Row | None]) -> Lines:
    """A chart of each convergence study's error against the cost that `axis` names.

    Series 2k and 2k + 1 are the trace distance and the infidelity of study k; the marks come last.
    """
    title, xlabel, sign = _AXES[axis]
    series = []
    for colour, (name, rows) in enumerate(studies.items()):
        prefix = f"{name}: " if len(studies) > 1 else ""
        for key, label, style in (
            ("trace_distance", "trace distance", "line-points"),
            ("infidelity", "1 − fidelity", "dotted"),
        ):
            order = fitted_order(_column(rows, "steps"), _column(rows, key)) if len(rows) > 2 else np.nan
            slope = f", slope {sign * order:.2f}".replace("-", "−") if np.isfinite(order) else ""
            series.append(Series(prefix + label + slope, _column(rows, axis), _column(rows, key), style, colour))
    series += _marks(marks, axis, "trace_distance", 1)
    caption = f"{_trend(studies, axis)} These compare the final states only; fidelity is squared.".lstrip()
    return Lines(title, caption, xlabel, "error at the final time", series, logx=True, logy=True)


def odds_chart(studies: Mapping[str, Sequence[Row]], marks: Mapping[str, Row | None]) -> Lines:
    series = [
        Series(name, _column(rows, "steps"), -_column(rows, "log10_success"), "line-points", colour)
        for colour, (name, rows) in enumerate(studies.items())
    ]
    series += _marks(marks, "steps", "log10_success", -1)
    caption = (
        "Lower is better. With short steps cswap halves the odds per term, balanced levels off; eswap never fails."
    )
    logy = any(np.any(line.y > 0) for line in series)
    return Lines("Odds of the heralds", caption, "steps", "−log₁₀ of the odds", series, logx=True, logy=logy)


def _trend(studies: Mapping[str, Sequence[Row]], axis: str) -> str:
    """What the trace distance does at the most steps."""
    ends = [sorted(rows, key=lambda row: row["steps"])[-3:] for rows in studies.values()]
    if not ends or min(map(len, ends)) < 3:
        return ""
    if all(abs(fitted_order(_column(rows, "steps"), _column(rows, "trace_distance")) - 1) < 0.1 for rows in ends):
        return _FIRST_ORDER[axis]
    best = min((row for rows in studies.values() for row in rows), key=lambda row: row["trace_distance"])
    return f"The least trace distance here is {number(best['trace_distance'])}, at {number(best['steps'])} step(s)."


def _marks(marks: Mapping[str, Row | None], x: str, y: str, sign: int) -> list[Series]:
    rows = {label: [row] if row else [] for label, row in marks.items()}
    return [
        Series(label, _column(row, x), sign * _column(row, y), "mark", k - 1)
        for k, (label, row) in enumerate(rows.items())
    ]


def _column(rows: Sequence[Row], key: str) -> np.ndarray:
    return np.array([row[key] for row in rows], dtype=float)
