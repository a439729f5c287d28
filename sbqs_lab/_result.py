"""What `simulate` and `reference` return."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import qutip

from sbqs_lab import _distances
from sbqs_lab._display import Summary, number
from sbqs_lab._expectations import Observable, expectations
from sbqs_lab.engines._copy_tree import CopyTree
from sbqs_lab.engines._costs import count_cost
from sbqs_lab.engines._schedule import Schedule, Trajectory
from sbqs_lab.problems._system import System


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
    """

    def __init__(
        self, system: System, matrices: np.ndarray, engine: str, observables: Mapping[Any, Observable]
    ) -> None:
        self.times = system.times.copy()
        self.engine = engine
        self._dims = system.dims
        self._matrices = matrices
        self.expect = expectations(observables, self)
        self.e_data = dict(zip(observables, self.expect, strict=True))

    @cached_property
    def states(self) -> list[qutip.Qobj]:
        # Parsing dims costs more than the rest of a small Qobj, so the first one's are shared.
        dims = self.final_state._dims
        return [qutip.Qobj(matrix, dims=dims, isherm=True) for matrix in self._matrices]

    @property
    def final_state(self) -> qutip.Qobj:
        return qutip.Qobj(self._matrices[-1], dims=[list(self._dims)] * 2, isherm=True)

    def trace_distance(self, other: Any) -> np.ndarray:
        """½‖σ − σ′‖₁ at each time, from another result of this package or of QuTiP."""
        return _distances.trace_distance(self._matrices, self._matching(other))

    def fidelity(self, other: Any) -> np.ndarray:
        """The squared fidelity, qutip.fidelity(σ, σ′)**2, at each time."""
        return _distances.fidelity(self._matrices, self._matching(other))

    def _matching(self, other: Any) -> np.ndarray:
        if isinstance(other, Evolution):
            matrices = other._matrices
        else:
            matrices = np.array([(state.proj() if state.isket else state).full() for state in other.states])
        if matrices.shape != self._matrices.shape or not np.allclose(other.times, self.times):
            raise ValueError("the other result must hold states of the same dimension at the same times")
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
        return f"Ideal dynamics, by {self.engine}", rows


class Result(Evolution):
    """A run of the protocol: an `Evolution` with its method and its cost.

    Attributes
    ----------
    steps : int
    delta : float
        The length δ of a step.
    protocol : str
    noise : Noise
    engine : str
        "circuit", "stepwise" or "fast-forward".
    engine_error : float
        An estimate of how far the engine is from the literal circuit: 0 unless it is fast-forward.
        The protocol's own error is `result.trace_distance(reference(...))`.
    cost : Cost
    terms : tuple of Term
        What one step applies, in order. For an open system they act on the vectorised state.
    warnings : list of str
        What `simulate` warned of.
    """

    def __init__(
        self,
        system: System,
        schedule: Schedule,
        trajectory: Trajectory,
        observables: Mapping[Any, Observable],
        warnings: list[str],
    ) -> None:
        read_out = None if trajectory.unread else schedule.problem.read_out
        super().__init__(
            system, read_out(trajectory.states) if read_out else trajectory.states, trajectory.engine, observables
        )
        self.steps, self.delta = schedule.steps, schedule.delta
        self.protocol, self.noise = schedule.protocol, schedule.noise
        self.engine_error = trajectory.engine_error
        self.cost = count_cost(schedule, trajectory.log_odds)
        self.terms = schedule.problem.terms
        self.warnings = warnings
        self._schedule = schedule
        self._trajectory = trajectory

    @cached_property
    def _simulator_matrices(self) -> np.ndarray:
        unread = self._trajectory.unread
        return unread.compute_states() if unread else self._trajectory.states

    @cached_property
    def copy_tree(self) -> CopyTree:
        """Everything that the run consumes, as nodes and edges."""
        return CopyTree(self._schedule)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        engine = self.engine + (f", own error {number(self.engine_error)}" if self.engine_error else "")
        rows = [
            ("steps", f"{number(self.steps)} of δ = {number(self.delta)}, {len(self.terms):,} term(s) each"),
            ("engine", engine),
            ("mixing δtΣ|h|²", f"{number(self._schedule.mixing)} (the order of the protocol's error)"),
            *super()._summary()[1],
            *self.cost._summary()[1],
            *([("noise", repr(self.noise))] if self.noise else []),
            *(("warning", text) for text in self.warnings),
        ]
        return f"SBQS result, by {self.protocol}", rows
