"""A slider for each parameter that the workbench's text names. The text holds the values, and so do links and files."""

import re
from contextlib import suppress
from functools import partial
from typing import Any

from sbqs_lab.basics import _limits
from sbqs_lab.dashboards.blocks._advice import asked_changes, offered
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import WIDE, stack
from sbqs_lab.dashboards.controls._slider import Slider, slider_settings
from sbqs_lab.dashboards.views._host import Host
from sbqs_lab.models._questions import Fix, Question
from sbqs_lab.models._typed_model import (
    TypedModel,
    entries_of,
    is_short,
    name_notices,
    named_numbers,
    question_of,
    start_names,
    unknown_names,
    unused_names,
)
from sbqs_lab.readers.equations._values import parse_entries, with_entry, with_value, without_entries

_NAMES_LISTED = 8


class ParameterSliders:
    """The sliders of the workbench's named parameters, kept in step with its text.

    `question` asks about a word of the present text that is in doubt, if there is one.
    """

    def __init__(self, lab: Host, model: TypedModel) -> None:
        self._lab, self._model = lab, model
        self.formula_fields = (*model.formula_fields, *([model.start_field] if model.start_brings_names else []))
        self.question: Question | None = None
        self._sliders: dict[str, Slider] = {}
        # Names that the page gave a value. Most are the first letters of a longer one, and go again.
        self._provisional: dict[str, int] = {}
        self._unused: list[str] = []
        self._following = False
        self._column, self._remarks = stack(gap=4), Block(on_action=self.act)
        self.layout = stack(self._column, self._remarks, gap=0)
        model.param.watch(lambda *_: self._follow(), ["parameters", model.start_field, *model.formula_fields])
        self._follow()

    def act(self, action: str) -> None:
        """Answer a button that changes the text. The names that it brings get their sliders, as if they were typed."""
        if changes := asked_changes(action, self._model):
            self._lab.change(**self.completed(changes))

    def completed(self, changes: dict[str, Any]) -> dict[str, Any]:
        """A change of a formula, with a value for each name that is new in it, and none for what is now a mode."""
        model = self._model.but(**changes)
        if not is_short(model):
            return changes
        with suppress(ValueError):
            modes = [name for name, has_adjoint in model._hidden_operators().items() if has_adjoint]
            model.parameters = without_entries(model.parameters, modes)
        with suppress(ValueError):
            text = model.parameters
            entries, words = parse_entries(text, "parameters"), re.findall(r"\w+'*", text)
            in_start = set() if model.start_brings_names else start_names(model)
            untouched = [
                name
                for name, value in self._provisional.items()
                if name in entries and entries[name][1:3] == (str(value), None) and words.count(name) == 1
                if name not in in_start
            ]
            needed: dict[str, int] = {}
            model.parameters = without_entries(text, untouched)
            # Only once N has a value does a sum show which of h_0, h_1 and so on it needs.
            for _ in range(2):
                for name in [name for name in unknown_names(model) if name not in needed][
                    : _limits.SLIDERS - len(needed)
                ]:
                    needed[name] = self._provisional[name] if name in untouched else model._first_value(name)
                    model.parameters = with_entry(model.parameters, name, needed[name])
            text = without_entries(text, (name for name in untouched if name not in needed))
            for name in (name for name in needed if name not in entries):
                text = with_entry(text, name, needed[name])
            parse_entries(text, "parameters")
            self._provisional = needed
            return changes | {"parameters": text}
        return changes

    def _follow(self) -> None:
        """Update the sliders to match the text. While the text cannot be read, they stay as they were."""
        self.question = question_of(self._model) if is_short(self._model) else None
        if (entries := entries_of(self._model)) is None:
            self._remarks.html = ""
            return
        self._remark()
        numbers = named_numbers(self._model)
        used = {name: numbers[key] for key, (name, _) in entries.items() if name not in self._unused}
        self._following = True
        self._sliders = {name: self._sliders.get(name) or self._slider(name) for name in used}
        for name, number in used.items():
            self._sliders[name].param.update(slider_settings(number), label=name, value=number.default, problem="")
        self._following = False
        if list(self._sliders.values()) != self._column.objects:
            self._column.objects = list(self._sliders.values())

    def _remark(self) -> None:
        """Say which parameters nothing uses, and which have names that could mislead."""
        model, remarks = self._model, []
        if not is_short(model):
            self._unused, self._remarks.html = [], ""
            return
        with suppress(ValueError):
            remarks += [offered(f"{text}.", fixes) for text, fixes in name_notices(model)][:_NAMES_LISTED]
            self._unused = unused = unused_names(model)
            if unused:
                names = ", ".join(unused[:_NAMES_LISTED]) + (", …" if unused[_NAMES_LISTED:] else "")
                text = f"Nothing uses {names}, so {'they have no sliders' if unused[1:] else 'it has no slider'}."
                fix = Fix(f"Remove {names}", {"parameters": without_entries(model.parameters, unused)})
                remarks.append(offered(text, [fix], "muted"))
        self._remarks.html = "".join(remarks)

    def _slider(self, name: str) -> Slider:
        slider = Slider(adjustable=True, **WIDE)
        slider.param.watch(partial(self._moved, name, slider), ["value", "start", "end"])
        slider.param.watch(lambda _: self._lab.commit("push"), "commits", precedence=1)
        return slider

    def _moved(self, name: str, slider: Slider, *events: Any) -> None:
        """Write a slider's value into the text, and its range too, since the default range would follow the value."""
        if self._following:
            return
        value = min(max(slider.value, slider.start), slider.end) if events[0].name != "value" else slider.value
        is_new = events[0].name == "value" or value != slider.value
        try:
            ends = min(slider.start, value), max(slider.end, value)
            changes = {"parameters": with_value(self._model.parameters, name, value if is_new else None, ends)}
            # A longer chain may need more parameters.
            self._model.parameters = (self.completed(changes) if slider.integer else changes)["parameters"]
        except (ValueError, KeyError):
            slider.problem = "Mend the text of Parameters first."
