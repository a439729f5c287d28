"""Polynomial equations as a task: from text to an embedding, and from its states back to values."""

import copy
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from sbqs_lab import _checks
from sbqs_lab._display import number
from sbqs_lab._equation_inputs import Posed
from sbqs_lab._result import Evolution, Result
from sbqs_lab._task import Ratio, Task
from sbqs_lab.engines._schedule import Schedule, Trajectory
from sbqs_lab.problems._embedding import EMBEDDINGS, Embedding, embedded_terms
from sbqs_lab.problems._scaling import Reach, choose_embedding
from sbqs_lab.problems._system import read_system
from sbqs_lab.reference._classical import solve_classically

LARGEST_BIAS = 0.005
_PRE_RUN_POINTS = 2000
_RANGE_MARGIN = 0.02


class EquationResult(Result):
    """A `Result` with the variables read back from the simulator. `solve_equations` makes one.

    Errors are the largest over time and variables, each relative to that variable's largest size.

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
        return self._task.distance(self, self._task.reference)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        heading, rows = super()._summary()
        scales = ", ".join(f"{name}: {number(scale)}" for name, scale in self.embedding.scales.items())
        return heading, [
            ("final values", ", ".join(f"{name} = {values[-1]:.6g}" for name, values in self.values.items())),
            ("embedding", f"{self.embedding.method}, Taylor order {self.embedding.order}"),
            ("scales", f"{scales} (ranges from {self.ranges_from})"),
            *rows,
        ]


class _Solution:
    """What is known of the classical solution. It is shared by the embeddings."""

    def __init__(self, posed: Posed) -> None:
        self._posed = posed
        names, times = posed.equations.names, posed.times
        self._grid = np.linspace(times[0], times[-1], _PRE_RUN_POINTS)
        bounded = all(name in posed.bounds for name in names)
        self.ranges_from = "your bounds" if bounded else "a classical pre-run"
        earlier = times[0] - np.linspace(0, max(posed.equations.delays, default=0), 64)
        seen = np.array([posed.initial, *map(posed.history, earlier if posed.equations.delays else [])])
        seen = seen if bounded else np.concatenate([seen, *self._solved])
        self.ranges = {
            name: posed.bounds.get(name, (float(column.min()), float(column.max())))
            for name, column in zip(names, seen.T, strict=True)
        }
        sizes = np.maximum(np.abs(list(self.ranges.values())).max(axis=1), np.abs(seen).max(axis=0))
        sizes[sizes == 0] = sizes.max() or 1
        self.reach = Reach(sizes, times[-1] - times[0], None if bounded else self._solved[1] / sizes)

    @property
    def exact(self) -> dict[str, np.ndarray]:
        return dict(zip(self._posed.equations.names, self._solved[0].T, strict=True))

    @cached_property
    def _solved(self) -> tuple[np.ndarray, np.ndarray]:
        """At the output times, and on an even grid."""
        posed = self._posed
        times, places = np.unique(np.concatenate([posed.times, self._grid]), return_inverse=True)
        values = solve_classically(posed.equations, posed.initial, posed.history, times)[places]
        return values[: len(posed.times)], values[len(posed.times) :]


class EquationTask(Task):
    """Its "decompositions" are the two embeddings."""

    error_name = "relative error"

    def __init__(self, posed: Posed, embedding: str, fixed: Mapping[str, Mapping[str, Any]], **settings: Any) -> None:
        """`fixed` holds, for each embedding, those of `scales`, `constant` and `order` that are not to be chosen."""
        self._posed, self._fixed = posed, fixed
        self._embedded: dict[str, tuple[Embedding, dict[str, Any], Task]] = {}
        _checks.choice(embedding, "embedding", EMBEDDINGS)
        self.solution = _Solution(posed)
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

    def error(self, result: Evolution) -> float:
        exact = self.true_curves()
        sizes = [
            np.abs(values).max() or size for values, size in zip(exact.values(), self.solution.reach.sizes, strict=True)
        ]
        return _relative(self.curves(result), exact, np.array(sizes))

    def distance(self, first: Evolution, second: Evolution) -> float:
        return _relative(self.curves(first), self.curves(second), self.solution.reach.sizes)

    def measurables(self) -> dict[Any, np.ndarray | Ratio]:
        units, x0 = np.eye(self.system.initial.size), self.embedding.constant
        pairs = [np.outer(units[0], unit) for unit in units]
        scales = enumerate(self.embedding.scales.items(), start=1)
        return {name: Ratio(scale * x0 * (pairs[k] + pairs[k].T) / 2, pairs[0]) for k, (name, scale) in scales}

    def _result(self, schedule: Schedule, trajectory: Trajectory, notes: list[str]) -> Result:
        return EquationResult(self, schedule, trajectory, notes)

    def _warnings(self, schedule: Schedule, trajectory: Trajectory) -> Iterator[str]:
        yield from super()._warnings(schedule, trajectory)
        for name, values in self.embedding._read_back(trajectory.states).items():
            low, high = self.solution.ranges[name]
            margin = _RANGE_MARGIN * max(abs(low), abs(high))
            outside = (values < low - margin) | (values > high + margin)
            if margin and outside.any():
                fix = "Widen the bounds, or use more steps" if name in self._posed.bounds else "Use more steps"
                yield (
                    f"{name} leaves the range {low:.4g} to {high:.4g} that its scale was chosen for, at "
                    f"t = {self.system.times[outside][0]:.4g}, so it may be wrong from there on. {fix}"
                )

    def _adopt(self, method: str) -> None:
        if method not in self._embedded:
            self._embedded[method] = self._embed(method)
        self.embedding, self.arguments, plain = self._embedded[method]
        self.system, self._shared = plain.system, plain._shared

    def _embed(self, method: str) -> tuple[Embedding, dict[str, Any], Task]:
        posed, reach, fixed = self._posed, self.solution.reach, self._fixed.get(method, {})
        # Without delays the Hermitian embedding only bends time, and its bias is predicted well. Otherwise it is measured.
        measured = reach.path is not None and not fixed and (method == "paper" or posed.equations.delays)
        target = 0.4 * LARGEST_BIAS
        for _ in range(5):
            self.embedding = embedding = choose_embedding(posed.equations, method, reach, target, **fixed)
            history: Callable[[float], np.ndarray] = lambda t, e=embedding: e._ket(posed.history(t))  # type: ignore[misc]  # noqa: E731
            arguments: dict[str, Any] = {
                "H": embedded_terms(posed.equations, embedding),
                "state": embedding._ket(posed.initial),
                "tlist": posed.times,
                "history": history if posed.history_varies else history(posed.times[0]),
            }
            plain = Task(read_system(**arguments))
            if not measured or (bias := self.error(plain.reference)) <= 0.8 * LARGEST_BIAS:
                break
            target *= 0.3 * LARGEST_BIAS / bias
        return embedding, arguments, plain


def _relative(first: Mapping[str, np.ndarray], second: Mapping[str, np.ndarray], sizes: np.ndarray) -> float:
    return float((np.abs(np.array(list(first.values())) - list(second.values())).max(axis=1) / sizes).max())
