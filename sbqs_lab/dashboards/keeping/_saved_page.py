"""A model's page as one HTML file, with one slider live over runs that were computed beforehand."""

import os
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import param

from sbqs_lab._version import __version__
from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._layout import SIZE
from sbqs_lab.dashboards.blocks._reading import reading_update
from sbqs_lab.dashboards.blocks._summary import equation_row, run_summary, sentence
from sbqs_lab.dashboards.controls._slider import slider_settings
from sbqs_lab.dashboards.frontend._linking import style
from sbqs_lab.dashboards.keeping._stored_runs import StoredRuns, scripts, written
from sbqs_lab.dashboards.pictures._drawing import drawn_chart
from sbqs_lab.dashboards.pictures._foreign import drawn_still
from sbqs_lab.dashboards.pictures._scene import chosen_part, sphere_paths, sphere_place, step_times
from sbqs_lab.models import Chart, Model
from sbqs_lab.models._model import page_charts
from sbqs_lab.models._typed_model import TypedModel, numbers_of
from sbqs_lab.models._values import is_shown, same
from sbqs_lab.plots._bloch import CAMERA

USUAL_RUNS = 15

# The browser itself then refuses any request.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"


def save_page(
    model: Model,
    path: str | os.PathLike[str],
    slider: str = "steps",
    values: int | Iterable[float] = USUAL_RUNS,
    *,
    progress_bar: Any = None,
) -> None:
    """Write a model's figures and pictures to one HTML file, which needs no Python and no network.

    The pictures are those of the model's `charts`, and the sphere. Tabs are left out.

    Parameters
    ----------
    model : Model
    path : str or path
    slider : str
        The numeric parameter that stays live. A name from the workbench's `parameters` works too.
    values : int, or list of numbers
        The slider's positions, or about how many to spread over its range. Each is a whole run.
    """
    if not isinstance(model, Model):
        raise TypeError(f"model must be one of sbqs.models, such as sbqs.models.OpenAtom(), got {type(model).__name__}")
    if not Path(path).parent.is_dir():
        raise FileNotFoundError(f"there is no folder {str(Path(path).parent)!r} to save the page in; make it first")
    with _progress.bar(progress_bar):
        Path(path).write_text(saved_page(model, slider, values), encoding="utf-8")


def saved_page(model: Model, slider: str, values: Any, bloch: str = "", camera: tuple[float, float] = CAMERA) -> str:
    """The HTML of `save_page`. `bloch` and `camera` say what the sphere shows, and from where."""
    return _document(model, live_markup(model, slider, values, bloch, camera))


def live_markup(model: Model, slider: str, values: Any, bloch: str = "", camera: tuple[float, float] = CAMERA) -> str:
    """The part of a saved page that follows its slider."""
    parameter = numbers_of(model)[_checks.choice(slider, "slider", numbers_of(model))]
    present = (model.named_parameters() | model.values())[slider]
    positions = _positions(slider, parameter, present, values)
    # A value that is out of bounds is refused before anything is run.
    variants = [model.vary(**{slider: value}) for value in positions]
    runs, worked = StoredRuns(parameter.label, camera), False
    for k, (value, variant) in enumerate(zip(positions, variants, strict=True)):
        with _progress.part(k, len(variants)):
            worked |= _add(runs, value, variant, bloch)
    if not worked:
        variants[0].run(progress_bar=False)
    return runs.markup(int(np.argmin(np.abs(np.subtract(positions, present)))))


def _positions(name: str, parameter: param.Number, present: float, values: Any) -> list[float]:
    if np.iterable(values) and not isinstance(values, str):
        given = [value for value, _ in zip(values, range(_limits.SAVED_RUNS + 1), strict=False)]
        if not 0 < len(given) <= _limits.SAVED_RUNS:
            raise ValueError(f"values must list from 1 to {_limits.SAVED_RUNS} numbers, since each is a whole run")
        read = _checks.whole_number if isinstance(parameter, param.Integer) else _checks.real_number
        return sorted({read(value, "each of values") for value in given})
    count, settings = _checks.whole_number(values, "values", _limits.SAVED_RUNS), slider_settings(parameter)
    start, end, step = settings["start"], settings["end"], settings["step"]
    if name == "steps":
        start, end = max(start, present / 1000), min(end, 10 * present)
    if settings["logarithmic"]:
        spread = [float(f"{value:.2g}") for value in np.geomspace(start, end, count)]
    else:
        spread = [float(f"{start + round(x / step) * step:.12g}") for x in np.linspace(0, end - start, count)]
    # The present value takes the place of the nearest.
    spread[int(np.argmin(np.abs(np.subtract(spread, present))))] = present
    inside = [value if value == present else min(max(value, start), end) for value in spread]
    return sorted({round(value) if settings["integer"] else value for value in inside})


def _add(runs: StoredRuns, value: float, model: Model, bloch: str) -> bool:
    """Add the model's run or, if it cannot run, the reason. Return whether it ran."""
    try:
        run = model.run(progress_bar=False)
        charts = [
            drawn_chart(chart, steps=step_times(run), downloads=False)
            if isinstance(chart, Chart)
            else drawn_still(chart)
            for chart in page_charts(run)
        ]
    except ValueError as error:
        runs.add(value, [equation_row(model), _markup.problem(sentence(str(error))), "", ""])
        return False
    blocks = [*run_summary(run, buttons=False), str(reading_update(model, run).get("html", ""))]
    runs.add(value, blocks, charts, sphere_paths(run, chosen_part(bloch, run)), sphere_place(run))
    return True


def _document(model: Model, live: str) -> str:
    settings = "; ".join(
        f"{model.param[name].label}: {written(value)}"
        for name, value in model.values().items()
        if not (same(value, "") or same(value, [])) and is_shown(model.param[name])
    )
    origin = (
        f"Made with sbqs_lab {__version__}, a classical simulation of the method of arXiv:2505.13901. Each position of "
        f"the slider is a whole run, in which its value replaces the one among these settings: {settings}."
    )
    # The workbench's explanation is about typing.
    about = "" if isinstance(model, TypedModel) else escape(model.explanation)
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><link rel="icon" href="data:,">
<title>{escape(model.title)}</title><style>:root {{ --size: {SIZE}; }}\n{style("saved.css", "live.css")}</style></head>
<body><h1>{escape(model.title)}</h1>{live}
<h2>What is going on</h2><p>{about}</p><p>{escape(origin)}</p>
{"".join(f"<script>{script}</script>" for script in scripts().values())}</body></html>
"""
