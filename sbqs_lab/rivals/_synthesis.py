"""Direct synthesis: a small known evolution is computed classically, and compiled as one circuit."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.engines.costs._cost import log10
from sbqs_lab.export._gate_count import GateCount
from sbqs_lab.export._size import on_qubits, qubit_count
from sbqs_lab.export._synthesis import cnots_of_any_isometry, cnots_of_isometry
from sbqs_lab.problems._rewriting import MEANS, rewritten
from sbqs_lab.problems._system import System
from sbqs_lab.rivals._motion import Motion
from sbqs_lab.rivals._paulis import pauli_coefficients
from sbqs_lab.rivals._rival import NEEDS_STATES, Rival, RivalResult, run_for_user
from sbqs_lab.rivals._total_cost import TotalCost, UnitGates, unit_gates
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._decomposition import acting_part

# A Kraus operator of less weight than this is rounding error, or that of the Magnus steps.
_NEGLIGIBLE = 1e-9


def direct_synthesis(
    H: Any,
    state: Any,
    tlist: Any,
    c_ops: Any = None,
    *,
    e_ops: Any = None,
    args: Mapping[str, Any] | None = None,
    history: Any = None,
    options: Mapping[str, Any] | None = None,
    progress_bar: Any = None,
) -> RivalResult:
    """Compute the whole evolution on a classical computer, and have Qiskit compile it as one circuit.

    Loss takes further qubits, which are then discarded, and gain or damping takes a herald. The number of gates does
    not depend on the time or the error, but grows about fourfold with each qubit.

    Parameters
    ----------
    H, state, tlist, c_ops, e_ops, args, history, options, progress_bar
        As for `simulate`. H must have no means or copies. The circuit may have six qubits, with those for the loss.

    Returns
    -------
    RivalResult
        Its cost is that of the circuit for the last time.

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> X, Z, I = qutip.sigmax(), qutip.sigmaz(), qutip.qeye(2)
    >>> ising = (Z & Z) + (X & I) + (I & X), qutip.basis([2, 2], [0, 0]), [0, 1]
    >>> print(sbqs.rivals.direct_synthesis(*ising).cost.two_qubit_gates)
    2
    """
    task = Task.read(H, state, tlist, c_ops, e_ops=e_ops, args=args, history=history, options=options)
    return run_for_user(task, progress_bar, lambda: DirectSynthesis(task).run(1))


class DirectSynthesis(Rival):
    name, dial, highest = "direct synthesis", "circuits", 1
    idealised = "a classical computer first finds the whole evolution, for free"

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        system = task.system
        if not system.is_linear:
            raise ValueError("direct synthesis cannot take a mean or a copy, since gates act linearly on one state")
        if task.settings.unknown:
            raise ValueError(NEEDS_STATES)
        _check_width(qubit_count(system.initial.size) + (1 if system.is_open else 0))
        self._parts = [part for part in rewritten(system, MEANS).parts if not part.is_super]
        self._motion = Motion(system, self._parts)

    def settings(self, size: int) -> dict[str, Any]:
        return {}

    def price(self, size: int) -> str:
        return "the evolution must be known, and small enough to compute"

    def seconds(self, size: int) -> float:
        levels = self.task.system.initial.size
        return self._motion.seconds(0, levels**2 if self.task.system.is_open else levels // 2)

    def cost(self, size: int, share: float = 1.0) -> TotalCost:
        gates, (_, isometry, odds) = self.gates.start + self.gates.step, self._solved
        return TotalCost(0.0, -math.inf, -math.inf, log10(gates), 1 + (len(isometry) > isometry.shape[1]), odds)

    def run(self, size: int, seed: int | None = 0) -> RivalResult:
        self.check_time(size)
        return RivalResult(self, size, self.task.system, self._solved[0].copy(), "one circuit", self.task.observables)

    @cached_property
    def gates(self) -> UnitGates:
        system, isometry = self.task.system, self._solved[1]
        return unit_gates(system, system.initial, lambda: GateCount(self._cnots(isometry)), pads=True)

    def _cnots(self, isometry: np.ndarray) -> int:
        """The CNOTs of the whole circuit, or if that is fewer, of generic ones for the qubits that interact."""
        whole, matrices = cnots_of_isometry(isometry), [part.matrix for part in self._parts]
        try:
            return min(whole, int(generic_gates(self.task.system, matrices, heralded=self._solved[2] < 0).cnots))
        except ValueError:
            return whole

    @cached_property
    def _solved(self) -> tuple[np.ndarray, np.ndarray, float]:
        """The state at each time, the isometry of the whole run, and the log₁₀ of its herald's odds."""
        system, motion = self.task.system, self._motion
        size, initial = system.initial.size, system.initial.matrix()
        matrices = motion.by_drive(self._parts)
        # With loss every |i⟩⟨j| is followed, and without it every |i⟩.
        images = np.eye(size**2 if system.is_open else size, dtype=complex).reshape(-1, size, size)
        states = np.broadcast_to(initial, (len(system.times), size, size)).copy()
        for piece in motion.pieces():
            images = motion.advance(images, np.tensordot(piece.weights, matrices, 1), piece)
            images /= np.abs(images).max()
            if piece.outputs.stop > piece.outputs.start:
                state = (
                    np.tensordot(initial.ravel(), images, 1)
                    if system.is_open
                    else images[0] @ initial @ images[0].conj().T
                )
                states[piece.outputs] = (state + state.conj().T) / (2 * state.trace().real)
            _progress.report((piece.start - system.times[0]) / np.ptp(system.times))
        return states, *_dilated(_kraus(images) if system.is_open else images, initial)


def _kraus(images: np.ndarray) -> np.ndarray:
    """The Kraus operators of the map that has these images of each |i⟩⟨j|."""
    size = images.shape[-1]
    weights, vectors = np.linalg.eigh(images.reshape([size] * 4).transpose(2, 0, 3, 1).reshape(size**2, -1))
    if weights[0] < -1e-6 * weights[-1]:
        raise ValueError("direct synthesis cannot take this generator: it is not completely positive, as gates are")
    kept = weights > _NEGLIGIBLE * weights[-1]
    return (vectors[:, kept] * np.sqrt(weights[kept])).T[::-1].reshape(-1, size, size)


def _dilated(kraus: np.ndarray, initial: np.ndarray) -> tuple[np.ndarray, float]:
    """The isometry on qubits that applies these operators, at the best odds, and the log₁₀ of those odds."""
    size = len(initial)
    weights, vectors = np.linalg.eigh(np.einsum("kji,kjl->il", kraus.conj(), kraus))
    kraus, weights, odds = kraus / math.sqrt(weights[-1]), weights / weights[-1], 0.0
    if weights[0] < 1 - 1e-6:
        odds = log10(float(np.einsum("kij,jl,kil->", kraus, initial, kraus.conj()).real))
        kraus = np.concatenate([kraus, [(vectors * np.sqrt(1 - weights)) @ vectors.conj().T]])
    levels, spare = 2 ** qubit_count(size), qubit_count(len(kraus))
    _check_width(qubit_count(size) + spare)
    isometry = np.zeros((2**spare, levels, levels), dtype=complex)
    isometry[0] = np.eye(levels)
    isometry[: len(kraus), :size, :size] = kraus
    left, _, right = np.linalg.svd(isometry.reshape(-1, levels), full_matrices=False)
    return left @ right, odds


def _check_width(qubits: int) -> None:
    if qubits > _limits.SYNTHESIS_QUBITS:
        raise ValueError(
            f"direct synthesis would take {qubits} qubits or more, past its limit of {_limits.SYNTHESIS_QUBITS}; use "
            "fewer levels"
        )


def generic_gates(system: System, operators: Iterable[np.ndarray], *, heralded: bool = False) -> GateCount:
    """The CNOTs of any evolution by these operators and the loss: a generic circuit for each group that they join."""
    qubits = qubit_count(system.initial.size)
    jumps: list[Any] = [
        sum(part.matrix for part in group) for group in system.collapse if group and not system.superoperators
    ]
    if on_qubits(system) and not system.superoperators:
        lossy = [acting_part(jump, (2,) * qubits)[1] for jump in jumps]
        supports = [*lossy, *itertools.chain(*map(_supports, _progress.stoppable(operators)))]
    else:
        supports = [list(range(qubits))]
        lossy = supports if system.is_open else []
    links = np.zeros((qubits, qubits))
    for support in supports:
        links[np.ix_(support, support)] = 1
    total, labels = 0, connected_components(links)[1]
    for label in set(labels):
        inputs = int((labels == label).sum())
        has_loss = any(labels[qubit] == label for support in lossy for qubit in support)
        _check_width(outputs := (3 * inputs if has_loss else inputs) + (1 if heralded else 0))
        total += cnots_of_any_isometry(inputs, outputs)
    return GateCount(total, estimated=total > 0)


def _supports(matrix: np.ndarray) -> list[list[int]]:
    """The qubits of each Pauli string in a matrix."""
    table, qubits = np.abs(pauli_coefficients(matrix)), qubit_count(len(matrix))
    masks = np.unique(np.bitwise_or(*np.nonzero(table > _NEGLIGIBLE * table.max())))
    return [[k for k in range(qubits) if mask >> (qubits - 1 - k) & 1] for mask in masks.tolist()]
