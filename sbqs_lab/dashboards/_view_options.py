"""The open tab and every view's options, side by side, as an experiment stores them."""

import param

from sbqs_lab.dashboards._views import VIEWS

TABS = tuple(VIEWS)
_DECLARED = [view.Options for view in VIEWS.values() if "Options" in vars(view)]


class ViewOptions(*reversed(_DECLARED)):  # type: ignore[misc]
    tab = param.Selector(objects=list(TABS))

    def values(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("tab", *self.param) if name != "name"}
