"""A model's controls, in groups, under its presets."""

from functools import partial
from typing import Any

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import WIDE, stack
from sbqs_lab.dashboards.blocks._summary import sentence
from sbqs_lab.dashboards.controls._choice import Choice
from sbqs_lab.dashboards.controls._control import Control
from sbqs_lab.dashboards.controls._uploads import MATRIX_FIELDS, matrix_text, upload_button, upload_notice
from sbqs_lab.dashboards.lab._parameter_sliders import ParameterSliders
from sbqs_lab.dashboards.views._host import Host
from sbqs_lab.models._model import NOISE_PARAMETERS, protocol_parameters
from sbqs_lab.models._typed_model import TypedModel

_FILES = ".csv,.tsv,.txt,.dat,.tex,.npy,.npz,.mat,.mtx,.xlsx"
_DEFAULT, _CUSTOM = "Default", "Your own settings"


class Sidebar:
    def __init__(self, lab: Host) -> None:
        self._lab, model = lab, lab.model
        self._presets = {_DEFAULT: type(model)().values()} | {
            name: model.preset(name).values() for name in model.presets
        }
        self._choice = Choice(label="Preset", options=[*self._presets, _CUSTOM], **WIDE)
        self._point = Block()
        self.controls: dict[str, Control] = {}
        # For each field whose last upload was refused, the text that it held then, and why.
        self._refused: dict[str, tuple[str, str]] = {}
        # The field under which a question stands.
        self._asked = ""
        # The protocol comes first: steps is the slider that shows what SBQS is, and it must be in sight.
        groups = {
            "Protocol": protocol_parameters(model)[:-1],
            "System": model._system_values(),
            "Noise (not in the paper)": NOISE_PARAMETERS,
            "This computer": protocol_parameters(model)[-1:],
        }
        if any(
            isinstance(model.param[name].default, str) and not hasattr(model.param[name], "objects")
            for name in groups["System"]
        ):
            groups = {"System": groups["System"]} | groups
        items = [self._choice, self._point]
        self._sliders = sliders = ParameterSliders(lab, model) if isinstance(model, TypedModel) else None
        for heading, names in groups.items():
            items.append(Block(_markup.group_heading(heading)))
            for name in names:
                typed = (sliders.completed, sliders.act) if sliders and name in sliders.formula_fields else ()
                if len(getattr(model.param[name], "objects", "no choice")) > 1:
                    self.controls[name] = control = Control(model, name, lab.commit, *typed)
                    items += [control.layout, sliders.layout] if sliders and name == "parameters" else [control.layout]
                if name == "steps":
                    items.append(Control(lab.options, "choose_steps", lab.commit).layout)
                if name in MATRIX_FIELDS.get(type(model), ()):
                    label, receive = MATRIX_FIELDS[type(model)][name], partial(self._upload, name)
                    refuse = partial(self._refuse, name)
                    items.append(upload_button(label, _FILES, receive, refuse))
        self.layout = stack(*items, gap=6)
        self.follow()
        self._choice.param.watch(self._choose, "value")

    def follow(self) -> None:
        """Name the preset that the model now matches, if any, and ask about any word that is in doubt."""
        model = self._lab.model
        self._ask()
        name = next(filter(self._matches, self._presets), _CUSTOM)
        self._choice.value = name
        # The text stays while a slider moves, so that the slider does not.
        if name != _CUSTOM or not self._point.html:
            self._point.html = _markup.paragraph(model.presets[name].point if name in model.presets else model.summary)
        # What is said of an example or a preset need not be true of other settings. The workbench's summary always is.
        always_true = not model.section and self._point.html == _markup.paragraph(model.summary)
        self._point.stale = name == _CUSTOM and not always_true

    def complain(self, parameter: str | None, message: str) -> None:
        """Show an error beside one control, and clear the others. A refused upload is shown until its field changes."""
        model = self._lab.model
        self._refused = {name: held for name, held in self._refused.items() if held[0] == getattr(model, name)}
        for name, control in self.controls.items():
            if name in self._refused:
                control.complain(self._refused[name][1])
            elif name != self._asked:
                control.complain(message if name == parameter else "")
        self._ask()

    def _ask(self) -> None:
        """The question follows the text and not the run, so that its buttons never bring back an earlier text."""
        question = self._sliders.question if self._sliders else None
        field = question.parameter if question and question.parameter not in self._refused else ""
        if self._asked and self._asked != field and self._asked not in self._refused:
            self.controls[self._asked].complain("")
        if question and field:
            self.controls[field].ask(question)
        self._asked = field

    def _refuse(self, name: str, message: str) -> None:
        self._refused[name] = getattr(self._lab.model, name), message
        self.controls[name].complain(message)

    def _matches(self, preset: str) -> bool:
        model = self._lab.model
        ignored = {"steps": None} if isinstance(model, TypedModel) and self._lab.options.choose_steps else {}
        return self._presets[preset] | ignored == model.values() | ignored

    def _choose(self, event: Any) -> None:
        if event.new in self._presets and not self._matches(event.new):
            # An example's preset may make its point by its steps. On the workbench they are left to be chosen.
            self._lab.restore_preset(self._presets[event.new], choose_steps=isinstance(self._lab.model, TypedModel))
        self.follow()

    def _upload(self, name: str, content: bytes) -> None:
        text = matrix_text(content)
        if notice := upload_notice(content):
            self._lab.notify([sentence(notice)])
        self._refused.pop(name, None)
        self.controls[name].complain("")
        present = getattr(self._lab.model, name).strip()
        self._lab.change(**{name: f"{present}\n{text}" if name == "collapse" and present else text})
