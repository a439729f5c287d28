"""Pictures that HoloViews, Panel or Matplotlib made, and what each of them is."""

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

from sbqs_lab.models import Chart
from sbqs_lab.plots._layers import DRAWING
from sbqs_lab.plots._matplotlib import MATPLOTLIB

_KNOWN = Chart, hv.core.Dimensioned, pd.DataFrame, pd.Series, pn.viewable.Viewable, pn.viewable.Viewer
# Panel shows whatever it does not know by one of these, and may take its text for HTML.
_TEXT_PANES = pn.pane.Str, pn.pane.Markdown, pn.pane.HTML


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
