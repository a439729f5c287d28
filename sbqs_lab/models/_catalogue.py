"""The examples, found by their files."""

import importlib
import pkgutil
from pathlib import Path

from sbqs_lab.models._model import Model


def find_models() -> dict[str, type[Model]]:
    """Every model in this folder that names its section of the paper, by class name and in order."""
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        importlib.import_module(f"{__package__}.{module.name}")
    found, waiting = [], [Model]
    while waiting:
        found.append(waiting.pop())
        waiting += found[-1].__subclasses__()
    examples = [model for model in found if model.section and model.__module__.startswith(f"{__package__}.")]
    return {model.__name__: model for model in sorted(examples, key=lambda model: model.order)}
