"""Error and odds against cost, from the rows of a convergence study."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sbqs_lab.models._charts import Lines, Series
from sbqs_lab.studies._convergence import fitted_order

Row = Mapping[str, Any]

_AXES = {
    "resource_copies": ("Error against copies", "copies of resource states", -1),
    "delta": ("Error against δ", "step δ", 1),
}
_CAPTIONS = {
    "resource_copies": "A slope of −1: ten times the copies buy a tenth of the error.",
    "delta": "A slope of 1: the protocol is first order in δ.",
}
_NOISY = "With noise, more swaps first lower the error and then raise it."


def error_chart(
    studies: Mapping[str, Sequence[Row]], axis: str, marks: Mapping[str, Row | None], noisy: bool = False
) -> Lines:
    """Series 2k and 2k + 1 are the trace distance and the infidelity of study k; the marks come last."""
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
    ylabel = "error at the end"
    return Lines(
        title,
        f"{_NOISY if noisy else _CAPTIONS[axis]} Fidelity is the squared one.",
        xlabel,
        ylabel,
        series,
        logx=True,
        logy=True,
    )


def odds_chart(studies: Mapping[str, Sequence[Row]], marks: Mapping[str, Row | None]) -> Lines:
    series = [
        Series(name, _column(rows, "steps"), -_column(rows, "log10_success"), "line-points", colour)
        for colour, (name, rows) in enumerate(studies.items())
    ]
    series += _marks(marks, "steps", "log10_success", -1)
    caption = "Lower is better. cswap halves the odds with each term; balanced levels off; eswap never fails."
    logy = any(np.any(line.y > 0) for line in series)
    return Lines("Odds of the heralds", caption, "steps", "−log₁₀ of the odds", series, logx=True, logy=logy)


def _marks(marks: Mapping[str, Row | None], x: str, y: str, sign: int) -> list[Series]:
    rows = {label: [row] if row else [] for label, row in marks.items()}
    return [
        Series(label, _column(row, x), sign * _column(row, y), "mark", k - 1)
        for k, (label, row) in enumerate(rows.items())
    ]


def _column(rows: Sequence[Row], key: str) -> np.ndarray:
    return np.array([row[key] for row in rows], dtype=float)
