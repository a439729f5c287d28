"""Our own controls, which have their help and their error beside them: the base, a list and a text field."""

from collections.abc import Callable, Mapping
from typing import Any

import param

from sbqs_lab.dashboards.patches._component import Component


class Labelled(Component):
    """A control with its name, help that opens on a click, and a place for its error."""

    label = param.String()
    doc = param.String()
    problem = param.String()
    disabled = param.Boolean()


class Choice(Labelled):
    """A drop-down list that reports only what the visitor chooses.

    Material's list may send back a value that the server has since replaced. From the list of presets, that would
    reset every control.
    """

    value = param.String()
    options = param.List(item_type=str)

    script = "choice.js"
    sheets = ("labelled.css", "choice.css")
    browser_sets = ("value",)

    def __init__(self, on_choose: Callable[[Any], object] = lambda item: None, **settings: Any) -> None:
        super().__init__(**settings)
        self._items: Mapping[str, Any] = {}
        self.param.watch(lambda event: event.new in self._items and on_choose(self._items[event.new]), "value")

    def offer(self, items: Mapping[str, Any], chosen: Any) -> None:
        """List these items by their texts. `on_choose` then gets each item that the visitor chooses."""
        shown = next((text for text, item in items.items() if item == chosen), "")
        # The list is empty meanwhile, so that this change is not taken for the visitor's.
        self._items = {}
        self.param.update(options=list(items), value=shown)
        self._items = items


class TextField(Labelled):
    """The browser counts its edits, and shows `value` only once the server has seen them all.

    So when a change of the server's crosses one of the visitor's, the visitor's stands on both sides.
    """

    value = param.String()
    seen = param.Integer(0)
    invalid = param.Boolean()

    script = "text_field.js"
    sheets = ("labelled.css", "text_field.css")

    def receive(self, message: Any) -> None:
        match message:
            case {"text": str(text), "edits": int(edits)}:
                self.param.update(value=text, seen=edits)
