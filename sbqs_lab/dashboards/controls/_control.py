"""A widget for a parameter, tied to it both ways, with a place for its error."""

from collections.abc import Callable
from typing import Any, Literal

import panel as pn
import param

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._advice import offered
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import WIDE
from sbqs_lab.dashboards.blocks._wording import explained, in_page_words
from sbqs_lab.dashboards.controls._labelled import Choice, TextField
from sbqs_lab.dashboards.controls._slider import Slider
from sbqs_lab.dashboards.controls._widgets import choices_of, widget_for
from sbqs_lab.models._questions import Question
from sbqs_lab.models._stored_values import expected
from sbqs_lab.models._values import descriptions, same, snapshot

# A run of "type" changes is one entry in the history.
Change = Literal["push", "replace", "type"]
Commit = Callable[[Change], None]


class Control:
    """The control of one parameter. `layout` is what to put on the page.

    `commit` is called when the visitor has finished a change. `complete` may add further changes to one that the
    visitor makes, and `act` gets the action of a question's button.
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
        self._parameter, self._following, self._refusal = owner.param[name], False, ""
        kind, settings = widget_for(owner, name)
        is_button = isinstance(self._parameter, param.Action | param.Event)
        self.widget = self.layout = kind(**WIDE | settings | ({} if is_button else {"value": self._shown(kind)}))
        # Our slider and list show their own errors, and a switch can have none.
        self._problem: Block | None = None
        if kind not in (Slider, Choice) and not isinstance(self._parameter, param.Boolean):
            self._problem = Block(on_action=act)
            self.layout = pn.Column(self.widget, self._problem, **WIDE)
            if isinstance(self._parameter, param.DataFrame):
                self.layout.insert(0, Block(_markup.paragraph(self._parameter.label, "")))
        if is_button:
            self.widget.on_click(self._press)
        else:
            self.widget.param.watch(self._edited, "value")
            owner.param.watch(self._follow, name)
        if kind is Slider:
            # The value comes in the same batch, and must be taken first.
            self.widget.param.watch(lambda _: commit("push"), "commits", precedence=1)
        for described, what in descriptions(owner, [name]):
            owner.param.watch(self._describe, described, what=what)

    def complain(self, message: str) -> None:
        """Show an error here, or with "" clear it. Why an edit was refused stays until the next change."""
        message = self._refusal or message
        if self._problem is not None:
            self._problem.html = _markup.problem(message)
        if isinstance(self.widget, TextField):
            self.widget.invalid = bool(message)
        elif isinstance(self.widget, Slider | Choice):
            self.widget.problem = in_page_words(message)

    def ask(self, question: Question) -> None:
        """Show a question about the text here, with a button for each answer, until the next `complain`."""
        if self._problem is not None:
            self.widget.invalid, self._problem.html = True, offered(question.prompt, question.fixes)

    def _shown(self, kind: type) -> Any:
        """The parameter's value, as a widget of this kind holds it."""
        value = getattr(self._owner, self._name)
        if kind is Choice:
            return next((text for text, item in choices_of(self._parameter).items() if same(item, value)), "")
        if isinstance(self._parameter, param.Boolean):
            return bool(value)
        return (value or "") if kind is TextField else snapshot(value)

    def _describe(self, _: Any) -> None:
        kind, settings = widget_for(self._owner, self._name)
        self._set_widget(settings if isinstance(self.widget, kind) else {"disabled": settings["disabled"]})

    def _follow(self, _: Any) -> None:
        self._set_widget({})
        if self._refusal:
            self._refusal = ""
            self.complain("")

    def _set_widget(self, settings: dict[str, Any]) -> None:
        is_button = isinstance(self._parameter, param.Action | param.Event)
        if not is_button and not same(shown := self._shown(type(self.widget)), self.widget.value):
            settings = settings | {"value": shown}
        self._following = True
        try:
            self.widget.param.update(settings)
        finally:
            self._following = False

    def _edited(self, event: Any) -> None:
        value = event.new
        if isinstance(self.widget, Choice):
            value = choices_of(self._parameter).get(value, value)
        elif isinstance(self.widget, Slider) and self.widget.integer:
            value = round(value)
        elif isinstance(self.widget, pn.widgets.LiteralInput) and same(value, ""):
            # The field would show this as two quotation marks.
            self.widget.value = None
            return
        if self._following:
            return
        if self._refusal:
            self._refusal = ""
            self.complain("")
        if same(value, before := getattr(self._owner, self._name)):
            return
        try:
            self._owner.param.update(self._complete({self._name: snapshot(value)}))
        except Exception as error:
            self._refusal = f"This must be {expected(self._parameter)}."
            if same(value, getattr(self._owner, self._name)):
                # A function that watches it has failed, and so kept the other watchers from hearing of the change.
                setattr(self._owner, self._name, before)
                self._refusal = f"The change was undone: {explained(error)}."
            self.complain("")
            return
        if not isinstance(self.widget, Slider):
            # Panel's sliders do not say in time whether they are still being dragged.
            is_gradual = isinstance(self.widget, TextField) or "value_throttled" in self.widget.param
            self._commit("type" if is_gradual else "push")

    def _press(self, _: Any) -> None:
        if isinstance(self._parameter, param.Event):
            self._owner.param.trigger(self._name)
        elif action := getattr(self._owner, self._name):
            action(self._owner)
        self._commit("push")
