"""The views that a user adds to a lab, with their options."""

from collections.abc import Callable, Iterable, Mapping
from inspect import getattr_static
from typing import Any

import param

from sbqs_lab.dashboards.views import VIEWS
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Model
from sbqs_lab.models._stored_values import checked_values, stored_values
from sbqs_lab.models._values import assign, value_names

# An experiment's `view` holds their options under this key, by the name of each view.
OWN_VIEWS = "own_views"


def checked_views(views: Any) -> list[type[View]]:
    """The classes that were given as `views=`, or an error that says what is wrong with one."""
    listed = list(views) if isinstance(views, Iterable) and not isinstance(views, str) else [views]
    names = [*VIEWS]
    for view in listed:
        if not (isinstance(view, type) and issubclass(view, View)):
            raise TypeError(f"views must list subclasses of sbqs.dashboards.View, as in views=[Purity]; got {view!r}")
        if not (isinstance(view.name, str) and view.name) or view.name in names:
            raise ValueError(f"{view.__name__} needs a name that no other tab has, not {view.name!r}; set its `name`")
        if not issubclass(view.Options, View.Options):
            raise TypeError(f"{view.__name__}.Options must be a subclass of sbqs.dashboards.View.Options")
        if loose := [name for name in dir(view) if isinstance(getattr_static(view, name), param.Parameter)]:
            raise TypeError(f"declare {view.__name__}.{loose[0]} in a nested class, `class Options(View.Options):`")
        names.append(view.name)
    return listed


class OwnViews:
    """Each has options of its own, so their names cannot clash with another view's. A change calls `on_change`."""

    def __init__(self, model: Model, on_change: Callable[[], None]) -> None:
        self._model, self._on_change = model, on_change
        self.kinds: dict[str, type[View]] = {}
        self.options: dict[str, Any] = {}

    def add(self, kind: type[View]) -> None:
        if self.kinds.get(kind.name) is not kind:
            checked_views([*self.kinds.values(), kind])
            self.kinds[kind.name], self.options[kind.name] = kind, (options := kind.Options(self._model))
            options.param.watch(lambda *_: self._on_change(), list(options.param))

    def follow(self, model: Model) -> None:
        for options in self.options.values():
            options.follow(model)

    def stored(self) -> tuple[dict[str, Any], list[str]]:
        """What an experiment's `view` holds of them, and a notice for each value that it cannot hold."""
        held, notices = {}, []
        for name, options in self.options.items():
            held[name], more = stored_values(options, {key: getattr(options, key) for key in value_names(options)})
            notices += more
        return ({OWN_VIEWS: held} if held else {}), notices

    def restore(self, held: Any, model: Model) -> list[str]:
        """Take the good fields of what was stored, with defaults for the rest, and say which were bad."""
        held = held if isinstance(held, Mapping) else {}
        notices = [
            f"The options of the tab {name[:40]!r} were left out: this page has no such tab."
            for name in held
            if name not in self.kinds
        ][:3]
        for name, options in self.options.items():
            given = held[name] if isinstance(held.get(name), Mapping) else {}
            values, more = checked_values(self.kinds[name].Options(model), value_names(options), given)
            assign(options, values)
            notices += more
        return notices
