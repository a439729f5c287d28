"""The entry points of a comparison, and the order in which its rows are found. Not in the paper."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._warnings import warn
from sbqs_lab.equations._embedding import EMBEDDINGS
from sbqs_lab.equations._inputs import pose
from sbqs_lab.equations._task import STUDIES, EquationTask
from sbqs_lab.problems._problem import VECTORISED, WAVE_MATRIX
from sbqs_lab.problems._routes import refusal
from sbqs_lab.rivals._catalogue import RIVALS
from sbqs_lab.rivals._rival import TOO_SLOW, Rival
from sbqs_lab.runs._step_count import estimate_steps
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._attempt import attempt
from sbqs_lab.studies._plan import PAPER, Plan, checked_target, is_slow, plan_of, planned_row
from sbqs_lab.studies._step_search import mixing_steps
from sbqs_lab.studies.comparison._comparison import BEST_PLAN, BY_WAVE_MATRIX, PAPERS_RECIPE, Comparison
from sbqs_lab.studies.comparison._entry import ESTIMATED, MISSED, REFUSED, Entry
from sbqs_lab.studies.comparison._recipe import Recipe

SECONDS = 3.0


def compare(
    H: Any,
    state: Any,
    tlist: Any,
    c_ops: Any = None,
    error: float = 1e-2,
    *,
    e_ops: Any = None,
    args: Mapping[str, Any] | None = None,
    history: Any = None,
    seconds: float = SECONDS,
    progress_bar: Any = None,
    options: Mapping[str, Any] | None = None,
) -> Comparison:
    """Find the cheapest setting with max ½‖σ(t) − σ_ideal(t)‖₁ ≤ error, and its cost, for SBQS and each rival.

    Each setting is confirmed by running it, and a random method must reach the error with 9 of the seeds 0 to 9.
    Nothing has noise. A method that does not apply, or does not reach the error, keeps its row, with the reason.

    Parameters
    ----------
    H, state, tlist, c_ops, e_ops, args, history, progress_bar, options
        As for `simulate`.
    error : float
        The largest trace distance from the ideal dynamics to allow at the times in `tlist`.
    seconds : float
        About the longest that one run of a rival may take here. It is judged by a count of operations, so the table
        is the same on every computer. A larger setting is extrapolated, where the error follows its law.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> X, Z = qutip.sigmax(), qutip.sigmaz()
    >>> found = sbqs.compare(-X + sbqs.mean(Z) * Z, qutip.basis(2, 0), [0, 0.5, 1], error=0.05)
    >>> print(found.cheapest, list(found.table["status"]))
    pool ['reached', 'reached', 'reached', 'reached', 'does not apply', 'does not apply']
    """
    if isinstance(H, str):
        raise TypeError("H must be an operator, got text; for classical equations, use compare_equations")
    task = Task.read(H, state, tlist, c_ops, e_ops=e_ops, args=args, history=history, options=options)
    return comparison_of(task, error, seconds, task.options.bar(progress_bar))


def compare_equations(
    equations: str | Sequence[str],
    initial: Any,
    tlist: Any,
    *,
    error: float = 1e-2,
    parameters: Mapping[str, float] | None = None,
    history: Any = None,
    bounds: Mapping[str, Any] | None = None,
    seconds: float = SECONDS,
    progress_bar: Any = None,
) -> Comparison:
    """Compare the methods on classical equations, as `compare` does, and add Carleman linearisation.

    Parameters
    ----------
    equations, initial, tlist, parameters, history, bounds, progress_bar
        As for `solve_equations`.
    error : float
        The largest relative error of the variables to allow. It includes the embedding's bias, of up to 0.5%.
    seconds : float
        As for `compare`.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> found = sbqs.compare_equations("x' = -x + 0.5*x^2", {"x": 1}, [0, 1, 2], error=0.05)
    >>> print(found.cheapest, found.settings["Carleman"])
    Carleman {'order': 3}
    """
    task = EquationTask(pose(equations, initial, tlist, parameters, history, bounds), EMBEDDINGS[0], {})
    return comparison_of(task, error, seconds, progress_bar)


def comparison_of(task: Task, error: float, seconds: float, progress_bar: Any) -> Comparison:
    with _progress.bar(progress_bar):
        *_, found = comparisons(task, error, seconds)
    for text in task.doubts():
        warn(text)
    return found


STUDIES["compare"] = comparison_of


def comparisons(task: Task, error: float, seconds: float) -> Iterator[Comparison]:
    """The comparison so far, after each row. The task's own settings are passed over."""
    target, seconds = checked_target(error), _checks.positive_number(seconds, "seconds")
    task = task.but(engine="auto", protocol=PAPER[1], noise=None, without=(), dissipation="auto")
    if reason := refusal(task.system, task.route):
        raise ValueError(reason)
    with _progress.preparing():
        task = _least_noisy(task)
        task.true_curves()
    plan = cache(partial(plan_of, task, target))
    rows: dict[str, Callable[[], Entry]] = {PAPERS_RECIPE: partial(_papers_recipe, task, target)}
    rows[BEST_PLAN] = lambda: _planned(BEST_PLAN, task, target, plan())
    if task.system.is_open:
        rows[BY_WAVE_MATRIX] = lambda: _planned(BY_WAVE_MATRIX, task, target, plan(), WAVE_MATRIX)
    rows |= {kind.name: partial(_rival, kind, task, target, seconds) for kind in RIVALS}
    entries = []
    for k, (method, find) in enumerate(rows.items()):
        with _progress.part(k, len(rows)):
            found = attempt(find)
        entries.append(Entry(method, MISSED, found) if isinstance(found, str) else found)
        yield Comparison(task, target, entries.copy(), list(rows)[k + 1 :])


def _least_noisy(task: Task) -> Task:
    """The task with the terms that the rivals start from, whichever decomposition it was set to."""
    names = [name for name in (EMBEDDINGS[0], "support", "local") if name in task.decompositions()]
    variants = [task.decomposed(name) for name in names] or [task]
    if len(variants) == 1 or task.system.is_linear:
        return variants[0]
    return min(variants, key=lambda variant: mixing_steps(variant) * variant.problem.swaps)


def _papers_recipe(task: Task, target: float) -> Entry:
    """The paper's own terms where it gives them, or else unmerged polarization; cswap; and loss by vectorising."""
    if task.system.is_open and (reason := refusal(task.system, VECTORISED)):
        return Entry(PAPERS_RECIPE, REFUSED, _plain(reason))
    task = task.but(dissipation=VECTORISED)
    name = next((name for name in ("paper", PAPER[0]) if name in task.decompositions()), task.decomposition_name)
    with _progress.preparing():
        recipe = Recipe(task.decomposed(name), PAPERS_RECIPE)
        problem = recipe.task.problem
        if task.decomposition_name == name or not is_slow(recipe.task):
            row = planned_row(recipe.task, target)
            return Entry.at(recipe, row["steps"], target, "" if "swaps" in row else row["note"])
    steps = estimate_steps(problem, target)
    note = f"not run: its {len(problem.terms):,} terms {TOO_SLOW}, so the steps are from δtΣ|h|²"
    entry = Entry(PAPERS_RECIPE, ESTIMATED, "", recipe, target).estimate(steps, note)
    entry.cost = replace(entry.cost, log10_success=recipe.task.schedule(steps).log_odds(0.0) / math.log(10))
    return entry


def _planned(method: str, task: Task, target: float, plan: Plan, route: str | None = None) -> Entry:
    """The first row of the plan, or its first by this route."""
    if route and (reason := refusal(task.system, route)):
        return Entry(method, REFUSED, _plain(reason))
    table = plan.table[plan.table["dissipation"] == route] if route else plan.table
    row = table.iloc[0]
    if math.isnan(row["error"]):
        return Entry(method, MISSED, row["note"])
    variant = task.but(dissipation=row.get("dissipation", "auto")).decomposed(row["decomposition"])
    is_repeat = route is not None and table.index[0] == 0
    note = row["note"] if math.isnan(row["swaps"]) else "the same run as the best plan" if is_repeat else ""
    return Entry.at(Recipe(variant.but(protocol=row["protocol"]), method), int(row["steps"]), target, note)


def _rival(kind: type[Rival], task: Task, target: float, seconds: float) -> Entry:
    with _progress.preparing():
        rival = attempt(partial(kind.entering, task))
        return Entry(kind.name, REFUSED, rival) if isinstance(rival, str) else Entry.searched(rival, target, seconds)


def _plain(refusal: str) -> str:
    """A route's refusal, without the advice on arguments that a comparison does not have."""
    return refusal.partition(": ")[2].partition(". ")[0]
