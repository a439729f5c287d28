"""The term browser: a table, the chosen term's state and circuit, and what switching terms off does."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd
import param

from sbqs_lab.basics import _limits
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import action, fade, in_toolbar, stack, toolbar
from sbqs_lab.dashboards.blocks._spreadsheet import TABLE_BUTTON, table_files
from sbqs_lab.dashboards.controls._slider import Slider
from sbqs_lab.dashboards.jobs._worker import Show
from sbqs_lab.dashboards.pictures._gallery import Gallery
from sbqs_lab.dashboards.views._term_table import TermTable
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Chart, Run
from sbqs_lab.models._model import simulator_names
from sbqs_lab.plots._circuit_diagram import circuit_diagram
from sbqs_lab.plots._drive import drive_chart
from sbqs_lab.plots._foreign import unwrapped
from sbqs_lab.plots._resource_state import resource_charts
from sbqs_lab.studies._terms import drive_names, left_out, term_table


class Terms(View):
    name = "Terms"

    class Options(View.Options):
        term = param.Integer(0, bounds=(0, _limits.TERMS), doc="The term whose state and circuit are shown.")
        terms_off = param.Dict({}, doc="For each number in `without`, the key by which its term is found again.")

    def build(self) -> None:
        self._table = TermTable()
        self._table.on_click(self._clicked)
        self._chosen = Slider(label="Term shown", integer=True, **in_toolbar(16.5))
        self._chosen.param.watch(lambda _: self._lab.set_options("replace", term=round(self._chosen.value)), "commits")
        buttons = toolbar(
            self._chosen,
            action("Switch it on or off", lambda: self._toggle(round(self._chosen.value))),
            action("Switch off all that the filters leave", self._switch_off_filtered),
            action("Switch all on", lambda: self._lab.change(without=[])),
        )
        self._residual, self._gallery, self._holder = Block(), Gallery(least=400), stack()
        self._residual.param.watch(lambda event: fade(self._holder, event.new), "stale")
        # The run whose terms are in the table, and that table in full.
        self._tabled: tuple[Run, pd.DataFrame] | None = None
        self.layout = stack(self._residual, self._holder, buttons, self._gallery.layout, gap=8)

    def compute(self, run: Run, show: Show) -> None:
        task, names = run._task, simulator_names(run)
        if self._tabled and self._tabled[0] is run:
            table = self._tabled[1]
        else:
            table = term_table(task, names)
            table.insert(0, "on", ~table["term"].isin(run.model.without))
        index = min(self.options.term, max(len(table) - 1, 0))
        show(partial(self._show, run, table, _note(run), index))
        lead = (chart for chart in map(unwrapped, itertools.islice(run.charts(), 1)) if isinstance(chart, Chart))
        self._gallery.present(itertools.chain(_term_charts(run, index), lead), show)

    def _show(self, run: Run, table: pd.DataFrame, note: str, index: int) -> None:
        if not (self._tabled and table.equals(self._tabled[1])):
            self._table.fill(table)
        self._tabled, last = (run, table), max(len(table) - 1, 0)
        self._table.selection = [index] if len(table) else []
        # The table joins the page once it is filled, since it ignores rows that come while it is first being drawn.
        if not self._holder.objects:
            self._holder.append(self._table)
        self._chosen.param.update(end=last, high=last, value=index)
        html = _markup.row(_markup.paragraph(note, ""), TABLE_BUTTON)
        self._residual.present(html, table_files("terms", table))

    def _clicked(self, event: Any) -> None:
        index = int(self._table.value["term"].iloc[event.row])
        self._lab.set_options("replace", term=index)
        if event.column == "on":
            self._toggle(index)

    def _toggle(self, index: int) -> None:
        self._switch_off(set(self._lab.model.without) ^ {index})

    def _switch_off_filtered(self) -> None:
        self._switch_off({*self._lab.model.without, *self._table.current_view["term"].tolist()})

    def _switch_off(self, numbers: set[int]) -> None:
        """Make these the terms that are switched off.

        Nothing is switched while the table shows earlier settings, since its numbers may mean other terms now.
        """
        if self._tabled and self._lab.has_terms_of(self._tabled[0]):
            self._lab.change(without=sorted(number for number in numbers if number < len(self._tabled[1])))
        else:
            self._lab.notify(["Nothing was switched, since the table still shows the terms of earlier settings."])


def _note(run: Run) -> str:
    task, without = run._task, set(run.model.without)
    problem, count = task.whole_problem, len(task.whole_problem.terms)
    idle = sum(number not in without for number in (problem.factors == 0).nonzero()[0].tolist())
    note = f"One step applies {count - idle:,} term(s), in order. Click a row to see it, or its box to switch it off."
    if without:
        note = f"{len(without):,} of {count:,} term(s) are off: the residual is {left_out(task):.2%} of H."
    if idle:
        note += f" {idle:,} term(s) with the coefficient 0 are passed over, and cost nothing."
    if names := drive_names(problem):
        listed = ", ".join(names[:3]) + (", …" if len(names) > 3 else "")
        note += f" A drive, {listed}, is the part of a coefficient that varies with time; click its row to see it."
    if problem.is_jump.any():
        note += " Each |L⟩⟩ applies a collapse operator at the rate h, by wave matrix (not from the paper)."
    if problem.residual > 1e-9:
        note += f" The decomposition itself misses {problem.residual:.2%} of H."
    return note


def _term_charts(run: Run, index: int) -> Iterator[Chart]:
    problem, names = run._task.whole_problem, simulator_names(run)
    if problem.terms:
        yield circuit_diagram(problem.terms[index], run.model.protocol, f"Circuit of term {index}", names)
        if drive := problem.drive_index[index]:
            yield drive_chart(problem.scan(problem.drives[drive - 1]), drive_names(problem)[drive - 1])
        yield from resource_charts(problem.terms[index], problem.terms, names)
