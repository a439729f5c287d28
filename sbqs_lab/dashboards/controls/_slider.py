"""A slider that may be logarithmic, with a field for an exact value. Panel's sliders are linear only."""

import math
from typing import Any

import param

from sbqs_lab.basics._display import number
from sbqs_lab.dashboards.controls._labelled import Labelled
from sbqs_lab.models import Logarithmic, Steps
from sbqs_lab.readers._number import read_number


class Slider(Labelled):
    """A slider from `start` to `end`. Anything from `low` to `high` may be typed beside it, as 0.5 or as pi/2."""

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

    script = "slider.js"
    sheets = ("labelled.css", "slider.css")
    browser_sets = ("value", "commits", "problem")

    def receive(self, message: Any) -> None:
        """The browser reads a plain value itself, and sends any other text here."""
        name, text = (message.get(key) for key in ("field", "text")) if isinstance(message, dict) else (None, None)
        if name not in ("value", *(["start", "end"] if self.adjustable else [])) or not isinstance(text, str):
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
    """From where to where its slider goes. An end that it does not state lies some way from its default."""
    start, end = (
        bound if bound is not None and math.isfinite(bound) else None for bound in parameter.get_soft_bounds()
    )
    middle = parameter.default
    if is_logarithmic(parameter):
        end = 100 * max(middle, start or 0) or 1 if end is None else end
        return start or min(middle or end, end) / 100, end
    reach = max(abs(middle), 5) if isinstance(parameter, param.Integer) else abs(middle) or 1
    start = min(middle, middle if end is None else end) - reach if start is None else start
    return start, max(middle, start) + reach if end is None else end


def is_logarithmic(parameter: param.Number) -> bool:
    return isinstance(parameter, Logarithmic | Steps)


def slider_settings(parameter: param.Number) -> dict[str, Any]:
    """The settings of a `Slider` for this parameter."""
    start, end = slider_range(parameter)
    low, high = parameter.bounds or (None, None)
    integer = isinstance(parameter, param.Integer)
    return {
        "label": parameter.label,
        "doc": " ".join((parameter.doc or "").split()),
        "start": start,
        "end": end,
        "low": -1e300 if low is None else max(low, -1e300),
        "high": 1e300 if high is None else min(high, 1e300),
        "step": parameter.step or (1 if integer else 10.0 ** math.floor(math.log10((end - start or 1) / 50))),
        "logarithmic": is_logarithmic(parameter),
        "integer": integer,
    }
