"""A Python script that repeats a run."""

from sbqs_lab import models
from sbqs_lab._version import __version__
from sbqs_lab.models import Run


def script(run: Run) -> str:
    """Values are written by `ascii`, so a visitor's text can only ever be a string in it."""
    kind = type(run.model)
    imports, name = "import sbqs_lab as sbqs", f"sbqs.models.{kind.__name__}"
    if getattr(models, kind.__name__, None) is not kind:
        imports, name = f"# Import or define your class {kind.__name__} here.", kind.__name__
    values = {key: value.item() if hasattr(value, "item") else value for key, value in run.model.values().items()}
    arguments = "".join(f"    {key}={value!a},\n" for key, value in values.items())
    return (
        f"# Written by sbqs_lab {__version__}.\n{imports}\n\nmodel = {name}(\n{arguments})\n"
        "run = model.run()\nprint(run)\nprint(run.to_frame())\n"
    )
