"""What a device would measure in so many shots."""

from functools import partial

import param

from sbqs_lab.basics import _limits
from sbqs_lab.basics._display import number, power_of_ten
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import grid, stack
from sbqs_lab.dashboards.blocks._spreadsheet import TABLE_BUTTON, table_files
from sbqs_lab.dashboards.jobs._worker import Show
from sbqs_lab.dashboards.pictures._frames import Frame
from sbqs_lab.dashboards.views._offer import accept, hopeless_odds, offer_button, setting_of
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Bars, Run, Series
from sbqs_lab.models._parameters import Count
from sbqs_lab.models._survivors import Offer, best_odds, without_bias
from sbqs_lab.studies._bounds import natural_bounds
from sbqs_lab.studies._shots import (
    VISIBLE_BIAS,
    Samples,
    enough_survivors,
    largest_bias,
    lasting_bias_advice,
    sample_of,
)

_NO_STEPS = "No number of steps was found that hides it. Use a shorter time, or fewer shots, whose error bars cover it."


class Shots(View):
    name = "Shots"

    class Options(View.Options):
        shots = Count(10_000, bounds=(1, _limits.STEPS), label="Shots", doc="How often the whole run is attempted.")
        seed = param.Integer(
            0, bounds=(0, 2**31), softbounds=(0, 20), label="Seed", doc="Another seed draws other shots."
        )

    def build(self) -> None:
        self._report, self._table, self._picture = Block(), Block(), Frame()
        controls = grid(self.control("shots"), self.control("seed"), least=240)
        self.layout = stack(controls, self._report, grid(self._picture, self._table))

    def compute(self, run: Run, show: Show) -> None:
        task, shots, seed = run._task, self.options.shots, self.options.seed
        own = sample_of(task, run.result, shots, seed, advise=False)
        advice, offer = _advice(run, own, seed)
        show(partial(self._report.present, _report(own, advice, offer), accept=partial(accept, offer, self._lab)))

        samples, title, heading = own, "Final measurement", ""
        if offer and offer.samples and own.table["estimate"].isna().any():
            samples, title = offer.samples, f"Final measurement with {setting_of(offer, shots)} instead"
            heading = _markup.heading(f"With {setting_of(offer, shots)}") + _markup.paragraph(samples.note)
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
        show(
            self._picture.prepare(
                Bars(title, caption, "observable", "value", series, ybounds=natural_bounds(task, names))
            )
        )
        html = heading + _markup.table(table) + _markup.row("", TABLE_BUTTON)
        show(partial(self._table.present, html, table_files("shots", table)))


def _advice(run: Run, own: Samples, seed: int) -> tuple[str, Offer | None]:
    """What follows the samples' own note, and the setting that mends what that note says."""
    task = run._task
    if own.survivors < enough_survivors(task):
        offer = best_odds(run, own.shots, seed)
        if not offer.samples:
            return hopeless_odds(offer), None
        words = f"With {setting_of(offer, own.shots)}, {number(offer.samples.survivors)} survive"
        error = f", and the run's largest {task.error_name} is {number(offer.run.error)}" if offer.changes else ""
        return f"{words}{error}.", offer
    if largest_bias(own.table).standard_errors <= VISIBLE_BIAS:
        return "", None
    if longer := without_bias(run, own, seed):
        return f"With {setting_of(longer, own.shots)}, the bias is under one standard error.", longer
    return lasting_bias_advice(task) or _NO_STEPS, None


def _report(own: Samples, advice: str, offer: Offer | None) -> str:
    counts = [
        ("shots", number(own.shots), "Attempts at the whole run."),
        ("survivors", number(own.survivors), "Those in which every herald succeeded."),
        ("shots for each survivor", power_of_ten(own.log10_shots_needed), "On average."),
    ]
    buttons = [offer_button(offer, own.shots)] if offer else []
    return _markup.figures(counts) + _markup.problem(f"{own.note} {advice}".strip(), *buttons)
