"""What `simulate` and `reference` return."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import qutip

from sbqs_lab.basics import _distances, _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._display import Summary, number
from sbqs_lab.engines._choice import simulator_states
from sbqs_lab.engines._schedule import Schedule, Trajectory, Unread
from sbqs_lab.engines.costs._copy_tree import CopyTree
from sbqs_lab.engines.costs._cost import count_cost
from sbqs_lab.problems._routes import DESCRIPTIONS
from sbqs_lab.problems._system import System
from sbqs_lab.runs._expectations import Observable, expectations

Kind = TypeVar("Kind", bound="Evolution")


class Evolution(Summary):
    """States over time: the ideal dynamics from `reference`, and the base of `Result`.

    Attributes
    ----------
    times : ndarray
        `tlist`.
    states : list of Qobj
        The density matrix at each time.
    final_state : Qobj
    expect : list of ndarray
        One array for each of `e_ops`, by position or by the key of a dict.
    e_data : dict
        The same arrays by key, as in QuTiP.
    engine : str
        What computed the states.
    stats : dict
        As in QuTiP: "solver", "method", "num_collapse" and the "run time" in seconds.
    warnings : list of str
        What was warned of.
    """

    def __init__(
        self,
        system: System,
        matrices: np.ndarray,
        engine: str,
        observables: Mapping[Any, Observable],
        *,
        positive: bool = True,
    ) -> None:
        self.times = system.times.copy()
        self.engine = engine
        self.warnings: list[str] = []
        self.stats: dict[str, Any] = {"solver": "ideal dynamics", "method": engine}
        self.stats |= {"num_collapse": len(system.collapse), "init time": 0.0, "preparation time": 0.0, "run time": 0.0}
        self._dims, self._space = system.dims, system.space
        self._lowest_eigenvalue = _distances.make_positive(matrices) if positive else 0.0
        self._matrices = matrices
        self.expect = expectations(observables, self)
        self.e_data = dict(zip(observables, self.expect, strict=True))

    def __getstate__(self) -> dict[str, Any]:
        """Leave out of a pickle what is computed on demand."""
        kind = type(self)
        return {
            key: value for key, value in vars(self).items() if not isinstance(getattr(kind, key, 0), cached_property)
        }

    @cached_property
    def states(self) -> list[qutip.Qobj]:
        # Parsing dims costs more than the rest of a small Qobj, so the first one's are shared.
        dims = self.final_state._dims
        return [qutip.Qobj(matrix, dims=dims, isherm=True) for matrix in _progress.stoppable(self._matrices)]

    @property
    def final_state(self) -> qutip.Qobj:
        return qutip.Qobj(self._matrices[-1], dims=[self._space] * 2, isherm=True)

    def trace_distance(self, other: Any) -> np.ndarray:
        """½‖σ − σ′‖₁ at each time, from another result of this package or of QuTiP."""
        return _distances.trace_distance(self._matrices, self._matching(other))

    def fidelity(self, other: Any) -> np.ndarray:
        """The squared fidelity, qutip.fidelity(σ, σ′)**2, at each time."""
        return _distances.fidelity(self._matrices, self._matching(other))

    def _matching(self, other: Any) -> np.ndarray:
        if isinstance(other, Evolution):
            matrices = other._matrices
        elif not hasattr(other, "states"):
            raise TypeError(f"other must be a result of simulate, reference or QuTiP, got {type(other).__name__}")
        elif not len(other.states):
            raise ValueError(
                "the other result stored no states, as QuTiP does not when it is given e_ops; "
                'run it with options={"store_states": True}'
            )
        else:
            matrices = np.array([(state.proj() if state.isket else state).full() for state in other.states])
        if matrices.shape[1:] != self._matrices.shape[1:]:
            raise ValueError(
                f"the other result has states of dimension {matrices.shape[-1]}, not {self._matrices.shape[-1]}; "
                "it must hold states of the same dimension at the same times"
            )
        slack = 1e-9 * (self.times[-1] - self.times[0])
        if len(matrices) != len(self.times) or not np.allclose(other.times, self.times, rtol=1e-15, atol=slack):
            raise ValueError("the other result must hold states at the same times; give both runs one tlist")
        return matrices

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        purity = float(np.vdot(self._matrices[-1], self._matrices[-1]).real)
        rows = [
            ("times", f"{len(self.times):,} from {number(self.times[0])} to {number(self.times[-1])}"),
            ("dims", str(list(self._dims))),
            ("final purity", f"{purity:.6g}"),
        ]
        if self.expect:
            rows.append(("expect", ", ".join(map(repr, self.e_data))))
        return f"Ideal dynamics, by {self.engine}", rows + [("warning", text) for text in self.warnings]


class Result(Evolution):
    """A run of the protocol: an `Evolution` with its method and its cost.

    Attributes
    ----------
    steps : int
    delta : float
        The length δ of a step.
    protocol : str
    dissipation : str or None
        How loss was simulated: "vectorised", as in the paper, or "wave-matrix", which is not. None without loss.
    noise : Noise
    engine : str
        "circuit", "stepwise" or "fast-forward".
    engine_method : str or None
        How fast-forward skipped ahead: "commuting", "squaring", "first-order", "block-powers" or "solver". None for
        the other engines.
    engine_error : float
        An estimate of how far the engine is from the literal circuit: 0 unless it is fast-forward.
        The protocol's own error is `result.trace_distance(reference(...))`.
    cost : Cost
    terms : tuple of Term
        What one step applies, in order. Vectorised, they act on |σ⟩⟩. By wave matrix, a jump for each collapse
        operator follows the terms of H.
    """

    def __init__(
        self,
        system: System,
        schedule: Schedule,
        trajectory: Trajectory,
        observables: Mapping[Any, Observable],
        *,
        positive: bool = True,
    ) -> None:
        read_out = None if trajectory.unread else schedule.problem.read_out
        matrices = read_out(trajectory.states) if read_out else trajectory.states
        super().__init__(system, matrices, trajectory.engine, observables, positive=positive)
        self.steps, self.delta = schedule.steps, schedule.delta
        self.protocol, self.noise = schedule.protocol.name, schedule.noise
        self.dissipation = schedule.problem.dissipation
        self.engine_method, self.engine_error = trajectory.method, trajectory.engine_error
        self.cost = count_cost(schedule, trajectory.log_odds)
        self.terms = schedule.problem.terms
        self.stats |= {"solver": "state-based quantum simulation", "steps": self.steps}
        self._schedule = schedule
        self._trajectory = trajectory
        # What its summary says, beside any warnings.
        self._remarks: list[str] = []

    def __getstate__(self) -> dict[str, Any]:
        """Leave an open system's large simulator out of a pickle. It is run again if it is asked for."""
        state = super().__getstate__()
        del state["terms"]
        if self._schedule.problem.read_out and not self._trajectory.unread:
            state["_trajectory"] = replace(self._trajectory, states=self._matrices, unread=Unread(np.ones(0)))
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_remarks": []} | state, terms=state["_schedule"].problem.terms)

    @cached_property
    def _simulator_matrices(self) -> np.ndarray:
        if not (unread := self._trajectory.unread):
            return self._trajectory.states
        with _progress.preparing():
            return unread.compute_states() if unread.compute_states else simulator_states(self._schedule, self.engine)

    @cached_property
    def copy_tree(self) -> CopyTree:
        """Everything that the run consumes, as nodes and edges."""
        return CopyTree(self._schedule)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        engine = self.engine + (f", own error {number(self.engine_error)}" if self.engine_error else "")
        rows = [
            ("steps", f"{number(self.steps)} of δ = {number(self.delta)}, {len(self.terms):,} term(s) each"),
            *([("loss", DESCRIPTIONS[self.dissipation])] if self.dissipation else []),
            ("engine", engine),
            ("mixing δtΣ|h|²", f"{number(self._schedule.mixing)} (the order of the protocol's error)"),
            *self.cost._summary()[1],
            *([("noise", repr(self.noise))] if self.noise else []),
            *super()._summary()[1],
            *(("note", text) for text in self._remarks),
        ]
        return f"SBQS result, by {self.protocol}", rows


def read_only(evolution: Kind) -> Kind:
    """A copy through which the original cannot be changed. The arrays are shared, and refuse to be written to."""

    def guarded(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            value = value.view()
            value.flags.writeable = False
        elif isinstance(value, dict):
            value = {key: guarded(item) for key, item in value.items()}
        elif isinstance(value, list):
            value = copy.copy(value)
            value[:] = map(guarded, value)
        return value

    twin = object.__new__(type(evolution))
    vars(twin).update({name: guarded(value) for name, value in vars(evolution).items() if name != "states"})
    return twin
