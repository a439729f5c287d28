"""A widget for a parameter, tied to it both ways, with a place for its error."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from sbqs_lab.dashboards import _markup
from sbqs_lab.dashboards._advice import offered
from sbqs_lab.dashboards._components import Block, Change, Choice, Labelled, Slider, TextField
from sbqs_lab.dashboards._components._slider import slider_settings
from sbqs_lab.dashboards._wording import in_page_words
from sbqs_lab.models._experiment import expected
from sbqs_lab.models._questions import Question

Commit = Callable[[Change], None]

WIDE = {"sizing_mode": "stretch_width", "margin": 0}
# A Column holds a hidden button, which would take a place in a grid.
_NO_SCROLL_BUTTON = ".scroll-button { display: none }"
_SMALL_TEXT = ".MuiFormControlLabel-root .MuiFormControlLabel-label { font-size: var(--size, 14px) }"


class Control:
    """`commit` is called when the visitor has finished a change. `layout` is what to put on the page.

    `complete` may add further changes to one that the visitor makes, and `act` gets the action of a question's button.
    """

    def __init__(
        self,
        owner: param.Parameterized,
        name: str,
        commit: Commit,
        complete: Callable[[Any], Any] = dict,
        act: Callable[[str], None] | None = None,
    ) -> None:
        self._owner, self._name, self._commit, self._complete = owner, name, commit, complete
        parameter, value = owner.param[name], getattr(owner, name)
        common = {"label": parameter.label, "description": " ".join((parameter.doc or "").split()), **WIDE}
        self._problem: Block | None = None
        # For a list, what each of its texts stands for.
        self._options: dict[str, Any] = {}
        if isinstance(parameter, param.Number):
            self.widget = Slider(value=value, **slider_settings(parameter), **WIDE)
            # The value comes in the same batch, and must be taken first.
            self.widget.param.watch(lambda _: commit("push"), "commits", precedence=1)
        elif isinstance(parameter, param.Selector):
            self.widget = Choice(label=parameter.label, doc=common["description"], **WIDE)
            self._list_options()
            owner.param.watch(lambda _: self._list_options(), name, what="objects")
        elif isinstance(parameter, param.Boolean):
            self.widget = pmui.Switch(
                value=value, size="small", stylesheets=[_SMALL_TEXT], **common | {"margin": (0, 8)}
            )
        elif isinstance(parameter, param.String):
            self.widget = TextField(value=value, label=parameter.label, doc=common["description"], **WIDE)
        else:
            raise TypeError(f"the parameter {name} must be a Number, Integer, Selector, Boolean or String for a page")
        self.layout = self.widget
        if isinstance(self.widget, TextField):
            self._problem = Block(on_action=act)
            self.layout = pn.Column(self.widget, self._problem, **WIDE)
        self.widget.param.watch(self._edited, "value")
        owner.param.watch(self._follow, name)

    def complain(self, message: str) -> None:
        """Show an error here, or with "" clear it."""
        if self._problem is not None:
            self.widget.invalid, self._problem.html = bool(message), _markup.problem(message)
        elif isinstance(self.widget, Labelled):
            self.widget.problem = in_page_words(message)

    def ask(self, question: Question) -> None:
        """Show a question about the text here, with a button for each answer, until the next `complain`."""
        if self._problem is not None:
            self.widget.invalid, self._problem.html = True, offered(question.prompt, question.fixes)

    def _list_options(self) -> None:
        parameter = self._owner.param[self._name]
        self._options = dict(parameter.names) or {str(item): item for item in parameter.objects}
        self.widget.options = list(self._options)
        if (value := getattr(self._owner, self._name)) in self._options.values():
            self.widget.value = self._shown(value)

    def _shown(self, value: Any) -> Any:
        return next((text for text, item in self._options.items() if item == value), value)

    def _edited(self, event: Any) -> None:
        parameter, value = self._owner.param[self._name], self._options.get(event.new, event.new)
        if value == getattr(self._owner, self._name):
            return
        try:
            value = round(value) if isinstance(parameter, param.Integer) else value
            self._owner.param.update(self._complete({self._name: value}))
        except ValueError:
            self.complain(f"This must be {expected(parameter)}.")
            return
        if not isinstance(self.widget, Slider):
            self._commit("type" if isinstance(self.widget, TextField) else "push")

    def _follow(self, event: Any) -> None:
        self.widget.value = self._shown(event.new)


def grid(*items: Any, least: int = 380, gap: str = "14px 24px") -> pn.Column:
    """As many columns, each at least `least` pixels wide, as fit."""
    columns = f"repeat(auto-fit, minmax({_width(least)}, 1fr))"
    styles = {"display": "grid", "grid-template-columns": columns, "gap": gap, "align-items": "start"}
    return pn.Column(*items, styles=styles, stylesheets=[_NO_SCROLL_BUTTON], **WIDE)


def tiles(*items: Any, least: int = 380) -> pn.Column:
    """As `grid`, but the last row is filled too, however few are in it.

    An item's --share is its part of the spare room.
    """
    styles = {"--share": "1", "flex-flow": "row wrap", "gap": "14px 24px", "align-items": "start"}
    fill = f":host > * {{ flex: var(--share) 1 {_width(least)} !important; width: auto !important; min-width: 0 }}"
    return pn.Column(*items, styles=styles, stylesheets=[_NO_SCROLL_BUTTON, fill], **WIDE)


def _width(least: int) -> str:
    """Pixels beside text of the usual size. They grow with the text, on a large screen."""
    return f"min({least / 14:.1f} * var(--size, 14px), var(--least-column, 100%), 100%)"


def stack(*items: Any, gap: int = 12) -> pn.Column:
    return pn.Column(*items, styles={"gap": f"{gap}px", "min-width": "0"}, stylesheets=[_NO_SCROLL_BUTTON], **WIDE)


def action(label: str, callback: Callable[[], object]) -> pmui.Button:
    return pmui.Button(label=label, on_click=lambda _: callback(), variant="outlined", size="small", margin=0)


def in_toolbar(width: float) -> dict[str, Any]:
    """The options of a slider that is so many times as wide as the text is high."""
    return {"styles": {"width": f"calc({width} * var(--size, 14px))"}, "margin": (0, 8, 0, 4)}


def toolbar(*items: Any) -> pn.Row:
    return pn.Row(*items, styles={"flex-wrap": "wrap", "gap": "8px", "align-items": "center"}, **WIDE)
