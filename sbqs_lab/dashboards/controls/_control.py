"""A widget for a parameter, tied to it both ways, with a place for its error."""

from collections.abc import Callable
from typing import Any, Literal

import panel as pn
import panel_material_ui as pmui
import param

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._advice import offered
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import WIDE
from sbqs_lab.dashboards.blocks._wording import in_page_words
from sbqs_lab.dashboards.controls._choice import Choice
from sbqs_lab.dashboards.controls._labelled import Labelled
from sbqs_lab.dashboards.controls._slider import Slider, slider_settings
from sbqs_lab.dashboards.controls._text_field import TextField
from sbqs_lab.models._experiment import expected
from sbqs_lab.models._questions import Question

# A run of "type" changes is one entry in the history.
Change = Literal["push", "replace", "type"]
Commit = Callable[[Change], None]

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
