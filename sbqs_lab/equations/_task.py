"""Classical equations as a task: from text to an embedding, and from its states back to values."""

import copy
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._advice import CHOSEN_STEPS, SHORTER_TIME, Advised, joined
from sbqs_lab.basics._display import capital, number
from sbqs_lab.basics._polynomial import Equations
from sbqs_lab.engines._choice import run_engine
from sbqs_lab.engines._schedule import Schedule, Trajectory
from sbqs_lab.equations._embedding import EMBEDDINGS, Embedding, costs_by_variable, embedded_terms
from sbqs_lab.equations._inputs import Posed
from sbqs_lab.equations._scaling import NARROW, TooManyTerms, choose_embedding
from sbqs_lab.equations._solution import Solution, relative_distances
from sbqs_lab.equations.lifting._lift import Lifted, lift
from sbqs_lab.problems._system import read_system
from sbqs_lab.runs._result import Evolution, Result
from sbqs_lab.runs._step_count import WORST_DEFAULT_ERROR
from sbqs_lab.runs._task import Path, Ratio, Task
from sbqs_lab.terms._scan import Timeline

LARGEST_BIAS = 0.005
_RANGE_MARGIN = 0.02
# The user's bounds are watched at this many times, however few are in tlist.
_WATCHED_TIMES = 50
# A run this close to the pre-run needs no warning from an estimate; one this far from it gets a warning.
_CONFIRMED, _REFUTED = 0.05, 0.1
# An added variable that amplifies errors this much is spoilt by rounding, whatever the steps.
_HOPELESS_GAIN = 1e7
_MORE_STEPS, _SHORTEN = Advised("use more steps", CHOSEN_STEPS), Advised("shorten tlist", SHORTER_TIME)
# The studies stand above this folder, and leave here those that a result offers as methods.
STUDIES: dict[str, Callable[..., Any]] = {}


class AddedVariable(NamedTuple):
    """A variable that makes the equations polynomial: what it stands for, its terms, and their share of Σ|h|²."""

    definition: str
    terms: int
    share_of_noise: float

    def __str__(self) -> str:
        return f"{self.definition} ({self.terms:,} terms, {self.share_of_noise:.0%} of Σ|h|²)"


class EquationResult(Result):
    """A `Result` with the variables read back from the simulator. `solve_equations` makes one.

    Errors are the largest over time and variables, each relative to that variable's largest size in the run. For one
    that stays within a third of its initial value, they are relative to its largest change.

    Attributes
    ----------
    values : dict of ndarray
        Each of your variables at each time.
    added : dict
        For each variable that was added to make the equations polynomial, its `definition`, its number of `terms`, and
        their `share_of_noise`, which is their share of the steps that an error takes.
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

    def __init__(self, task: "EquationTask", schedule: Schedule, trajectory: Trajectory) -> None:
        super().__init__(task.system, schedule, trajectory, {}, positive=not task.settings.precise)
        self._task = task
        self.embedding, self.problem = task.embedding, task.arguments
        self.values = task.curves(self)
        self.ranges = {name: task.solution.ranges[name] for name in self.values}
        self.ranges_from = task.solution.ranges_from

    @property
    def added(self) -> dict[str, AddedVariable]:
        return self._task.added_variables()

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
        return float(relative_distances(self.values, task.curves(task.reference), task.solution.true_sizes).max())

    def compare(
        self, error: float = 1e-2, shots: int | float = 1, *, seconds: float = 3.0, progress_bar: Any = None
    ) -> Any:
        """`sbqs_lab.compare_equations` of the same equations."""
        return STUDIES["compare"](self._task, error, seconds, progress_bar, shots)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        heading, rows = super()._summary()
        scales = ", ".join(f"{name}: {number(scale)}" for name, scale in self.embedding.scales.items())
        offsets = ", ".join(f"{name}: {offset:.6g}" for name, offset in self.embedding.offsets.items())
        return heading, [
            ("final values", ", ".join(f"{name} = {values[-1]:.6g}" for name, values in self.values.items())),
            *((f"added {name}", str(variable)) for name, variable in self.added.items()),
            ("embedding", f"{self.embedding.method}, Taylor order {self.embedding.order}"),
            ("scales", f"{scales} (ranges from {self.ranges_from})"),
            *([("offsets", offsets)] if offsets else []),
            *rows,
        ]


class EquationTask(Task):
    """Classical equations, embedded in a simulator's state. The two embeddings take the place of decompositions."""

    error_name = "relative error"

    def __init__(self, posed: Posed, embedding: str, fixed: Mapping[str, Mapping[str, Any]], **settings: Any) -> None:
        """Lift and embed the equations. `fixed` has any `scales`, `constant` and `order` set for each embedding."""
        self._typed, self._fixed = posed, fixed
        self._embedded: dict[str, _Embedded] = {}
        _checks.choice(embedding, "embedding", EMBEDDINGS)
        self.posed = lift(posed)
        self.solution = Solution(self.posed)
        self._adopt(embedding)
        super().__init__(self.system, **settings)
        self._cautions += self.posed.cautions
        self._adopt(embedding)

    def but(self, **settings: Any) -> Task:
        method = _checks.choice(settings.pop("decomposition", self.embedding.method), "embedding", EMBEDDINGS)
        variant = copy.copy(self)
        variant._adopt(method)
        return Task.but(variant, **settings)

    @property
    def decomposition_name(self) -> str:
        return self.embedding.method

    @property
    def limit_is_ideal(self) -> bool:
        """Always False: the error that counts is that of the variables, which no engine can estimate."""
        return False

    def decompositions(self) -> list[str]:
        return list(EMBEDDINGS)

    def curves(self, evolution: Evolution) -> dict[Any, np.ndarray]:
        return self._own(evolution._matrices)

    def true_curves(self) -> dict[Any, np.ndarray]:
        return self.solution.exact

    def true_curves_by(self, reference: Evolution) -> dict[Any, np.ndarray]:
        return self.true_curves()

    def path_of(self, evolution: Evolution) -> Path:
        return Path(evolution.times, self.curves(evolution), None)

    def ideal_path(self, probes: np.ndarray) -> Path:
        """The classical solution on its own fine grid, which makes the probes needless."""
        return Path(*self.solution.fine_path(), None)

    def errors(self, result: Evolution) -> np.ndarray:
        return relative_distances(self.curves(result), self.true_curves(), self.solution.true_sizes)

    def distances(self, first: Evolution, second: Evolution) -> np.ndarray:
        """The relative distance at each time. Without a pre-run, `second` supplies the variables' sizes."""
        curves, solution = self.curves(second), self.solution
        if solution.has_pre_run:
            return relative_distances(self.curves(first), curves, solution.true_sizes)
        values, initial = np.array(list(curves.values())), self.posed.initial
        # A change that is next to nothing may be only the embedding's rounding error.
        change = np.abs(values - initial[:, None]).max(axis=1)
        narrow = (change > 1e-6 * self._sizes) & (change < NARROW * np.abs(initial))
        shown = np.where(narrow, change, np.maximum(np.abs(values).max(axis=1), self._sizes / 1000))
        return relative_distances(self.curves(first), curves, np.clip(shown, self._sizes / 1e6, self._sizes))

    def measurables(self) -> dict[Any, np.ndarray | Ratio]:
        units, x0 = np.eye(self.system.initial.size), self.embedding.constant
        pairs = [np.outer(units[0], unit) for unit in units]
        scales = enumerate(self.embedding.scales.items(), start=1)
        offsets = self.embedding._offsets
        return {
            name: Ratio(scale * x0 * (pairs[k] + pairs[k].T) / 2, pairs[0], offsets[k - 1])
            for k, (name, scale) in scales
            if name in self.posed.own_names
        }

    def autonomous(self) -> tuple[Lifted, Solution]:
        """The equations and their solution, with variables in the place of any drives."""
        if not self.posed.equations.forced:
            return self.posed, self.solution
        lifted = lift(self._typed, autonomous=True)
        return lifted, Solution(lifted)

    def added_variables(self) -> dict[str, AddedVariable]:
        if not self.posed.added:
            return {}
        costs = costs_by_variable(self._equations, self.embedding)
        noise = sum(each for _, each in costs.values()) or 1.0
        return {
            name: AddedVariable(text, costs[name][0], float(costs[name][1] / noise))
            for name, text in self.posed.added.items()
        }

    def _own(self, states: np.ndarray) -> dict[str, np.ndarray]:
        values = self.embedding._read_back(states)
        return {name: values[name] for name in self.posed.own_names}

    def _result(self, schedule: Schedule, trajectory: Trajectory) -> Result:
        return EquationResult(self, schedule, trajectory)

    def _observed(self, run: Result) -> Result:
        return self._result(run._schedule, run._trajectory)

    def _obstacles(self) -> tuple[str, str]:
        cause = self._drift() or "the equations amplify the protocol's noise, as chaos and growth from a small seed do"
        remedy = "tighter bounds" if self.posed.bounds else "run it in parts, each from the last one's values"
        for name, added in sorted(self.added_variables().items(), key=lambda item: -item[1].share_of_noise)[:1]:
            remedy += f". The added variable {name} = {added.definition} makes {added.share_of_noise:.0%} of that noise"
        return cause, remedy

    def _drift(self, least_gain: float = 1.0) -> str:
        """The cause of an error, if an added variable is to blame and amplifies errors by this much, or else ""."""
        name, gain = self._once(("drift",), self.posed.drift) or ("", 0.0)
        if gain < least_gain:
            return ""
        return (
            f"the added variable {name} = {self.posed.added[name]} drifts from its definition. An error in it grows "
            f"about {number(10.0 ** round(math.log10(gain)))} times, far more than one in your own variables, as in a "
            "steep function that has been nearly constant"
        )

    def _estimated_warnings(self, result: Result) -> Iterator[str]:
        if not (self.solution.has_pre_run and self.error(result) < _CONFIRMED):
            yield from super()._estimated_warnings(result)

    def _warnings(self, result: Result, by_default: bool, warned: bool) -> Iterator[str]:
        method, settings = self.embedding.method, self.settings
        error = self.error(result) if self.solution.has_pre_run else math.nan
        # The default steps have been checked, and more steps do not cure what noise or missing terms do.
        more_steps = not (by_default or result.steps == _limits.STEPS or settings.noise or settings.without)
        if (bias := self._embedded[method].bias) > LARGEST_BIAS:
            cause = f", since {drift}" if (drift := self._drift(_HOPELESS_GAIN)) else ""
            text = f"no scales were found with a bias under {LARGEST_BIAS:.1%}: it is {bias:.1%}{cause}. Shorten tlist"
            yield Advised(text, SHORTER_TIME)
        elif error > (LARGEST_BIAS + WORST_DEFAULT_ERROR if by_default else _REFUTED) and not warned:
            gap = f"the answer is off from the classical pre-run by {number(100 * error)}% of its size"
            if self._fixed.get(method):
                yield f"{gap}; leave scales, constant and order to be chosen" if by_default else gap
            elif settings.noise or settings.without:
                yield gap
            elif drift := self._drift(_HOPELESS_GAIN):
                more_steps = False
                yield f"{gap}: {drift}. " + capital(_SHORTEN)
            else:
                yield f"{gap}; " + (_MORE_STEPS if more_steps else _SHORTEN)
        yield from self._range_warnings(result._schedule, self.curves(result), more_steps)

    def _range_warnings(self, schedule: Schedule, curves: Mapping[str, np.ndarray], more_steps: bool) -> Iterator[str]:
        times = self.system.times
        if self.posed.bounds and np.diff(times).max() > 2 * schedule.problem.duration / _WATCHED_TIMES:
            times = np.union1d(times, np.linspace(times[0], times[-1], _WATCHED_TIMES))
            watched = replace(schedule, problem=replace(schedule.problem, timeline=Timeline(times)))
            curves = self._own(run_engine(watched, "auto", lambda text: None).states)
        for (name, values), size in zip(curves.items(), self._sizes, strict=False):
            low, high = self.solution.ranges[name]
            outside = (values < low - _RANGE_MARGIN * size) | (values > high + _RANGE_MARGIN * size)
            if outside.any():
                fixes = ["widen the bounds"] if name in self.posed.bounds else []
                if more_steps:
                    fixes.append(_MORE_STEPS)
                fix = joined(", or ", fixes or [_SHORTEN])
                yield (
                    f"the variable {name} leaves the range {low:.4g} to {high:.4g} that its scale was chosen for, at "
                    f"t = {times[outside][0]:.4g}, so it may be wrong from there on. " + capital(fix)
                )

    def _adopt(self, method: str) -> None:
        if method not in self._embedded:
            self._embedded[method] = self._embed(method)
        self.embedding, self._equations, self.arguments, plain, self._sizes, _ = self._embedded[method]
        self._share(plain)

    def _embed(self, method: str) -> "_Embedded":
        """Embed the variables minus their offsets if possible. Scales set by hand are for the variables themselves."""
        offsets, equations = self.solution.offsets, self.posed.equations
        # Shifting adds monomials, and an even degree adds terms to each. Either may pass the limit on terms.
        if offsets.any() and "scales" not in self._fixed.get(method, {}):
            with suppress(TooManyTerms):
                return self._embed_about(method, equations, offsets)
        if equations.even_degree:
            with suppress(TooManyTerms):
                return self._embed_about(method, equations, np.zeros_like(offsets))
        return self._embed_about(method, replace(equations, even_degree=0), np.zeros_like(offsets))

    def _embed_about(self, method: str, unshifted: Equations, offsets: np.ndarray) -> "_Embedded":
        posed, reach, fixed = self.posed, self.solution.reach(offsets), dict(self._fixed.get(method, {}))
        if given := fixed.get("scales"):
            # An added variable gets the smallest amplitude that any of the user's has.
            ratio = min(size / scale for size, scale in zip(reach.sizes, given.values(), strict=False))
            fixed["scales"] = dict(zip(posed.equations.names, (reach.sizes / ratio).tolist(), strict=True)) | given
        equations = unshifted.shifted(offsets)
        named = {name: offset for name, offset in zip(equations.names, offsets.tolist(), strict=True) if offset}
        # The Hermitian embedding only bends time, so its bias is predicted well unless a delay or a drive keeps time.
        is_timed = bool(equations.delays or equations.forced)
        measured = self.solution.has_pre_run and not fixed and (method == "paper" or is_timed)
        target = 0.4 * LARGEST_BIAS
        for _ in range(5):
            embedding = replace(choose_embedding(equations, method, reach, target, **fixed), offsets=named)
            self.embedding, history = embedding, partial(_past_ket, embedding, posed)
            arguments: dict[str, Any] = {
                "H": embedded_terms(equations, embedding),
                "state": embedding._ket(posed.initial),
                "tlist": posed.times,
                "history": history if posed.history_varies else history(posed.times[0]),
            }
            plain = Task(read_system(**arguments))
            bias = self.error(plain.reference) if measured else 0.0
            if bias <= 0.8 * LARGEST_BIAS:
                break
            target *= 0.3 * LARGEST_BIAS / bias
        return _Embedded(embedding, equations, arguments, plain, reach.sizes, bias)


class _Embedded(NamedTuple):
    embedding: Embedding
    # Those of the variables minus their offsets.
    equations: Equations
    arguments: dict[str, Any]
    plain: Task
    # How far each variable may go from its offset.
    sizes: np.ndarray
    # The bias that was measured, or 0 if the prediction was trusted.
    bias: float


def _past_ket(embedding: Embedding, posed: Lifted, time: float) -> np.ndarray:
    """The simulator's ket at a time before the start. Without a delay the history is never read, and need not fit."""
    return embedding._ket(posed.history(time) if posed.equations.delays else posed.initial)
