"""The arguments of `solve_equations`, checked."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab.basics import _checks
from sbqs_lab.basics._formula import Formulas
from sbqs_lab.equations._scaling import HIGHEST_ORDER
from sbqs_lab.readers.equations._equations import parse_equations


@dataclass(frozen=True)
class Posed:
    """An initial-value problem. Values are arrays in the order of the equations."""

    formulas: Formulas
    initial: np.ndarray
    history: Callable[[float], np.ndarray]
    history_varies: bool
    times: np.ndarray
    bounds: dict[str, tuple[float, float]]


def pose(text: Any, initial: Any, tlist: Any, parameters: Any = None, history: Any = None, bounds: Any = None) -> Posed:
    equations = parse_equations(text, parameters)
    names, times = equations.names, _checks.output_times(tlist)
    given = _by_name(initial, names, "initial")
    for name in names:
        if name not in given:
            raise ValueError(f"{name} has no initial value; give one, such as {name} = 0.5")
    start = _values(given, names, float(times[0]), "the initial value")
    fixed = given if callable(history) else given | _by_name({} if history is None else history, names, "history")

    past: Callable[[float], np.ndarray] = partial(_past, history if callable(history) else None, fixed, names)
    varies = callable(history) or any(map(callable, fixed.values()))
    if equations.delays and "'" in "".join(names):
        _check_derivatives(equations, history(float(times[0])) if callable(history) else history)
    if not varies:
        past = partial(steady, past(float(times[0])))
    if len(names) == 1 and isinstance(bounds, list | tuple) and len(bounds) == 2:
        bounds = [bounds]
    limits = _by_name({} if bounds is None else bounds, names, "bounds")
    ranges = {name: _range(value, name) for name, value in limits.items()}
    return Posed(equations, start, past, varies, times, ranges)


def fixed_choices(names: tuple[str, ...], scales: Any, constant: Any, order: Any) -> dict[str, Any]:
    """The parts of an embedding that the user has set, checked."""
    fixed: dict[str, Any] = {}
    if scales is not None:
        given = _by_name(scales, names, "scales")
        if missing := [name for name in names if name not in given]:
            raise ValueError(f"scales has no value for {missing[0]}; give one for every variable, or use bounds")
        fixed["scales"] = {name: _checks.positive_number(given[name], f"the scale of {name}") for name in names}
    if constant is not None:
        fixed["constant"] = _checks.real_number(constant, "constant", 0.01, 0.99)
    if order is not None:
        if isinstance(order, bool) or not isinstance(order, numbers.Integral) or not 0 <= int(order) <= HIGHEST_ORDER:
            raise ValueError(f"order must be a whole number from 0 to {HIGHEST_ORDER}, got {order!r}")
        fixed["order"] = int(order)
    return fixed


def values_by_name(values: Any, names: tuple[str, ...], what: str) -> dict[str, float]:
    """Check the numbers given for some or all of the variables, and return them by name."""
    return {name: _checks.real_number(v, f"{name} in {what}") for name, v in _by_name(values, names, what).items()}


def _check_derivatives(formulas: Formulas, history: Any) -> None:
    """Refuse a history of x without one of a delayed x', which would stay at its initial value whatever x does."""
    given = _by_name({} if history is None else history, formulas.names, "history")
    nodes = (node for rate in formulas.rates for node in rate.nodes() if node.kind == "variable")
    for name in (formulas.names[node.value[1]] for node in nodes if node.value[0]):
        if name not in given and name.rstrip("'") in given:
            raise ValueError(
                f"{name} is delayed, but history gives only {name.rstrip(chr(39))}; give that of {name} too"
            )


def _past(history: Any, fixed: dict[str, Any], names: tuple[str, ...], time: float) -> np.ndarray:
    now = _by_name(history(time), names, "history(t)") if callable(history) else {}
    return _values(fixed | now, names, time, "the history")


def steady(values: np.ndarray, time: float) -> np.ndarray:
    return values


def _by_name(values: Any, names: tuple[str, ...], what: str) -> dict[str, Any]:
    """Values by variable name, from a dict, a sequence in the order of the equations, or a lone variable's value."""
    if isinstance(values, Mapping):
        for name in values:
            _checks.choice(name, f"variable in {what}:", names)
        return dict(values)
    listed = list(values) if _is_sequence(values) else [values]
    if len(listed) != len(names):
        raise ValueError(f"{what} has {len(listed)} value(s) for the variables {', '.join(names)}; give a dict by name")
    return dict(zip(names, listed, strict=True))


def _is_sequence(value: Any) -> bool:
    return np.iterable(value) and not isinstance(value, str)


def _values(given: Mapping[str, Any], names: tuple[str, ...], time: float, what: str) -> np.ndarray:
    values = [given[name](time) if callable(given[name]) else given[name] for name in names]
    values = [value.item() if isinstance(value, np.ndarray) and value.size == 1 else value for value in values]
    return np.array(
        [_checks.real_number(value, f"{what} of {name}") for name, value in zip(names, values, strict=True)]
    )


def _range(value: Any, name: str) -> tuple[float, float]:
    if not _is_sequence(value):
        size = _checks.positive_number(value, f"the bound of {name}")
        return -size, size
    ends = [_checks.real_number(end, f"a bound of {name}") for end in value]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ValueError(f"the bounds of {name} must be a largest size or (lowest, highest), got {value!r}")
    return ends[0], ends[1]
