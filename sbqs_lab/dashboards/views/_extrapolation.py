"""Richardson extrapolation beside the plain run."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import param

from sbqs_lab.basics import _progress
from sbqs_lab.basics._display import number
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import ACCEPT, Block
from sbqs_lab.dashboards.blocks._layout import grid, stack
from sbqs_lab.dashboards.blocks._spreadsheet import TABLE_BUTTON, table_files
from sbqs_lab.dashboards.jobs._worker import Show
from sbqs_lab.dashboards.pictures._gallery import Gallery
from sbqs_lab.dashboards.views._offer import accept, hopeless_odds, offer_button, setting_of
from sbqs_lab.dashboards.views._shots import Shots
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Lines, Run, Series
from sbqs_lab.models._survivors import Offer, best_odds
from sbqs_lab.studies._extrapolation import LONGEST, Extrapolation, extrapolation_of
from sbqs_lab.studies._shots import enough_survivors

_FEW_POINTS = 12
_TOO_NOISY = (
    "Here the extrapolated values are further from the ideal than the plain run's. Extrapolation multiplies shot noise "
    "by 3.3, so it pays only with more shots, or with fewer steps, where the protocol's error is the larger."
)


class _Shown(NamedTuple):
    """The extrapolation to draw, with the notice above it. `instead` says how it differs from the one asked for."""

    found: Extrapolation
    notice: str
    instead: str = ""
    offer: Offer | None = None


class Extrapolator(View):
    name = "Extrapolation"

    class Options(Shots.Options):
        shot_noise = param.Boolean(False, label="Include shot noise")

    def build(self) -> None:
        self._report, self._advice, self._table, self._gallery = Block(), Block(), Block(), Gallery()
        controls = grid(*map(self.control, ("shot_noise", "shots", "seed")), least=200)
        self.layout = stack(controls, self._report, self._gallery.layout, self._advice, self._table)

    def compute(self, run: Run, show: Show) -> None:
        shots = self.options.shots if self.options.shot_noise else None
        found, notice, instead, offer = _to_show(run, shots, self.options.seed)
        heading, rows = found._summary()
        costs = _markup.figures((name, value, "") for name, value in rows if name != "note")
        report = _markup.heading(heading + instead) + costs + notice
        show(partial(self._report.present, report, accept=partial(accept, offer, self._lab)))

        def worst(curves: dict[object, np.ndarray], centre: bool = True) -> np.ndarray:
            return np.max([np.abs(values - centre * found.ideal[key]) for key, values in curves.items()], axis=0)

        times = found.times[1:]
        missed, estimate = worst(found.values)[1:], worst(found.errors, centre=False)[1:]
        side = worst(found.side_step_error, centre=False)[1:]
        # Where side steps set the error, one line through all the times would jump between two orders in δ.
        between = (side > 0) & (np.count_nonzero(2 * side > missed) > np.count_nonzero(side) / 4)
        count = np.count_nonzero(~between)
        style = "line" if count > _FEW_POINTS else "line-points"
        errors = [
            Series("plain, 4n steps", times, worst(found.plain)[1:], "line", 0),
            Series("extrapolated", times[~between], missed[~between], style, 1),
            Series("its error estimate", times[~between], estimate[~between], "dotted" if count > 1 else "mark", 1),
        ]
        if between.any():
            so_far = np.maximum.accumulate(missed[between])
            errors.append(Series("extrapolated between steps, largest so far", times[between], so_far, "dashed", 2))
        is_worse = found.shots and missed.mean() > worst(found.plain)[1:].mean()
        fitting = between.size * math.ceil(found.steps / between.size)
        advice = _markup.paragraph(_TOO_NOISY if is_worse else "") + _side_step_advice(found.steps, fitting, between)
        show(partial(self._advice.present, advice, accept=partial(self._lab.change, steps=fitting)))
        if (bias := worst(found.embedding_bias, centre=False)).any():
            errors.append(Series("the embedding's bias", times, bias[1:], "dashed", -1))
        name, why = _telling_observable(found)
        curves = [
            Series("plain, 4n steps", found.times, found.plain[name], "line", 0),
            Series("extrapolated", found.times, found.values[name], "line", 1),
            Series("ideal", found.times, found.ideal[name], "dashed", -1),
        ]
        caption = (
            "(8σ₄ₙ − 6σ₂ₙ + σₙ)/3 cancels only errors that go as δ and δ², and multiplies shot noise. Not in the paper."
        )
        charts = [
            Lines(f"Error of the observables{instead}", caption, "time t", "largest gap from ideal", errors, logy=True),
            Lines(f"{name} over time{instead}", why, "time t", str(name), curves),
        ]
        self._gallery.present(charts, show)
        table = found._readable()
        html = _markup.row(_markup.heading(f"At the final time{instead}"), TABLE_BUTTON)
        show(partial(self._table.present, html + _markup.table(table), table_files("extrapolation", table)))


def _to_show(run: Run, shots: int | None, seed: int) -> _Shown:
    """The extrapolation to draw, which is normally the one asked for.

    If these shots measure nothing, it is one at a setting at which they do or, failing that, one from exact means.
    """
    steps = run.result.steps

    def extrapolated(source: Run, shots: int | None) -> Extrapolation:
        return extrapolation_of(source._task, steps, shots, seed, warn=lambda note: None, advise=False)

    own = extrapolated(run, shots)
    if shots is None or (own.survivors or 0) >= enough_survivors(run._task):
        return _Shown(own, _markup.problem(own.note))
    with _progress.preparing():
        offer = best_odds(run.model.but(steps=LONGEST * steps).run(), shots, seed)
        other = extrapolated(offer.run, offer.samples.shots) if offer.samples else extrapolated(run, None)
    if offer.samples:
        setting = setting_of(offer, shots)
        words = f"With {setting}, at least {number(other.survivors or 0)} survive in each run."
        notice = _markup.problem(f"{own.note} {words}", offer_button(offer, shots))
        shown = _Shown(other, notice, f", with {setting} instead", offer)
    else:
        notice = _markup.problem(f"{own.note} {hopeless_odds(offer)}")
        shown = _Shown(other, notice, ", without shot noise")
    is_empty = any(np.isnan(values).any() for values in own.values.values())
    return shown if is_empty else shown._replace(found=own, instead="")


def _telling_observable(found: Extrapolation) -> tuple[object, str]:
    """The observable to draw over time, and its caption.

    It is the one that the plain run misses most. With shots that one would show only noise, so it is then the one that
    moves most.
    """
    if found.shots:
        return max(found.plain, key=lambda key: np.ptp(found.ideal[key])), "The observable that moves most."
    misses = {key: np.nan_to_num(np.abs(values - found.ideal[key])).max() for key, values in found.plain.items()}
    return max(misses, key=misses.__getitem__), "The observable that the plain run misses most."


def _side_step_advice(steps: int, fitting: int, between: np.ndarray) -> str:
    """A note on the output times that fall between two steps, with a button for the `fitting` count of steps.

    `between` says which of the times after the first are drawn apart for that reason.
    """
    if not between.any():
        return ""
    words = (
        f"{np.count_nonzero(between)} of the {between.size} times fall between two of the {steps:,} steps. A shorter "
        "step reaches each, and leaves an error of order δ² that does not cancel, so they are drawn apart."
    )
    button = _markup.button(f"Use {fitting:,} steps", ACCEPT) if fitting > steps else ""
    return _markup.row(_markup.paragraph(words), button)
