"""Experiments in links, and the addresses of the pages."""

import re
from urllib.parse import quote, unquote, urlencode

from sbqs_lab.models import MODELS
from sbqs_lab.models._experiment import Experiment, read_experiment
from sbqs_lab.models._loading import WORKBENCH

_PREFIX = "experiment="


def page_name(model: str) -> str | None:
    """The page of a model, by the name of its class."""
    if model in (kind.__name__ for kind in WORKBENCH):
        return "workbench"
    return file_stem(model) if model in MODELS else None


def file_stem(model: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", model).lower()


def manual_link(name: str, dark: bool = False) -> str:
    """The address of a page of the manual or of a lesson; with no name, of the manual's first page."""
    fields = ({"page": name} if name else {}) | ({"theme": "dark"} if dark else {})
    return f"manual?{urlencode(fields)}" if fields else "manual"


def to_fragment(experiment: Experiment) -> str:
    return _PREFIX + quote(experiment.to_json(), safe=":,")


def from_fragment(fragment: str) -> Experiment:
    if not fragment.startswith(_PREFIX):
        raise ValueError(f"what follows # should start with {_PREFIX}")
    return read_experiment(unquote(fragment.removeprefix(_PREFIX)))
