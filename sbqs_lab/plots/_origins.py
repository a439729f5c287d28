"""The chart behind each HoloViews object that `sbqs_lab.plots` has returned, so that it can be written to a file."""

import math
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import holoviews as hv
import panel as pn
from holoviews.core.util import wrap_tuple
from matplotlib.figure import Figure

from sbqs_lab.basics._warnings import warn
from sbqs_lab.models import Chart
from sbqs_lab.plots._files import Panel
from sbqs_lab.plots._foreign import bokeh_options, shown_frame, unwrapped
from sbqs_lab.plots._layers import DRAWING, element

_OF_THE_CHART = "title", "xlabel", "ylabel", "logx", "logy"
_LIMITS = "xlim", "ylim"
_MOST_PLOTS = 24


class _Origin(NamedTuple):
    chart: Chart
    # The options that the object was made with. `opts` changes them in place.
    options: dict[str, Any]
    layer_options: list[dict[str, Any]]


_ORIGINS: WeakKeyDictionary[Any, _Origin] = WeakKeyDictionary()


def picture_of(chart: Chart) -> Any:
    picture = element(chart)
    with DRAWING:
        _ORIGINS[picture] = _Origin(chart, bokeh_options(picture), _layer_options(picture))
    return picture


def panels_of(picture: Any, *, quiet: bool = False) -> list[Panel]:
    """A chart, a plot or a figure is one panel. A layout or a list has those of its members.

    Unless `quiet`, a warning names any options of our own pictures that a file leaves out.
    """
    if isinstance(picture, Chart):
        return [Panel(picture)]
    is_pair = isinstance(picture, tuple) and picture and isinstance(picture[0], Figure)
    if isinstance(picture, list | tuple | pn.layout.ListLike) and len(picture) and not is_pair:
        return [panel for member in picture for panel in panels_of(member, quiet=quiet)]
    picture = unwrapped(picture)
    if isinstance(picture, hv.DynamicMap):
        frame = shown_frame(picture)
        picture = frame.relabel(_place(picture, wrap_tuple(picture.current_key))) if picture.kdims else frame
    if isinstance(picture, Figure):
        return [Panel(picture)]
    if not isinstance(picture, hv.core.Dimensioned):
        raise TypeError(
            f"a {type(picture).__name__} cannot be drawn in an image file; give save the charts, HoloViews plots or "
            "Matplotlib figures alone"
        )
    if isinstance(picture, hv.Layout | hv.AdjointLayout):
        return panels_of([member for member in picture.values() if not isinstance(member, hv.Empty)], quiet=quiet)
    if isinstance(picture, hv.NdLayout | hv.GridSpace | hv.HoloMap):
        if len(picture) > _MOST_PLOTS:
            raise ValueError(f"a file takes up to {_MOST_PLOTS} of these {len(picture):,} plots; select some of them")
        return panels_of([member.relabel(_place(picture, key)) for key, member in picture.data.items()])
    with DRAWING:
        if isinstance(picture, hv.Overlay) and bokeh_options(picture).get("multi_y"):
            # HoloViews' Matplotlib backend would put them all on one axis.
            axes = dict.fromkeys(layer.get_dimension(1) for layer in picture)
            return [Panel(hv.Overlay([each for each in picture if each.get_dimension(1) == axis])) for axis in axes]
        return [_as_changed(picture, _ORIGINS[picture], quiet) if picture in _ORIGINS else Panel(picture)]


def _place(grid: Any, key: tuple[Any, ...]) -> str:
    """Where a plot stands in a grid, as "g: 1, site: 2"."""
    return ", ".join(axis.pprint_value_string(value) for axis, value in zip(grid.kdims, key, strict=True))


def _as_changed(picture: Any, origin: _Origin, quiet: bool) -> Panel:
    """Its chart, with the labels, scales and limits that the user has set since."""
    changes = _changes(origin.options, bokeh_options(picture))
    has_axes = not origin.options.get("frame_width")
    fields = {name: changes.pop(name) for name in _OF_THE_CHART if name in changes and hasattr(origin.chart, name)}
    limits = {name: _ends(changes.pop(name)) for name in _LIMITS if name in changes and has_axes}
    for before, now in zip(origin.layer_options, _layer_options(picture), strict=True):
        changes |= _changes(before, now)
    if changes and not quiet:
        warn(
            f"the file leaves out the options {', '.join(sorted(changes))}; it follows only "
            f"{', '.join(_OF_THE_CHART + _LIMITS)}. For the others, use holoviews.save"
        )
    return Panel(replace(origin.chart, **fields), limits)


def _ends(limits: Any) -> list[Any]:
    """HoloViews takes NaN as well as None for an end that is left to the data."""
    return [None if end is None or math.isnan(end) else end for end in limits]


def _layer_options(picture: Any) -> list[dict[str, Any]]:
    return [bokeh_options(layer) for layer in picture] if isinstance(picture, hv.Overlay) else []


def _changes(before: dict[str, Any], now: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in now.items() if name not in before or repr(value) != repr(before[name])}
