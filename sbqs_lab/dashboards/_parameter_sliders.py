"""A slider for each parameter that the workbench's text names. The text holds the values, and so do links and files."""

import re
from contextlib import suppress
from functools import partial
from typing import Any

import param

from sbqs_lab.basics import _limits
from sbqs_lab.dashboards._components import Slider
from sbqs_lab.dashboards._components._slider import slider_settings
from sbqs_lab.dashboards._controls import WIDE, stack
from sbqs_lab.dashboards._host import Host
from sbqs_lab.models._typed_model import TypedModel, entries_of, unknown_names
from sbqs_lab.readers.equations._values import parse_entries, with_entry, with_value, without_entry


class ParameterSliders:
    def __init__(self, lab: Host, model: TypedModel) -> None:
        self._lab, self._model = lab, model
        self._sliders: dict[str, Slider] = {}
        # Names that the page gave the value 1. Most are the first letters of a longer one, and go again.
        self._provisional: list[str] = []
        self._following = False
        self.layout = stack(gap=4)
        model.param.watch(lambda _: self._follow(), "parameters")
        self._follow()

    def completed(self, changes: dict[str, Any]) -> dict[str, Any]:
        """A change of a formula, with a value for each name that is new in it."""
        # This runs on the thread that serves every visitor, and a long text is a pasted sum of numbers.
        if any(
            len(changes.get(name, getattr(self._model, name))) > _limits.EQUATION_LENGTH
            for name in self._model.formula_fields
        ):
            return changes
        text = bare = self._model.parameters
        with suppress(ValueError):
            entries = parse_entries(text, "parameters")
            untouched = [
                name
                for name in self._provisional
                if name in entries and entries[name][1:3] == ("1", None) and re.findall(r"\w+", text).count(name) == 1
            ]
            for name in untouched:
                bare = without_entry(bare, name)
            needed = list(unknown_names(self._model.but(**changes, parameters=bare)))[: _limits.SLIDERS]
            for name in (name for name in untouched if name not in needed):
                text = without_entry(text, name)
            for name in (name for name in needed if name not in entries):
                text = with_entry(text, name, 1)
            parse_entries(text, "parameters")
            self._provisional = needed
            return changes | {"parameters": text}
        return changes

    def _follow(self) -> None:
        """While the text cannot be read, the sliders stay as they were."""
        if (entries := entries_of(self._model)) is None:
            return
        self._following = True
        self._sliders = {name: self._sliders.get(name) or self._slider(name) for name, _ in entries.values()}
        for name, entry in entries.values():
            settings = slider_settings(param.Number(entry.value, softbounds=entry.range, label=name))
            self._sliders[name].param.update(settings, value=entry.value, problem="")
        self._following = False
        if list(self._sliders.values()) != self.layout.objects:
            self.layout.objects = list(self._sliders.values())

    def _slider(self, name: str) -> Slider:
        slider = Slider(adjustable=True, **WIDE)
        slider.param.watch(partial(self._moved, name, slider), ["value", "start", "end"])
        slider.param.watch(lambda _: self._lab.commit("push"), "commits", precedence=1)
        return slider

    def _moved(self, name: str, slider: Slider, *events: Any) -> None:
        """The range is written too, since the default one would follow the value."""
        if self._following:
            return
        value = min(max(slider.value, slider.start), slider.end) if events[0].name != "value" else slider.value
        is_new = events[0].name == "value" or value != slider.value
        try:
            ends = min(slider.start, value), max(slider.end, value)
            self._model.parameters = with_value(self._model.parameters, name, value if is_new else None, ends)
        except (ValueError, KeyError):
            slider.problem = "Mend the text of Parameters first."
