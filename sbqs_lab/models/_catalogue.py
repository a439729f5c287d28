"""The examples, found by their files."""

import importlib
import pkgutil

from sbqs_lab.models import examples
from sbqs_lab.models._model import Model


def find_models() -> dict[str, type[Model]]:
    """Every model in examples/ that names its section of the paper, by class name and in order."""
    names = [module.name for module in pkgutil.iter_modules(examples.__path__, f"{examples.__name__}.")]
    members = [member for name in names for member in vars(importlib.import_module(name)).values()]
    found = [each for each in members if isinstance(each, type) and issubclass(each, Model) and each.section]
    return {model.__name__: model for model in sorted(found, key=lambda model: model.order)}
