"""Parameter values as JSON and back. What comes back may be from anyone, so each value is checked by itself."""

import json
import math
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import param

from sbqs_lab.models._values import same

MOST_NOTICES = 8
# Given text, Param would open the file of that name for these, and unpickle it.
_READ_FROM_FILES = param.Array, param.DataFrame, getattr(param, "DataFrameLike", param.DataFrame)
_KINDS = {
    param.Boolean: "true or false",
    param.String: "text",
    param.Color: "a colour",
    param.Dict: "a dictionary",
    param.Array: "an array",
    param.DataFrame: "a table",
}


def stored_values(owner: param.Parameterized, values: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The values that come back from JSON as they are, and a notice for each other one that is not at its default."""
    stored, notices = {}, []
    for name, value in values.items():
        parameter = owner.param[name]
        try:
            written = json.loads(json.dumps(_encoded(parameter, value), allow_nan=False, default=_plain))
            is_held = same(_decoded(parameter, written), value)
        except (ValueError, TypeError, AttributeError, RecursionError):
            is_held = False
        if is_held:
            stored[name] = written
        elif not same(value, type(owner).param[name].default):
            notices.append(
                f"A link or an experiment file cannot hold this value of {name}, since JSON has no form for it. "
                f"It will open with the default of {name}."
            )
    return stored, notices


def checked_values(
    scratch: param.Parameterized, names: Iterable[str], given: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """Set each good field on `scratch`, a fresh object. Return all its values, and a notice for each bad field."""
    names, notices = list(names), []
    for is_again in False, True, True:
        # A function that watches one parameter may set another, or change what that allows.
        notices = [notice for name, value in given.items() if (notice := _take(scratch, names, name, value, is_again))]
        if not scratch.param.watchers:
            break
    if len(notices) > MOST_NOTICES:
        notices[MOST_NOTICES:] = [f"So were {len(notices) - MOST_NOTICES:,} more fields."]
    return {name: getattr(scratch, name) for name in names}, notices


def _take(scratch: param.Parameterized, names: list[str], name: str, value: Any, is_again: bool) -> str:
    """Set one field, or say why it was left out."""
    left_out = f"{reprlib.repr(name)} = {reprlib.repr(value)} was left out"
    if name not in names:
        return f"{left_out}: there is no such field."
    parameter, before = scratch.param[name], getattr(scratch, name)
    try:
        decoded = _decoded(parameter, value)
        if not ((is_again or parameter.constant) and same(decoded, before)):
            setattr(scratch, name, decoded)
    except Exception as error:
        if same(getattr(scratch, name), before):
            return f"{left_out}: it must be {expected(parameter)}."
        setattr(scratch, name, before)
        return f"{left_out}: the model failed on it with {type(error).__name__}."
    return ""


def expected(parameter: param.Parameter) -> str:
    """What a parameter takes, in words that can follow "it must be"."""
    if parameter.constant:
        return "left as it is, since it is constant"
    if isinstance(parameter, param.Date | param.CalendarDate | param.DateRange | param.CalendarDateRange):
        return "a pair of dates within its bounds" if isinstance(parameter, param.Range) else "a date within its bounds"
    if isinstance(parameter, param.Number):
        return ("a whole number" if isinstance(parameter, param.Integer) else "a number") + _span(parameter)
    if isinstance(parameter, param.Range):
        return f"two numbers{_span(parameter)}, the lower first"
    if isinstance(parameter, param.Tuple):
        return f"{parameter.length} {'numbers' if isinstance(parameter, param.NumericTuple) else 'values'}"
    if isinstance(parameter, param.Selector):
        how_many = "some" if isinstance(parameter, param.ListSelector) else "one"
        return f"{how_many} of " + ", ".join(str(_label(parameter, item)) for item in parameter.objects)
    if isinstance(parameter, param.List):
        items = {int: " of whole numbers", float: " of numbers with a decimal point", str: " of texts"}
        fewest, most = parameter.bounds or (None, None)
        limits = [f"at {side} {count}" for side, count in (("least", fewest), ("most", most)) if count]
        length = f", with {' and '.join(limits)} entries" if limits else ""
        return f"a list{items.get(parameter.item_type, '')}{length}"
    return next((words for kind, words in _KINDS.items() if isinstance(parameter, kind)), "of another type")


def _span(parameter: param.Number | param.Range) -> str:
    (low, high), (has_low, has_high) = parameter.bounds or (None, None), parameter.inclusive_bounds
    if low is not None and high is not None and has_low and has_high:
        return f" from {low:g} to {high:g}"
    sides = ("of at least" if has_low else "above", low), ("of at most" if has_high else "below", high)
    return " and".join(f" {words} {bound:g}" for words, bound in sides if bound is not None)


def _label(parameter: param.Selector, item: Any) -> Any:
    """A choice that JSON has no form for, such as an operator or a function, is stored by its name in the list."""
    if item is None or isinstance(item, str | int | float):
        return item
    return next((str(name) for name, each in parameter.get_range().items() if same(each, item)), item)


def _encoded(parameter: param.Parameter, value: Any) -> Any:
    if isinstance(parameter, param.ListSelector) and value is not None:
        return [_label(parameter, item) for item in value]
    return _label(parameter, value) if isinstance(parameter, param.Selector) else parameter.serialize(value)


def _decoded(parameter: param.Parameter, value: Any) -> Any:
    """Param alone would take true for 1, NaN for a number, and a lone half of a surrogate pair for text."""
    json.dumps(value, allow_nan=False, ensure_ascii=False, default=_plain).encode()
    if isinstance(parameter, param.Selector):
        choices = {_label(parameter, item): item for item in parameter.objects}
        if isinstance(parameter, param.ListSelector) and isinstance(value, list):
            return [choices.get(item, item) for item in value]
        return choices.get(value, value)
    if isinstance(value, str) and isinstance(parameter, _READ_FROM_FILES):
        raise ValueError
    value = parameter.deserialize(value)
    if isinstance(parameter, param.Number) and isinstance(value, int | float):
        if isinstance(value, bool) or not math.isfinite(value):
            raise ValueError
        return int(value) if isinstance(parameter, param.Integer) and value == int(value) else value
    holds_numbers = isinstance(parameter, param.NumericTuple) or getattr(parameter, "item_type", None) is int
    if holds_numbers and any(isinstance(item, bool) for item in value or ()):
        raise ValueError
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError
