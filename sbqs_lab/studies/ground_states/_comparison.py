"""The routes to a ground state, side by side."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._display import capital, power_of_ten
from sbqs_lab.rivals._total_cost import TITLES, TotalCost
from sbqs_lab.studies.comparison._entry import MISSED, REACHED
from sbqs_lab.studies.comparison._priced_report import PricedReport
from sbqs_lab.studies.ground_states._goal import Goal
from sbqs_lab.studies.ground_states._ground_state import GroundState, setting_text
from sbqs_lab.studies.ground_states._outcome import ADIABATIC, COOLING, COUNTERDIABATIC, METHODS, Outcome

_NAMES = {COUNTERDIABATIC: "the counterdiabatic sweep", ADIABATIC: "the adiabatic sweep", COOLING: "cooling"}
_KEY = (
    "Expected swaps are those of the whole copy tree, over the odds of the heralds. Every setting comes from a "
    "classical search that knows the ground state. Only the counterdiabatic term is from the paper, and its gain and "
    "damping are ours."
)


class GroundStateComparison(PricedReport):
    """What one state with this overlap costs by each route. `compare_ground_states` makes one.

    Attributes
    ----------
    table : DataFrame
        A row for each `method`, in the columns of `Comparison.table`, and its `overlap` and `energy`. The `error` is
        1 − overlap. `log10_per_shot` and `log10_total` are the expected swaps, and nothing is paid once. A route that
        is "not reached" has the most overlap that it found, and no cost.
    verdict : str
        Which route is cheapest, and how the counterdiabatic sweep stands.
    the_term : str
        Whether the counterdiabatic term wins in swaps or in the time of the sweep, from runs with it and without.
    cheapest : str or None
    results, settings : dict
        For each method that applies, its `GroundState`, and that one's settings.
    """

    _counted = "All that one attempt consumes"

    def __init__(self, goal: Goal, outcomes: Sequence[Outcome], the_term: str = "") -> None:
        self._goal, self.the_term = goal, the_term
        self._outcomes = sorted(outcomes, key=lambda outcome: METHODS.index(outcome.method))
        self._reached = sorted((each for each in outcomes if each.status == REACHED), key=lambda each: each.rank)
        self.results = {each.method: GroundState(goal, each) for each in self._outcomes if each.point}
        self.settings = {method: found.settings for method, found in self.results.items()}
        self.cheapest = self._reached[0].method if self._reached else None
        self.verdict = self._verdict()

    @cached_property
    def table(self) -> pd.DataFrame:  # type: ignore[override]
        return pd.DataFrame([_row(outcome) for outcome in self._outcomes])

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        return f"Routes to the ground state, at an overlap of {self._goal.overlap:g}", [("verdict", self.verdict)]

    def _verdict(self) -> str:
        if not self._reached:
            nearest = min(self._outcomes, key=lambda each: each.rank)
            text = f"No route was seen to reach an overlap of {self._goal.overlap:g}."
            if nearest.point:
                text += f" The nearest is {_named(nearest)}, with {nearest.point.reading.overlap:.6g}."
            return text
        best, *others = self._reached
        if not best.result:
            return f"The start already has an overlap of {self._goal.at_start.overlap:.6g}, so no route is needed."
        text = f"The cheapest in expected swaps is {_named(best)}, with {_price(best)}"
        text += f", against {_price(others[0])} for {_named(others[0])}." if others else ". No other route gets there."
        if best.method == COOLING:
            text += " But its rotations by H are taken as free."
        if not self._goal.is_linear:
            text += " But H depends on the state, so every route consumes a tree of copies."
        paper = next((each for each in self._outcomes if each.method == COUNTERDIABATIC), None)
        if paper is not None and paper not in self._reached[:2]:
            outcome = f"takes {_price(paper)}" if paper.status == REACHED else "does not get there"
            text += f" The paper's counterdiabatic sweep, tuned for the overlap, {outcome}."
        return text

    def _readable(self) -> pd.DataFrame:
        marks, rows = self._marked_notes(), []
        for each in self._outcomes:
            if each.point is not None:
                overlap, energy, _ = each.point.reading
                price = _price(each) if each.status == REACHED else MISSED
                notes = "".join(f"[{marks.index(note) + 1}]" for note in _notes(each))
                rows.append([each.method, setting_text(each.settings), f"{overlap:.7g}", f"{energy:.6g}", price, notes])
        rows += [[method, "…", "", "", "", ""] for method in METHODS if method not in self._methods]
        return pd.DataFrame(rows, columns=["method", "setting", "overlap", "energy", "expected swaps", "note"])

    def _costs(self) -> dict[str, TotalCost]:
        return {each.method: each.cost for each in self._outcomes if each.status == REACHED}

    def _footnotes(self) -> list[str]:
        notes = [f"[{k}] {capital(note)}." for k, note in enumerate(self._marked_notes(), start=1)]
        notes += [f"{capital(each.note)}." for each in self._outcomes if each.point is None]
        start = f"The start is {self._goal.start_text}, with an overlap of {self._goal.at_start.overlap:.3g}."
        return [*filter(None, [self.the_term, *notes]), f"{start} {_KEY}"]

    @property
    def _has_runs(self) -> bool:
        return any(each.result for each in self._outcomes)

    @property
    def _methods(self) -> list[str]:
        return [each.method for each in self._outcomes]

    def _marked_notes(self) -> list[str]:
        return list(dict.fromkeys(note for each in self._outcomes if each.point for note in _notes(each)))


def _row(outcome: Outcome) -> dict[str, Any]:
    is_reached, (price, reading) = outcome.status == REACHED, outcome.point or (math.nan, None)
    costs = {name: getattr(outcome.cost, name) if is_reached else math.nan for name in TITLES}
    price = price if is_reached else math.nan
    return {
        "method": outcome.method,
        "error": 1 - reading.overlap if reading else math.nan,
        **costs,
        "status": outcome.status,
        "setting": setting_text(outcome.settings),
        "estimated": ", ".join(name for name in outcome.cost.estimated if not math.isnan(costs[name])),
        "idealised": "; ".join(outcome.idealised),
        "note": outcome.note,
        "log10_once": -math.inf if is_reached else math.nan,
        "log10_per_shot": price,
        "log10_total": price,
        "overlap": reading.overlap if reading else math.nan,
        "energy": reading.energy if reading else math.nan,
    }


def _notes(outcome: Outcome) -> list[str]:
    """Every route is given its search, which the last footnote says once."""
    return [*(f"idealised: {text}" for text in outcome.idealised[1:]), *filter(None, [outcome.note])]


def _named(outcome: Outcome) -> str:
    return _NAMES.get(outcome.method, "imaginary time")


def _price(outcome: Outcome) -> str:
    assert outcome.point is not None
    return power_of_ten(outcome.point.price)
