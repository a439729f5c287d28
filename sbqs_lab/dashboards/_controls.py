"""A widget for a parameter, tied to it both ways, with a place for its error."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param
from panel.util import edit_readonly

from sbqs_lab.dashboards import _markup
from sbqs_lab.dashboards._components import Block, Change, Choice, Labelled, Slider
from sbqs_lab.dashboards._components._slider import slider_settings
from sbqs_lab.models._experiment import expected

Commit = Callable[[Change], None]

WIDE = {"sizing_mode": "stretch_width", "margin": 0}
_MONOSPACE = {"& textarea": {"fontFamily": 'ui-monospace, "DejaVu Sans Mono", monospace', "fontSize": 13}}
# A Column holds a hidden button, which would take a place in a grid.
_NO_SCROLL_BUTTON = ".scroll-button { display: none }"
_SMALL_TEXT = {"& .MuiFormControlLabel-label": {"fontSize": 14}}


class Control:
    """`commit` is called when the visitor has finished a change. `layout` is what to put on the page."""

    def __init__(self, owner: param.Parameterized, name: str, commit: Commit) -> None:
        self._owner, self._name, self._commit = owner, name, commit
        parameter, value = owner.param[name], getattr(owner, name)
        common = {"label": parameter.label, "description": " ".join((parameter.doc or "").split()), **WIDE}
        self._field, self._problem = "value", None
        # For a list, what each of its texts stands for.
        self._options: dict[str, Any] = {}
        if isinstance(parameter, param.Number):
            self.widget = Slider(value=value, **slider_settings(parameter), **WIDE)
            # The value comes in the same batch, and must be taken first.
            self.widget.param.watch(lambda _: commit("push"), "commits", precedence=1)
        elif isinstance(parameter, param.Selector):
            self._options = dict(parameter.names) or {str(item): item for item in parameter.objects}
            texts = {"value": self._shown(value), "options": list(self._options), "doc": common["description"]}
            self.widget = Choice(label=parameter.label, **texts, **WIDE)
        elif isinstance(parameter, param.Boolean):
            self.widget = pmui.Switch(value=value, size="small", sx=_SMALL_TEXT, **common | {"margin": (0, 8)})
        elif isinstance(parameter, param.String):
            self._field = "value_input"
            shape = {"auto_grow": True, "rows": 1, "max_rows": 8, "max_length": 10**7, "size": "small"}
            self.widget = pmui.TextAreaInput(value=value, sx=_MONOSPACE, **shape, **common | {"margin": (8, 0, 2, 0)})
        else:
            raise TypeError(f"the parameter {name} must be a Number, Integer, Selector, Boolean or String for a page")
        self.layout = self.widget
        if self._field == "value_input":
            self._problem = Block()
            self.layout = pn.Column(self.widget, self._problem, **WIDE)
        self.widget.param.watch(self._edited, self._field)
        owner.param.watch(self._follow, name)

    def complain(self, message: str) -> None:
        """Show an error here, or with "" clear it."""
        if isinstance(self.widget, Labelled):
            self.widget.problem = message
        elif self._problem is not None:
            self.widget.error_state, self._problem.html = bool(message), _markup.problem(message)

    def _shown(self, value: Any) -> Any:
        return next((text for text, item in self._options.items() if item == value), value)

    def _edited(self, event: Any) -> None:
        parameter, value = self._owner.param[self._name], self._options.get(event.new, event.new)
        if value == getattr(self._owner, self._name):
            return
        try:
            setattr(self._owner, self._name, round(value) if isinstance(parameter, param.Integer) else value)
        except ValueError:
            self.complain(f"This must be {expected(parameter)}.")
            return
        if not isinstance(self.widget, Slider):
            self._commit("type" if self._field == "value_input" else "push")

    def _follow(self, event: Any) -> None:
        if getattr(self.widget, self._field) != (shown := self._shown(event.new)):
            with edit_readonly(self.widget) if self._problem else nullcontext():
                self.widget.param.update(dict.fromkeys({"value", self._field}, shown))


def grid(*items: Any, least: int = 380, gap: str = "14px 24px") -> pn.Column:
    """As many columns, each at least `least` pixels wide, as fit."""
    columns = f"repeat(auto-fit, minmax(min({least}px, var(--least-column, 100%), 100%), 1fr))"
    styles = {"display": "grid", "grid-template-columns": columns, "gap": gap, "align-items": "start"}
    return pn.Column(*items, styles=styles, stylesheets=[_NO_SCROLL_BUTTON], **WIDE)


def stack(*items: Any, gap: int = 12) -> pn.Column:
    return pn.Column(*items, styles={"gap": f"{gap}px", "min-width": "0"}, stylesheets=[_NO_SCROLL_BUTTON], **WIDE)


def action(label: str, callback: Callable[[], object]) -> pmui.Button:
    return pmui.Button(label=label, on_click=lambda _: callback(), variant="outlined", size="small", margin=0)


def toolbar(*items: Any) -> pn.Row:
    return pn.Row(*items, styles={"flex-wrap": "wrap", "gap": "8px", "align-items": "center"}, **WIDE)
