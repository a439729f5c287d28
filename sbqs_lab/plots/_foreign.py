"""Pictures that HoloViews, Panel or Matplotlib made: what each is, and a HoloViews plot drawn for a file."""

from typing import Any

import holoviews as hv
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import panel as pn
import qutip
from holoviews.plotting.util import initialize_dynamic
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from sbqs_lab.models import Chart
from sbqs_lab.plots._layers import DRAWING
from sbqs_lab.plots._matplotlib import MATPLOTLIB

_KNOWN = Chart, hv.core.Dimensioned, pd.DataFrame, pd.Series, pn.viewable.Viewable, pn.viewable.Viewer
# Panel shows whatever it does not know by one of these, and may take its text for HTML.
_TEXT_PANES = pn.pane.Str, pn.pane.Markdown, pn.pane.HTML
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


def unwrapped(item: Any) -> Any:
    """The chart, figure, plot, table or Panel object that `item` is or holds. A TypeError if there is none."""
    if isinstance(item, tuple) and item and isinstance(item[0], Figure):
        # QuTiP's functions return a figure with its axes.
        item = item[0]
    if isinstance(item, pn.pane.HoloViews | pn.pane.Matplotlib):
        item = item.object
    if isinstance(item, qutip.Bloch):
        with MATPLOTLIB:
            item.render()
        item = item.fig
    if isinstance(item, qutip.Qobj):
        item = pd.DataFrame(np.real_if_close(item.full()))
    if isinstance(item, Axes):
        item = item.figure.figure
    if isinstance(item, Figure):
        # Pyplot would keep one figure for each run, and a notebook would show them all.
        plt.close(item)
    elif not isinstance(item, _KNOWN) and issubclass(pn.pane.PaneBase.get_pane_type(item), _TEXT_PANES):
        raise TypeError(
            "a picture must be a Chart, a HoloViews or Panel object or a Matplotlib figure, such as "
            f"sbqs.plots.draw(run) or hv.Curve(...); got {type(item).__name__}"
        )
    return item


def bokeh_options(part: Any) -> dict[str, Any]:
    """The options that have been set on this HoloViews object itself."""
    return dict(part.opts.get(backend="bokeh", defaults=False).kwargs)


def shown_frame(picture: Any) -> Any:
    """The frame of a DynamicMap that was asked for last. Any other picture is returned as it is."""
    if isinstance(picture, hv.DynamicMap):
        with DRAWING:
            if picture.current_key is None:
                initialize_dynamic(picture)
            return picture[picture.current_key]
    return picture


def draw_holoviews(figure: Any, picture: Any) -> None:
    """Draw one plot on a figure, by HoloViews' Matplotlib backend, with those of its Bokeh options that have a twin."""
    with DRAWING:
        import holoviews.plotting.mpl  # noqa: F401 (It is slow to load, and registers the backend.)

        picture = picture.map(_for_matplotlib, [hv.Element, hv.Overlay, hv.NdOverlay])
        axes = figure.add_subplot(projection="3d" if picture.traverse(specs=[hv.core.Element3D]) else None)
        try:
            plot = hv.Store.renderers["matplotlib"].get_plot(picture, fig=figure.figure, axis=axes)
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
                label = part.clabel or (element.vdims[0].pprint_label if len(element.vdims) == 1 else "")
                figure.colorbar(artist, ax=axes, label=label.replace("$$", "$"))
        if getattr(plot, "data_aspect", None) is None and getattr(plot, "aspect", None) != "equal":
            axes.set_aspect("auto")


def _has_colour_bar(element: Any) -> bool:
    """A file has no hover tool, so its colours get their scale unless that was switched off."""
    return isinstance(element, hv.Element) and bool(bokeh_options(element).get("colorbar", True))


def _for_matplotlib(part: Any) -> Any:
    if isinstance(part, hv.Element) and part.label in part.dimensions(label=True):
        # The backend would take this label for a column of labels.
        part = part.relabel(f"{part.label} ")
    groups = hv.Store.options("matplotlib")[type(part).__name__].groups.values()
    allowed = {name for group in groups for name in group.allowed_keywords.values}
    given = bokeh_options(part)
    options = {_RENAMED[name]: value for name, value in given.items() if name in _RENAMED}
    options |= {name: value for name, value in given.items() if name not in _NOT_CARRIED}
    if isinstance(dashes := options.get("linestyle"), list | tuple):
        options["linestyle"] = "dashed" if dashes else "solid"
    elif dashes in _DASHES:
        options["linestyle"] = _DASHES[dashes]
    if (size := given.get("size")) is not None:
        options["s"] = 0.5 * (hv.dim(size) if isinstance(size, str) else size) ** 2
    if isinstance(given.get("marker"), str) and given["marker"] in _MARKERS:
        options["marker"] = _MARKERS[given["marker"]]
    options |= part.opts.get(backend="matplotlib", defaults=False).kwargs | {"colorbar": False}
    kept = {name: value for name, value in options.items() if name in allowed}
    return part.opts(**kept, backend="matplotlib", clone=True) if kept else part
