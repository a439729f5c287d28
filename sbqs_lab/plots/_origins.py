"""The chart behind each HoloViews object that `sbqs_lab.plots` has returned, so that it can be written to a file."""

import math
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import holoviews as hv

from sbqs_lab.basics._warnings import warn
from sbqs_lab.models import Chart
from sbqs_lab.plots._files import Panel
from sbqs_lab.plots._layers import DRAWING, element

_OF_THE_CHART = "title", "xlabel", "ylabel", "logx", "logy"
_LIMITS = "xlim", "ylim"


class _Origin(NamedTuple):
    chart: Chart
    # The options that the object was made with. `opts` changes them in place.
    options: dict[str, Any]
    layer_options: list[dict[str, Any]]


_ORIGINS: WeakKeyDictionary[Any, _Origin] = WeakKeyDictionary()


def picture_of(chart: Chart) -> Any:
    picture = element(chart)
    with DRAWING:
        _ORIGINS[picture] = _Origin(chart, _options(picture), _layer_options(picture))
    return picture


def panels_of(picture: Any) -> list[Panel]:
    """A chart is one panel, and so is a picture. A layout or a list has those of its members."""
    if isinstance(picture, Chart):
        return [Panel(picture)]
    if isinstance(picture, hv.Layout | list | tuple) and len(picture):
        return [panel for member in picture for panel in panels_of(member)]
    if not isinstance(picture, hv.core.Dimensioned):
        raise TypeError(
            "picture must be a Chart, or what a function of sbqs.plots returns, such as sbqs.plots.draw(run) or "
            f"sbqs.plots.observables(result); got {type(picture).__name__}"
        )
    with DRAWING:
        if picture not in _ORIGINS:
            raise TypeError(
                f"this {type(picture).__name__} is not as sbqs.plots returned it; save takes those pictures alone or "
                "joined by +. For an overlay made by *, a copy or a plot of your own, use holoviews.save"
            )
        return [_as_changed(picture, _ORIGINS[picture])]


def _as_changed(picture: Any, origin: _Origin) -> Panel:
    """With the labels, scales and limits that the user has set since, and a warning of any other option."""
    changes = _changes(origin.options, _options(picture))
    has_axes = not origin.options.get("frame_width")
    fields = {name: changes.pop(name) for name in _OF_THE_CHART if name in changes and hasattr(origin.chart, name)}
    limits = {name: _ends(changes.pop(name)) for name in _LIMITS if name in changes and has_axes}
    for before, now in zip(origin.layer_options, _layer_options(picture), strict=True):
        changes |= _changes(before, now)
    if changes:
        warn(
            f"the file leaves out the options {', '.join(sorted(changes))}; it follows only "
            f"{', '.join(_OF_THE_CHART + _LIMITS)}. For the others, use holoviews.save"
        )
    return Panel(replace(origin.chart, **fields), limits)


def _ends(limits: Any) -> list[Any]:
    """HoloViews takes NaN as well as None for an end that is left to the data."""
    return [None if end is None or math.isnan(end) else end for end in limits]


def _options(picture: Any) -> dict[str, Any]:
    return dict(picture.opts.get(backend="bokeh", defaults=False).kwargs)


def _layer_options(picture: Any) -> list[dict[str, Any]]:
    return [_options(layer) for layer in picture] if isinstance(picture, hv.Overlay) else []


def _changes(before: dict[str, Any], now: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in now.items() if name not in before or repr(value) != repr(before[name])}
