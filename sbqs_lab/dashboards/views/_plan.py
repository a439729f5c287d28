"""The cheapest way to reach a target error."""

from functools import partial
from typing import Any

from sbqs_lab.basics._display import capital
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import ACCEPT, Block
from sbqs_lab.dashboards.blocks._layout import grid, stack
from sbqs_lab.dashboards.blocks._spreadsheet import TABLE_BUTTON, csv_file, table_files
from sbqs_lab.dashboards.jobs._store import identity_of, key_of
from sbqs_lab.dashboards.jobs._worker import Show
from sbqs_lab.dashboards.pictures._frames import Frame
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Bars, Logarithmic, Run, Series
from sbqs_lab.models._model import plan_for, protocol_parameters

_HELP = "The largest error over time to allow."
_CAPTION = (
    "Each step count was found by running it, with every term on, unless its note calls it an estimate. "
    "Expected swaps count the copy tree, and a restart for every failed herald."
)


class Planner(View):
    name = "Plan"

    class Options(View.Options):
        target_error = Logarithmic(1e-2, bounds=(1e-9, 0.5), softbounds=(1e-6, 0.5), label="Target error", doc=_HELP)

    def build(self) -> None:
        self._report, self._picture = Block(), Frame(tall=0.87)
        self.layout = stack(grid(self.control("target_error"), Block(), least=280), self._report, self._picture)

    def compute(self, run: Run, show: Show) -> None:
        target = self.options.target_error
        name = key_of(run.model, self.name, target, ignoring=("steps", "protocol", "without"))
        html, table, best, bars = self._lab.store.value(name, partial(self._contents, run, target))
        use = partial(self._lab.change, **best, without=[])
        show(partial(self._report.present, html, table_files("plan", table), accept=use))
        show(self._picture.prepare(bars) if bars else self._picture.hide)

    def _contents(self, run: Run, target: float) -> tuple[str, bytes, dict[str, Any], Bars | None]:
        """The report, its table as CSV, the best settings that this model can take, and the picture."""
        model = run.model
        # The plan tries every decomposition, and must not depend on the one that the visitor happens to have chosen.
        usual = model.but(decomposition=model.param["decomposition"].default, without=[])
        identity = identity_of(model, target, ignoring=[*protocol_parameters(model), "without"])
        plan = self._recall(identity, lambda: plan_for(model, usual._task, target))
        heading, rows = plan._summary()
        html, best = _markup.heading(heading), {}
        if plan.reason:
            html += _markup.problem(capital(plan.reason))
        else:
            first = plan.table.iloc[0]
            # A model may offer fewer decompositions than apply to it.
            if first["decomposition"] in {*model.param.decomposition.objects, run._task.decomposition_name}:
                best = {"steps": int(first["steps"]), "protocol": first["protocol"]}
                if first["decomposition"] != run._task.decomposition_name:
                    best["decomposition"] = first["decomposition"]
                best |= {"dissipation": plan.settings["dissipation"]} if "dissipation" in plan.settings else {}
            button = _markup.button("Use the best", ACCEPT) if best else ""
            html += _markup.row(_markup.figures((*row, "") for row in rows), button)
        table, footnotes = plan._readable(), plan._footnotes()
        html += _markup.row(_markup.paragraph(_CAPTION), TABLE_BUTTON)
        html += _markup.table(table) if plan.reason else _markup.table(table, best=0, kind="ranked")
        html += "".join(map(_markup.paragraph, footnotes))

        names = plan.table["decomposition"]
        if "dissipation" in plan.table:
            names = names + ", " + plan.table["dissipation"]
        swaps = plan.table.groupby(names, sort=False)["swaps"].min().dropna()
        caption = "The swaps of one successful run to the target error, with the protocol that needs the fewest."
        bars = Bars(
            "Swaps by decomposition", caption, "", "swaps", [Series("", list(swaps.index), swaps.to_numpy())], logy=True
        )
        return html, csv_file(plan.table), best, bars if len(swaps) > 1 else None
