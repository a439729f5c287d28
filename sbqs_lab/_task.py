"""A problem with a way to run it: what the entry points, the studies and the models all work on."""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from sbqs_lab import _checks, _progress
from sbqs_lab._distances import trace_distance
from sbqs_lab._expectations import read_observables
from sbqs_lab._result import Evolution, Result
from sbqs_lab._step_count import choose_steps, coarse_step_warnings
from sbqs_lab.engines._choice import ENGINES, run_engine
from sbqs_lab.engines._noise import Noise, as_noise, with_imperfect_states
from sbqs_lab.engines._protocols import PROTOCOLS, check_protocol
from sbqs_lab.engines._schedule import Schedule, Trajectory
from sbqs_lab.problems._lindblad import open_problem
from sbqs_lab.problems._problem import Problem
from sbqs_lab.problems._schrodinger import closed_problem
from sbqs_lab.problems._system import System, read_system
from sbqs_lab.reference._ideal import ideal_states


@dataclass(frozen=True)
class Settings:
    """How to run a system, apart from the number of steps."""

    decomposition: Any = "support"
    protocol: str = "cswap"
    engine: str = "auto"
    noise: Noise = field(default_factory=Noise)
    # Indices of terms that the run leaves out. The reference keeps them.
    without: tuple[int, ...] = ()


class Ratio(NamedTuple):
    """A quantity measured as the ratio of two observables' means."""

    numerator: np.ndarray
    denominator: np.ndarray


class Task:
    """Its variants share the decompositions and the reference, which are computed once."""

    error_name = "trace distance"

    def __init__(self, system: System, e_ops: Any = None, **settings: Any) -> None:
        self.system = system
        self.observables = read_observables(e_ops, system)
        self.settings = _checked(Settings(), settings)
        self.own_decompositions: dict[str, Any] = {}
        self._shared: dict[Any, Any] = {}
        size = system.initial.size ** (2 if system.is_open else 1)
        _checks.dimension(size, f"an open system of dimension {system.initial.size}, once vectorised,")
        count = len(system.times)
        _checks.storage(count * system.initial.size**2, f"the states at {count:,} times", "shorten tlist")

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
        **settings: Any,
    ) -> "Task":
        """From the arguments of `simulate`."""
        return cls(read_system(H, state, tlist, c_ops, args, history), e_ops, **settings)

    def but(self, **settings: Any) -> "Task":
        """The same system with other settings."""
        variant = copy.copy(self)
        variant.settings = _checked(self.settings, settings)
        return variant

    @property
    def decomposition_name(self) -> str:
        method = self.settings.decomposition
        return method if isinstance(method, str) and self.system.parts + list(self.system.collapse) else "as given"

    def decompositions(self) -> list[str]:
        """The names of the exact decompositions that apply, the present one first."""
        names = [self.decomposition_name, *self.own_decompositions]
        if self.system.parts or self.system.collapse:
            names += ["support", "spectral", "shift", "polarization", "polarization-unmerged"]
            names += ["local"] if self.system.is_open or len(self.system.dims) > 1 else []
        return list(dict.fromkeys(names))

    def decomposed(self, name: str) -> "Task":
        """The variant with one of `decompositions()`."""
        return self if name == self.decomposition_name else self.but(decomposition=name)

    @property
    def whole_problem(self) -> Problem:
        """With every term, whether switched off or not."""
        method = self.settings.decomposition
        method = self.own_decompositions.get(method, method) if isinstance(method, str) else method
        encode = open_problem if self.system.is_open else closed_problem
        # The method is stored beside its problem, so that its id cannot be used again.
        return self._once(
            method if isinstance(method, str) else id(method), lambda: (method, encode(self.system, method))
        )[1]

    @property
    def problem(self) -> Problem:
        whole, without = self.whole_problem, set(self.settings.without)
        return (
            replace(whole, terms=tuple(t for k, t in enumerate(whole.terms) if k not in without)) if without else whole
        )

    @property
    def reference(self) -> Evolution:
        return self._once(("reference",), lambda: Evolution(self.system, *ideal_states(self.system), self.observables))

    def schedule(self, steps: int) -> Schedule:
        settings, problem = self.settings, self.problem
        check_protocol(settings.protocol, problem)
        return Schedule(
            with_imperfect_states(problem, settings.noise.resource), steps, settings.protocol, settings.noise
        )

    def run(self, steps: Any = None, warn: Callable[[str], None] | None = None) -> Result:
        """Warnings go to `warn` as they arise, and into the result."""
        schedule = self.schedule(self._default_steps() if steps is None else _checks.whole_number(steps))
        notes: list[str] = []

        def note(text: str) -> None:
            notes.append(text)
            if warn is not None:
                warn(text)

        def foretell(text: str) -> None:
            notes.append(text)
            _progress.announce(text)

        trajectory = run_engine(schedule, self.settings.engine, foretell)
        for text in self._warnings(schedule, trajectory):
            note(text)
        return self._result(schedule, trajectory, notes)

    def error(self, result: Evolution) -> float:
        """How far a run is from the truth."""
        return self.distance(result, self.reference)

    def distance(self, first: Evolution, second: Evolution) -> float:
        """The largest distance over time, in the measure that `error` uses."""
        return float(trace_distance(first._matrices, second._matrices).max())

    def curves(self, evolution: Evolution) -> dict[Any, np.ndarray]:
        """The observables over time."""
        return evolution.e_data

    def true_curves(self) -> dict[Any, np.ndarray]:
        return self.curves(self.reference)

    def measurables(self) -> dict[Any, np.ndarray | Ratio]:
        """The observables that a device could measure: the Hermitian operators."""
        matrices = {key: value for key, value in self.observables.items() if isinstance(value, np.ndarray)}
        return {key: matrix for key, matrix in matrices.items() if np.allclose(matrix, matrix.conj().T)}

    def _result(self, schedule: Schedule, trajectory: Trajectory, notes: list[str]) -> Result:
        return Result(self.system, schedule, trajectory, self.observables, notes)

    def _warnings(self, schedule: Schedule, trajectory: Trajectory) -> Iterator[str]:
        return coarse_step_warnings(schedule, trajectory)

    def _default_steps(self) -> int:
        quiet = self.but(engine="auto", noise=None)
        return choose_steps(self.problem, lambda steps: quiet.run(steps), self.distance)

    def _once(self, key: Any, compute: Callable[[], Any]) -> Any:
        if key not in self._shared:
            self._shared[key] = compute()
        return self._shared[key]


def _checked(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    for name in changes:
        _checks.choice(name, "setting", vars(settings))
    merged = vars(settings) | dict(changes)
    engine = merged["engine"]
    return Settings(
        merged["decomposition"],
        _checks.choice(merged["protocol"], "protocol", PROTOCOLS),
        _checks.choice("fast-forward" if engine == "fast_forward" else engine, "engine", ENGINES),
        as_noise(merged["noise"]),
        tuple(merged["without"]),
    )
