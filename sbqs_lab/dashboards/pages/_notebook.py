"""Plots and dashboards in a notebook."""

import builtins
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from typing import Any

import holoviews as hv
import panel as pn
import panel_material_ui as pmui
import param

from sbqs_lab.basics import _checks
from sbqs_lab.dashboards.blocks._layout import WIDE
from sbqs_lab.dashboards.lab._own_views import checked_views
from sbqs_lab.dashboards.lab._tie import Tie
from sbqs_lab.dashboards.lab._view_options import TABS
from sbqs_lab.dashboards.patches._notebooks import WIDGET_MODES, inline_the_styles_of_widgets, is_loaded
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Model


def notebook() -> None:
    """Let this notebook show plots and dashboards. The scripts go into the cell's output, so it needs no network.

    Outside IPython it does nothing.
    """
    if hasattr(builtins, "__IPYTHON__"):
        # In this order the scripts are written on every call, so running the cell again mends a reloaded page.
        hv.extension("bokeh", inline=True, logo=False)
        pn.extension("tabulator", inline=True)
        # HoloViews' own display links its style sheets to a CDN; Panel's puts them in the output.
        hv.Store.set_display_hook(
            "html+js", hv.core.Dimensioned, lambda plot: pn.pane.HoloViews(plot)._repr_mimebundle_()
        )
        _prepare_widget_mode()


def _prepare_widget_mode() -> None:
    if pn.config.comms not in WIDGET_MODES:
        return
    if find_spec("jupyter_bokeh") is None:
        # HoloViews chooses this mode in VS Code whatever is installed, and then nothing at all could be shown.
        pn.config.comms = "default"
    else:
        inline_the_styles_of_widgets()


def dashboard(model: Any, view: str = "Dynamics", views: Iterable[type[View]] = ()) -> pn.viewable.Viewable:
    """A model's controls and views, to end a notebook's cell with. The controls and `model` follow each other.

    Parameters
    ----------
    model : Model, or its class
    view : str
        The tab to open: "Dynamics", "Accuracy", "Terms", "Copy tree", "Step through", "Plan", "Compare", "Shots",
        "Extrapolation", "Sweep", "Export", or the name of one of `views`.
    views : list of subclasses of View
        Tabs of your own.
    """
    own = checked_views(views)
    view = _checks.choice(view, "view", [*TABS, *(kind.name for kind in own)])
    tie = tied_lab(model, own)
    lab = tie.lab
    with param.discard_events(lab.options):
        lab.options.tab = view
    lab.refresh(wait=True)
    # The two sides scroll apart, so that any control can be beside any picture.
    scrolling = {"max-height": "max(480px, 78vh)", "overflow": "hidden auto", "padding": "4px 8px 4px 0"}
    lab.sidebar.layout.styles |= scrolling | {"flex": "0 0 250px"}
    lab.main.styles |= scrolling | {"flex": "1 1 420px", "--least-column": "330px"}
    row = pn.Row(lab.sidebar.layout, lab.main, styles={"flex-wrap": "wrap", "gap": "12px"}, **WIDE)
    return Dashboard(tie.tether(), row, **WIDE)


def tied_lab(model: Any, views: Sequence[type[View]] = ()) -> Tie:
    """A lab that is tied to the user's model, with whatever the notebook or the page needs to show it."""
    model = model() if isinstance(model, type) and issubclass(model, Model) else model
    if not isinstance(model, Model):
        raise TypeError(f"model must be one of sbqs.models, such as sbqs.models.OpenAtom(), got {type(model).__name__}")
    if not hasattr(builtins, "__IPYTHON__"):
        pn.extension("tabulator")
    elif not is_loaded("tabulator") or not pn.config.inline:
        notebook()
    _prepare_widget_mode()
    return Tie(model, views)


class Dashboard(pmui.Column):
    """A column that gives Material's widgets their theme, and says what to install where it cannot be shown."""

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        bundle = super()._repr_mimebundle_(include, exclude)
        if pn.config.comms in WIDGET_MODES:
            # A front end that knows no ipywidgets shows this instead.
            bundle[0]["text/plain"] = (
                "To show this dashboard, run `pip install jupyter_bokeh` where Jupyter itself is installed, "
                "and restart Jupyter."
            )
        return bundle
