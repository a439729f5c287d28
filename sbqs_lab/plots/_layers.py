"""A chart as HoloViews elements. The columns of each are kept apart, so that a live page can replace only them."""

import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np

from sbqs_lab.models._charts import Bars, Chart, Density, Graph, Lines, Rounds, Series, legible
from sbqs_lab.plots._bloch import rounds_diagram
from sbqs_lab.plots._diagram import Diagram
from sbqs_lab.plots._graph_diagram import graph_diagram
from sbqs_lab.plots._style import DASHES, MARKER_SIZES, colour

# HoloViews keeps the options of all objects in one store, which is not safe across threads.
DRAWING = threading.RLock()
# The share of an axis that is left at each end, which keeps the outer markers whole.
_PADDING = 0.05
# Uneven places are drawn on an even grid with at most this many cells, which is finer than a screen.
_MOST_CELLS = 2048
_COLUMNS = {"x": ("x", "x1", "left", "right"), "y": ("y", "y1", "top", "bottom")}


class Layer(NamedTuple):
    """One element. `series` is the index of the series that it draws."""

    kind: str
    columns: dict[str, Any]
    options: dict[str, Any]
    label: str = ""
    series: int = 0


def drawable(chart: Chart) -> Chart:
    """The Diagram of a chart that is drawn as one, and any other chart as it is."""
    if isinstance(chart, Rounds):
        return rounds_diagram(chart)
    return graph_diagram(chart) if isinstance(chart, Graph) else chart


def layers(chart: Chart) -> list[Layer]:
    if isinstance(chart, Lines):
        return [layer for k, series in enumerate(chart.series) for layer in _curve(chart, series, k)]
    if isinstance(chart, Bars):
        return list(_bars(chart))
    if isinstance(chart, Density):
        return [_image(chart), *_crosses(chart)]
    raise TypeError(f"expected a chart, such as one of run.charts(), got {type(chart).__name__}")


def axis_range(chart: Chart, axis: str, drawn: list[Layer]) -> tuple[float, float]:
    """The range of the axis "x" or "y", which spans what is drawn, any natural bounds, and a margin."""
    logarithmic = getattr(chart, f"log{axis}", False)
    columns = [layer.columns[name] for layer in drawn for name in _COLUMNS[axis] if name in layer.columns]
    values = _visible(np.concatenate([getattr(chart, f"{axis}bounds", None) or [], *columns]), logarithmic)
    values = values[np.isfinite(values)]
    values = np.log10(values).clip(-270, 270) if logarithmic else values.clip(-1e300, 1e300)
    low, high = (values.min(), values.max()) if values.size else (0, 1)
    # Rounding error is not worth an axis of its own.
    is_flat = high - low <= 1e-12 * max(abs(low), abs(high))
    margin = (0.5 if logarithmic else 0.1 * abs(high) or 1) if is_flat else _PADDING * (high - low)
    start, end = (float(10**end if logarithmic else end) for end in (low - margin, high + margin))
    return start, end


def axis_limits(chart: Chart) -> dict[str, tuple[float, float]]:
    """The "xlim" and "ylim" of the axes that have natural bounds."""
    bounded = [axis for axis in "xy" if getattr(chart, f"{axis}bounds", None) is not None]
    return {f"{axis}lim": axis_range(chart, axis, layers(chart)) for axis in bounded}


def colour_range(chart: Density) -> tuple[float, float]:
    values = np.asarray(chart.z, dtype=float)
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if values.size else (0, 1)
    reach = max(-low, high) or 1
    return (-reach, reach) if chart.signed else (low, high if high > low else low + 1)


def bar_names(chart: Bars) -> list[str]:
    return [legible(name) for name in chart.series[0].x]


def bar_ticks(chart: Bars) -> tuple[list[tuple[int, str]], int]:
    """The bars that are named, and the slant in degrees at which their names do not overlap."""
    ticks = list(enumerate(bar_names(chart)))
    ticks = ticks[:: 1 + len(ticks) // 17]
    is_crowded = len(ticks) * max(len(name) for _, name in ticks) > 46
    return ticks, 25 if is_crowded else 0


def whole_axes(chart: Density | Lines) -> list[bool]:
    """Whether x and y count things, so that a tick between two values would mean nothing."""
    if isinstance(chart, Lines):
        return [not any(np.any(np.mod(np.real(each.x), 1)) for each in chart.series), False]
    return [bool(np.all(np.mod(values, 1) == 0)) for values in (chart.x, chart.y)]


def element(chart: Chart) -> Any:
    """The HoloViews object of a chart."""
    chart = drawable(chart)
    with DRAWING:
        if isinstance(chart, Diagram):
            return _diagram(chart)
        shared = {"title": _title(chart), "width": 560, "height": 340, "xlabel": chart.xlabel, "ylabel": chart.ylabel}
        if isinstance(chart, Density):
            z = hv.Dimension("z", label=chart.zlabel or "value")
            image, *crosses = layers(chart)
            left, bottom, width, height = (image.columns[key][0] for key in ("x", "y", "dw", "dh"))
            bounds = (left, bottom, left + width, bottom + height)
            values = image.columns["image"][0][::-1]
            drawn = hv.Image(
                values if np.isfinite(values).any() else np.zeros_like(values), _axes(chart), z, bounds=bounds
            )
            drawn = drawn.opts(
                **shared, **image.options, clim=colour_range(chart), clabel=chart.zlabel, backend="bokeh"
            )
            if not crosses:
                return drawn
            return hv.Overlay([drawn, *(_element(chart, layer) for layer in crosses)]).opts(**shared, backend="bokeh")
        shared |= {"show_grid": True, "legend_position": "right", "width": 720, "logy": getattr(chart, "logy", False)}
        if isinstance(chart, Bars):
            shared |= dict(zip(("xticks", "xrotation"), bar_ticks(chart), strict=True))
        shared |= {"logx": getattr(chart, "logx", False)} | axis_limits(chart)
        # `*` drops an overlay's options, and takes those of its elements.
        kept = {name: value for name, value in shared.items() if name != "legend_position"}
        kept |= {"padding": _PADDING}
        parts = [_element(chart, layer).opts(**kept, backend="bokeh") for layer in layers(chart)]
        return hv.Overlay(parts).opts(**shared, legend_offset=(8, 0), backend="bokeh")


def _title(chart: Chart) -> str:
    """The chart's title with its braces doubled, since HoloViews takes a title for a format string."""
    return chart.title.replace("{", "{{").replace("}", "}}")


def _axes(chart: Chart) -> list[Any]:
    # Pictures with different labels get different dimensions, so that HoloViews does not link their axes.
    return [hv.Dimension("x", label=chart.xlabel or "x"), hv.Dimension("y", label=chart.ylabel or "y")]


def _element(chart: Chart, layer: Layer) -> Any:
    data, (x, y) = tuple(layer.columns.values()), _axes(chart)
    kdims, vdims = ([x], [y]) if len(data) == 2 else ([x, y, "x1", "y1"], [])
    return getattr(hv, layer.kind)(data, kdims, vdims, label=layer.label).opts(**layer.options, backend="bokeh")


def _visible(values: Any, logarithmic: bool) -> np.ndarray:
    values = np.array(np.real(values), dtype=float)
    values[~np.isfinite(values) | (logarithmic & (values <= 0))] = np.nan
    return values


def _curve(chart: Lines, series: Series, index: int) -> Iterator[Layer]:
    x, y, shade = _visible(series.x, chart.logx), _visible(series.y, chart.logy), colour(series.colour)
    if series.style in DASHES:
        stroke: dict[str, Any] = {"color": shade, "line_dash": list(DASHES[series.style]) or "solid"}
        # A solid line is wide and a little pale, so that dashes which lie on it can still be seen.
        stroke |= {"line_width": 3, "line_alpha": 0.75} if series.style == "line" else {"line_width": 2}
        yield Layer("Curve", {"x": x, "y": y}, stroke, series.label, index)
    if series.spread is not None:
        yield _error_bars(x, y, series.spread, shade, chart.logy)
    if series.style in MARKER_SIZES:
        ring = {"fill_alpha": 0, "line_width": 2.5} if series.style == "mark" else {}
        marker = {"color": shade, "size": MARKER_SIZES[series.style], **ring}
        yield Layer("Scatter", {"x": x, "y": y}, marker, series.label, index)


def _error_bars(x: np.ndarray, y: np.ndarray, spread: Any, shade: str, logy: bool) -> Layer:
    spread = _visible(spread, False)
    low = np.maximum(y - spread, y / 10) if logy else y - spread
    return Layer("Segments", {"x": x, "y": low, "x1": x, "y1": y + spread}, {"color": shade, "line_width": 2})


def _bars(chart: Bars) -> Iterator[Layer]:
    heights = [_visible(series.y, chart.logy) for series in chart.series]
    drawn = np.concatenate(heights)
    drawn = drawn[np.isfinite(drawn)]
    # A logarithmic axis is marked in powers of ten only if it spans over two of them.
    floor = min(drawn.min() / 5, drawn.max() / 200) if chart.logy and drawn.size else 0.0
    width = 0.8 / len(heights)
    for index, (series, y) in enumerate(zip(chart.series, heights, strict=True)):
        left, shade = np.arange(len(y)) - 0.4 + index * width, colour(series.colour)
        columns = {"left": left, "bottom": np.full(len(y), floor), "right": left + 0.92 * width, "top": y}
        fill = {"color": shade, "line_color": shade, "fill_alpha": 0.1 if series.style == "dashed" else 0.75}
        yield Layer("Rectangles", columns, fill | {"show_legend": True}, series.label, index)
        if series.spread is not None:
            yield _error_bars(left + 0.46 * width, y, series.spread, colour(-1), chart.logy)


def _image(chart: Density) -> Layer:
    (left, width, across), (bottom, height, up) = _cells(chart.x), _cells(chart.y)
    image = _visible(chart.z, False)[np.ix_(up, across)]
    columns = {"image": [image], "x": [left], "dw": [width], "y": [bottom], "dh": [height]}
    return Layer(
        "Image", columns, {"cmap": "PuOr_r" if chart.signed else "viridis", "colorbar": True, "tools": ["hover"]}
    )


def _cells(places: Any) -> tuple[float, float, np.ndarray]:
    """An image's start and length along one axis, and for each of its even cells the index of the nearest place."""
    places = np.asarray(places, dtype=float)
    gaps = np.diff(places) if places.size > 1 else np.ones(1)
    if np.ptp(gaps) <= 1e-6 * np.abs(gaps).max():
        return float(places[0] - gaps.mean() / 2), float(gaps.mean() * places.size), np.arange(places.size)
    order = np.argsort(places)
    places, least = places[order], np.abs(gaps).min()
    start, length = places[0] - least / 2, np.ptp(places) + least
    count = int(min(round(2 * length / least), _MOST_CELLS))
    centres = start + length * (np.arange(count) + 0.5) / count
    return float(start), float(length), order[np.searchsorted((places[1:] + places[:-1]) / 2, centres)]


def _crosses(chart: Density) -> Iterator[Layer]:
    """The layers that put a cross on each marked cell of a heat map.

    The crosses are dark on a white rim, to be seen on every colour, and shrink to fit small cells.
    """
    if chart.marked is not None:
        rows, columns = np.nonzero(chart.marked)
        places = {"x": np.asarray(chart.x, dtype=float)[columns], "y": np.asarray(chart.y, dtype=float)[rows]}
        size = min(14, 260 / max(np.shape(chart.marked)))
        for shade, width, rim in ("white", size / 3, 2), ("black", size / 7, 0):
            yield Layer("Scatter", places, {"color": shade, "marker": "x", "size": size + rim, "line_width": width})


def _diagram(diagram: Diagram) -> Any:
    left, top, width, height = diagram.extent
    # A dark notebook repaints a plot's background, but not the dark text on it.
    paper = hv.Rectangles([(left, top, left + width, top + height)], ["x", "y", "x1", "y1"])
    parts = [paper.opts(color="white", line_alpha=0, backend="bokeh")]
    for style in dict.fromkeys(wire.style for wire in diagram.wires):
        wires = [
            {("x", "y"): np.array(w.points, dtype=float), "colour": w.colour, "width": w.width}
            for w in diagram.wires
            if w.style == style
        ]
        stroke = {"color": "colour", "line_width": "width", "line_dash": style if DASHES[style] else "solid"}
        parts.append(hv.Contours(wires, vdims=["colour", "width"]).opts(**stroke, show_legend=False, backend="bokeh"))
    boxes = [
        {("x", "y"): b.outline(), "colour": b.colour, "fill": b.fill, "tip": b.tip or b.text}
        for b in diagram.boxes
        if b.colour
    ]
    shapes = hv.Polygons(boxes, vdims=["colour", "fill", "tip"])
    parts.append(shapes.clone().opts(color="white", line_alpha=0, backend="bokeh"))
    paint = {"color": "colour", "line_color": "colour", "hover_tooltips": "@tip", "show_legend": False}
    # Matplotlib, which draws an overlay of this for a file, takes one opacity for each element.
    for fill in dict.fromkeys(box["fill"] for box in boxes):
        alike = shapes.clone([box for box in boxes if box["fill"] == fill])
        parts.append(alike.opts(**paint, fill_alpha=fill, backend="bokeh"))
    labels = hv.Labels([(b.x, b.y, b.text, f"{b.font}px") for b in diagram.boxes if b.text], vdims=["text", "font"])
    parts.append(labels.opts(text_font_size="font", text_color="#222222", backend="bokeh"))
    frame: dict[str, Any] = {"frame_width": round(width), "frame_height": round(height), "xaxis": None, "yaxis": None}
    frame |= {"xlim": (left, left + width), "ylim": (top, top + height), "invert_yaxis": True, "toolbar": None}
    return hv.Overlay(parts).opts(**frame, title=_title(diagram), shared_axes=False, show_legend=False, backend="bokeh")
