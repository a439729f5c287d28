"""A Python script that repeats a run."""

import ast
from typing import Any

import numpy as np

from sbqs_lab import models
from sbqs_lab._version import __version__
from sbqs_lab.models import Run
from sbqs_lab.models._values import same


def script(run: Run) -> str:
    """The script of a run. Values are written by `ascii`, so a visitor's text can only ever be a string in it."""
    kind = type(run.model)
    imports, name = "import sbqs_lab as sbqs", f"sbqs.models.{kind.__name__}"
    if getattr(models, kind.__name__, None) is not kind:
        imports, name = f"# Import or define your class {kind.__name__} here.", kind.__name__
    arguments = ""
    for key, value in run.model.values().items():
        if (literal := _literal(value)) is not None:
            arguments += f"    {key}={literal},\n"
        elif not same(value, kind.param[key].default):
            arguments += f"    {key}=...,  # Put its {type(value).__name__} here.\n"
    return (
        f"# Written by sbqs_lab {__version__}.\n{imports}\n\nmodel = {name}(\n{arguments})\n"
        "run = model.run()\nprint(run)\nprint(run.to_frame())\n"
    )


def _literal(value: Any) -> str | None:
    """The value as Python, or None if it needs more than a literal."""
    text = ascii(value.item() if isinstance(value, np.generic) else value)
    try:
        return text if same(ast.literal_eval(text), value) else None
    except (ValueError, SyntaxError):
        return None
