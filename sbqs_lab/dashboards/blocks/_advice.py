"""The buttons that follow a message's advice."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from html import escape
from typing import Any

from sbqs_lab.basics._display import capital, number
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._wording import DURATION, SETTING, SHORTER, STEP_COUNT, in_page_words
from sbqs_lab.models import Model
from sbqs_lab.models._experiment import checked_values
from sbqs_lab.models._questions import Fix

CHOOSE_STEPS = "Choose the steps for me"
_MORE_STEPS = re.compile(r"[Uu]se more steps|steps=None")
# A model's `decomposition` is its embedding, if it has one.
_PARAMETERS = {"embedding": "decomposition"}


def advised(message: str, model: Model, *buttons: str) -> str:
    """The markup of a problem, with a button for each of its remedies that this model's page can apply."""
    advice = message.partition("\n")[0]
    offers = _buttons(_remedies(advice, model))
    offers += [choose_steps_button()] * bool(_MORE_STEPS.search(advice))
    return _markup.problem(message, *dict.fromkeys([*offers, *buttons]))


def offered(text: str, fixes: Iterable[Fix], kind: str = "problem") -> str:
    """The markup of a question or a remark in the sidebar, with a button under it for each fix."""
    buttons = "".join(_buttons(fixes))
    choices = f'<div class="choices" style="margin: 4px 0">{buttons}</div>' if buttons else ""
    role = "alert" if kind == "problem" else "status"
    return f'<div class="{kind}" role="{role}">{escape(text)}{choices}</div>'


def choose_steps_button() -> str:
    return _markup.button(CHOOSE_STEPS, "steps")


def asked_changes(action: str, model: Model) -> dict[str, Any]:
    """Those of a button's action. It comes from the browser, so it is checked as a link is."""
    try:
        changes = json.loads(action.removeprefix("set "))
    except (ValueError, RecursionError):
        return {}
    return changes if isinstance(changes, dict) and _is_allowed(changes, model) else {}


def _buttons(fixes: Iterable[tuple[str, Mapping[str, Any]]]) -> list[str]:
    return [_markup.button(label, f"set {json.dumps(changes)}") for label, changes in fixes]


def _remedies(advice: str, model: Model) -> Iterator[tuple[str, dict[str, Any]]]:
    found: list[tuple[str, dict[str, Any]]] = []
    settings = [(match[0], {_PARAMETERS.get(match[1], match[1]): match[2]}) for match in SETTING.finditer(advice)]
    for text in STEP_COUNT.findall(advice):
        steps = round(float(text))
        # So many steps would take the slower engines too long.
        together = {"engine": "auto"} if 'with engine="auto"' in advice else {}
        found.append((f"Use {number(steps)} steps", {"steps": steps} | together))
        settings = [entry for entry in settings if entry[1] != together]
    found += [(f"Use {in_page_words(words)}", changes) for words, changes in settings]
    if offered_time := DURATION.search(advice):
        found.append((f"Run to t = {number(float(offered_time[1]))}", {"time": float(offered_time[1])}))
    elif SHORTER.search(in_page_words(advice)) and isinstance(time := model.values().get("time"), int | float):
        found.append(("halve the time", {"time": time / 2}))
    for label, changes in found:
        if _is_allowed(changes, model) and any(getattr(model, name) != value for name, value in changes.items()):
            yield capital(label), changes


def _is_allowed(changes: dict[str, Any], model: Model) -> bool:
    return not checked_values(model.but(), model.values(), changes)[1]
