"""Plots and dashboards in a notebook."""

import holoviews as hv
import panel as pn

from sbqs_lab import _checks
from sbqs_lab.dashboards._controls import WIDE
from sbqs_lab.dashboards._lab import Lab
from sbqs_lab.dashboards._view_options import TABS
from sbqs_lab.models._model import Model


def notebook() -> None:
    """Let this notebook show plots and dashboards. The scripts go into its output, so it needs no network."""
    hv.extension("bokeh", inline=True, logo=False)
    pn.extension("tabulator", inline=True)


def dashboard(model: Model | type[Model], view: str = "Dynamics") -> pn.viewable.Viewable:
    """A model's controls and views, to end a notebook's cell with. The controls and `model` follow each other.

    Parameters
    ----------
    model : Model, or its class
    view : str
        The tab to open: "Dynamics", "Accuracy", "Terms", "Copy tree", "Plan", "Shots", "Extrapolation", "Sweep" or
        "Export".
    """
    model = model() if isinstance(model, type) and issubclass(model, Model) else model
    if not isinstance(model, Model):
        raise TypeError(f"model must be one of sbqs.models, such as sbqs.models.OpenAtom(), got {type(model).__name__}")
    if "tabulator" not in pn.extension._loaded_extensions or not pn.config.inline:
        notebook()
    lab = Lab(model)
    lab.options.tab = _checks.choice(view, "view", TABS)
    lab.refresh()
    lab.sidebar.layout.styles |= {"flex": "0 0 250px"}
    lab.main.styles |= {"flex": "1 1 420px"}
    return pn.Row(lab.sidebar.layout, lab.main, styles={"flex-wrap": "wrap", "gap": "20px"}, **WIDE)
