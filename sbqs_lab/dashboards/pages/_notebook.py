"""Plots and dashboards in a notebook."""

import builtins
from importlib.util import find_spec
from typing import Any

import holoviews as hv
import panel as pn
import panel_material_ui as pmui
import param
from bokeh.models import UIElement
from panel.custom import JSComponent
from panel.io.notebook import patch_inline_stylesheets

from sbqs_lab.basics import _checks
from sbqs_lab.dashboards.blocks._layout import WIDE
from sbqs_lab.dashboards.frontend._sources import source
from sbqs_lab.dashboards.jobs._worker import page_scheduler
from sbqs_lab.dashboards.lab._lab import Lab
from sbqs_lab.dashboards.lab._view_options import TABS
from sbqs_lab.models import Model

# In these of Panel's modes an output is an ipywidget, which jupyter_bokeh links to the kernel.
_WIDGET_MODES = ("vscode", "ipywidgets")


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
    if pn.config.comms not in _WIDGET_MODES:
        return
    if find_spec("jupyter_bokeh") is None:
        # HoloViews chooses this mode in VS Code whatever is installed, and then nothing at all could be shown.
        pn.config.comms = "default"
    elif _inline_styles not in pn.viewable.Viewable._preprocessing_hooks:
        pn.viewable.Viewable._preprocessing_hooks.append(_inline_styles)


def _inline_styles(view: Any, root: Any) -> None:
    """Panel leaves an ipywidget's style sheets on a CDN, even when it is told to put everything in the output."""
    if pn.config.inline and pn.config.comms in _WIDGET_MODES:
        for element in root.select({"type": UIElement}):
            patch_inline_stylesheets(element)


def dashboard(model: Any, view: str = "Dynamics") -> pn.viewable.Viewable:
    """A model's controls and views, to end a notebook's cell with. The controls and `model` follow each other.

    Parameters
    ----------
    model : Model, or its class
    view : str
        The tab to open: "Dynamics", "Accuracy", "Terms", "Copy tree", "Step through", "Plan", "Compare", "Shots",
        "Extrapolation", "Sweep" or "Export".
    """
    model = model() if isinstance(model, type) and issubclass(model, Model) else model
    if not isinstance(model, Model):
        raise TypeError(f"model must be one of sbqs.models, such as sbqs.models.OpenAtom(), got {type(model).__name__}")
    view = _checks.choice(view, "view", TABS)
    if "tabulator" not in pn.extension._loaded_extensions or not pn.config.inline:
        notebook()
    _prepare_widget_mode()
    lab = Lab(model.but())
    with param.discard_events(lab.options):
        lab.options.tab = view
    lab.refresh(wait=True)
    # The two sides scroll apart, so that any control can be beside any picture.
    scrolling = {"max-height": "max(480px, 78vh)", "overflow": "hidden auto", "padding": "4px 8px 4px 0"}
    lab.sidebar.layout.styles |= scrolling | {"flex": "0 0 250px"}
    lab.main.styles |= scrolling | {"flex": "1 1 420px", "--least-column": "330px"}
    row = pn.Row(lab.sidebar.layout, lab.main, styles={"flex-wrap": "wrap", "gap": "12px"}, **WIDE)
    return Dashboard(Tether(model, lab), row, **WIDE)


class Dashboard(pmui.Column):
    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        bundle = super()._repr_mimebundle_(include, exclude)
        if pn.config.comms in _WIDGET_MODES:
            # A front end that knows no ipywidgets shows this instead.
            bundle[0]["text/plain"] = (
                "To show this dashboard, run `pip install jupyter_bokeh` where Jupyter itself is installed, "
                "and restart Jupyter."
            )
        return bundle


class _Follower:
    """The watcher on the user's model, which must not keep that model from being pickled."""

    def __init__(self, tether: "Tether | None" = None) -> None:
        self._tether = tether

    def __call__(self, *events: Any) -> None:
        if self._tether is not None:
            self._tether._lab.schedule(self._tether._follow_model)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Follower, ()


class Tether(JSComponent):
    """Ties the user's model to the lab's copy of it, for as long as a browser shows the lab.

    A notebook drops the changes that reach an output while it is being drawn, so the lab stays as it is until a
    message has gone there and back. Jupyter may also give each output a thread of its own, which then makes them all.
    While no message comes back, the script says so above the lab.
    """

    _esm = source("columns.js", "tether.js")
    _stylesheets = (source("theme.css", "block.css"),)

    def __init__(self, model: Model, lab: Lab) -> None:
        super().__init__(**WIDE)
        self._model, self._lab = model, lab
        self._watcher: Any = None
        # The lab's first run may have chosen the steps.
        model.param.update(lab.model.values())
        lab.model.param.watch(self._follow_lab, list(model.values()))

    def _handle_msg(self, message: Any) -> None:
        if message == "hello":
            self._redirect_messages()
            self._send_msg("hello")
        elif message == "listening":
            self._lab.schedule = page_scheduler()
            if self._watcher is None:
                self._watcher = self._model.param.watch(_Follower(self), list(self._model.values()))
            self._follow_model()

    def _redirect_messages(self) -> None:
        """jupyter_bokeh shows a document of its own making, and Panel sends messages, such as files, to another.

        Panel must keep that other one: it drops the changes that it has held in a document without a session.
        """
        for ref in self._models:
            _, root, document, _ = pn.state._views[ref]
            if root.document is not document:
                document.callbacks.send_event = root.document.callbacks.send_event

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
