"""Plots and dashboards in a notebook."""

import builtins
from typing import Any

import holoviews as hv
import panel as pn
import panel_material_ui as pmui
import param
from panel.custom import JSComponent

from sbqs_lab import _checks
from sbqs_lab.dashboards._components._sources import source
from sbqs_lab.dashboards._controls import WIDE
from sbqs_lab.dashboards._lab import Lab
from sbqs_lab.dashboards._view_options import TABS
from sbqs_lab.dashboards._worker import page_scheduler
from sbqs_lab.models._model import Model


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


def dashboard(model: Any, view: str = "Dynamics") -> pn.viewable.Viewable:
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
    view = _checks.choice(view, "view", TABS)
    if "tabulator" not in pn.extension._loaded_extensions or not pn.config.inline:
        notebook()
    lab = Lab(model.but())
    with param.discard_events(lab.options):
        lab.options.tab = view
    lab.refresh(wait=True)
    # The two sides scroll apart, so that any control can be beside any picture.
    scrolling = {"max-height": "max(480px, 78vh)", "overflow": "hidden auto", "padding": "4px 8px 4px 0"}
    lab.sidebar.layout.styles |= scrolling | {"flex": "0 0 250px"}
    lab.main.styles |= scrolling | {"flex": "1 1 420px", "--least-column": "330px"}
    row = pn.Row(lab.sidebar.layout, lab.main, styles={"flex-wrap": "wrap", "gap": "12px"}, **WIDE)
    return pmui.Column(row, Tether(model, lab), **WIDE)


class Tether(JSComponent):
    """Ties the user's model to the lab's copy of it, for as long as a browser shows the lab.

    A notebook drops the changes that reach an output while it is being drawn, so the lab stays as it is until a
    message has gone there and back. Jupyter may also give each output a thread of its own, which then makes them all.
    """

    _esm = source("columns.js", "tether.js")

    def __init__(self, model: Model, lab: Lab) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._model, self._lab = model, lab
        self._watcher: Any = None
        lab.model.param.watch(self._follow_lab, list(model.values()))

    def _handle_msg(self, message: Any) -> None:
        if message == "hello":
            self._send_msg("hello")
        elif message == "listening":
            self._lab.schedule = page_scheduler()
            if self._watcher is None:
                self._watcher = self._model.param.watch(
                    lambda *_: self._lab.schedule(self._follow_model), list(self._model.values())
                )
            self._follow_model()

    def _follow_model(self) -> None:
        self._lab.model.param.update(self._model.values())

    def _follow_lab(self, *events: Any) -> None:
        self._model.param.update({event.name: event.new for event in events})

    def _cleanup(self, root: Any = None) -> None:
        """Panel calls this when an output is cleared."""
        super()._cleanup(root)
        if self._watcher is not None and not self._models:
            self._model.param.unwatch(self._watcher)
            self._watcher = None
            self._lab.close()
