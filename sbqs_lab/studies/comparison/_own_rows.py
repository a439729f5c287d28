"""SBQS's own rows of a comparison: the paper's recipe, and the best plan over every spelling of H."""

import math
from collections.abc import Iterator
from functools import partial

from sbqs_lab.basics import _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.engines._schedule import fewest_steps
from sbqs_lab.problems._problem import VECTORISED, WAVE_MATRIX
from sbqs_lab.problems._rewriting import other_forms
from sbqs_lab.problems._routes import refusal
from sbqs_lab.rivals._rival import TOO_SLOW
from sbqs_lab.rivals._search import least_size
from sbqs_lab.runs._step_count import estimate_steps
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._attempt import attempt
from sbqs_lab.studies._estimate import Estimate, seconds_to_run
from sbqs_lab.studies._plan import PAPER
from sbqs_lab.studies._plan_rows import Row, confirmed, estimate_unless_quick, is_slow, plan_rows, planned_row, rank
from sbqs_lab.studies.comparison._entry import ESTIMATED, MISSED, REFUSED, Entry
from sbqs_lab.studies.comparison._prices import GATES, measure_of
from sbqs_lab.studies.comparison._recipe import Recipe

PAPERS_RECIPE, BEST_PLAN, BY_WAVE_MATRIX = "paper's recipe", "best plan", "wave matrix"
# The paper's recipe stays an estimate if a run of it would take longer.
_LONGEST_RECIPE_SECONDS = 0.15


def papers_recipe(task: Task, target: float) -> Entry:
    """The paper's own terms where it gives them, or else unmerged polarization; cswap; and loss by vectorising."""
    if task.system.is_open and task.settings.unknown:
        return Entry(PAPERS_RECIPE, REFUSED, "vectorising needs each state's complex conjugate, and so its matrix")
    if task.system.is_open and (reason := refusal(task.system, VECTORISED)):
        return Entry(PAPERS_RECIPE, REFUSED, _plain(reason))
    task = task.but(dissipation=VECTORISED)
    name = next((name for name in ("paper", PAPER[0]) if name in task.decompositions()), task.decomposition_name)
    with _progress.preparing():
        recipe = Recipe(task.decomposed(name), PAPERS_RECIPE)
        problem, is_own = recipe.task.problem, task.decomposition_name == name
        estimate = attempt(partial(estimate_unless_quick, recipe.task, target, 0.0, not is_own))
        row = estimate.row(recipe.task, target) if isinstance(estimate, Estimate) else {}
        if row and seconds_to_run(recipe.task, row["steps"]) > _LONGEST_RECIPE_SECONDS:
            if "swaps" not in row:
                return Entry(PAPERS_RECIPE, MISSED, row["note"])
            return _estimated(recipe, target, row["steps"], row["note"], row["log10_success"])
        if row or is_own or not is_slow(recipe.task):
            return _entry(recipe, planned_row(recipe.task, target, expected=row.get("steps")), target)
    steps = estimate_steps(problem, target)
    note = f"not run: its {len(problem.terms):,} terms {TOO_SLOW}, so the steps are from δtΣ|h|²"
    return _estimated(recipe, target, steps, note, recipe.task.schedule(steps).log_odds(0.0) / math.log(10))


def _estimated(recipe: Recipe, target: float, steps: int, note: str, log10_success: float) -> Entry:
    entry = Entry(recipe.name, ESTIMATED, "", recipe, target).estimate(steps, note)
    entry.log10_success = log10_success
    return entry


class Plans:
    """Every row of the plans for a task and for its other spellings. Only those that are chosen need a run."""

    def __init__(self, task: Task, target: float) -> None:
        self._task, self._target, self._chosen = task, target, dict[str, Row]()

    def best(self, method: str) -> Entry:
        """The cheapest row in the comparison's own measure, or the cheapest by wave matrix."""
        task, rows = self._task, self._rows
        if method == BY_WAVE_MATRIX:
            if reason := refusal(task.system, WAVE_MATRIX):
                advice = "; give H and c_ops apart for this row" if task.system.superoperators else ""
                return Entry(method, REFUSED, _plain(reason) + advice)
            rows = [row for row in rows if row["dissipation"] == WAVE_MATRIX]
        row = self._chosen[method] = confirmed(partial(self._cheapest, rows), self._target)
        if "error" not in row or row.get("estimated"):
            return Entry(method, MISSED, row["note"])
        entry = _entry(Recipe(row["task"], method), row, self._target)
        if "swaps" in row and method != BEST_PLAN and row is self._chosen.get(BEST_PLAN):
            entry.note = "the same run as the best plan"
        return entry

    @cached_property
    def _rows(self) -> list[Row]:
        tasks = list(self._spellings())
        rows: list[Row] = []
        for k, task in enumerate(tasks):
            with _progress.part(k, len(tasks)):
                find = partial(plan_rows, task, self._target, quick=0.0)
                found = attempt(find) if k else find()
            rows += [] if isinstance(found, str) else found
        return rows

    def _spellings(self) -> Iterator[Task]:
        """An unknown state cannot be written in another way, and an embedding has chosen its own terms."""
        task = self._task
        yield task.but(dissipation=WAVE_MATRIX) if task.settings.unknown else task
        if not task.settings.unknown and not hasattr(task, "embedding"):
            with _progress.preparing():
                forms = attempt(partial(other_forms, task.system))
            yield from (task.but(rewrite=form) for form in ([] if isinstance(forms, str) else forms))

    def _cheapest(self, rows: list[Row]) -> Row:
        """The cheapest row that reaches the target, or else the nearest. A swap takes a gate at least."""
        first, *_ = rows = sorted(rows, key=rank)
        measure, best, least = measure_of(self._task), first, math.inf
        for row in _progress.stoppable(row for row in rows if "swaps" in row):
            if measure == GATES and row["log10_expected_swaps"] >= least:
                break
            if "price" not in row:
                row["price"] = getattr(Recipe(row["task"], "").cost(row["steps"]), measure) - row["log10_success"]
            if math.isnan(row["price"]) and row is first:
                break
            best, least = (row, row["price"]) if row["price"] < least - 1e-12 else (best, least)
        return best


def _entry(recipe: Recipe, row: Row, target: float) -> Entry:
    """A plan's steps are within 5% of the least. Copies of unknown states are counted to three figures."""
    steps, note, recipe.known = row["steps"], "" if "swaps" in row else row["note"], row.get("result")
    steps = least_steps(recipe.task, target, steps) if recipe.task.settings.unknown and not note else steps
    return Entry.at(recipe, steps, target, note)


def least_steps(task: Task, target: float, enough: int) -> int:
    """The fewest steps that reach the target, to three figures, given a count that does."""
    sizes = range(fewest_steps(task.problem), enough + 1)
    with _progress.preparing():
        return least_size(lambda n: task.error(task.run(n)), target, sizes, enough, 1.0, 1.001) or enough


def _plain(refusal: str) -> str:
    """A route's refusal, without the advice on arguments that a comparison does not have."""
    return refusal.partition(": ")[2].partition(". ")[0]
