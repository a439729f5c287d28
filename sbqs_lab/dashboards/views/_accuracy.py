"""Error and odds against cost, point by point."""

import math
import re
import time
from functools import partial
from typing import Any

import param

from sbqs_lab.basics import _progress
from sbqs_lab.basics._display import number
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import grid, stack, tiles
from sbqs_lab.dashboards.jobs._store import identity_of, key_of
from sbqs_lab.dashboards.jobs._worker import Show
from sbqs_lab.dashboards.pictures._frames import Frame
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.engines._protocols import PROTOCOLS
from sbqs_lab.equations._task import EquationResult
from sbqs_lab.models import Run
from sbqs_lab.plots._accuracy import Row, error_chart, odds_chart
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._convergence import best_steps, convergence_row, step_range

_SECONDS_BETWEEN_DRAWINGS = 0.25
_VARIED = "steps", "protocol", "decomposition"
# A curve is known by its protocol and its decomposition.
Key = tuple[str, str]


class Accuracy(View):
    name = "Accuracy"

    class Options(View.Options):
        overlay_protocols = param.Boolean(False, label="Overlay the protocols")
        overlay_decompositions = param.Boolean(False, label="Overlay the decompositions")

    def build(self) -> None:
        hint = "Click to use these steps"
        self._pictures = [Frame(on_action=partial(self._pick, count), pick_hint=hint) for count in (2, 2, 1)]
        self._notes = Block()
        switches = grid(self.control("overlay_protocols"), self.control("overlay_decompositions"), least=230)
        self.layout = stack(switches, self._notes, tiles(*self._pictures), gap=6)
        self._shown: list[tuple[Key, list[Row]]] = []

    def compute(self, run: Run, show: Show) -> None:
        model = run.model
        # Rows by protocol, decomposition, terms off and steps. They hold until anything else about the model changes.
        known: dict[Any, Row] = self._recall(identity_of(model, ignoring=(*_VARIED, "without")), dict)

        def row(key: Key, task: Task, steps: int | None) -> Row:
            """The row of so many steps or, with None, of the best count under gate noise."""
            name = key, task.settings.without, steps
            if name not in known:
                study = partial(best_steps, task) if steps is None else partial(convergence_row, task, steps)
                known[name] = self._lab.store.value(key_of(model, self.name, *name, ignoring=_VARIED), study)
            return known[name]

        present = model.protocol, model.decomposition
        variants, notes = self._variants(run)
        marks: dict[str, Row | None] = {"this run": row(present, run._task, model.steps)}
        if model.depolarising or model.dephasing:
            marks["best step count"] = None

        # The points stay where they are while the steps move within a decade.
        decade = 10 ** math.floor(math.log10(model.steps))
        pending = [(key, count) for key, task in variants.items() for count in step_range(task, decade)]
        rows: dict[Key, dict[int, Row]] = {key: {} for key in variants}
        drawn = 0.0
        for k, (key, count) in enumerate(pending):
            is_known = (key, variants[key].settings.without, count) in known
            if not is_known and time.monotonic() - drawn > _SECONDS_BETWEEN_DRAWINGS:
                self._draw(rows, marks, notes, show, finished=False)
                drawn = time.monotonic()
            try:
                with _progress.part(k, len(pending)):
                    rows[key][count] = row(key, variants[key], count)
            except ValueError as error:
                notes.setdefault(key, f"Some points of {self._name(key)} are missing: {error}.")
        if len(marks) > 1:
            self._draw(rows, marks, notes, show, finished=False)
            best = marks["best step count"] = row(present, run._task, None)
            rows[present][best["steps"]] = best
            notes["best"] = f"With this noise, {number(best['steps'])} steps are best: fidelity {best['fidelity']:.4f}."
        self._draw(rows, marks, notes, show)

    def _variants(self, run: Run) -> tuple[dict[Key, Task], dict[Any, str]]:
        """The tasks to compare, by protocol and decomposition, and why others are left out."""
        model, variants, notes = run.model, {}, dict[Any, str]()
        protocols = PROTOCOLS if self.options.overlay_protocols else ()
        methods = model.param.decomposition.objects if self.options.overlay_decompositions else ()
        keys = [(model.protocol, model.decomposition)]
        keys += [(protocol, model.decomposition) for protocol in protocols]
        keys += [(model.protocol, name) for name in methods]
        for key in dict.fromkeys(keys):
            without = model.without if key[1] == model.decomposition else []
            try:
                with _progress.preparing():
                    task = model.but(protocol=key[0], decomposition=key[1], without=without)._task
                    task.schedule(model.steps)
                variants[key] = task
            except ValueError as error:
                notes[key] = f"{self._name(key)} is left out: {error}."
        if isinstance(run.result, EquationResult):
            notes["bias"] = (
                "These errors are the simulator's, from the embedding's own limit. "
                f"The variables also have its bias of {number(run.result.bias)}, which no steps remove."
            )
        if len(methods) == 1:
            notes["methods"] = "This model's terms are given, so there is no other decomposition to overlay."
        twins = [name for name in PROTOCOLS if PROTOCOLS[name].heralded and (name, model.decomposition) in variants]
        if len(twins) > 1:
            notes["protocols"] = f"{' and '.join(twins)} give the same state, so their errors lie on one line."
        return variants, notes

    def _name(self, key: Key) -> str:
        protocols, methods = self.options.overlay_protocols, self.options.overlay_decompositions
        if not methods:
            return key[0]
        return f"{key[0]}, {key[1]}" if protocols else key[1]

    def _draw(
        self,
        found: dict[Key, dict[int, Row]],
        marks: dict[str, Row | None],
        notes: dict[Any, str],
        show: Show,
        *,
        finished: bool = True,
    ) -> None:
        shown = [(key, [row for _, row in sorted(rows.items())]) for key, rows in found.items()]
        studies = {self._name(key): rows for key, rows in shown}
        charts = [error_chart(studies, axis, marks) for axis in ("resource_copies", "delta")]
        updates = [
            picture.prepare(chart, finished=finished)
            for picture, chart in zip(self._pictures, [*charts, odds_chart(studies, marks)], strict=True)
        ]
        html = "".join(map(_markup.paragraph, notes.values()))

        def update() -> None:
            self._shown = shown
            self._notes.present(html)
            for picture in updates:
                picture()

        show(update)

    def _pick(self, series_per_study: int, action: str) -> None:
        if not (picked := re.fullmatch(r"pick (\d{1,4}) (\d{1,4})", action)):
            return
        study, point = int(picked[1]) // series_per_study, int(picked[2])
        if study < len(self._shown) and point < len(self._shown[study][1]):
            (protocol, decomposition), rows = self._shown[study]
            self._lab.change(steps=rows[point]["steps"], protocol=protocol, decomposition=decomposition)
