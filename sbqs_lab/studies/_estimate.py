"""A row of a plan without its runs: the steps and the cost that one solve predicts."""

import math
from dataclasses import dataclass
from typing import Any

from scipy.optimize import brentq

from sbqs_lab.basics import _limits
from sbqs_lab.engines._estimates import herald_log_odds, rough_error, run_seconds
from sbqs_lab.engines._protocols import BALANCED
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines.costs._cost import count_cost, log10_expected_swaps
from sbqs_lab.engines.fast_forward._method import ErrorEstimate
from sbqs_lab.engines.fast_forward.first_order._first_order import radians
from sbqs_lab.problems._problem import WAVE_MATRIX
from sbqs_lab.problems._routes import refusal
from sbqs_lab.runs._step_count import estimate_steps, resolving_steps, round_up, tidy_steps
from sbqs_lab.runs._task import Task

_BY_ORDER = "an estimate, from the error's first order in δ; it was not run"
_BY_RUN = "an estimate, from a run of other steps and an error in proportion to δ"
_ROUGH = (
    "an estimate, to about a factor of two: at these steps the vectorised simulator is mostly noise; it was not run"
)
# So few steps follow no law, and are quick to run.
_FEWEST = 2000
# A run that stands for others has this many times the steps that δtΣ|h|² asks for.
_FINER = 30
# The error may be this many times its first order before an estimate is called rough.
_SWOLLEN = 1.2


@dataclass(frozen=True)
class Estimate:
    """How the error of one decomposition depends on the steps. To first order it is the same by every protocol."""

    law: ErrorEstimate
    note: str

    def row(self, task: Task, target: float) -> dict[str, Any]:
        """The row for the task's protocol, which must apply. It has no cost if it needs too many steps."""
        problem, steps = task.problem, self.steps(task, target)
        schedule = task.schedule(steps)
        swelling = self.law.swelling(schedule.delta)
        error = min(self.law.error_coefficient * schedule.delta * swelling, 1.0)
        row = {"steps": steps, "error": error, "note": _ROUGH if swelling > _SWOLLEN else self.note}
        if error > target:
            return row | {"note": "an estimate: even the limit of 10¹⁵ steps is too few; shorten tlist"}
        cost = count_cost(schedule, schedule.log_odds(herald_log_odds(schedule) + self.law.log_norm))
        return row | vars(cost) | {"log10_expected_swaps": log10_expected_swaps(problem, steps, cost)}

    def steps(self, task: Task, target: float) -> int:
        problem = task.problem

        def excess(log_steps: float) -> float:
            delta = problem.duration / math.exp(log_steps)
            return math.log(self.law.error_coefficient * delta * self.law.swelling(delta) / target + 1e-300)

        low, high = math.log(resolving_steps(problem)), math.log(_limits.STEPS)
        fewest = math.exp(high if excess(high) > 0 else low if excess(low) < 0 else brentq(excess, low, high))
        # As in a search by runs, the count has 1% to spare.
        wanted = min(1.01 * fewest, _limits.STEPS)
        return tidy_steps(problem, wanted) if any(problem.copy_delays) else round_up(wanted, 3)


def may_estimate(task: Task, target: float) -> bool:
    """Whether the error falls in proportion to δ near the target, with no floor under it."""
    return task.limit_is_ideal and not task.settings.noise and estimate_steps(task.problem, target) >= _FEWEST


def radians_of(task: Task) -> float:
    """About how far the state turns. Terms that cancel each other overstate it, so it is taken from the plainest."""
    plain = task.but(dissipation=WAVE_MATRIX, without=()) if task.route else task.but(without=())
    plain = task if refusal(task.system, plain.route) else plain
    return radians((plain.decomposed("support") if "support" in plain.decompositions() else plain).problem)


def seconds_to_run(task: Task, steps: int) -> float:
    """About how long a run of so many steps takes, with every order in δ. It is the same on every computer."""
    return run_seconds(task.schedule(steps), radians_of(task))


def by_first_order(task: Task, target: float) -> Estimate | None:
    """The estimate from one solve for the error's coefficient. None if no engine has that for this problem."""
    law = rough_error(_finer(task, target))
    return law and _lawful(Estimate(law, _BY_ORDER), task, target)


def by_one_run(task: Task, target: float) -> Estimate | None:
    """The estimate from a run of many more steps, which is as quick as any. None if its error is still large."""
    # The factors ½ in the odds of "cswap" would leave no digits for the rest.
    result = task.but(engine="fast-forward", protocol=BALANCED.name).run(_finer(task, target).steps)
    if (error := task.error(result)) > target:
        return None
    log_norm = result._trajectory.log_odds - herald_log_odds(result._schedule)
    return _lawful(Estimate(ErrorEstimate(error / result.delta, math.inf, log_norm=log_norm), _BY_RUN), task, target)


def _finer(task: Task, target: float) -> Schedule:
    return task.schedule(tidy_steps(task.problem, _FINER * estimate_steps(task.problem, target)))


def _lawful(estimate: Estimate, task: Task, target: float) -> Estimate | None:
    return estimate if estimate.steps(task, target) >= _FEWEST else None
