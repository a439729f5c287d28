"""The row of tabs, and the options of our own views, side by side, as an experiment stores them."""

from collections.abc import Iterable

import param

from sbqs_lab.dashboards.blocks._advice import CHOOSE_STEPS
from sbqs_lab.dashboards.patches._component import Component
from sbqs_lab.dashboards.views import VIEWS
from sbqs_lab.models import Model
from sbqs_lab.models._typed_model import TypedModel

TABS = tuple(VIEWS)
_DECLARED = [view.Options for view in VIEWS.values() if "Options" in vars(view)]


class Tabs(Component):
    """A row of tabs, with the less used ones in a menu."""

    value = param.String()
    front = param.List(item_type=str)
    groups = param.Dict(doc="For each heading of the menu, its tabs' names and what they show.")

    script = "tabs.js"
    sheets = ("tabs.css",)
    browser_sets = ("value",)


class ViewOptions(*reversed(_DECLARED)):  # type: ignore[misc]
    tab = param.Selector(objects=list(TABS))
    choose_steps = param.Boolean(
        False,
        label=CHOOSE_STEPS,
        doc="At each change, find the steps for an error of about 10⁻³ or, under gate noise, for the best fidelity. "
        "Setting the steps yourself switches this off.",
    )

    def __init__(self, model: Model, own_tabs: Iterable[str] = ()) -> None:
        """No count suits every typed problem, so the workbench chooses unless its model has been given one."""
        super().__init__(model)
        self.param["tab"].objects = [*TABS, *own_tabs]
        self.choose_steps = isinstance(model, TypedModel) and model.steps == model.param["steps"].default

    def values(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("tab", *self.param) if name != "name"}
