"""The experiment format, shared by files and links. docs/formats.md describes it."""

import json
import os
import re
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sbqs_lab.basics import _limits
from sbqs_lab.models._migration import MARK, needs_mark, with_whole_copies
from sbqs_lab.models._stored_values import MOST_NOTICES, stored_values

FORMAT, VERSION = "sbqs-lab experiment", 1


@dataclass(frozen=True)
class Experiment:
    """A model's name and values, and the settings of its page. The values are unchecked until they are restored.

    `notices` say what was left out as it was made or read.
    """

    model: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    view: Mapping[str, Any] = field(default_factory=dict)
    notices: tuple[str, ...] = ()

    def to_json(self, indent: int | None = None) -> str:
        fields = {"format": FORMAT, "version": VERSION, "model": self.model}
        content = fields | {"parameters": self.parameters, "view": self.view}
        if needs_mark(self.model, self.parameters):
            content[MARK] = True
        separators = None if indent else (",", ":")
        return json.dumps(content, indent=indent, separators=separators, default=lambda number: number.item())

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self.to_json(indent=2) + "\n", encoding="utf-8")


def experiment_of(model: Any) -> Experiment:
    """The experiment that holds a model's present values."""
    parameters, notices = stored_values(model, model.values())
    return Experiment(type(model).__name__, parameters, notices=tuple(notices))


def read_experiment(content: str | bytes) -> Experiment:
    if len(content) > _limits.FILE_BYTES:
        raise ValueError(f"an experiment is at most {_limits.FILE_BYTES // 1024**2} MB; this is not one")
    try:
        fields = json.loads(_decoded(content))
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not {error.encoding.upper()} text; save the file as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(_why_not_json(error)) from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT or not isinstance(fields.get("model"), str):
        raise ValueError(f'this is not an experiment: it needs "format": "{FORMAT}" and the name of a "model"')
    version = fields.get("version")
    if isinstance(version, str) and re.fullmatch(r"[0-9]{1,9}(?:\.0)?", version.strip()):
        version = int(float(version))
    if not isinstance(version, int | float):
        raise ValueError(f'an experiment needs the number of its format\'s version; write "version": {VERSION}')
    if version != VERSION:
        raise ValueError(
            f"this experiment has format version {reprlib.repr(version)}, and this sbqs_lab reads version {VERSION}; "
            "if that is newer, upgrade sbqs_lab"
        )
    groups = {name: fields.get(name, {}) for name in ("parameters", "view")}
    notices = [
        f'"{name}" must hold values by name, and was left out.' for name in groups if not isinstance(groups[name], dict)
    ]
    unknown = [name for name in fields if name not in ("format", "version", "model", MARK, *groups)]
    notices += [
        f"{reprlib.repr(name)} is not a field of an experiment, and was left out." for name in unknown[:MOST_NOTICES]
    ]
    parameters, view = (group if isinstance(group, dict) else {} for group in groups.values())
    if needs_mark(fields["model"], parameters) and not fields.get(MARK):
        notices.append(with_whole_copies(fields["model"], parameters, view))
    return Experiment(fields["model"], parameters, view, tuple(notices))


def _why_not_json(error: Exception) -> str:
    place = ""
    if isinstance(error, json.JSONDecodeError):
        if not error.doc.strip():
            return "this is not valid JSON at line 1, since it is empty; save or copy the experiment again"
        found = error.doc[error.pos : error.pos + 12].partition("\n")[0]
        place = f" at line {error.lineno}, column {error.colno}" + (f", where it has {found!r}" if found else "")
    return (
        f"this is not valid JSON{place}; remove any comment, code fence or comma before a closing bracket or, "
        "if it was cut short, copy it again"
    )


def _decoded(content: str | bytes) -> str:
    return (content if isinstance(content, str) else content.decode(json.detect_encoding(content))).lstrip("\ufeff")
