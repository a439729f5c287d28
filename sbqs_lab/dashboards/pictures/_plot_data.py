"""A chart's layers and axes as JSON, from which `frontend/figure.js` builds its figure."""

import base64
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import matplotlib as mpl
import numpy as np

from sbqs_lab.models import Bars, Chart, Density, Lines
from sbqs_lab.plots._layers import Layer, axis_range, bar_names, bar_ticks, colour_range, layers, whole_axes

# An axis with this label follows the page's time cursor.
TIME = "time t"


def plot_data(chart: Chart, pinned: Chart | None = None, steps: Sequence[float] = ()) -> str:
    """The JSON from which the browser draws a chart.

    `pinned`, from `pinned_part`, is drawn faintly behind. SBQS paths get a point at each of the times `steps`.
    """
    drawn = [(layer, chart) for layer in layers(chart)]
    if pinned:
        drawn += [(layer, pinned) for layer in layers(pinned) if layer.kind != "Segments"]
    # Each distinct column is sent once, with every digit.
    columns: dict[bytes, int] = {}

    def column(values: Any) -> int:
        return columns.setdefault(np.asarray(values, dtype="<f8").tobytes(), len(columns))

    content: dict[str, Any] = {"layers": [], "steps": list(steps)}
    for layer, owner in drawn:
        times = _times(owner, layer)
        data = {name: column(values) for name, values in (layer.columns | times).items()}
        is_stepped = bool(times) and owner is chart and "SBQS" in layer.label
        entry = {"kind": layer.kind, "label": layer.label, "series": layer.series, "options": layer.options}
        shape = {"shape": layer.columns["image"][0].shape} if layer.kind == "Image" else {}
        content["layers"].append(entry | shape | {"data": data, "faint": owner is not chart, "stepped": is_stepped})
    content |= dict(_axes(chart, [layer for layer, _ in drawn]))
    return json.dumps(content | {"columns": [base64.b64encode(values).decode() for values in columns]})


def pinned_part(chart: Chart, other: Chart | None) -> Chart | None:
    """The part of a pinned run's chart, `other`, that can be drawn behind `chart`, or None if there is none.

    It holds the series that both charts have, in the colours of `chart`, so that one legend is true of both. Dashed and
    dotted curves are left out, since they would be taken for this run's ideal ones.
    """
    if not (isinstance(chart, Lines | Bars) and isinstance(other, Lines | Bars) and type(chart) is type(other)):
        return None
    colours = {series.label: series.colour for series in chart.series}
    common = [replace(series, colour=colours[series.label]) for series in other.series if series.label in colours]
    is_alike = (chart.xlabel, chart.ylabel) == (other.xlabel, other.ylabel)
    if isinstance(chart, Bars) and isinstance(other, Bars):
        is_alike &= bar_names(chart) == bar_names(other) and len(common) == len(chart.series)
    else:
        common = [series for series in common if series.style not in ("dashed", "dotted")]
    return replace(other, series=common) if is_alike and common else None


def _times(chart: Chart, layer: Layer) -> dict[str, Any]:
    """The moment of each point of a curve, if it has one."""
    if not isinstance(chart, Lines) or layer.kind != "Curve":
        return {}
    times = layer.columns["x"] if chart.xlabel == TIME else chart.times
    return {"t": times} if times is not None and len(times) == len(layer.columns["x"]) > 1 else {}


def _axes(chart: Chart, drawn: list[Layer]) -> Iterator[tuple[str, dict[str, Any]]]:
    for k, (name, label) in enumerate({"x": chart.xlabel, "y": chart.ylabel}.items()):
        axis: dict[str, Any] = {"label": label, "log": getattr(chart, f"log{name}", False), "is_time": label == TIME}
        if isinstance(chart, Density):
            start, length = (drawn[0].columns[key][0] for key in (name, ("dw", "dh")[k]))
            axis |= {"range": sorted((start, start + length)), "whole": whole_axes(chart)[k]}
            axis["places"] = np.asarray(getattr(chart, name), dtype=float).tolist()
        else:
            axis["range"] = axis_range(chart, name, drawn)
            axis["whole"] = isinstance(chart, Lines) and label != TIME and whole_axes(chart)[k]
        if isinstance(chart, Bars) and name == "x":
            axis |= dict(zip(("names", "slant"), bar_ticks(chart), strict=True), all_names=bar_names(chart))
        yield name, axis
    if isinstance(chart, Density):
        palette = _palette(drawn[0].options["cmap"])
        yield "colours", {"label": chart.zlabel, "range": list(map(float, colour_range(chart))), "palette": palette}


@cache
def _palette(name: str) -> list[str]:
    return [mpl.colors.to_hex(shade) for shade in mpl.colormaps[name](np.linspace(0, 1, 128))]
