"""A problem with a way to run it: what the entry points, the studies and the models all work on."""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from time import perf_counter
from typing import Any, NamedTuple, Self

import numpy as np

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.basics._display import number
from sbqs_lab.basics._distances import is_hermitian, trace_distance
from sbqs_lab.engines._choice import ENGINES, run_engine
from sbqs_lab.engines._noise import Noise, as_noise, with_imperfect_states
from sbqs_lab.engines._protocols import CSWAP, Protocol, protocol_named
from sbqs_lab.engines._schedule import Schedule, Trajectory
from sbqs_lab.ideal._choice import Ideal, ideal_states
from sbqs_lab.ideal._generator import Generator
from sbqs_lab.ideal._state_dependent import IS_DRAFT
from sbqs_lab.problems._problem import VECTORISED, Problem
from sbqs_lab.problems._rewriting import rewriting_named, rewritten
from sbqs_lab.problems._routes import dissipation_named, encode, route_of
from sbqs_lab.problems._system import System, read_system
from sbqs_lab.runs._expectations import Observable, expectations, ket_warnings, read_observables
from sbqs_lab.runs._local_saving import local_saving, may_gain_by_local
from sbqs_lab.runs._options import Options, read_options
from sbqs_lab.runs._result import Evolution, Result, read_only
from sbqs_lab.runs._step_count import WORST_DEFAULT_ERROR
from sbqs_lab.runs._step_trials import StepTrials
from sbqs_lab.runs._step_warnings import SLOWER, coarse_step_warnings, shortfall
from sbqs_lab.terms._decompose import WHOLE_COPIES


@dataclass(frozen=True)
class Settings:
    """How to run a system, apart from the number of steps."""

    decomposition: Any = "support"
    protocol: str = CSWAP.name
    engine: str = "auto"
    noise: Noise = field(default_factory=Noise)
    dissipation: str = "auto"
    # Indices of terms that the run leaves out. The reference keeps them.
    without: tuple[int, ...] = ()
    # Whether the result must be a series in δ. Fast-forward then keeps every order, and a read-out with a negative
    # eigenvalue is not replaced by the nearest density matrix.
    precise: bool = False
    # Another spelling of H to run in its place, if any.
    rewrite: str | None = None
    # Whether the states of the given terms arrive as copies that nobody can describe. That changes only their price.
    unknown: bool = False

    def but(self, changes: Mapping[str, Any]) -> "Settings":
        new = replace(self, **{_checks.choice(name, "setting", vars(self)): changes[name] for name in changes})
        protocol_named(new.protocol)
        rewriting_named(new.rewrite)
        engine = _checks.choice("fast-forward" if new.engine == "fast_forward" else new.engine, "engine", ENGINES)
        checked: dict[str, Any] = {"noise": as_noise(new.noise), "dissipation": dissipation_named(new.dissipation)}
        return replace(new, engine=engine, without=tuple(new.without), **checked)


class Ratio(NamedTuple):
    """A quantity measured as the ratio of two observables' means, plus an offset that is known."""

    numerator: np.ndarray
    denominator: np.ndarray
    offset: float = 0.0


class Path(NamedTuple):
    """What is drawn of an evolution: its curves over time and, unless they are classical variables, its states."""

    times: np.ndarray
    curves: Mapping[Any, np.ndarray]
    matrices: np.ndarray | None

    def at(self, indices: np.ndarray) -> "Path":
        curves = {key: values[indices] for key, values in self.curves.items()}
        return Path(self.times[indices], curves, None if self.matrices is None else self.matrices[indices])


@dataclass(frozen=True, eq=False)
class _Probed(System):
    """A system whose ideal dynamics is wanted at further times. It keeps its timeline, and so its drives' scans."""

    outputs: Any = None

    @property
    def times(self) -> np.ndarray:
        return self.outputs  # type: ignore[no-any-return]


class Task:
    """A checked system with its settings. The variants from `but` share the decompositions and the reference."""

    error_name = "trace distance"
    options = Options()

    def __init__(self, system: System, e_ops: Any = None, **settings: Any) -> None:
        self.system = system
        self.observables = read_observables(e_ops, system)
        self.settings = Settings().but(settings)
        self.own_decompositions: dict[str, Any] = {}
        self._shared: dict[Any, Any] = {}
        count, fix = len(system.times), Advised("shorten tlist", SHORTER_TIME)
        _checks.storage(count * system.initial.size**2, f"the states at {count:,} times", fix)
        self._cautions = ket_warnings(self.observables, system)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out of a pickle what is computed on demand."""
        return vars(self) | {"_shared": {}}

    def __copy__(self) -> Self:
        variant = object.__new__(type(self))
        vars(variant).update(vars(self))
        return variant

    @classmethod
    def read(
        cls,
        H: Any,
        state: Any,
        tlist: Any,
        c_ops: Any = None,
        *,
        e_ops: Any = None,
        args: Mapping[str, Any] | None = None,
        history: Any = None,
        options: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> "Task":
        """Make a task from the arguments of `simulate`."""
        chosen = read_options(options)
        task = cls(read_system(H, state, tlist, c_ops, args, history, chosen.max_step), e_ops, **settings)
        task.options = chosen
        if not chosen.normalize_output and task.system.is_linear and not Generator(task.system).keeps_norm:
            raise ValueError(
                "the option normalize_output=False asks for the norm that gain or loss would leave, but a heralded "
                "state is always normalised; leave the option out, or write the loss as c_ops"
            )
        return task

    def but(self, **settings: Any) -> "Task":
        """A variant of this task, with the same system and other settings."""
        variant = copy.copy(self)
        variant.settings = self.settings.but(settings)
        return variant

    @property
    def route(self) -> str | None:
        """How loss is simulated. None for a closed system."""
        return route_of(self.system, self.settings.dissipation)

    @property
    def spelled(self) -> System:
        """The system as it is run. The reference always takes it as it was written."""
        form = self.settings.rewrite
        return self._once(("spelled", form), lambda: rewritten(self.system, form)) if form else self.system

    @property
    def _decomposes(self) -> bool:
        return bool(self.spelled.parts) or self.route == VECTORISED

    @property
    def decomposition_name(self) -> str:
        method = self.settings.decomposition
        return method if isinstance(method, str) and self._decomposes else "as given"

    def decompositions(self) -> list[str]:
        """The names of the exact decompositions that apply, the present one first."""
        names = [self.decomposition_name, *self.own_decompositions]
        if self._decomposes:
            names += ["support", "spectral", "shift", "polarization", "polarization-unmerged"]
            names += ["local", WHOLE_COPIES] if self.route == VECTORISED or len(self.system.dims) > 1 else []
        return list(dict.fromkeys(names))

    def decomposed(self, name: str) -> "Task":
        """The variant with one of `decompositions()`."""
        return self if name == self.decomposition_name else self.but(decomposition=name)

    @property
    def whole_problem(self) -> Problem:
        """The problem with every term, whether it is switched off or not."""
        method = self.settings.decomposition
        method = self.own_decompositions.get(method, method) if isinstance(method, str) else method
        route, key = self.route, method if isinstance(method, str) else id(method)
        # The method is stored beside its problem, so that its id cannot be used again.
        return self._once((route, key, self.settings.rewrite), lambda: (method, encode(self.spelled, route, method)))[1]

    @property
    def problem(self) -> Problem:
        """The problem with only the terms that are run."""
        whole, without = self.whole_problem, frozenset(self.settings.without)
        # Only the latest is kept, since a visitor may try hundreds of choices.
        latest = self._shared.get(("running", whole))
        if latest is None or latest[0] != without:
            latest = self._shared["running", whole] = without, whole.without(without)
        return latest[1]  # type: ignore[no-any-return]

    @property
    def reference(self) -> Evolution:
        return self._once(("reference", IS_DRAFT.get()), lambda: self._ideal(self.observables))

    @property
    def limit_is_ideal(self) -> bool:
        """Whether the terms surely add up to the user's equation, so that a run tends to the ideal dynamics."""
        method, system = self.settings.decomposition, self.system
        # A decomposition drops what is rounding error beside H's largest entry, which a huge offset can be.
        largest = max((float(np.abs(part.matrix).max()) for part in system.parts), default=0.0)
        return not (
            callable(method)
            or (isinstance(method, str) and method in self.own_decompositions)
            or self.settings.without
            or self.problem.residual
            or system.superoperators
            or largest * self.problem.duration * self.problem.mean_drives(1).max() > 1e7
        )

    def doubts(self) -> list[str]:
        """Why the reference, and so any error measured from it, may be wrong."""
        return [text for text in self.reference.warnings if text not in self._cautions]

    @property
    def protocol(self) -> Protocol:
        return protocol_named(self.settings.protocol)

    def schedule(self, steps: int) -> Schedule:
        noise, problem = self.settings.noise, self.problem
        self.protocol.check(problem)
        return Schedule(
            with_imperfect_states(problem, noise.resource), steps, self.protocol, noise, self.settings.precise
        )

    def run(self, steps: Any = None, warn: Callable[[str], None] = lambda text: None) -> Result:
        """Run the protocol. Warnings go to `warn` and into the result, but a slow run is announced at once instead."""
        began, announced = perf_counter(), list[str]()

        def warn_if_slow(text: str) -> None:
            if not announced:
                announced.append(text)
                _progress.announce(text)

        for text in self._cautions:
            warn(text)
        if steps is None:
            result, notes = self._run_by_default(warn_if_slow)
        else:
            result = self._run(_checks.whole_number(steps), warn_if_slow)
            notes = list(self._estimated_warnings(result))
            notes += () if result.noise else self._negativity(result, 10 * result._schedule.mixing)
        with _progress.preparing():
            notes += self._warnings(result, steps is None, bool(notes))
            # A script that was written for mesolve is told of a cheaper way, but not warned of it.
            if saving := self._local_saving():
                (result._remarks if self.system.is_linear else notes).append(saving)
        for text in notes:
            warn(text)
        result.warnings = [*self._cautions, *announced, *notes]
        result.stats["run time"] = perf_counter() - began
        return result

    def error(self, result: Evolution) -> float:
        """How far a run is from the truth."""
        return float(self.errors(result).max())

    def errors(self, result: Evolution) -> np.ndarray:
        """How far a run is from the truth at each time."""
        return self.distances(result, self.reference)

    def distance(self, first: Evolution, second: Evolution) -> float:
        """The largest distance over time, in the measure that `error` uses."""
        return float(self.distances(first, second).max())

    def distances(self, first: Evolution, second: Evolution) -> np.ndarray:
        return trace_distance(first._matrices, second._matrices)

    def curves(self, evolution: Evolution) -> dict[Any, np.ndarray]:
        """The observables over time."""
        return evolution.e_data

    def true_curves(self) -> dict[Any, np.ndarray]:
        return self.curves(self.reference)

    def true_curves_by(self, reference: Evolution) -> dict[Any, np.ndarray]:
        """The same, from a solution of the ideal dynamics that is at hand."""
        return self.curves(reference)

    def path_of(self, evolution: Evolution) -> Path:
        return Path(evolution.times, evolution.e_data, evolution._matrices)

    def ideal_path(self, probes: np.ndarray) -> Path:
        """The ideal dynamics at the output times and at these. The reference then needs no solve of its own."""
        times = self.system.times
        probed = _Probed(
            **{each.name: getattr(self.system, each.name) for each in fields(System)}, outputs=np.union1d(times, probes)
        )
        ideal = self._solve(probed)
        self._once(
            ("ideal", IS_DRAFT.get()),
            lambda: ideal._replace(matrices=ideal.matrices[np.searchsorted(probed.times, times)]),
        )
        return self.path_of(Evolution(probed, ideal.matrices, ideal.solver, self.observables, positive=False))

    def measurables(self) -> dict[Any, np.ndarray | Ratio]:
        """The observables that a device could measure: the Hermitian operators."""
        matrices = {key: value for key, value in self.observables.items() if isinstance(value, np.ndarray)}
        return {key: matrix for key, matrix in matrices.items() if is_hermitian(matrix)}

    def _run(self, steps: int, warn_if_slow: Callable[[str], None]) -> Result:
        schedule = self.schedule(steps)
        return self._result(schedule, run_engine(schedule, self.settings.engine, warn_if_slow))

    def _result(self, schedule: Schedule, trajectory: Trajectory) -> Result:
        return Result(self.system, schedule, trajectory, self.observables, positive=not self.settings.precise)

    def _observed(self, run: Result) -> Result:
        """A run that was made without observables, with this task's."""
        run.expect = expectations(self.observables, run)
        run.e_data = dict(zip(self.observables, run.expect, strict=True))
        return run

    def _solve(self, system: System) -> Ideal:
        """The ideal dynamics of this task's system, which may have further output times."""
        return ideal_states(system)

    def _ideal(self, observables: Mapping[Any, Observable]) -> Evolution:
        began = perf_counter()
        ideal = self._once(("ideal", IS_DRAFT.get()), lambda: self._solve(self.system))
        evolution = Evolution(self.system, ideal.matrices, ideal.solver, observables)
        # The matrices have been mended in place, so only the first time shows what they were.
        doubts = self._once(
            ("doubts", IS_DRAFT.get()), lambda: [*filter(None, [ideal.doubt]), *self._negativity(evolution, 0)]
        )
        evolution.warnings = [*(self._cautions if observables else ()), *doubts]
        evolution.stats["run time"] = perf_counter() - began
        return evolution

    def default_steps(self) -> int:
        with _progress.preparing():
            return self._step_trials(_progress.announce).search().result.steps

    def _step_trials(self, warn_if_slow: Callable[[str], None]) -> StepTrials:
        """The search for the default steps. Its runs have no noise and no observables, and take the quickest engine."""
        quiet = self.but(engine="auto", noise=None)
        quiet.observables = {}
        return StepTrials(
            problem=quiet.problem,
            schedule=quiet.schedule,
            run=lambda steps: quiet._run(steps, warn_if_slow),
            result_of=quiet._result,
            solve_ideal=lambda: self._ideal({}),
            distances=self.distances,
            limit_is_ideal=self.limit_is_ideal,
            warn_if_slow=warn_if_slow,
        )

    def _run_by_default(self, warn_if_slow: Callable[[str], None]) -> tuple[Result, list[str]]:
        """The run at the default count, and a warning for all that keeps its error from being near 10⁻³."""
        engine, noise = self.settings.engine, self.settings.noise
        must_rerun = engine != "auto" or bool(noise)
        searching = 0.2 if must_rerun else 1
        with _progress.share(0, searching):
            trials = self._step_trials(warn_if_slow)
            trial, errors, notes = trials.search()
        with _progress.share(searching, 1):
            result = self._run(trial.steps, warn_if_slow) if must_rerun else self._observed(trial)
        if not errors.max() <= WORST_DEFAULT_ERROR:
            notes.append(shortfall(trial._schedule, errors, *self._obstacles()))
        elif must_rerun and not (error := self.distance(result, trials.reference)) <= WORST_DEFAULT_ERROR:
            notes.append(
                f"the noise raises the error to {number(error)}; the default steps are chosen without it. "
                "Use less noise, or let plan() find the count of least error"
                if noise
                else f"the {engine} engine raises the error to {number(error)}; "
                + Advised('use engine="auto"', {"engine": "auto"})
            )
        return result, notes

    def _obstacles(self) -> tuple[str, str]:
        """What would keep the error up although the steps are short, and how to do with fewer steps."""
        if not self.system.is_linear:
            cause = "the dynamics is unstable, and amplifies the protocol's noise"
        elif not Generator(self.system).keeps_norm:
            cause = "gain and loss amplify the protocol's noise, which leaks into states that grow faster than yours"
        elif callable(self.settings.decomposition):
            cause = "the terms from your decomposition may not add up to H"
        else:
            cause = "rounding error has gathered over so long a run"
        return cause, SLOWER

    def _estimated_warnings(self, result: Result) -> Iterator[str]:
        """Warn of a step count that the user has chosen, without measuring the error."""
        return coarse_step_warnings(result._schedule, result._trajectory, self.settings.engine)

    def _warnings(self, result: Result, by_default: bool, warned: bool) -> Iterator[str]:
        """Any further warnings. `warned` says whether the step count has already drawn one."""
        if (residual := result._schedule.problem.residual) > 0.01 and not (by_default and warned):
            yield f"the coherent-state grid misses {residual:.1%} of H. Use a finer spacing or a larger radius"

    def _local_saving(self) -> str:
        """The advice to use "local" if that needs far fewer steps, or ""."""
        if self.decomposition_name == "local" or self.route == VECTORISED:
            return ""
        if not self._once(("may gain",), lambda: may_gain_by_local(self.system)):
            return ""
        try:
            return local_saving(self.whole_problem, self.but(decomposition="local").whole_problem)
        except ValueError:
            return ""

    def _negativity(self, evolution: Evolution, error: float) -> Iterator[str]:
        """Warn of a negative eigenvalue past `error`. Only a superoperator outside Lindblad's form can cause one."""
        if self.system.superoperators and evolution._lowest_eigenvalue < -max(error, 1e-6):
            yield (
                f"this generator does not keep states positive: an eigenvalue reaches "
                f"{number(evolution._lowest_eigenvalue)}. The nearest density matrices are returned, which differ from "
                "mesolve's by about that much. A generator in Lindblad's form has no such fault"
            )

    def _share(self, other: "Task") -> None:
        self.system, self._shared = other.system, other._shared

    def _once(self, key: Any, compute: Callable[[], Any]) -> Any:
        if key not in self._shared:
            self._shared[key] = compute()
        return self._shared[key]


def detached(task: Task) -> Task:
    """A copy that knows what `task` has computed so far, and keeps to itself what it computes next."""
    twin = copy.copy(task)
    twin._shared = {key: read_only(it) if isinstance(it, Evolution) else it for key, it in task._shared.items()}
    return twin
