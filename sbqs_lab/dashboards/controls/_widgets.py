"""Which widget a parameter gets: ours for a number, a choice, a switch or text, and Panel's own for any other."""

import copy
from collections.abc import Iterable
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from sbqs_lab.dashboards.controls._labelled import Choice, TextField
from sbqs_lab.dashboards.controls._slider import Slider, slider_range, slider_settings
from sbqs_lab.models._values import is_number, is_shown, snapshot

_SMALL_TEXT = ".MuiFormControlLabel-root .MuiFormControlLabel-label { font-size: var(--size, 14px) }"
_ROOM_FOR_LABEL = 6, 0, 2, 0
# What Panel's widgets take from a parameter, beside its value.
_FROM_PARAMETER = "label", "description", "start", "end", "step", "options"


def choices_of(parameter: param.Selector) -> dict[str, Any]:
    """What each text in a drop-down list stands for."""
    return {str(name): item for name, item in parameter.get_range().items()}


def is_choice(parameter: param.Parameter) -> bool:
    """Whether it takes just one of its objects."""
    return isinstance(parameter, param.Selector) and not isinstance(parameter, param.ListSelector)


def by_precedence(owner: param.Parameterized, names: Iterable[str]) -> list[str]:
    """The parameters that are not hidden, with the lowest precedence first. As in Panel, none counts as just over 0."""
    ranks = {name: owner.param[name].precedence for name in names if is_shown(owner.param[name])}
    return sorted(ranks, key=lambda name: 1e-8 if ranks[name] is None else ranks[name])


def widget_for(owner: param.Parameterized, name: str) -> tuple[type, dict[str, Any]]:
    """The class of a parameter's widget, and all its settings but the value."""
    parameter = owner.param[name]
    doc = " ".join((parameter.doc or "").split())
    common = {"label": parameter.label, "disabled": parameter.constant or parameter.readonly}
    if is_number(parameter):
        return Slider, common | slider_settings(parameter) | {
            "adjustable": slider_range(parameter) != parameter.get_soft_bounds() and not common["disabled"]
        }
    if is_choice(parameter):
        return Choice, common | {"doc": doc, "options": list(choices_of(parameter))}
    if isinstance(parameter, param.Boolean) and not isinstance(parameter, param.Event):
        look = {"size": "small", "stylesheets": [_SMALL_TEXT], "margin": (0, 8)}
        return pmui.Switch, common | look | {"description": doc}
    if isinstance(parameter, param.String):
        return TextField, common | {"doc": doc}
    if isinstance(parameter, param.Number) and not isinstance(parameter, param.Date | param.CalendarDate):
        # Panel's slider and its field for a number would both show None as 0.
        return pn.widgets.LiteralInput, common | {"description": doc or None, "margin": _ROOM_FOR_LABEL}
    # Panel would tie its widget to the parameter, and only log a bad value. So it chooses, and we make a twin.
    stand_in = copy.copy(parameter)
    stand_in.watchers, stand_in.default = {}, snapshot(getattr(owner, name))
    chosen = pn.Param(param.parameterized_class("StandIn", {name: stand_in}), parameters=[]).widget(name)
    settings = {key: getattr(chosen, key) for key in _FROM_PARAMETER if getattr(chosen, key, None) not in (None, "")}
    if isinstance(chosen, pmui.LiteralInput):
        # Material's field loses the brackets of a list that the server sets, and would send it back without them.
        return pn.widgets.LiteralInput, settings | common | {"type": chosen.type, "margin": _ROOM_FOR_LABEL}
    return type(chosen), settings | common | {"margin": _ROOM_FOR_LABEL}
