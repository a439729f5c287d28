"""A dashboard in pieces, for a Panel layout of the user's own."""

from typing import Any

import panel as pn
import param

from sbqs_lab.basics import _checks
from sbqs_lab.dashboards.blocks._layout import WIDE, stack
from sbqs_lab.dashboards.blocks._summary import sentence
from sbqs_lab.dashboards.blocks._wording import explained
from sbqs_lab.dashboards.controls._control import Control
from sbqs_lab.dashboards.pages._notebook import Dashboard, tied_lab
from sbqs_lab.dashboards.views import VIEWS
from sbqs_lab.dashboards.views._dynamics import SphereAlone
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Run

# A part shares the window with the user's other things, so its pictures are lower than a page's.
_ROOM = {"min-width": "0", "--most-tall": "min(85cqw, 25em)", "--least-column": "330px"}


class Parts(param.Parameterized):
    """A model's controls, sphere and views as Panel objects, and its latest run as a parameter.

    All of them follow `model`, whether the controls, your own widgets or your code change it. Each change is run once,
    away from the server's thread. Until you ask for the `headline`, the first part that you ask for also shows the
    progress, any error and the run's warnings.

    Parameters
    ----------
    model : Model, or its class

    Examples
    --------
    >>> import panel as pn, sbqs_lab as sbqs
    >>> parts = sbqs.dashboards.Parts(sbqs.models.OpenAtom())
    >>> fidelity = pn.bind(lambda run: f"The fidelity is {run.fidelity:.4f}.", parts.param.run)
    >>> layout = pn.Row(parts.controls("gamma", "steps"), parts.sphere(), fidelity)
    """

    run = param.Parameter(doc="The latest `Run` that worked. Bind to it with `pn.bind` or `param.depends`.")
    stale = param.Boolean(False, doc="Whether the model has changed since `run`, so that this shows earlier settings.")
    problem = param.String("", doc="Why the model's present settings cannot run, or nothing if they can.")

    def __init__(self, model: Any) -> None:
        super().__init__()
        self._tie = tied_lab(model)
        self._lab, self._tie.follows_unseen = self._tie.lab, True
        self._lab.has_tabs, self._lab.on_result = False, self._publish
        self._status: Any = None
        self._lab.refresh(wait=True)
        if self.run is None:
            raise ValueError(self.problem)

    @property
    def model(self) -> Any:
        """The model that the parts follow."""
        return self._tie.model

    def controls(self, *names: str) -> pn.viewable.Viewable:
        """The controls of these parameters or, with no names, the whole sidebar with its presets."""
        if not names:
            return self._part(self._lab.sidebar.layout, width=280)
        model = self._lab.model
        known = [name for name in model.param if name != "name"]
        rows = [Control(model, _checks.choice(name, "parameter", known), self._lab.commit).layout for name in names]
        return self._part(stack(*rows, gap=6), width=280)

    def headline(self) -> pn.viewable.Viewable:
        """The equation, the run's main figures and warnings, and the progress of a long run."""
        if self._status is not None:
            self._status.objects = []
        self._status = stack()
        return self._part(self._lab.headline.layout)

    def sphere(self) -> pn.viewable.Viewable:
        """The Bloch sphere with its time bar."""
        return self._view(SphereAlone)

    def view(self, view: str | type[View]) -> pn.viewable.Viewable:
        """One tab by itself: one of ours by its name, such as "Accuracy", or a subclass of `View`."""
        if not (isinstance(view, type) and issubclass(view, View)):
            view = VIEWS[_checks.choice(view, "view", VIEWS)]
        return self._view(view)

    def _view(self, kind: type[View]) -> pn.viewable.Viewable:
        part = self._part(self._lab.view_apart(kind))
        if pn.state.curdoc is not None and pn.state.curdoc.session_context is not None:
            # A served page need not wait for its pictures.
            pn.state.onload(self._lab.refresh)
        else:
            self._lab.refresh(wait=True)
        return part

    def _part(self, layout: Any, width: int | None = None) -> pn.viewable.Viewable:
        items = [self._tie.tether(), layout]
        self._lab.outputs.append(layout)
        if self._status is None:
            self._status = self._lab.headline.status()
            items.append(self._status)
        size = {"width": width} if width else WIDE
        return Dashboard(*items, **size | {"margin": (4, 10)}, styles=_ROOM)

    def _publish(self, run: Run | None, is_stale: bool, problem: str) -> None:
        """The user's own functions run in this call. If one fails, its picture is out of date, so the page says so."""
        try:
            self.param.update({"stale": is_stale, "problem": str(problem)} | ({} if run is self.run else {"run": run}))
        except Exception as failure:
            notice = "A function that follows the run failed, so what it shows is out of date."
            self._lab.notify([notice, sentence(explained(failure))])
