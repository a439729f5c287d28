"""The experiment format, shared by files and links. docs/formats.md describes it."""

import json
import math
import os
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import param

from sbqs_lab.basics import _limits

FORMAT, VERSION = "sbqs-lab experiment", 1
_MOST_NOTICES = 8


@dataclass(frozen=True)
class Experiment:
    """A model's name and values, and the settings of its page. The values are unchecked until they are restored."""

    model: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    view: Mapping[str, Any] = field(default_factory=dict)
    notices: tuple[str, ...] = ()

    def to_json(self, indent: int | None = None) -> str:
        fields = {"format": FORMAT, "version": VERSION, "model": self.model}
        content = fields | {"parameters": self.parameters, "view": self.view}
        separators = None if indent else (",", ":")
        return json.dumps(content, indent=indent, separators=separators, default=lambda number: number.item())

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self.to_json(indent=2) + "\n", encoding="utf-8")


def read_experiment(content: str | bytes) -> Experiment:
    if len(content) > _limits.FILE_BYTES:
        raise ValueError(f"an experiment is at most {_limits.FILE_BYTES // 1024**2} MB; this is not one")
    try:
        fields = json.loads(_decoded(content))
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not {error.encoding.upper()} text; save the file as UTF-8") from None
    except (ValueError, RecursionError) as error:
        place = f" at line {error.lineno}, column {error.colno}" if isinstance(error, json.JSONDecodeError) else ""
        raise ValueError(
            f"this is not valid JSON{place}; mend it there or, if it was cut short, copy it again"
        ) from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT or not isinstance(fields.get("model"), str):
        raise ValueError(f'this is not an experiment: it needs "format": "{FORMAT}" and the name of a "model"')
    if (version := fields.get("version")) != VERSION:
        raise ValueError(
            f"this experiment has format version {reprlib.repr(version)}, and this sbqs_lab reads version {VERSION}; "
            "if that is newer, upgrade sbqs_lab"
        )
    groups = {name: fields.get(name, {}) for name in ("parameters", "view")}
    notices = [
        f'"{name}" must hold values by name, and was left out.' for name in groups if not isinstance(groups[name], dict)
    ]
    unknown = [name for name in fields if name not in ("format", "version", "model", *groups)]
    notices += [
        f"{reprlib.repr(name)} is not a field of an experiment, and was left out." for name in unknown[:_MOST_NOTICES]
    ]
    parameters, view = (group if isinstance(group, dict) else {} for group in groups.values())
    return Experiment(fields["model"], parameters, view, tuple(notices))


def checked_values(
    scratch: param.Parameterized, names: Iterable[str], given: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """Set each good field on `scratch`, a fresh object. Return all its values, and a notice for each bad field."""
    names, notices = list(names), []
    for name, value in given.items():
        try:
            if name not in names:
                raise ValueError
            setattr(scratch, name, _typed(scratch.param[name], value))
        except (ValueError, TypeError, OverflowError):
            wanted = f"it must be {expected(scratch.param[name])}" if name in names else "there is no such field"
            notices.append(f"{reprlib.repr(name)} = {reprlib.repr(value)} was left out: {wanted}.")
    if len(notices) > _MOST_NOTICES:
        notices[_MOST_NOTICES:] = [f"So were {len(notices) - _MOST_NOTICES:,} more fields."]
    return {name: getattr(scratch, name) for name in names}, notices


def expected(parameter: param.Parameter) -> str:
    if isinstance(parameter, param.Number):
        low, high = parameter.bounds or (None, None)
        span = f" from {low:g} to {high:g}" if low is not None and high is not None else ""
        return ("a whole number" if isinstance(parameter, param.Integer) else "a number") + span
    if isinstance(parameter, param.Selector):
        return "one of " + ", ".join(map(str, parameter.objects))
    kinds = {param.Boolean: "true or false", param.String: "text", param.List: "a list of term numbers"}
    return next((words for kind, words in kinds.items() if isinstance(parameter, kind)), "of another type")


def _typed(parameter: param.Parameter, value: Any) -> Any:
    """Param takes true for 1, NaN for a number, and a lone half of a surrogate pair for text."""
    if isinstance(value, str):
        value.encode()
    if isinstance(parameter, param.Number) and value is not None:
        if isinstance(value, bool) or not math.isfinite(value):
            raise ValueError
        return int(value) if isinstance(parameter, param.Integer) and value == int(value) else value
    if isinstance(parameter, param.List) and not all(type(item) is int for item in value):
        raise ValueError
    return value


def _decoded(content: str | bytes) -> str:
    return (content if isinstance(content, str) else content.decode(json.detect_encoding(content))).lstrip("\ufeff")
