"""Parameter values of any type: arrays, tables and lists as well as numbers and text."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import param
import qutip

# Values are set again up to this often, for a chain of parameters that each depend on the one before.
ROUNDS = 4
# What a model may change of a parameter, beside its value.
_DESCRIPTION = "label", "constant", "precedence", "bounds", "softbounds", "step", "objects"


def fingerprint(value: Any) -> Hashable:
    """A key that is equal for equal values. Order counts, in a dict too, and a list equals its tuple."""
    if value is None or isinstance(value, str | int | float | complex):
        return value if value == value else ("NaN",)
    if isinstance(value, Mapping):
        return dict, *((key, fingerprint(item)) for key, item in value.items())
    if isinstance(value, list | tuple):
        return list, *map(fingerprint, value)
    if isinstance(value, np.ndarray) and value.ndim and value.dtype.kind in "biufc":
        return value.shape, str(wide := np.result_type(value.dtype, np.int64)), value.astype(wide).tobytes()
    if isinstance(value, np.generic | np.ndarray):
        return fingerprint(value.tolist())
    if isinstance(value, pd.DataFrame | pd.Series):
        return "table", fingerprint([[axis.tolist() for axis in value.axes], value.to_numpy()])
    if isinstance(value, qutip.Qobj):
        return qutip.Qobj, fingerprint(value.dims), value.full().tobytes()
    if isinstance(value, set):
        return frozenset(value)
    # Of any other object we know only whether it is the same one. A dataclass, for one, shows its changes in its repr.
    return value if isinstance(value, Hashable) else (id(value), repr(value))


def same(first: Any, second: Any) -> bool:
    """Whether two values are equal, where `==` would give an array or raise."""
    return first is second or fingerprint(first) == fingerprint(second)


def snapshot(value: Any) -> Any:
    """A value that a later change in place, such as `model.levels.append(3)`, does not reach."""
    if type(value) is dict:
        return {key: snapshot(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(snapshot, value))
    return value.copy() if isinstance(value, np.ndarray | pd.DataFrame | pd.Series | set) else value


def assign(owner: param.Parameterized, values: Mapping[str, Any]) -> None:
    """Give the owner these values, as one change if it can take them so. Its constants stay as they are.

    A function that watches one parameter may set another, or change what that allows, so this can take several rounds.
    """

    def missing() -> dict[str, Any]:
        differing = {name: value for name, value in values.items() if not same(getattr(owner, name), value)}
        return {name: snapshot(value) for name, value in differing.items() if not owner.param[name].constant}

    for _ in range(ROUNDS):
        if not (changes := missing()):
            return
        try:
            owner.param.update(changes)
        except ValueError:
            for name, value in missing().items():
                with suppress(ValueError):
                    setattr(owner, name, value)
    owner.param.update(missing())


def descriptions(owner: param.Parameterized, names: Iterable[str] = ()) -> list[tuple[str, str]]:
    """The name of each of these parameters, or of all, with each part of a description that it has."""
    return [(name, what) for name in names or owner.param for what in _DESCRIPTION if hasattr(owner.param[name], what)]


def describe_like(copy: param.Parameterized, owner: param.Parameterized) -> None:
    """Give a copy's parameters what has been set on the owner's own, as by `model.param.gamma.bounds = 0, 9`."""
    for name, what in descriptions(owner):
        if not same(wanted := getattr(owner.param[name], what), getattr(copy.param[name], what)):
            setattr(
                copy.param[name], what, dict(owner.param[name].names) or list(wanted) if what == "objects" else wanted
            )


def is_shown(parameter: param.Parameter) -> bool:
    """Whether a parameter gets a control. As everywhere in Panel, a negative precedence hides it."""
    return parameter.precedence is None or parameter.precedence >= 0


def is_number(parameter: param.Parameter) -> bool:
    """Whether a parameter always holds a real number. Param counts dates among its numbers."""
    is_date = isinstance(parameter, param.Date | param.CalendarDate)
    return isinstance(parameter, param.Number) and not is_date and not parameter.allow_None


def value_names(owner: param.Parameterized | type[param.Parameterized]) -> list[str]:
    """The parameters that hold a setting, which a button and a read-only parameter do not."""
    return [
        name
        for name, parameter in owner.param.objects(instance=False).items()
        if name != "name" and not (parameter.readonly or isinstance(parameter, param.Event | param.Action))
    ]
