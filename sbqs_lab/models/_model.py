"""What every example has in common."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from html import escape
from typing import Any, ClassVar, NamedTuple, Self

import pandas as pd
import param

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._display import Summary
from sbqs_lab.basics._warnings import warn
from sbqs_lab.engines._choice import ENGINES
from sbqs_lab.engines._noise import Noise
from sbqs_lab.engines._protocols import PROTOCOLS
from sbqs_lab.export._qasm import task_to_qasm
from sbqs_lab.ideal._state_dependent import IS_DRAFT
from sbqs_lab.models._captions import from_ideal
from sbqs_lab.models._charts import Chart
from sbqs_lab.models._experiment import experiment_of
from sbqs_lab.models._parameters import Dissipation, Logarithmic, Steps, blame
from sbqs_lab.models._posing import Posing
from sbqs_lab.models._qubit import Handle
from sbqs_lab.models._run import Run
from sbqs_lab.models._term_identity import found_again, term_keys
from sbqs_lab.models._values import assign, describe_like, same, snapshot, value_names
from sbqs_lab.problems._problem import VECTORISED
from sbqs_lab.problems._routes import refusal
from sbqs_lab.runs._step_warnings import after_measuring
from sbqs_lab.runs._task import Path, Task
from sbqs_lab.studies._convergence import convergence_of
from sbqs_lab.studies._extrapolation import Extrapolation, extrapolation_of
from sbqs_lab.studies._plan import Plan, plan_of
from sbqs_lab.studies._shots import Samples, sample_of
from sbqs_lab.studies._sweep import LARGE_ERROR, sweep
from sbqs_lab.studies.comparison._compare import SECONDS, comparison_of
from sbqs_lab.studies.comparison._comparison import Comparison

NOISE_PARAMETERS = ("depolarising", "dephasing", "resource_error")
# A run with a smaller error, or less noise, is not compared with a draft of the ideal dynamics.
_LEAST_BESIDE_DRAFT = 1e-3


class Preset(NamedTuple):
    """Parameter values that make a point. The others take their defaults."""

    point: str
    values: Mapping[str, Any]


def _probability(label: str, doc: str) -> Logarithmic:
    return Logarithmic(0.0, bounds=(0, 0.5), softbounds=(1e-12, 0.5), label=label, doc=doc)


class Model(Summary, Posing, param.Parameterized):
    """An example: bounded parameters, the problem that they pose, and the pictures worth drawing of it.

    A subclass sets the class attributes below, declares its parameters, and writes `problem`. It may add `charts`
    and `measure`.

    Attributes
    ----------
    title, summary, explanation : str
        Plain text: a name, one sentence for a card, and a short paragraph.
    equation : str
        TeX, in the subset that Matplotlib's mathtext reads.
    section : str
        Where the example is in the paper.
    order : float
        Its place in `MODELS`.
    presets : dict
        By name, a `Preset`, or just the values that differ from the defaults.
    handles : tuple of Handle
        The states of its one qubit that its page lets be dragged on the sphere.
    sweep_axes : tuple of str
        The two parameters and the metric of the heat map that its page offers first.
    lesson, manual : str
        The notebook and the page of the manual that its page links to, by their files' names.
    sphere_leads : bool
        Whether its page puts the Bloch sphere first. Otherwise a chart leads.
    unknown_states : bool
        Whether its page's comparison starts by taking the terms' states as unknown.

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> class Precession(sbqs.models.Model):
    ...     def problem(self):
    ...         return {"H": qutip.sigmax(), "state": qutip.basis(2, 0), "tlist": [0, 0.5, 1]}
    >>> Precession(steps=1e4).run().error < 1e-3
    True
    """

    title: ClassVar[str] = "Model"
    summary: ClassVar[str] = ""
    explanation: ClassVar[str] = ""
    equation: ClassVar[str] = ""
    section: ClassVar[str] = ""
    order: ClassVar[float] = 100
    handles: ClassVar[tuple[Handle, ...]] = ()
    presets: ClassVar[Mapping[str, Preset]] = {}
    sweep_axes: ClassVar[tuple[str, ...]] = ()
    lesson: ClassVar[str] = "08_your_own_problem"
    manual: ClassVar[str] = "models"
    sphere_leads: ClassVar[bool] = False
    unknown_states: ClassVar[bool] = False
    # Whether a move of a slider would mostly wait for the ideal dynamics.
    _has_slow_reference: ClassVar[bool] = False

    steps = Steps(1000)
    protocol = param.Selector(
        objects=list(PROTOCOLS),
        label="Protocol",
        doc=" ".join(f"{name} {protocol.summary}." for name, protocol in PROTOCOLS.items()),
    )
    decomposition = param.Selector(
        objects=["support", "shift", "polarization", "polarization-unmerged"],
        label="Decomposition",
        doc="How the Hamiltonian is written as a sum of states. It sets the error of each step, and so the cost.",
    )
    engine = param.Selector(
        objects=list(ENGINES),
        label="Engine",
        doc="How this computer follows the protocol; all give the same answer. circuit is literal and slow, "
        "stepwise applies every swap, and fast-forward takes the same time for any number of steps.",
    )
    depolarising = _probability("Depolarising per swap", "The chance that a swap leaves the simulator fully mixed.")
    dephasing = _probability("Dephasing per swap", "The chance that a swap erases the simulator's coherences.")
    resource_error = _probability("Resource state error", "The fully mixed share of every fixed resource state.")
    without = param.List(
        [],
        item_type=int,
        label="Terms switched off",
        doc="Indices of terms that the run, but not the reference, omits.",
    )

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if any(isinstance(preset, Mapping) for preset in cls.presets.values()):
            cls.presets = {name: Preset("", p) if isinstance(p, Mapping) else p for name, p in cls.presets.items()}

    def __init__(self, **values: Any) -> None:
        for name in values:
            if name == "name" or name not in type(self).param:
                _checks.choice(name, f"parameter of {type(self).__name__}:", _parameter_names(type(self)))
        super().__init__(**values)
        self._posed = None

    def __getstate__(self) -> dict[str, Any]:
        """The state to pickle. It leaves out the task, which is posed again when it is needed."""
        return super().__getstate__() | {"_posed": None}

    @classmethod
    def preset(cls, name: str, **changes: Any) -> Self:
        """The model with one of its `presets`."""
        return cls._with_values({**cls.presets[_checks.choice(name, "preset", cls.presets)].values, **changes})

    @classmethod
    def _with_values(cls, values: Mapping[str, Any], like: "Model | None" = None) -> Self:
        """A model with just these values, even if a function that watches one parameter sets or bounds another.

        The values may also lie within any wider bounds or choices that the model `like` has been given.
        """
        try:
            model = cls(**values)
        except ValueError:
            if not set(values) <= set(cls.param):
                raise
            model = cls(**{name: value for name, value in values.items() if cls.param[name].constant})
            if like is not None:
                describe_like(model, like)
            with param.edit_constant(model):
                assign(model, values)
        if model.param.watchers:
            assign(model, values)
        return model

    def values(self) -> dict[str, Any]:
        """Every parameter's value, so that `type(model)(**model.values())` is the same experiment."""
        return {name: snapshot(getattr(self, name)) for name in _parameter_names(type(self))}

    def named_parameters(self) -> dict[str, float]:
        """The numbers that the model's typed text names, if it has any. `but` and `sweep` take these too."""
        return {}

    def but(self, **changes: Any) -> Self:
        """A copy with some parameters changed. If the system is the same, its reference is not computed again.

        Any parameter that the model sets from a changed one, by `param.depends`, follows it in the copy.
        """
        variant = self._with_values(self.values(), self)
        if changes:
            if variant.param.watchers:
                assign(variant, {name: value for name, value in changes.items() if name in variant.param})
            variant = self._with_values(variant.values() | changes, variant if variant.param.watchers else self)
        variant._posed = self._posed
        return variant

    def vary(self, **changes: Any) -> Self:
        """A copy with some parameters changed, in which the same terms stay off, whichever numbers they have there.

        A term that the copy does not have is dropped from `without`. By contrast, `but` keeps the numbers as they are.
        """
        variant = self.but(**changes)
        if self.without and "without" not in changes:
            keys = dict(enumerate(keys_of_terms(self)))
            found = found_again((keys.get(number, "") for number in self.without), keys_of_terms(variant))
            variant.without = list(dict.fromkeys(number for number in found if number is not None))
        return variant

    def problem(self) -> dict[str, Any]:
        """The arguments of `simulate` that pose the example: H, state, tlist, and any of c_ops, e_ops and history."""
        raise NotImplementedError(f"{type(self).__name__} must define problem()")

    def run(self, progress_bar: Any = None) -> Run:
        """Run the protocol and its reference. Warnings are in `run.result.warnings`; a long run also warns at once."""
        # An example's fewest times are nearly always enough, so it runs while another core checks them.
        # Another's functions of time may not bear being called from two threads.
        is_ours = type(self).__module__.startswith(f"{__package__}.examples.")
        is_draft = IS_DRAFT.get()

        def solve_ideal() -> object:
            with _progress.holding(IS_DRAFT, is_draft):
                return self._system_task().reference

        with _progress.bar(progress_bar):
            with _progress.preparing():
                first = self._task_so_far(final=not is_ours)
                with blame("protocol"):
                    first.protocol.check(first.problem)
            with _progress.meanwhile(solve_ideal) if is_ours else nullcontext(), blame("steps"):
                result = first.run(self.steps)
            with _progress.preparing():
                if (task := self._task).system is not first.system:
                    with blame("steps"):
                        result = task.run(self.steps)
                run = Run(self.but(), result, task.reference, task.error(result), task)
                result.warnings = after_measuring(result.warnings, run.error, LARGE_ERROR) + self._unresolved(
                    task, result
                )
                return run

    def _run_for_page(self) -> Run:
        """A run whose reference may have only the digits that its pictures and its error need."""
        if self._has_slow_reference:
            with _progress.holding(IS_DRAFT, True):
                run = self.run(progress_bar=False)
            # Whatever amplifies the reference's error amplifies the protocol's noise too.
            if min(run.error, run.result._schedule.mixing) >= _LEAST_BESIDE_DRAFT:
                return run
        return self.run(progress_bar=False)

    def charts(self, run: Run) -> Iterator[Any]:
        """The pictures worth drawing of a run, the quickest first. By default, its observables over time.

        Yield a `Chart`, which a page draws fastest, or any HoloViews or Panel object, or a Matplotlib figure.
        """
        if run.curves:
            yield run.compare("Observables", from_ideal(run), "")

    def measure(self, run: Run) -> dict[str, float]:
        """The model's own figures for a run, by name."""
        return {}

    def convergence(self, steps: Iterable[int | float] | None = None) -> pd.DataFrame:
        """`sbqs_lab.convergence` of this model."""
        with _progress.bar(None):
            return convergence_of(self._task, steps)

    def plan(self, error: float = 1e-3) -> Plan:
        """`sbqs_lab.plan` for this model, over its own decompositions, embeddings and routes for loss."""
        with _progress.bar(None):
            return plan_for(self, self._task, error)

    def compare(
        self,
        error: float = 1e-2,
        shots: int | float = 1,
        unknown: bool = False,
        *,
        seconds: float = SECONDS,
        progress_bar: Any = None,
    ) -> Comparison:
        """`sbqs_lab.compare` for this model, without its noise and with every term on."""
        return comparison_of(self._task, error, seconds, progress_bar, shots, unknown)

    def sample(self, shots: Any = 10_000, seed: int | None = 0) -> Samples:
        """`sbqs_lab.sample` of this model's observables."""
        run = self.run()
        return sample_of(run._task, run.result, shots, seed)

    def extrapolate(self, shots: int | float | None = None, seed: int | None = 0) -> Extrapolation:
        """`sbqs_lab.extrapolate` from this model's steps, twice as many and four times as many."""
        with _progress.bar(None):
            return extrapolation_of(self._task, self.steps, shots, seed)

    def sweep(
        self, grid: Mapping[str, Iterable[Any]], *, executor: Any = None, progress_bar: Any = None
    ) -> pd.DataFrame:
        """`sbqs_lab.sweep` of this model."""
        return sweep(self, grid, executor=executor, progress_bar=progress_bar)

    def to_qasm(self) -> str:
        """`sbqs_lab.to_qasm` of this model, which must be of qubits and have few steps."""
        return task_to_qasm(self._task, self.steps)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an experiment file, which `load` and the model's page open. A value that JSON cannot hold warns."""
        experiment = experiment_of(self)
        experiment.save(path)
        for notice in experiment.notices:
            warn(notice)

    def _pose(self) -> Task:
        """The task of the system's parameters, with the default settings."""
        return Task.read(**self.problem())

    def _equation(self) -> str:
        """The equation at these values of the parameters."""
        return self.equation

    def _leading_chart(self, run: Run) -> Chart | None:
        """One of `charts` that a page shows first, if that is not the first of them."""
        return None

    def _subsystem_names(self) -> list[str]:
        """What its pictures call each tensor factor of the system. With none, they are numbered from 0."""
        return []

    def _system_values(self) -> dict[str, Any]:
        """The parameters that pose the problem, without those of the protocol and the noise."""
        settings = (*protocol_parameters(self), *NOISE_PARAMETERS, "without")
        return {name: value for name, value in self.values().items() if name not in settings}

    @property
    def _task(self) -> Task:
        """The checked problem with its settings, at the present values."""
        return self._task_so_far(final=True)

    def _task_so_far(self, *, final: bool) -> Task:
        """The checked problem with its settings, as in `_task`. Without `final`, its output times may be too few."""
        noise = Noise(depolarising=self.depolarising, dephasing=self.dephasing, resource=self.resource_error)
        settings = {"protocol": self.protocol, "engine": self.engine, "noise": noise, "without": self.without}
        if "dissipation" in protocol_parameters(self):
            settings["dissipation"] = self.values()["dissipation"]
            task = self._system_task(final=False).but(**settings)
            if reason := refusal(task.system, task.route):
                with blame("dissipation"):
                    raise ValueError(reason)
        task = self._system_task(final).but(**settings)
        with blame("decomposition"):
            task = task.decomposed(self.decomposition) if self.decomposition in task.decompositions() else task
            count = len(task.whole_problem.terms)
        if not all(0 <= index < count for index in self.without):
            with blame("without"):
                raise ValueError(f"without must list terms from 0 to {count - 1}; switch every term on again")
        return task

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        always = (*self._system_values(), "steps", "protocol")
        shown = {n: v for n, v in self.values().items() if n in always or not same(v, self.param[n].default)}
        rows = [(name, f"{value:.6g}" if isinstance(value, float) else str(value)) for name, value in shown.items()]
        return f"{type(self).__name__}: {self.summary or self.title}", rows

    def __str__(self) -> str:
        return repr(self)

    def _repr_html_(self) -> str:
        equation = f"<p>$${escape(self._equation())}$$</p>" if self.equation else ""
        return super()._repr_html_() + equation


def probes_of(run: Run) -> Path | None:
    """The ideal dynamics at some moments between the output times, if it is still known."""
    posed = run.model._posed
    return posed.resolution.probes if posed and posed.resolution else None


def keys_of_terms(model: Model) -> list[str]:
    """A key for each of its terms, switched off or not, by which that term is found at other settings."""
    whole = model.but(without=[])
    task = whole._task_so_far(final=False)
    model._posed = whole._posed
    return term_keys(task, model._system_values())


def protocol_parameters(model: Model | type[Model]) -> tuple[str, ...]:
    """The names of the protocol's parameters, with the engine last. A subclass's `dissipation` may be no such one."""
    if "dissipation" in model.param and isinstance(model.param["dissipation"], Dissipation):
        return "steps", "protocol", "dissipation", "decomposition", "engine"
    return "steps", "protocol", "decomposition", "engine"


def plan_for(model: Model, task: Task, error: float) -> Plan:
    """The plan of the model's task, over the routes that the model can be set to."""
    free_route = "dissipation" in protocol_parameters(model)
    return plan_of(task.but(dissipation="auto") if free_route else task, error, free_route=free_route)


def page_charts(run: Run) -> Iterator[Any]:
    """A run's charts, with the most telling one first."""
    if (lead := run.model._leading_chart(run)) is not None:
        yield lead
    yield from (
        chart for chart in run.charts() if not (lead and isinstance(chart, Chart) and chart.title == lead.title)
    )


def simulator_names(run: Run) -> list[str]:
    """The names of the subsystems of a run's simulator, which holds each twice if it is vectorised."""
    names = run.model._subsystem_names()
    if run.result.dissipation == VECTORISED:
        return [f"{name} ({side})" for side in ("rows", "columns") for name in names]
    return names


def _parameter_names(model: type[Model]) -> list[str]:
    """The system's parameters as they were declared, then the protocol's."""
    settings = [*protocol_parameters(model), *NOISE_PARAMETERS, "without"]
    return [name for name in value_names(model) if name not in settings] + settings
