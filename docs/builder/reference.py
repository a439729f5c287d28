"""The reference: an entry for every public name, from its docstring."""

import inspect
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sbqs_lab as sbqs
from docs.builder.pages import append, contents
from sbqs_lab.dashboards.keeping._stored_runs import written

# Each page has the names that are defined in these folders of the package.
_PAGES = {
    "Runs and results": ("runs", "engines", "basics"),
    "Terms and means": ("terms",),
    "Equations, circuits and files": ("equations", "export", "readers"),
    "Studies and comparisons": ("studies",),
    "Rivals": ("rivals",),
    "Models": ("models",),
    "Plots": ("plots",),
    "Dashboards": ("dashboards",),
}
_FIRST = {"simulate", "mean", "solve_equations", "plan", "Model"}
_NOT_DOCSTRINGS = {"MODELS": "The class of each example, by its name.", "__version__": "The release, as text."}


def public_names() -> Iterator[tuple[str, str, Any]]:
    """Each public name with its module and its value. `sbqs.studies` only repeats names of the package itself."""
    for module in sbqs, sbqs.rivals, sbqs.models, sbqs.plots, sbqs.dashboards:
        for name in module.__all__:
            if not inspect.ismodule(thing := getattr(module, name)):
                yield module.__name__, name, thing
    yield from (("sbqs_lab", name, getattr(sbqs, name)) for name in ("dashboard", "notebook"))


def write(source: Path) -> None:
    titles = {folder: title for title, folders in _PAGES.items() for folder in folders}
    entries = defaultdict(list)
    # The usual entry points come first, and functions before the classes that they return.
    order = sorted(public_names(), key=lambda each: (each[1] not in _FIRST, not inspect.isfunction(each[2])))
    for module, name, thing in order:
        home = thing.__module__ if callable(thing) else f"{module}.basics"
        entries[titles[home.split(".")[1]]].append((module, name, thing))
    listed = ""
    for title in _PAGES:
        text = "\n".join(_entry(*entry) for entry in entries[title])
        append(source / f"{_address(title)}.rst", f"{title}\n{'=' * len(title)}\n\n{text}")
        names = (f"`{module.replace('sbqs_lab', 'sbqs')}.{name}`" for module, name, _ in entries[title])
        listed += f"\n## {title}\n\n{', '.join(names)}\n"
    append(source / "reference.md", listed + contents(map(_address, _PAGES)))


def _address(title: str) -> str:
    return "reference/" + re.sub(r"\W+", "-", title.lower())


def _entry(module: str, name: str, thing: Any) -> str:
    start = f".. currentmodule:: {module}\n\n"
    if not callable(thing):
        return f"{start}.. data:: {name}\n\n   {_NOT_DOCSTRINGS[name]}\n"
    if not inspect.isclass(thing):
        return f"{start}.. autofunction:: {name}\n"
    own = [key for key, member in vars(thing).items() if not key.startswith("_") and _is_described(member)]
    members = f"   :members: {', '.join(own)}\n" if own else ""
    parameters = _parameters(thing) if issubclass(thing, sbqs.models.Model) else ""
    # Outside the models, a class that only lists its attributes is a result, whose constructor is not for users.
    is_result = module != "sbqs_lab.models" and "Attributes\n" in thing.__doc__ and "Parameters\n" not in thing.__doc__
    return f"{start}.. autoclass:: {name}{'()' if is_result else ''}\n{members}{parameters}"


def _is_described(member: Any) -> bool:
    """Whether a member of a class is a method or a property with a docstring. Attributes are in the class's own."""
    is_code = inspect.isroutine(member) or isinstance(member, property)
    return is_code and bool(getattr(member, "__func__", member).__doc__)


def _parameters(model: type[sbqs.models.Model]) -> str:
    """A table of the parameters that a model adds to those of every model."""
    shared = {"name"} if model is sbqs.models.Model else {*sbqs.models.Model.param} - {"steps"}
    rows = [("Parameter", "Default", "Meaning")]
    for name in (name for name in model.param if name not in shared):
        parameter = model.param[name]
        meaning = f"{parameter.label}. {parameter.doc or ''}"
        if choices := getattr(parameter, "objects", None):
            meaning += f" It is one of: {'; '.join(map(str, choices))}."
        elif None not in (bounds := getattr(parameter, "bounds", None) or [None]):
            meaning += f" It may be from {written(bounds[0])} to {written(bounds[1])}."
        rows.append((f"``{name}``", _plain(written(parameter.default)), _plain(meaning)))
    table = "".join(f"      * - {name}\n        - {default}\n        - {meaning}\n" for name, default, meaning in rows)
    return f"\n   .. list-table::\n      :header-rows: 1\n\n{table}"


def _plain(text: str) -> str:
    return re.sub(r"[|*_`\\]|^[-+]", r"\\\g<0>", " ".join(text.split()))
