"""A HoloViews plot that was made for a page, drawn on a Matplotlib figure so that it says the same in a file."""

from typing import Any

import holoviews as hv
import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text

from sbqs_lab.plots._foreign import bokeh_options
from sbqs_lab.plots._layers import DRAWING
from sbqs_lab.plots._named_axes import NamedAxes, has_option, is_heat_map

# Bokeh's name for an option, and Matplotlib's. Most others have the same name in both.
_RENAMED = {
    "line_width": "linewidth",
    "line_dash": "linestyle",
    "line_color": "color",
    "fill_color": "color",
    "line_alpha": "alpha",
    "fill_alpha": "alpha",
    "text_color": "color",
}
_DASHES = {"dotdash": "dashdot"}
_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D", "cross": "+", "x": "x", "star": "*"}
# These have one name and two meanings, or they size a plot that must fit its place in the file.
_NOT_CARRIED = {"aspect", "hooks", "fontsize", "fontscale", "legend_position", "legend_opts", "backend_opts", "visible"}
_NOT_CARRIED |= {"colorbar_opts", "gridstyle", "xformatter", "yformatter", "cformatter", "size", "marker"}
# Where a page's defaults show more than Matplotlib's.
_DEFAULTS: dict[type, dict[str, Any]] = {
    hv.Area: {"show_legend": True},
    hv.Spread: {"show_legend": True},
    hv.Spikes: {"padding": (0.1, (0, 0.1))},
}


def draw_holoviews(figure: Any, picture: Any) -> None:
    """Draw one plot on a figure, by HoloViews' Matplotlib backend, with those of its Bokeh options that have a twin."""
    with DRAWING:
        import holoviews.plotting.mpl  # noqa: F401 (It is slow to load, and registers the backend.)

        try:
            picture = picture.map(_for_matplotlib, [hv.Element, hv.Overlay, hv.NdOverlay])
            polar = "polar" if has_option(picture, "radial") else None
            axes = figure.add_subplot(projection="3d" if picture.traverse(specs=[hv.core.Element3D]) else polar)
            plot = _plot_on(axes, picture)
            for text in axes.findobj(Text):
                # Bokeh's mark for mathematics is $$, and Matplotlib's is $.
                text.set_text(text.get_text().replace("$$", "$"))
            axes.get_tightbbox()
        except Exception as error:
            reason = str(error).partition("\n")[0]
            raise ValueError(f"Matplotlib cannot draw this plot, so save it with holoviews.save: {reason}") from error
        # HoloViews would put a colour bar at fixed coordinates, which a layout then leaves behind.
        for part in plot.traverse(lambda each: each):
            element, artist = part.current_frame, part.handles.get("artist")
            if getattr(artist, "get_array", lambda: None)() is not None and _has_colour_bar(element):
                shown = [column] if (column := _colour_column(element)) else element.vdims
                label = part.clabel or (shown[0].pprint_label if len(shown) == 1 else "")
                figure.colorbar(artist, ax=axes, label=label.replace("$$", "$"))
        if not polar and getattr(plot, "data_aspect", None) is None and getattr(plot, "aspect", None) != "equal":
            axes.set_aspect("auto")


def _plot_on(axes: Axes, picture: Any) -> Any:
    """Run the backend, and correct it where it would put data in other places than the page does."""
    is_turned = has_option(picture, "invert_axes")
    named, both = NamedAxes(picture), (axes.yaxis, axes.xaxis) if is_turned else (axes.xaxis, axes.yaxis)
    named.prepare(both)
    numbered = picture.map(named.numbered, [hv.Element])
    plot = hv.Store.renderers["matplotlib"].get_plot(numbered, fig=axes.figure.figure, axis=axes)
    named.label(both)
    for part in plot.traverse(lambda each: each):
        if is_turned and is_heat_map(part.current_frame):
            # The backend reverses the cells of a turned heat map, but not its axes.
            cells = part.current_frame.gridded.dimension_values(2, flat=False)
            part.handles["artist"].set_array(np.ma.masked_invalid(cells.T))
    if isinstance(picture, hv.Overlay | hv.NdOverlay) and plot.show_legend:
        _add_bars_to_legend(axes, plot)
    return plot


def _add_bars_to_legend(axes: Axes, plot: Any) -> None:
    """Give each labelled layer of bars its entry in an overlay's legend, which the backend leaves out."""
    entries, is_keyed = dict[Any, str](), isinstance(plot.current_frame, hv.NdOverlay)
    for key, part in plot.subplots.items():
        if isinstance(layer := part.current_frame, hv.Bars) and layer.ndims == 1 and len(layer):
            label = ", ".join(map(str, key)) if is_keyed else layer.label
            entries |= {part.handles["artist"][0][0]: label} if label and part.show_legend else {}
    if entries:
        entries |= plot.handles.get("legend_data", {})
        title = ", ".join(dimension.label for dimension in plot.current_frame.kdims)
        axes.legend(list(entries), list(entries.values()), title=title)


def _colour_column(part: Any) -> Any:
    """The dimension whose values give the colours on a page, or None."""
    given = bokeh_options(part)
    colour = next((given[name] for name in ("color", "fill_color", "line_color", "text_color") if name in given), None)
    colour = colour.dimension if isinstance(colour, hv.dim) and not colour.ops else colour
    may_be_column = isinstance(part, hv.Dataset) and isinstance(colour, str | hv.Dimension)
    return part.get_dimension(colour) if may_be_column else None


def _check_bars(bars: Any, colour_column: Any) -> None:
    """Refuse bars that would lose information, since the backend draws one bar at each place, all in one colour.

    Colours that only repeat a bar's place or height say nothing new, so such bars are accepted.
    """
    if len(bars.dimension_values(0, expanded=False)) < len(bars):
        raise ValueError("several of its bars have the same place")
    if colour_column and colour_column not in bars.dimensions()[:2]:
        raise ValueError(f"its bars are coloured by {colour_column.label}")


def _has_colour_bar(element: Any) -> bool:
    """A file has no hover tool, so its colours get their scale unless that was switched off. Names get a legend."""
    if not isinstance(element, hv.Element):
        return False
    is_named = (column := _colour_column(element)) and element.dimension_values(column).dtype.kind in "OSU"
    return bool(bokeh_options(element).get("colorbar", True)) and not is_named


def _for_matplotlib(part: Any) -> Any:
    if isinstance(part, hv.Element) and part.label in part.dimensions(label=True):
        # The backend would take this label for a column of labels.
        part = part.relabel(f"{part.label} ")
    groups = hv.Store.options("matplotlib")[type(part).__name__].groups.values()
    allowed = {name for group in groups for name in group.allowed_keywords.values}
    given = bokeh_options(part)
    options = dict(_DEFAULTS.get(type(part), {}))
    options |= {_RENAMED[name]: value for name, value in given.items() if name in _RENAMED}
    options |= {name: value for name, value in given.items() if name not in _NOT_CARRIED}
    column = _colour_column(part)
    if isinstance(part, hv.Bars) and part.ndims == 1:
        _check_bars(part, column)
        if column:
            del options["color"]
    elif column:
        # Matplotlib would take a column named w or g for white or green.
        options["color"] = hv.dim(column)
    if isinstance(dashes := options.get("linestyle"), list | tuple):
        options["linestyle"] = "dashed" if dashes else "solid"
    elif dashes in _DASHES:
        options["linestyle"] = _DASHES[dashes]
    if (size := given.get("size")) is not None:
        options["s"] = 0.5 * (hv.dim(size) if isinstance(size, str) else size) ** 2
    if isinstance(given.get("marker"), str) and given["marker"] in _MARKERS:
        options["marker"] = _MARKERS[given["marker"]]
    options |= part.opts.get(backend="matplotlib", defaults=False).kwargs | {"colorbar": False}
    if isinstance(part, hv.HeatMap):
        # Its values are written by a layer of Labels, as on the page.
        options["show_values"] = False
    kept = {name: value for name, value in options.items() if name in allowed}
    return part.opts(**kept, backend="matplotlib", clone=True) if kept else part
