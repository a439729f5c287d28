"""A slider that may be logarithmic, with a field for an exact value. Panel's sliders are linear only."""

import math
from typing import Any

import param

from sbqs_lab.dashboards._components._labelled import Labelled
from sbqs_lab.dashboards._components._sources import source
from sbqs_lab.models import Logarithmic, Steps


class Slider(Labelled):
    """It slides from `start` to `end`; anything from `low` to `high` may be typed."""

    value = param.Number(0)
    commits = param.Integer(0, doc="Counts releases and typed values.")
    start = param.Number(0)
    end = param.Number(1)
    low = param.Number(0)
    high = param.Number(1)
    step = param.Number(1)
    logarithmic = param.Boolean()
    integer = param.Boolean()

    _esm = source("labelled.js", "slider.js")
    _stylesheets = (source("theme.css", "labelled.css", "slider.css"),)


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
