"""What a device would measure in so many shots."""

from functools import partial

import param

from sbqs_lab.basics import _limits
from sbqs_lab.basics._display import number, power_of_ten
from sbqs_lab.dashboards import _markup
from sbqs_lab.dashboards._components import Block
from sbqs_lab.dashboards._controls import grid, stack
from sbqs_lab.dashboards._picture import Picture
from sbqs_lab.dashboards._views._view import View
from sbqs_lab.dashboards._worker import Show
from sbqs_lab.engines._protocols import PROTOCOLS
from sbqs_lab.models import Bars, Run, Series
from sbqs_lab.models._model import task_of
from sbqs_lab.models._parameters import Count
from sbqs_lab.studies._shots import sample_of


class Shots(View):
    name = "Shots"

    class Options(View.Options):
        shots = Count(10_000, bounds=(1, _limits.STEPS), label="Shots", doc="How often the whole run is attempted.")
        seed = param.Integer(
            0, bounds=(0, 2**31), softbounds=(0, 20), label="Seed", doc="Another seed draws other shots."
        )

    def build(self) -> None:
        self._report, self._table, self._picture = Block(on_action=self._switch), Block(), Picture()
        controls = grid(self.control("shots"), self.control("seed"), least=240)
        self.layout = stack(controls, self._report, grid(self._picture.layout, self._table))

    def results(self) -> list[Block]:
        return [self._report, self._table, self._picture.header]

    def compute(self, run: Run, show: Show) -> None:
        samples = sample_of(task_of(run), run.result, self.options.shots, self.options.seed)
        counts = [
            ("shots", number(samples.shots), "Attempts at the whole run."),
            ("survivors", number(samples.survivors), "Those in which every herald succeeded."),
            ("shots for each survivor", power_of_ten(samples.log10_shots_needed), "On average."),
        ]
        better = [
            _markup.button(f"Use {name}", name)
            for name, protocol in PROTOCOLS.items()
            if not samples.survivors and not protocol.halves and _applies(run, name)
        ]
        report = _markup.figures(counts) + _markup.problem(samples.note[:1].upper() + samples.note[1:], *better)
        show(partial(self._report.param.update, html=report, stale=False))

        table = samples.table.rename(columns={"sbqs": "SBQS", "error": "standard error"})
        names = [str(name) for name in table["observable"]]
        series = [
            Series("measured", names, table["estimate"], "line", 1, table["standard error"]),
            Series("SBQS, endless shots", names, table["SBQS"], "line", 0),
            Series("ideal", names, table["ideal"], "dashed", -1),
        ]
        measured = table["estimate"].notna().sum()
        caption = (
            f"Measured in the {number(samples.survivors)} shot(s) that survived. An error bar is one standard error."
            if measured
            else "Too few shots survived to measure anything. The bars show endless shots, and the ideal."
        )
        show(self._picture.prepare(Bars("Final measurement", caption, "", "value", series)))
        show(partial(self._table.param.update, html=_markup.table(table), stale=False))

    def _switch(self, protocol: str) -> None:
        if protocol in self.lab.model.param.protocol.objects:
            self.lab.change(protocol=protocol)


def _applies(run: Run, protocol: str) -> bool:
    try:
        task_of(run).but(protocol=protocol).schedule(run.result.steps)
    except ValueError:
        return False
    return protocol != run.model.protocol
