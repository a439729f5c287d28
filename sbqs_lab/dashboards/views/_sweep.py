"""A heat map of one metric over two parameters."""

import time
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import param

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import WIDE, grid, stack
from sbqs_lab.dashboards.blocks._spreadsheet import TABLE_BUTTON, table_files
from sbqs_lab.dashboards.controls._labelled import Choice
from sbqs_lab.dashboards.controls._slider import Slider, is_logarithmic, slider_range, slider_settings
from sbqs_lab.dashboards.jobs._store import identity_of, key_of
from sbqs_lab.dashboards.jobs._worker import Show
from sbqs_lab.dashboards.pictures._frames import Frame
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Density, Model, Run
from sbqs_lab.models._typed_model import TypedModel, entries_of, number_names, numbers_of
from sbqs_lab.studies._sweep import LARGE_ERROR, large_error_note, sweep_rows

_SECONDS_BETWEEN_DRAWINGS = 0.3
_ENDS = [f"sweep_{axis}_{end}" for axis in "xy" for end in ("from", "to")]


class _Axis(NamedTuple):
    """A parameter's values, and their places on the picture."""

    name: str
    label: str
    values: list[Any]
    places: np.ndarray


class Sweep(View):
    name = "Sweep"

    class Options(View.Options):
        # A Selector that starts without objects otherwise takes any value.
        sweep_x = param.Selector(label="Across", check_on_set=True)
        sweep_y = param.Selector(label="Up", check_on_set=True)
        sweep_metric = param.String("error")
        sweep_points = param.Integer(9, bounds=(2, 40), label="Points on each axis")
        # None stands for the end of the parameter's slider.
        sweep_x_from, sweep_x_to, sweep_y_from, sweep_y_to = (param.Number(None) for _ in _ENDS)

        def __init__(self, model: Model) -> None:
            super().__init__(model)
            self._usual: tuple[Any, Any] = None, None
            self.sweep_metric = model.sweep_axes[2] if model.sweep_axes else "error"
            self.follow(model)

        def follow(self, model: Model) -> None:
            """Update the choice of axes to the model's present parameters.

            Typed parameters come and go, and are the first axes until the visitor chooses others.
            """
            super().follow(model)
            if (typed := entries_of(model)) is None and self.sweep_x is not None:
                return
            numbers = number_names(model)
            usual_axes = [name for name in model.sweep_axes[:2] if name in numbers.values()]
            x, y, *_ = *(typed or {}), *usual_axes, *numbers.values(), "steps"
            is_chosen, self._usual = (self.sweep_x, self.sweep_y) != self._usual, (x, y)
            for axis, usual in ("sweep_x", x), ("sweep_y", y):
                if self.param[axis].names != numbers:
                    self.param[axis].objects = dict(numbers)
                if not is_chosen or getattr(self, axis) not in numbers.values():
                    setattr(self, axis, usual)

    def build(self) -> None:
        self._metric = Choice(lambda name: self._lab.set_options(sweep_metric=name), label="Colour", **WIDE)
        self._ends = {option: Slider(**WIDE) for option in _ENDS}
        for option, slider in self._ends.items():
            slider.param.watch(lambda _, o=option, s=slider: self._lab.set_options(**{o: s.value}), "commits")
        ends = list(self._ends.values())
        across, up = (self.control(f"sweep_{axis}") for axis in "xy")
        self.options.param.watch(self._reset_range, ["sweep_x", "sweep_y"], precedence=0)
        self._picture, self._notes, self._file = Frame(), Block(), Block()
        controls = grid(
            stack(across, *ends[:2], gap=4),
            stack(up, *ends[2:], gap=4),
            stack(self._metric, self.control("sweep_points"), self._file, gap=6),
            least=200,
        )
        self.layout = stack(controls, self._picture, self._notes)

    def compute(self, run: Run, show: Show) -> None:
        options, metrics = self.options, list(run.metrics)
        metric = options.sweep_metric if options.sweep_metric in metrics else "error"
        names, numbers = (options.sweep_x, options.sweep_y), numbers_of(run.model)
        if not set(names) <= set(numbers):
            raise ValueError("The last settings that worked lack this parameter; mend the present ones first.")
        parameters = [numbers[name] for name in names]
        ends = [_end(run, parameters[k // 2], getattr(options, option), k % 2) for k, option in enumerate(_ENDS)]
        show(partial(self._follow, parameters, ends, metrics, metric))
        if options.sweep_x == options.sweep_y:
            raise ValueError("Across and Up are the same parameter; choose two different ones.")
        x, y = (_axis(names[k], parameters[k], ends[2 * k : 2 * k + 2], options.sweep_points) for k in range(2))
        points = {y.name: y.values, x.name: x.values}

        def swept() -> list[dict[str, Any]]:
            rows, drawn = [], 0.0
            for row in self._lab.store.stream(key_of(run.model, self.name, points), sweep_rows(run.model, points)):
                rows.append(dict(row))
                if time.monotonic() - drawn > _SECONDS_BETWEEN_DRAWINGS:
                    self._draw(run, rows[:], x, y, metric, show)
                    drawn = time.monotonic()
            return rows

        self._draw(run, self._recall(identity_of(run.model, points), swept), x, y, metric, show)

    def _draw(self, run: Run, rows: list[dict[str, Any]], x: _Axis, y: _Axis, metric: str, show: Show) -> None:
        values = np.full(len(x.values) * len(y.values), np.nan)
        column = f"{metric} (result)" if metric in (x.name, y.name) else metric
        values[: len(rows)] = [row.get(column, np.nan) for row in rows]
        marked = np.zeros(values.size, dtype=bool)
        marked[: len(rows)] = [row["large_error"] for row in rows]
        label = metric.replace("_", " ")
        if metric in ("error", "swaps"):
            values, label = np.log10(np.where(values > 0, values, np.nan)), f"log₁₀ {label}"
        caption = "Each cell is a whole run of the protocol, with the other settings as they stand."
        caption += f" A cross marks an error over {LARGE_ERROR}."
        if run.model.without:
            caption += " A term that is switched off stays off in each cell whose list of terms has it."
        title, shape = f"Sweep: {metric.replace('_', ' ')}", (len(y.values), -1)
        axes = x.label, y.label, x.places, y.places
        chart = Density(title, caption, *axes, values.reshape(shape), label, marked=marked.reshape(shape))
        finished = len(rows) == values.size
        picture = self._picture.prepare(chart, finished=finished)
        failures = [row["failure"] for row in rows if row["failure"]]
        note = f"{len(failures)} point(s) failed, and are blank. The first: {failures[0]}" if failures else ""

        def update() -> None:
            picture()
            self._notes.present(_markup.problem(large_error_note(rows)) + _markup.problem(note))
            self._file.present(TABLE_BUTTON, table_files("sweep", pd.DataFrame(rows)), finished=finished)

        show(update)

    def _follow(self, parameters: list[Any], ends: list[float], metrics: list[str], metric: str) -> None:
        self._metric.offer({name.replace("_", " "): name for name in metrics}, metric)
        for k, slider in enumerate(self._ends.values()):
            label = f"{('Across', 'Up')[k // 2]} {('from', 'to')[k % 2]}"
            slider.param.update(slider_settings(parameters[k // 2]) | {"label": label, "doc": "", "value": ends[k]})

    def _reset_range(self, *events: Any) -> None:
        if not self._lab.restoring:
            self.options.param.update({f"{event.name}_{end}": None for event in events for end in ("from", "to")})


def _end(run: Run, parameter: param.Number, chosen: float | None, side: int) -> float:
    """An end of the range, within the parameter's bounds. By default it is the slider's.

    Steps go a hundred times each way from an example's default, or on the workbench from the run's own count.
    """
    settings = slider_settings(parameter)
    if chosen is None and parameter.name == "steps":
        middle = 10 ** round(np.log10(run.model.steps)) if isinstance(run.model, TypedModel) else parameter.default
        chosen = middle * (0.01, 100)[side]
    elif chosen is None:
        chosen = slider_range(parameter)[side]
    low = settings["start"] if is_logarithmic(parameter) and settings["low"] <= 0 else settings["low"]
    return min(max(chosen, low), settings["high"])


def _axis(name: str, parameter: param.Number, ends: list[float], count: int) -> _Axis:
    """An axis of up to `count` values of a parameter, which always include both ends.

    An integer parameter takes the whole numbers nearest to an even spacing, each once.
    """
    low, high = sorted(ends)
    values = np.geomspace(low, high, count) if is_logarithmic(parameter) else np.linspace(low, high, count)
    values = np.unique(values.round().astype(int) if isinstance(parameter, param.Integer) else values.clip(low, high))
    if is_logarithmic(parameter):
        return _Axis(name, f"log₁₀ {parameter.label}", values.tolist(), np.log10(values))
    return _Axis(name, parameter.label, values.tolist(), values)
