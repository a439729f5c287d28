"""The rows of a plan. Quick ones are found by running them; the others are estimated until one of them is chosen."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.basics._display import number
from sbqs_lab.engines._protocols import CSWAP, PROTOCOLS
from sbqs_lab.engines._schedule import fewest_steps
from sbqs_lab.engines.compiled._program import compile_program, seconds_per_step
from sbqs_lab.engines.costs._cost import log10_expected_swaps
from sbqs_lab.problems._problem import VECTORISED
from sbqs_lab.problems._routes import DESCRIPTIONS, refusal
from sbqs_lab.runs._result import Result
from sbqs_lab.runs._step_count import estimate_steps
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._attempt import attempt
from sbqs_lab.studies._estimate import Estimate, by_first_order, by_one_run, may_estimate, seconds_to_run
from sbqs_lab.studies._step_search import fewest_reaching, gate_error_rate, least_error, mixing_steps, rough_swaps
from sbqs_lab.terms._decompose import WHOLE_COPIES

# The columns of a plan's table, then the `task` that runs the row, and whether it is `estimated`.
Row = dict[str, Any]

# A row is estimated if one run of it would take longer than this.
QUICK_SECONDS = 0.02
# A decomposition is left out if its steps are this slow and δtΣ|h|² also puts it at this many times the swaps. The
# first order takes only about two steps for each radian, so it can afford the slower limit.
_SLOW_STEP_SECONDS, _SLOWEST_EXPANDED_SECONDS = 2e-4, 2e-2
_HOPELESS = 10
_LARGEST_FOR_SPECTRAL = 16
# The ideal dynamics is solved to about 10⁻⁹.
_REFERENCE_FLOOR = 1e-7


def plan_rows(task: Task, target: float, *, free_route: bool = True, quick: float = QUICK_SECONDS) -> list[Row]:
    """A row for each route, decomposition and protocol, with every term switched on and the engine "auto"."""
    task = task.but(engine="auto", protocol=CSWAP.name, without=())
    both = free_route and task.system.is_open and task.settings.dissipation == "auto"
    if reason := refusal(task.system, task.route):
        raise ValueError(reason)
    with _progress.preparing():
        task.true_curves()
    variants, rows = [task.but(dissipation=route) for route in DESCRIPTIONS] if both else [task], []
    for k, variant in enumerate(variants):
        with _progress.part(k, len(variants)):
            rows += [row | {"dissipation": variant.route} for row in _rows(variant, target, quick)]
    return rows


def confirmed(choose: Callable[[], Row], target: float) -> Row:
    """The row that `choose` picks once that is no estimate. Each estimate that it picks is run and replaced."""
    while (row := choose()).get("estimated") and "swaps" in row:
        with _progress.preparing():
            # A quick row is searched as `plan` always searches it, so that a comparison has the same count.
            expected = row["steps"] if seconds_to_run(row["task"], row["steps"]) > QUICK_SECONDS else None
            found = attempt(partial(planned_row, row["task"], target, expected=expected))
        names = {name: row[name] for name in ("decomposition", "protocol", "dissipation")}
        row.clear()
        row.update(names | ({"note": found} if isinstance(found, str) else found))
    return row


def rank(row: Row) -> list[float]:
    """The cheapest comes first, and after those that reach the target, the nearest to it."""
    return [row.get(key, math.inf) for key in ("log10_expected_swaps", "error")]


def _rows(task: Task, target: float, quick: float) -> list[Row]:
    """The rows for the task's own route."""
    if reason := refusal(task.system, task.route):
        return [{"decomposition": task.decomposition_name, "protocol": CSWAP.name, "note": reason}]
    with _progress.preparing():
        swaps = {name: attempt(partial(rough_swaps, task.decomposed(name))) for name in _contenders(task)}
    least = min((each for each in swaps.values() if not isinstance(each, str)), default=0.0)
    rows = []
    for k, (name, own) in enumerate(swaps.items()):
        with _progress.part(k, len(swaps)):
            found = own if isinstance(own, str) else _outcomes(task.decomposed(name), target, quick, own, least)
        for protocol, outcome in (dict.fromkeys(PROTOCOLS, found) if isinstance(found, str) else found).items():
            row = {"note": outcome} if isinstance(outcome, str) else outcome
            rows.append({"decomposition": name, "protocol": protocol, **row})
    return rows


def _contenders(task: Task) -> list[str]:
    """The names of the decompositions that are worth trying.

    On a qubit "spectral" is "shift". In a large space each eigenvector overlaps σ too little to beat "support".
    Whole copies never beat their parts.
    """
    system, (present, *others) = task.system, task.decompositions()
    small = system.is_linear and task.route != VECTORISED and 2 < system.initial.size <= _LARGEST_FOR_SPECTRAL
    return [present, *(name for name in others if name != WHOLE_COPIES and (small or name != "spectral"))]


def _outcomes(task: Task, target: float, quick: float, swaps: float, least: float) -> dict[str, Row | str] | str:
    """One decomposition's row by each protocol, or why there is none."""
    is_hopeless = swaps > _HOPELESS * least
    with _progress.preparing():
        estimate = attempt(partial(estimate_unless_quick, task, target, quick, is_hopeless))
    if isinstance(estimate, Estimate):
        return {name: attempt(partial(_estimated_row, estimate, task.but(protocol=name), target)) for name in PROTOCOLS}
    if is_hopeless and is_slow(task):
        return (
            f"not run: its {len(task.problem.terms):,} terms would be slow to simulate, and δtΣ|h|² puts "
            f"it at {number(swaps / (least or math.nan))} times the swaps of another decomposition"
        )
    return _by_protocol(task, target)


def estimate_unless_quick(task: Task, target: float, quick: float, is_hopeless: bool) -> Estimate | None:
    """An estimate, unless a run would be quick, no law holds, or even that is too slow for a hopeless row."""
    if not may_estimate(task, target) or seconds_to_run(task, estimate_steps(task.problem, target)) <= quick:
        return None
    is_affordable = task.route == VECTORISED or not (is_hopeless and is_slow(task, _SLOWEST_EXPANDED_SECONDS))
    if estimate := by_first_order(task, target) if is_affordable else None:
        return estimate
    return None if is_hopeless and is_slow(task) else by_one_run(task, target)


def is_slow(task: Task, seconds: float = _SLOW_STEP_SECONDS) -> bool:
    return seconds_per_step(compile_program(task.schedule(fewest_steps(task.problem)))) > seconds


def _estimated_row(estimate: Estimate, task: Task, target: float) -> Row:
    return estimate.row(task, target) | {"task": task, "estimated": True}


def _by_protocol(task: Task, target: float) -> dict[str, Row | str]:
    outcomes: dict[str, Any] = {}
    for k, protocol in enumerate(PROTOCOLS):
        # Every heralded protocol makes the same states as the first, so only its odds are new.
        twin = outcomes.get(CSWAP.name) if PROTOCOLS[protocol].heralded else None
        with _progress.part(k, len(PROTOCOLS)), _progress.preparing():
            if twin is not None and (isinstance(twin, str) or "swaps" not in twin):
                outcomes[protocol] = twin
            else:
                outcomes[protocol] = attempt(
                    partial(planned_row, task.but(protocol=protocol), target, twin and twin["steps"])
                )
        if not isinstance(outcomes[protocol], str):
            outcomes[protocol].pop("result", None)
    return outcomes


def planned_row(task: Task, target: float, known_steps: int | None = None, expected: int | None = None) -> Row:
    """The row of the fewest steps that reach the target, found by running. It has that `result` if it was the last.

    `known_steps` are taken if they reach it. The search starts from `expected`, and ends there if the run agrees.
    """
    costs, latest = {}, dict[int, Result]()

    @cache
    def error(steps: int) -> float:
        latest.clear()
        latest[steps] = task.run(steps)
        costs[steps] = latest[steps].cost
        return task.error(latest[steps])

    steps = known_steps or expected or estimate_steps(task.problem, target)
    if not known_steps or error(steps) > target:
        if gate_error_rate(task):
            steps = least_error(task, error, within=0.05, enough=target)
        if not gate_error_rate(task) or error(steps) <= target:
            steps = fewest_reaching(task.problem, error, target, steps, is_expected=bool(expected))
    row = {"steps": steps, "error": error(steps), "task": task, "result": latest.get(steps)}
    if error(steps) > target:
        return row | {"note": _obstacle(task, steps, error(steps))}
    fewer = "one step is enough" if steps == 1 else "one step fewer misses the target, or a delay"
    return {
        **row,
        **vars(costs[steps]),
        "log10_expected_swaps": log10_expected_swaps(task.problem, steps, costs[steps]),
        "note": fewer if error(steps) < target / 2 else "",
    }


def _obstacle(task: Task, steps: int, error: float) -> str:
    if gate_error_rate(task):
        return (
            f"gate noise keeps the error at {number(error)} or more (at {number(steps)} steps); "
            "use less noise, or allow a larger error"
        )
    if task.settings.noise.resource:
        cause, fix = "the resource states are imperfect", "use less noise, or allow a larger error"
    elif task.problem.residual:
        cause, fix = f"the terms miss {task.problem.residual:.2%} of H", "use a finer grid, or allow a larger error"
    elif task.error(task.reference) > error / 2:
        cause, fix = "the embedding has a bias", "use a higher order or larger scales, or allow a larger error"
    elif error < _REFERENCE_FLOOR and mixing_steps(task) < 0.1 * error * _limits.STEPS:
        cause, fix = "the ideal dynamics is itself only that accurate", "allow a larger error"
    else:
        cause, fix = "that is the limit on steps", Advised("shorten tlist, or allow a larger error", SHORTER_TIME)
    return f"the error is still {number(error)} at {number(steps)} steps, and {cause}; " + fix
