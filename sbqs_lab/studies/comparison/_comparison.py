"""The table of a comparison, and the sentence that sums it up."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from sbqs_lab.basics import _progress
from sbqs_lab.basics._display import capital, number, power_of_ten
from sbqs_lab.equations._embedding import EMBEDDINGS
from sbqs_lab.rivals._catalogue import RIVALS
from sbqs_lab.rivals._rival import settings_text
from sbqs_lab.rivals._total_cost import TITLES, figure
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._report import Report
from sbqs_lab.studies.comparison._entry import ESTIMATED, REACHED, Entry
from sbqs_lab.studies.comparison._recipe import Recipe
from sbqs_lab.terms._term import has_copy

PAPERS_RECIPE, BEST_PLAN, BY_WAVE_MATRIX = "paper's recipe", "best plan", "wave matrix"
METHODS = PAPERS_RECIPE, BEST_PLAN, BY_WAVE_MATRIX, *(rival.name for rival in RIVALS)


class Comparison(Report):
    """The ways to one answer, side by side. `compare` makes one.

    Attributes
    ----------
    table : DataFrame
        A row for each `method`: its `error`, the figures of its `TotalCost`, its `status` and `setting`, the columns
        that are `estimated`, what is `idealised`, and a `note`. The status is "reached" only if a run confirmed it;
        else it is "estimated", "not reached" (with the least error found, and no cost) or "does not apply".
    verdict : str
        Which is cheapest, in what, and at what price. Failed heralds count. Only a confirmed row can win, and one
        that might have won with more `seconds` is named.
    only_sbqs : str
        What the paper's method can do and its rivals cannot.
    cheapest : str or None
        The method that the verdict names.
    measure : str
        The column that it goes by: initial states if there are copies, or else two-qubit gates, or else swaps.
    settings : dict
        For each method that has a setting, the arguments of `simulate` or of the rival.
    results : dict
        Each method's run, with the seed 0. For an estimated row, the largest that was run.
    """

    def __init__(self, task: Task, target: float, entries: list[Entry], pending: list[str]) -> None:
        self._task, self._target, self._entries, self._pending = task, target, entries, pending
        self.table = pd.DataFrame([_row(entry) for entry in entries]).astype({"registers": float})
        self.settings = {entry.method: _arguments(entry) for entry in entries if entry.rival and entry.size}
        self.results = {entry.method: entry.result for entry in entries if entry.result is not None}
        reached = [entry for entry in entries if entry.status == REACHED]
        self.measure = "log10_initial_states"
        if task.system.is_linear:
            gates = [entry.cost.log10_two_qubit_gates for entry in reached if entry.method != PAPERS_RECIPE]
            counted = not any(map(math.isnan, gates or [entry.cost.log10_two_qubit_gates for entry in reached]))
            self.measure = "log10_two_qubit_gates" if counted else "log10_swaps"
        # Gates are not swaps, so a method of gates cannot win by having none.
        ranked = [e for e in reached if self.measure != "log10_swaps" or isinstance(e.rival, Recipe)]
        ranked = sorted((entry for entry in ranked if not math.isnan(self._expected(entry))), key=self._rank)
        self.cheapest = ranked[0].method if ranked else None
        self.verdict, self.only_sbqs = f"{self._verdict(ranked, reached)}{self._doubt(ranked)}.", _only_sbqs(task)

    @property
    def trials(self) -> pd.DataFrame:
        """Every setting that was run, after a ladder of cheaper ones has been added.

        Each row has the `method`, its `setting`, the `error` and `log10_cost`, which is in the `measure`; the
        `horizon`, or last time up to which the error is within the target; and `log10_cost_to_horizon`.
        """
        for _ in laddered(self):
            pass
        return trials_so_far(self)

    def _expected(self, entry: Entry) -> float:
        odds = entry.cost.log10_success
        return getattr(entry.cost, self.measure) - (0.0 if math.isnan(odds) else odds)

    def _rank(self, entry: Entry) -> tuple[float, bool]:
        return self._expected(entry), entry.method != BEST_PLAN

    def _verdict(self, ranked: list[Entry], reached: list[Entry]) -> str:
        if not ranked:
            return f"No method was seen to reach an error of {number(self._target)}"
        best, title = ranked[0], TITLES[self.measure]
        assert best.rival is not None
        count, price = figure(best.cost, self.measure), best.rival.price(best.size)
        odds = f", at odds of {power_of_ten(best.cost.log10_success)}" if best.cost.log10_success < -0.01 else ""
        # SBQS is set against its best rival, and a rival against the best of SBQS.
        others = [e for e in ranked + reached if isinstance(e.rival, Recipe) != isinstance(best.rival, Recipe)]
        if not others and isinstance(best.rival, Recipe):
            needs = f"{_named(best)} needs {count} {title}" + ("" if title == "swaps" else f", and {price}")
            return f"Of these methods only SBQS reaches the error: {needs}{odds}"
        sentence = f"The cheapest in {title} is {_named(best)}, with {count}"
        if others and others[0] not in ranked:
            return f"{sentence}{odds}; but {_named(others[0])} reaches the error too, at a cost that was not counted"
        against = f", against {figure(others[0].cost, self.measure)} for {_named(others[0])}" if others else ""
        return f"{sentence}{against}; but {price}{odds}"

    def _doubt(self, ranked: list[Entry]) -> str:
        """A clause that names any method which may have lost only because this computer could not simulate it."""
        least = self._expected(ranked[0]) if ranked else math.inf
        names = [_named(entry) for entry in self._entries if entry.may_cost_under(self.measure, least)]
        return f" ({' or '.join(names)} might do better at a size that was not simulated)" if names else ""

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        heading = f"Comparison at a {self._task.error_name} of {number(self._target)}"
        return heading, [("verdict", self.verdict), ("in fairness", self.only_sbqs)]

    def _readable(self) -> pd.DataFrame:
        notes, rows = self._footnotes_by_row(), []
        marks = list(dict.fromkeys(note for row in notes for note in row))
        for entry, own in zip(self._entries, notes, strict=True):
            error = f"≈ {number(entry.error)}" if entry.status == ESTIMATED else number(entry.error)
            row = {"method": entry.method, "setting": _setting(entry), "error": error}
            row |= {title: figure(entry.cost, name) for name, title in TITLES.items()}
            rows.append(row | {"note": " ".join(f"[{marks.index(note) + 1}]" for note in own)})
        return pd.DataFrame(rows + [{"method": method, "setting": "…"} for method in self._pending]).fillna("")

    def _footnotes(self) -> list[str]:
        notes = dict.fromkeys(note for row in self._footnotes_by_row() for note in row)
        key = ["≈ marks a figure that is estimated or extrapolated."] if any(self.table["estimated"]) else []
        return [f"[{k}] {capital(note)}." for k, note in enumerate(notes, start=1)] + key

    def _footnotes_by_row(self) -> list[list[str]]:
        return [
            [*filter(None, [row.idealised and f"idealised: {row.idealised}"]), *_notes(entry)]
            for row, entry in zip(self.table.itertuples(), self._entries, strict=True)
        ]


def laddered(comparison: Comparison) -> Iterator[None]:
    """Add each method's cheaper runs, with a pause after each."""
    entries = _distinct(comparison)
    for k, entry in enumerate(entries):
        if not entry.is_laddered:
            with _progress.part(k, len(entries)), _progress.preparing():
                entry.add_ladder()
        yield


def trials_so_far(comparison: Comparison) -> pd.DataFrame:
    times, rows = comparison._task.system.times, []
    for entry in _distinct(comparison):
        for size, (error, share) in sorted(entry.trials.items()):
            assert entry.rival is not None
            whole, part = (getattr(entry.rival.cost(size, each), comparison.measure) for each in (1.0, share or 1.0))
            horizon = times[0] + share * (times[-1] - times[0])
            setting = settings_text(entry.rival.settings(size))
            rows.append((entry.method, setting, error, whole, horizon, part if share else math.nan))
    return pd.DataFrame(rows, columns=["method", "setting", "error", "log10_cost", "horizon", "log10_cost_to_horizon"])


def _distinct(comparison: Comparison) -> list[Entry]:
    """The rows, without any that repeats an earlier one's run."""
    first = {str(comparison.settings.get(entry.method, entry.method)): entry for entry in comparison._entries[::-1]}
    return [entry for entry in comparison._entries if entry in first.values()]


def _row(entry: Entry) -> dict[str, Any]:
    costs = {name: getattr(entry.cost, name) for name in TITLES}
    estimated = [name for name in entry.cost.estimated if not math.isnan(costs[name])]
    return {
        "method": entry.method,
        "error": entry.error,
        **costs,
        "status": entry.status,
        "setting": settings_text(entry.rival.settings(entry.size)) if entry.rival and entry.size else "",
        "estimated": ", ".join(["error", *estimated] if entry.status == ESTIMATED else estimated),
        "idealised": entry.rival.idealised if entry.rival else "",
        "note": "; ".join(_notes(entry)),
    }


def _notes(entry: Entry) -> list[str]:
    notes = [entry.note]
    if entry.rival and entry.status in (REACHED, ESTIMATED):
        if entry.rival.is_random and entry.status == REACHED:
            notes.append("9 of the seeds 0 to 9 stay within this error")
        notes.append(entry.rival.gates.reason and f"gates are not counted: {entry.rival.gates.reason}")
    return [*filter(None, notes)]


def _setting(entry: Entry) -> str:
    if entry.rival and entry.status in (REACHED, ESTIMATED):
        return ("≈ " if entry.status == ESTIMATED else "") + settings_text(entry.rival.settings(entry.size))
    return entry.status


def _arguments(entry: Entry) -> dict[str, Any]:
    """A row's settings as in `Plan.settings`: given terms need no decomposition, and a model's own is a function."""
    assert entry.rival is not None
    settings, task = entry.rival.settings(entry.size), entry.rival.task
    if name := settings.pop("decomposition", None):
        argument = "embedding" if name in EMBEDDINGS and hasattr(task, "embedding") else "decomposition"
        settings |= {} if name == "as given" else {argument: task.own_decompositions.get(name, name)}
    return settings


def _named(entry: Entry) -> str:
    return entry.method if entry.method in ("Carleman", "measured traces", BY_WAVE_MATRIX) else f"the {entry.method}"


def _only_sbqs(task: Task) -> str:
    if any(has_copy(term._generator) for term in task.system.terms):
        return "Only SBQS can put a copy in the generator, as this problem does. Measuring that would take tomography."
    if task.system.is_linear:
        return "Only SBQS needs no description of H: copies of unknown states, and one fixed gate, are enough."
    return "Only SBQS needs neither measured averages nor a symmetric H, and only it can put a copy in the generator."
