"""A slider that may be logarithmic, with a field for an exact value. Panel's sliders are linear only."""

import math
from typing import Any

import param

from sbqs_lab.basics._display import number
from sbqs_lab.dashboards.controls._labelled import Labelled
from sbqs_lab.dashboards.frontend._sources import source
from sbqs_lab.models import Logarithmic, Steps
from sbqs_lab.readers._number import read_number


class Slider(Labelled):
    """It slides from `start` to `end`; anything from `low` to `high` may be typed, as 0.5 or as pi/2."""

    value = param.Number(0)
    commits = param.Integer(0, doc="Counts releases and typed values.")
    start = param.Number(0)
    end = param.Number(1)
    low = param.Number(0)
    high = param.Number(1)
    step = param.Number(1)
    logarithmic = param.Boolean()
    integer = param.Boolean()
    adjustable = param.Boolean(doc="Whether `start` and `end` can be typed too.")

    _esm = source("numbers.js", "labelled.js", "slider.js")
    _stylesheets = (source("theme.css", "labelled.css", "slider.css"),)

    def _handle_msg(self, message: Any) -> None:
        """The browser reads a plain value itself, and sends any other text here."""
        name, text = (message.get(key) for key in ("field", "text")) if isinstance(message, dict) else (None, None)
        if name not in ("value", *["start", "end"] * self.adjustable) or not isinstance(text, str):
            return
        self.problem = ""
        try:
            value = self._checked(name, read_number(text, is_whole=self.integer))
        except ValueError as error:
            self.problem = str(error)
        else:
            self.param.update({name: value, "commits": self.commits + 1})

    def _checked(self, name: str, value: float) -> float:
        if name != "value" and not (value < self.end if name == "start" else value > self.start):
            raise ValueError("Type two numbers, the lower on the left.")
        bound = min(max(value, self.low), self.high)
        # Rounding can put pi/2 or 0.1*3 just past a bound that is the same number.
        if not math.isclose(value, bound, rel_tol=1e-15):
            typed, limit = _told_apart(value, bound)
            side = "above the largest" if value > bound else "below the smallest"
            raise ValueError(f"That is {typed}, which is {side} value here, {limit}.")
        return round(bound) if self.integer else bound


def _told_apart(value: float, bound: float) -> tuple[str, str]:
    """Both numbers, with as many digits as it takes to see that they differ."""
    pairs = [(number(value), number(bound)), *((f"{value:,.{k}g}", f"{bound:,.{k}g}") for k in range(5, 18))]
    return next(pair for pair in pairs if pair[0] != pair[1])


def slider_range(parameter: param.Number) -> tuple[float, float]:
    start, end = parameter.get_soft_bounds()
    if start is None or end is None:
        raise ValueError(f"the parameter {parameter.name} needs bounds, or softbounds, for its slider")
    return start, end


def is_logarithmic(parameter: param.Number) -> bool:
    return isinstance(parameter, Logarithmic | Steps)


def slider_settings(parameter: param.Number) -> dict[str, Any]:
    start, end = slider_range(parameter)
    low, high = parameter.bounds or (None, None)
    integer = isinstance(parameter, param.Integer)
    return {
        "label": parameter.label,
        "doc": " ".join((parameter.doc or "").split()),
        "start": start,
        "end": end,
        "low": -1e300 if low is None else low,
        "high": 1e300 if high is None else high,
        "step": parameter.step or (1 if integer else 10.0 ** math.floor(math.log10((end - start) / 50))),
        "logarithmic": is_logarithmic(parameter),
        "integer": integer,
    }
