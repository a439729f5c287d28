"""Polynomial equations as a task: from text to an embedding, and from its states back to values."""

import copy
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab import _checks, _limits, _progress
from sbqs_lab._display import number
from sbqs_lab._equation_inputs import Posed
from sbqs_lab._equation_solution import Solution
from sbqs_lab._result import Evolution, Result
from sbqs_lab._task import Ratio, Task
from sbqs_lab.engines._choice import run_engine
from sbqs_lab.engines._schedule import Schedule, Trajectory
from sbqs_lab.problems._embedding import EMBEDDINGS, Embedding, embedded_terms
from sbqs_lab.problems._scaling import choose_embedding
from sbqs_lab.problems._system import read_system

LARGEST_BIAS = 0.005
_RANGE_MARGIN = 0.02
# The user's bounds are watched at this many times, however few are in tlist.
_WATCHED_TIMES = 50
# A run this close to the pre-run needs no warning from an estimate; one this far from it gets a warning.
_CONFIRMED, _REFUTED = 0.05, 0.1


class EquationResult(Result):
    """A `Result` with the variables read back from the simulator. `solve_equations` makes one.

    Errors are the largest over time and variables, each relative to that variable's largest size in the run.

    Attributes
    ----------
    values : dict of ndarray
        Each variable at each time.
    exact : dict of ndarray
        The classical solution, computed when first asked for.
    error : float
        `values` against `exact`.
    bias : float
        The part of that which remains as δ → 0: the embedding's.
    protocol_error : float
        The part that more steps remove.
    embedding : Embedding
    ranges : dict
        Each variable's (lowest, highest), from which the scales were chosen.
    ranges_from : str
        "your bounds" or "a classical pre-run".
    problem : dict
        H, state, tlist and history of the embedding, to pass to `plan`, `to_qasm` or any study.
    """

    def __init__(self, task: "EquationTask", schedule: Schedule, trajectory: Trajectory, warnings: list[str]) -> None:
        super().__init__(task.system, schedule, trajectory, {}, warnings)
        self._task = task
        self.embedding, self.problem = task.embedding, task.arguments
        self.values = task.curves(self)
        self.ranges, self.ranges_from = task.solution.ranges, task.solution.ranges_from

    @property
    def exact(self) -> dict[str, np.ndarray]:
        return self._task.true_curves()

    @property
    def error(self) -> float:
        return self._task.error(self)

    @property
    def bias(self) -> float:
        return self._task.error(self._task.reference)

    @property
    def protocol_error(self) -> float:
        task = self._task
        return _relative(self.values, task.curves(task.reference), task.solution.true_sizes)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        heading, rows = super()._summary()
        scales = ", ".join(f"{name}: {number(scale)}" for name, scale in self.embedding.scales.items())
        return heading, [
            ("final values", ", ".join(f"{name} = {values[-1]:.6g}" for name, values in self.values.items())),
            ("embedding", f"{self.embedding.method}, Taylor order {self.embedding.order}"),
            ("scales", f"{scales} (ranges from {self.ranges_from})"),
            *rows,
        ]


class EquationTask(Task):
    """Its "decompositions" are the two embeddings."""

    error_name = "relative error"

    def __init__(self, posed: Posed, embedding: str, fixed: Mapping[str, Mapping[str, Any]], **settings: Any) -> None:
        """`fixed` holds, for each embedding, those of `scales`, `constant` and `order` that are not to be chosen."""
        self._posed, self._fixed = posed, fixed
        self._embedded: dict[str, tuple[Embedding, dict[str, Any], Task]] = {}
        self._measured_bias: dict[str, float] = {}
        _checks.choice(embedding, "embedding", EMBEDDINGS)
        self.solution = Solution(posed)
        self._adopt(embedding)
        super().__init__(self.system, **settings)
        self._adopt(embedding)

    def but(self, **settings: Any) -> Task:
        method = _checks.choice(settings.pop("decomposition", self.embedding.method), "embedding", EMBEDDINGS)
        variant = copy.copy(self)
        variant._adopt(method)
        return Task.but(variant, **settings)

    @property
    def decomposition_name(self) -> str:
        return self.embedding.method

    def decompositions(self) -> list[str]:
        return list(EMBEDDINGS)

    def curves(self, evolution: Evolution) -> dict[Any, np.ndarray]:
        return self.embedding._read_back(evolution._matrices)

    def true_curves(self) -> dict[Any, np.ndarray]:
        return self.solution.exact

    def run(self, steps: Any = None, warn: Callable[[str], None] | None = None) -> Result:
        result = super().run(steps, warn)
        if steps is None and result.steps == _limits.STEPS:
            result.warnings.append(
                f"the default step count has reached the limit of {number(_limits.STEPS)}, so the protocol's error may "
                "be over 10⁻³; check the result's error. A shorter tlist, or tighter bounds, need fewer steps"
            )
            if warn is not None:
                warn(result.warnings[-1])
        return result

    def error(self, result: Evolution) -> float:
        return _relative(self.curves(result), self.true_curves(), self.solution.true_sizes)

    def distance(self, first: Evolution, second: Evolution) -> float:
        """It needs no classical solution: without a pre-run, the sizes are those that `second` shows."""
        curves, solution = self.curves(second), self.solution
        if solution.pre_run:
            return _relative(self.curves(first), curves, solution.true_sizes)
        shown, bounds = np.abs(list(curves.values())).max(axis=1), solution.reach.sizes
        return _relative(self.curves(first), curves, np.clip(shown, bounds / 1000, bounds))

    def measurables(self) -> dict[Any, np.ndarray | Ratio]:
        units, x0 = np.eye(self.system.initial.size), self.embedding.constant
        pairs = [np.outer(units[0], unit) for unit in units]
        scales = enumerate(self.embedding.scales.items(), start=1)
        return {name: Ratio(scale * x0 * (pairs[k] + pairs[k].T) / 2, pairs[0]) for k, (name, scale) in scales}

    def _result(self, schedule: Schedule, trajectory: Trajectory, notes: list[str]) -> Result:
        return EquationResult(self, schedule, trajectory, notes)

    def _warnings(self, schedule: Schedule, trajectory: Trajectory) -> Iterator[str]:
        solution, curves = self.solution, self.embedding._read_back(trajectory.states)
        error = _relative(curves, solution.exact, solution.true_sizes) if solution.pre_run else math.nan
        estimated = [] if error < _CONFIRMED else list(super()._warnings(schedule, trajectory))
        yield from estimated
        if (bias := self._measured_bias.get(self.embedding.method, 0)) > LARGEST_BIAS:
            yield f"no scales were found with a bias under {LARGEST_BIAS:.1%}: it is {bias:.1%}. Shorten tlist"
        elif error > _REFUTED and not estimated:
            fix = "use more steps" if schedule.steps < _limits.STEPS else "shorten tlist"
            # More steps do not cure what noise, missing terms or a hand-set embedding do.
            spoilt = self.settings.noise or self.settings.without or self._fixed.get(self.embedding.method)
            gap = f"the answer is off from the classical pre-run by {number(100 * error)}% of its size"
            yield gap if spoilt else f"{gap}; {fix}"
        yield from self._range_warnings(schedule, curves)

    def _range_warnings(self, schedule: Schedule, curves: Mapping[str, np.ndarray]) -> Iterator[str]:
        times = self.system.times
        if self._posed.bounds and np.diff(times).max() > 2 * schedule.problem.duration / _WATCHED_TIMES:
            times = np.union1d(times, np.linspace(times[0], times[-1], _WATCHED_TIMES))
            watched = replace(schedule, problem=replace(schedule.problem, times=times))
            with _progress.preparing():
                curves = self.embedding._read_back(run_engine(watched, "auto", lambda text: None).states)
        for (name, values), size in zip(curves.items(), self.solution.reach.sizes, strict=True):
            low, high = self.solution.ranges[name]
            outside = (values < low - _RANGE_MARGIN * size) | (values > high + _RANGE_MARGIN * size)
            if outside.any():
                fix = "Widen the bounds, or use more steps" if name in self._posed.bounds else "Use more steps"
                yield (
                    f"{name} leaves the range {low:.4g} to {high:.4g} that its scale was chosen for, at "
                    f"t = {times[outside][0]:.4g}, so it may be wrong from there on. {fix}"
                )

    def _adopt(self, method: str) -> None:
        if method not in self._embedded:
            self._embedded[method] = self._embed(method)
        self.embedding, self.arguments, plain = self._embedded[method]
        self.system, self._shared = plain.system, plain._shared

    def _embed(self, method: str) -> tuple[Embedding, dict[str, Any], Task]:
        posed, reach, fixed = self._posed, self.solution.reach, self._fixed.get(method, {})
        # Without delays the Hermitian embedding only bends time, so its bias is predicted well. Others are measured.
        measured = self.solution.pre_run and not fixed and (method == "paper" or posed.equations.delays)
        target = 0.4 * LARGEST_BIAS
        for _ in range(5):
            self.embedding = embedding = choose_embedding(posed.equations, method, reach, target, **fixed)
            history = partial(_past_ket, embedding, posed)
            arguments: dict[str, Any] = {
                "H": embedded_terms(posed.equations, embedding),
                "state": embedding._ket(posed.initial),
                "tlist": posed.times,
                "history": history if posed.history_varies else history(posed.times[0]),
            }
            plain = Task(read_system(**arguments))
            if not measured:
                break
            self._measured_bias[method] = bias = self.error(plain.reference)
            if bias <= 0.8 * LARGEST_BIAS:
                break
            target *= 0.3 * LARGEST_BIAS / bias
        return embedding, arguments, plain


def _past_ket(embedding: Embedding, posed: Posed, time: float) -> np.ndarray:
    """Without a delay the history is never read, and need not fit."""
    return embedding._ket(posed.history(time) if posed.equations.delays else posed.initial)


def _relative(first: Mapping[str, np.ndarray], second: Mapping[str, np.ndarray], sizes: np.ndarray) -> float:
    return float((np.abs(np.array(list(first.values())) - list(second.values())).max(axis=1) / sizes).max())
