"""The cheapest setting of a timed route. Every overlap and every price comes from a run of the swap step."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._display import number
from sbqs_lab.engines._protocols import BALANCED, ESWAP
from sbqs_lab.engines._schedule import fewest_steps
from sbqs_lab.engines.costs._cost import log10_expected_swaps
from sbqs_lab.rivals._search import least_size
from sbqs_lab.rivals._total_cost import TotalCost
from sbqs_lab.runs._result import Result
from sbqs_lab.runs._step_count import estimate_steps
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._attempt import attempt
from sbqs_lab.studies._step_search import rough_swaps
from sbqs_lab.studies.comparison._recipe import Recipe
from sbqs_lab.studies.ground_states._outcome import Outcome, Point
from sbqs_lab.studies.ground_states._timed_routes import TimedRoute, Values
from sbqs_lab.terms._state import State

# "spectral" is left out, since one of its resource states is the answer.
_DECOMPOSITIONS = "local", "polarization", "support", "shift"
_DIAGONALISED = {
    "support": "its resource states come from a classical diagonalisation of H",
    "shift": "its resource state comes from the lowest eigenvalue of H, found classically",
}
_ANSWER = "one of its resource states is already a ground state, which could simply be taken"
SEARCHED = "its settings come from a classical search that knows the ground state"
# Past this |h|δ a step is no longer an evolution, but mostly replaces the simulator by a resource state.
_LARGEST_ANGLE = 0.5
# Ample steps leak about this share of what the overlap may miss. A first setting leaves this share to the steps.
_AMPLE, _HEADROOM = 0.01, 0.4
# A decomposition is not run if δtΣ|h|² puts it at this many times the swaps of another.
_HOPELESS = 10
# A setting is passed over if it would save less than this share of the steps.
_WORTHWHILE = 0.01
# This allows about five seconds of tries on a laptop.
_PATIENCE, _FEWEST_TRIES = 1.2e4, 4
_OUTPUTS, _USUAL_RUNS = 101, 20


class _Trial(NamedTuple):
    """The fewest steps found for one setting. `limit` is its overlap with ample steps."""

    price: float
    values: Values
    decomposition: str
    steps: int
    limit: float


class Tuning:
    """A search over one route's dials, decompositions and steps."""

    def __init__(self, route: TimedRoute) -> None:
        self._route, self._goal, self._runs = route, route.goal, 0

    def outcome(self) -> Outcome:
        route, goal = self._route, self._goal
        values: Values = {name: dial.first for name, dial in route.dials.items()}
        names = self._contenders(values)
        values, limit = self._long_enough(values, names[0])
        best = _Trial(math.inf, values, names[0], 0, limit)
        if limit > goal.overlap:
            for name in names:
                best = self._better(best, values, name)
            best = self._descend(best)
        return self._conclude(best)

    def task(self, settings: dict[str, float], decomposition: str, outputs: int = 2) -> Task:
        """The run at these settings, by the swap without a herald if that applies, or else at the best odds."""
        times = np.linspace(0, settings["time"], outputs)
        task = Task.read(self._route.hamiltonian(**settings), self._goal.start, times, decomposition=decomposition)
        is_real = attempt(partial(ESWAP.check, task.problem)) is None
        return task.but(protocol=(ESWAP if is_real else BALANCED).name)

    def _run(self, task: Task, steps: int) -> tuple[Point, Result]:
        self._runs += 1
        _progress.report(self._runs / (self._runs + _USUAL_RUNS))
        with _progress.preparing():
            result = task._run(steps, _progress.announce)
        price = log10_expected_swaps(task.problem, steps, result.cost)
        return Point(price, self._goal.read(result._matrices[-1])), result

    def _ample_steps(self, task: Task) -> int:
        return estimate_steps(task.problem, _AMPLE * (1 - self._goal.overlap))

    def _task(self, values: Values, decomposition: str, outputs: int = 2) -> Task:
        return self.task(self._route.settings(values), decomposition, outputs)

    def limit(self, task: Task) -> float:
        """The overlap with ample steps."""
        return self._run(task, self._ample_steps(task))[0].reading.overlap

    def _contenders(self, values: Values) -> list[str]:
        """The decompositions that are worth running, the likeliest first."""
        plain = self._task(values, "support")
        names = [name for name in _DECOMPOSITIONS if name in plain.decompositions()] or ["support"]
        # A run whose every resource state is the answer would only be swapping that in.
        names = [name for name in names if not all(self._answers(plain.but(decomposition=name)))] or names
        swaps = {name: attempt(partial(rough_swaps, plain.but(decomposition=name))) for name in names}
        found = {name: each for name, each in swaps.items() if not isinstance(each, str)}
        hopeful = [name for name in found if found[name] <= _HOPELESS * min(found.values())]
        return sorted(hopeful, key=lambda name: float(f"{found[name]:.6g}"))

    def _answers(self, task: Task) -> Iterator[bool]:
        """For each term, whether its generator is a fixed state that has the overlap."""
        goal, whole = self._goal, (None, tuple(range(len(self._goal.dims))))
        for term in _progress.stoppable(task.problem.terms):
            state = term._generator[0]
            is_fixed = goal.is_linear and isinstance(state, State) and term.targets in whole
            yield is_fixed and goal.read(state.matrix()).overlap >= goal.overlap  # type: ignore[union-attr]

    def _long_enough(self, values: Values, decomposition: str) -> tuple[Values, float]:
        """Double the length until ample steps pass the overlap with room to spare. Failing that, the best one seen."""
        wanted, seen = 1 - (1 - _HEADROOM) * (1 - self._goal.overlap), list[tuple[Values, float]]()
        while values["length"] <= self._route.dials["length"].high and not (seen and seen[-1][1] >= wanted):
            seen.append((values, self.limit(self._task(values, decomposition))))
            values = {**values, "length": 2 * values["length"]}
        return max(seen, key=lambda each: each[1])

    def _better(self, best: _Trial, values: Values, decomposition: str) -> _Trial:
        """This setting, if it is cheaper. It must reach the overlap with ample steps too, and not by their leak."""
        task, steps = self._task(values, decomposition), math.floor(best.steps * (1 - _WORTHWHILE))
        if steps >= _fewest_worth_running(task):
            # One run rules most settings out: it falls short, and more steps would cost too much.
            price, reading = self._run(task, steps)[0]
            is_tree = bool(task.problem.copy_delays)
            if (
                reading.overlap < self._goal.overlap
                and price + 2 * _WORTHWHILE * (price if is_tree else 1) >= best.price
            ):
                return best
        if (limit := self.limit(task)) > self._goal.overlap and (found := self._fewest(task, limit, best.steps, 1.03)):
            trial = _Trial(found[0].price, values, decomposition, found[1].steps, limit)
            return trial if trial.price < best.price - 1e-9 else best
        return best

    def _fewest(self, task: Task, limit: float, guess: int, within: float) -> tuple[Point, Result] | None:
        room, runs = limit - self._goal.overlap, dict[int, tuple[Point, Result]]()

        def lost(steps: int) -> float:
            runs[steps] = self._run(task, steps)
            return max(1 + (self._goal.overlap - runs[steps][0].reading.overlap) / room, 1e-6)

        sizes = range(min(_fewest_worth_running(task), _limits.STEPS), _limits.STEPS + 1)
        steps = least_size(lost, 1.0, sizes, guess or estimate_steps(task.problem, room), 1.0, within)
        return runs[steps] if steps else None

    def _descend(self, best: _Trial) -> _Trial:
        """Turn one dial at a time while that lowers the price, and by less once no turn does."""
        route, (factor, finest), seen = self._route, self._route.turns, [self._route.settings(best.values)]
        tries = min(route.tries, _affordable_tries(self._task(best.values, best.decomposition)))
        while factor > finest and len(seen) <= tries:
            before = best
            for (name, dial), turn in itertools.product(route.dials.items(), (1 / factor, factor)):
                while len(seen) <= tries:
                    values = {**best.values, name: min(max(best.values[name] * turn, dial.low), dial.high)}
                    if route.settings(values) in seen:
                        break
                    seen.append(route.settings(values))
                    best = self._better(best, values, best.decomposition)
            factor = factor**0.5 if best is before or len(route.dials) == 1 else factor
        return best

    def _conclude(self, best: _Trial) -> Outcome:
        route, task = self._route, self._task(best.values, best.decomposition, _OUTPUTS)
        within = 1.03 if task.problem.copy_delays else 1.003
        found = self._fewest(task, best.limit, best.steps, within) if best.price < math.inf else None
        point, result = found or self._run(task, self._ample_steps(task))
        settings: dict[str, Any] = route.settings(best.values)
        how = {"steps": result.steps, "decomposition": best.decomposition, "protocol": task.protocol.name}
        problem = {"H": route.hamiltonian(**settings), "state": self._goal.start, "tlist": result.times.copy()}
        recipe = Recipe(task, route.name)
        longest = route.settings({**best.values, "length": route.dials["length"].high})

        def why_not() -> str:
            reason = route.obstacle(result._matrices[-1])
            return f"no time up to {number(longest['time'])} reaches the overlap: {reason}"

        answers = _ANSWER if any(self._answers(task)) else _DIAGONALISED.get(task.decomposition_name, "")
        free = SEARCHED, answers, recipe.idealised, route.reliance_on_leak
        return Outcome.of(
            route.name,
            self._goal,
            point,
            why_not,
            result=result,
            settings=settings | how,
            arguments=problem | how,
            idealised=tuple(filter(None, free)),
            count=partial(_total_cost, recipe, result),
            cheaper_runs=partial(self._cheaper_runs, best._replace(steps=result.steps)),
        )

    def _cheaper_runs(self, best: _Trial) -> Iterator[Point]:
        """Shorter runs, with steps of about the same length and with longer ones."""
        for share in 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.75, 0.9:
            task = self._task(self._route.shortened(best.values, share), best.decomposition)
            counts = {max(round(best.steps * share**power), _fewest_worth_running(task)) for power in (2, 4)}
            yield from (self._run(task, steps)[0] for steps in counts)


def _affordable_tries(task: Task) -> int:
    """Fewer settings are tried where runs are slow. That is judged by a count, so that any computer finds the same."""
    problem = task.problem
    if task.system.is_linear and not problem.drives:
        return _limits.STEPS
    angle = problem.duration * float(np.abs(problem.factors) @ problem.mean_drives(1)[problem.drive_index])
    return max(round(_PATIENCE / math.sqrt(angle * len(problem.terms) * problem.size**2)), _FEWEST_TRIES)


def _fewest_worth_running(task: Task) -> int:
    problem = task.problem
    peaks = np.array([1.0, *(np.abs(problem.scan(drive).values).max() for drive in problem.drives)])
    strongest = float((np.abs(problem.factors) * peaks[problem.drive_index]).max(initial=0))
    return max(2 * fewest_steps(problem) - 1, math.ceil(problem.duration * strongest / _LARGEST_ANGLE))


def _total_cost(recipe: Recipe, result: Result) -> TotalCost:
    return replace(recipe.cost(result.steps), log10_success=result.cost.log10_success)
