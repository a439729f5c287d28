"""A served page: one model's lab, or the workbench's two, tied to the browser's address."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import panel_material_ui as pmui

from sbqs_lab.basics import _limits
from sbqs_lab.dashboards.blocks._layout import WIDE, stack
from sbqs_lab.dashboards.controls._control import Change
from sbqs_lab.dashboards.keeping._links import from_fragment, page_name, to_fragment
from sbqs_lab.dashboards.lab._lab import Lab
from sbqs_lab.dashboards.lab._own_views import checked_views
from sbqs_lab.dashboards.pages._address import Address
from sbqs_lab.dashboards.pages._template import frame
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Model
from sbqs_lab.models._experiment import Experiment
from sbqs_lab.models._loading import WORKBENCH


def model_page(model: type[Model], views: Iterable[type[View]] = ()) -> pmui.Page:
    """The whole page of a model's class, for one visitor. Call `.servable()` on it in a file for `panel serve`.

    `views` lists tabs of your own, as subclasses of `View`.
    """
    if not (isinstance(model, type) and issubclass(model, Model)):
        raise TypeError(
            "model must be a class, such as sbqs.models.OpenAtom, so that visitors share nothing; "
            f"got {type(model).__name__}"
        )
    return ModelPage(model.title, [model], checked_views(views)).page


def workbench_page() -> pmui.Page:
    """The page for a visitor's own Hamiltonian or equations."""
    return ModelPage("Workbench", WORKBENCH).page


class ModelPage:
    """A page of labs. Nothing is computed until the browser has said which experiment its address holds."""

    def __init__(self, title: str, models: Sequence[type[Model]], views: Sequence[type[View]] = ()) -> None:
        self._views, self._unheld = views, tuple[str, ...]()
        self._models = {model.__name__: model for model in models}
        self._labs: dict[str, Lab] = {}
        self._address = Address(self._visit)
        self._kind = pmui.RadioButtonGroup(
            options={model.title: name for name, model in self._models.items()},
            size="small",
            variant="outlined",
            **WIDE,
        )
        self._main, self._sidebar = stack(self._address, gap=0), stack(gap=6)
        if len(models) > 1:
            self._sidebar.append(self._kind)
        self._main.margin, self._sidebar.margin = (0, 12, 24, 12), (4, 10, 24, 10)
        self._lab = self._select(models[0].__name__)
        self._kind.param.watch(self._choose, "value")
        is_users = bool(views) or not models[0].__module__.startswith("sbqs_lab.")
        self.page = frame(title, self._main, self._sidebar, lambda: type(self._lab.model), alone=is_users)

    def _select(self, name: str) -> Lab:
        if name not in self._labs:
            self._labs[name] = lab = Lab(self._models[name](), self._commit, self._open, self._views)
            self._main.append(lab.main)
            self._sidebar.append(lab.sidebar.layout)
        for other, lab in self._labs.items():
            lab.main.visible = lab.sidebar.layout.visible = other == name
            lab.close()
        self._lab = self._labs[name]
        self._kind.value = name
        return self._lab

    def _choose(self, event: Any) -> None:
        self.page.param.trigger("title")
        if event.new in self._models and event.new != type(self._lab.model).__name__:
            self._select(event.new).refresh()
            self._commit("push")

    def _visit(self, fragment: str) -> None:
        default = Experiment(next(iter(self._models)))
        try:
            experiment = from_fragment(fragment) if fragment else default
        except ValueError as error:
            experiment = replace(self._lab.experiment(), notices=(f"The link was not read: {error}.",))
        if experiment.model not in self._models:
            home = page_name(experiment.model)
            place = f"belongs on the page {home}" if home else "is for a model that this laboratory does not have"
            experiment = replace(self._lab.experiment(), notices=(f"The link was not read: it {place}.",))
        self._select(experiment.model).restore(experiment)
        if not fragment:
            self._commit("replace")

    def _open(self, experiment: Experiment) -> None:
        if experiment.model in self._models:
            self._select(experiment.model).restore(experiment)
            self._commit("push")
        elif home := page_name(experiment.model):
            self._address.leave(home, to_fragment(experiment))
        else:
            self._lab.notify(["The file was not read: it is for a model that this laboratory does not have."])

    def _commit(self, how: Change) -> None:
        experiment = self._lab.experiment()
        if experiment.notices != self._unheld:
            self._unheld = experiment.notices
            self._lab.notify(list(experiment.notices))
        fragment = to_fragment(experiment)
        if len(fragment) > _limits.LINK_CHARACTERS:
            self._lab.notify(["This experiment is too long for a link. Save it as a file, on the Export tab."])
        else:
            self._address.write(fragment, how)
