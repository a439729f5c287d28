"""Richardson extrapolation beside the plain run."""

from functools import partial

import numpy as np
import param

from sbqs_lab.basics._display import summary_of
from sbqs_lab.dashboards import _markup
from sbqs_lab.dashboards._components import Block
from sbqs_lab.dashboards._controls import grid, stack
from sbqs_lab.dashboards._picture import Gallery
from sbqs_lab.dashboards._views._shots import Shots
from sbqs_lab.dashboards._views._view import View
from sbqs_lab.dashboards._worker import Show
from sbqs_lab.models import Lines, Run, Series
from sbqs_lab.models._model import task_of
from sbqs_lab.studies._extrapolation import extrapolation_of
from sbqs_lab.studies._report import readable_table


class Extrapolator(View):
    name = "Extrapolation"

    class Options(Shots.Options):
        shot_noise = param.Boolean(False, label="Include shot noise")

    def build(self) -> None:
        self._report, self._table, self._gallery = Block(), Block(), Gallery()
        controls = grid(*map(self.control, ("shot_noise", "shots", "seed")), least=200)
        self.layout = stack(controls, self._report, self._gallery.layout, self._table)

    def results(self) -> list[Block]:
        return [self._report, self._table, *(picture.header for picture in self._gallery.pictures)]

    def compute(self, run: Run, show: Show) -> None:
        shots = self.options.shots if self.options.shot_noise else None
        found = extrapolation_of(task_of(run), run.result.steps, shots, self.options.seed, warn=lambda note: None)
        heading, rows = summary_of(found)
        costs = _markup.figures((name, value, "") for name, value in rows if name != "note")
        report = _markup.heading(heading) + costs + _markup.problem(found.note[:1].upper() + found.note[1:])
        show(partial(self._report.param.update, html=report, stale=False))

        def worst(curves: dict[object, np.ndarray], centre: bool = True) -> np.ndarray:
            return np.max([np.abs(values - centre * found.ideal[key]) for key, values in curves.items()], axis=0)

        times = found.times[1:]
        errors = [
            Series("plain, 4n steps", times, worst(found.plain)[1:], "line", 0),
            Series("extrapolated", times, worst(found.values)[1:], "line", 1),
            Series("its error estimate", times, worst(found.errors, centre=False)[1:], "dotted", 1),
        ]
        if (bias := worst(found.embedding_bias, centre=False)).any():
            errors.append(Series("the embedding's bias", times, bias[1:], "dashed", -1))
        name = max(found.plain, key=lambda key: np.nan_to_num(np.abs(found.plain[key] - found.ideal[key])).max())
        curves = [
            Series("plain, 4n steps", found.times, found.plain[name], "line", 0),
            Series("extrapolated", found.times, found.values[name], "line", 1),
            Series("ideal", found.times, found.ideal[name], "dashed", -1),
        ]
        caption = (
            "(8σ₄ₙ − 6σ₂ₙ + σₙ)/3 cancels only errors that go as δ and δ², and multiplies shot noise. Not in the paper."
        )
        charts = [
            Lines("Error of the observables", caption, "time t", "largest error", errors, logy=True),
            Lines(f"{name} over time", "The observable that the plain run misses most.", "time t", str(name), curves),
        ]
        self._gallery.present(charts, show)
        table = _markup.heading("At the final time") + _markup.table(readable_table(found)[0])
        show(partial(self._table.param.update, html=table, stale=False))
