"""Tomography: measure copies of the unknown states until their matrices are known, and then use gates."""

import math
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any

import numpy as np
import qutip

from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.engines.costs._cost import log10
from sbqs_lab.export._size import qubit_count
from sbqs_lab.problems._operators import Part
from sbqs_lab.problems._symmetries import is_hermitian
from sbqs_lab.problems._system import System
from sbqs_lab.rivals._measuring import Draws, Measuring
from sbqs_lab.rivals._motion import Motion, Piece
from sbqs_lab.rivals._rival import FRESH, RivalResult, run_for_user
from sbqs_lab.rivals._total_cost import TotalCost, UnitGates
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._decomposition import embed, sum_of_terms, traceless
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import split

_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
# The projector on each outcome of each basis, and what linear inversion multiplies its frequency by.
_PROJECTORS = (np.eye(2) + np.multiply.outer([1, -1], _PAULIS).swapaxes(0, 1)) / 2
_DUALS = _PROJECTORS - np.eye(2) / 3


def tomography(
    H: Any,
    state: Any,
    tlist: Any,
    copies: int | float = 10**5,
    seed: int | None = 0,
    *,
    c_ops: Any = None,
    records: int | float | None = None,
    e_ops: Any = None,
    args: Mapping[str, Any] | None = None,
    history: Any = None,
    options: Mapping[str, Any] | None = None,
    progress_bar: Any = None,
) -> RivalResult:
    """h ρ as h ρ̂, with ρ̂ estimated from copies of ρ, and then applied by ideal gates.

    The copies of a state on n qubits are measured equally often in the 3ⁿ Pauli bases, and the frequencies are
    inverted linearly. Better tomography exists, above all for a state that is known to be pure.

    Parameters
    ----------
    H, state, tlist, c_ops, e_ops, args, history, options, progress_bar
        As for `simulate`. The states of H's Terms are the unknown ones, and its operators are known. Means and copies
        of the simulator are refused.
    copies : int
        Of all the unknown states together, in one record. Each gets a share that grows with its coefficients.
    seed : int or None
    records : int, optional
        By default the run follows one record, and its error falls as 1/√copies. With `records`, each shot has a fresh
        record, and the run is the mean state over so many. Its error falls as 1/copies.

    Returns
    -------
    RivalResult

    Examples
    --------
    >>> import numpy as np, qutip, sbqs_lab as sbqs
    >>> problem = [sbqs.Term(1, qutip.bell_state())], qutip.basis([2, 2], [0, 0]), [0, np.pi]
    >>> result = sbqs.rivals.tomography(*problem, copies=10**6)
    >>> print(result.trace_distance(sbqs.reference(*problem)).max() < 0.01, f"{result.cost.resource_copies:,}")
    True 1,000,000
    """
    if isinstance(copies, list | tuple | qutip.Qobj):
        raise TypeError("the fourth argument of tomography is the number of copies; give loss by name, as c_ops=[...]")
    copies, seed = _checks.whole_number(copies, "copies", _limits.SHOTS), _checks.seed(seed)
    records = None if records is None else _checks.whole_number(records, "records", _limits.RECORDS)
    task = Task.read(H, state, tlist, c_ops, e_ops=e_ops, args=args, history=history, options=options)

    def work() -> RivalResult:
        rival = Tomography(task, records)
        if copies < rival.lowest:
            raise ValueError(f"each of the {rival.lowest:,} Pauli bases needs a copy; use copies >= {rival.lowest}")
        result = rival.run(copies, seed)
        result.settings["seed"] = seed
        return result

    return run_for_user(task, progress_bar, work)


def check_unknown(system: System) -> None:
    if not system.given_states:
        raise ValueError(
            "the unknown states are those of H's Terms, and this H has none, since an operator is known by its matrix; "
            "write each unknown state as a Term, as in [sbqs.Term(1, rho)]"
        )


class Tomography(Measuring):
    name, dial = "tomography", "copies"
    idealised = (
        "its estimate is turned into exact gates for free. Better tomography exists, above all for a "
        "state that is known to be pure"
    )

    def __init__(self, task: Task, records: int | None) -> None:
        super().__init__(task, records)
        system = task.system
        check_unknown(system)
        if not system.is_linear:
            raise ValueError(
                "tomography cannot take a mean or a copy of the simulator here, since it measures only the terms' "
                "fixed states; use measured_traces if those are known"
            )
        self._states, weights = dict[Any, State](), dict[Any, float]()
        for term in system.terms:
            factor, drive = split(term)
            for register in term._registers:
                key = (inner := _unknown_part(register)).key
                self._states[key] = inner
                weights[key] = weights.get(key, 0) + abs(factor) * (drive.scan(system.timeline).mean(1) if drive else 1)
        if (widest := max(qubit_count(each.size) for each in self._states.values())) > _limits.TOMOGRAPHY_QUBITS:
            raise ValueError(
                f"a state has {widest} qubits, past tomography's limit of {_limits.TOMOGRAPHY_QUBITS}; use fewer levels"
            )
        self._bases = np.array([3 ** qubit_count(each.size) for each in self._states.values()])
        # A state's noise goes as h² × bases / copies, and this split makes the sum of those the least.
        shares = np.array([*weights.values()]) * np.sqrt(self._bases) + 1e-300
        self._shares, self.lowest = shares / shares.sum(), int(self._bases.sum())
        self._known = [part for part in system.parts if not part.is_super]
        ours = [Part(sum_of_terms([term], system.dims), None, split(term).drive) for term in system.terms]
        self.motion = Motion(system, self._known + ours)
        is_plain = all(len([*term._registers]) == 1 for term in system.terms)
        self.heralded = not (is_plain and is_hermitian(self._known + ours, system.timeline))

    @classmethod
    def ways(cls, task: Task) -> list[Any]:
        return [partial(cls, task, records) for records in (1, None)] if task.settings.unknown else []

    def tune(self, target: float, seconds: float) -> int:
        self.fit(self.lowest, seconds)
        angle = max(self.motion.effort[1], 0.1)
        return math.ceil(self.lowest * angle**2 / target ** (1 if self.way == FRESH else 2) / 4)

    def settings(self, size: int) -> dict[str, Any]:
        return {"copies": size, "records": self.records}

    def price(self, size: int) -> str:
        return "it must then compile what it has learnt into gates"

    def entries(self, size: Any) -> int:
        outcomes = sum(6 ** qubit_count(each.size) for each in self._states.values())
        return outcomes + len(self.motion.drives) * self.task.system.initial.size**2

    def record_seconds(self, size: Any, count: int) -> float:
        return count * (1e-7 * self.entries(size) + 2e-5 * len(self.task.system.terms))

    def record_cost(self, size: Any, share: float) -> TotalCost:
        return TotalCost(-math.inf, log10(size), -math.inf, -math.inf, 1, 0.0)

    @cached_property
    def gates(self) -> UnitGates:
        system, random = self.task.system, np.random.default_rng(0)
        # An estimate has every Pauli string.
        sizes = [(term._generator[0].size, term.targets) for term in system.terms]  # type: ignore[union-attr]
        operators = [embed(random.normal(size=(size, size)), targets, system.dims) for size, targets in set(sizes)]
        operators += [part.matrix for part in self._known]
        return self._gates(operators)

    def hamiltonians(self, size: Any, draws: Draws) -> Callable[[Piece, np.ndarray], np.ndarray]:
        system, drives = self.task.system, self.motion.drives
        counts = self._bases + _spread(size - self.lowest, self._shares)
        pairs = zip(self._states.items(), counts.tolist(), strict=True)
        estimates = {key: _estimate(state, count, draws) for (key, state), count in _progress.stoppable(pairs)}

        def product(registers: Any) -> np.ndarray:
            return reduce(np.matmul, [_restored(each, estimates[_unknown_part(each).key]) for each in registers])

        sums = np.repeat(self.motion.by_drive(self._known)[:, None], draws.count, axis=1)
        for term in _progress.stoppable(system.terms):
            factor, drive = split(term)
            factors = math.prod((np.einsum("rii->r", product(each)) for each in term._weights), start=factor)
            matrices = product(term._generator) * np.reshape(factors, (-1, 1, 1))
            placed = [embed(each, term.targets, system.dims) for each in matrices] if term.targets else matrices
            sums[drives.index(drive)] += placed
        sums = traceless(sums)
        return lambda piece, states: np.tensordot(piece.weights, sums, 1)


def _unknown_part(register: Any) -> State:
    return register.factors[1] if register.factors else register  # type: ignore[no-any-return]


def _restored(state: State, estimates: np.ndarray) -> np.ndarray:
    return np.kron(state.factors[0].matrix(), estimates) if state.factors else estimates


def _spread(total: int, shares: np.ndarray) -> np.ndarray:
    """Whole numbers in about these shares, which add up to the total."""
    ends = np.round(np.cumsum(shares) * total).astype(np.int64).clip(max=total)
    return np.diff([0, *ends[:-1], total])


def _estimate(state: State, copies: int, draws: Draws) -> np.ndarray:
    """Each record's ρ̂. A state that does not fill its qubits is held in their lowest levels."""
    qubits = qubit_count(state.size)
    odds = _on_each_qubit(_PROJECTORS.conj(), np.pad(state.matrix(), (0, 2**qubits - state.size))[None], qubits).real
    frequencies = draws.frequencies(_spread(copies, np.full(3**qubits, 3.0**-qubits)), odds)
    return _on_each_qubit(_DUALS.transpose(2, 3, 0, 1), frequencies, qubits)[:, : state.size, : state.size]


def _on_each_qubit(tensor: np.ndarray, tables: np.ndarray, qubits: int) -> np.ndarray:
    """For a stack of tables, turn each qubit's row and column index (k, l) into (i, j) by the tensor [i, j, k, l]."""
    rows, columns, *old = tensor.shape
    tables = tables.reshape(len(tables), *[old[0]] * qubits, *[old[1]] * qubits)
    for left in range(qubits, 0, -1):
        tables = np.tensordot(tables, tensor, ([1, 1 + left], [2, 3]))
    order = [0, *range(1, 2 * qubits, 2), *range(2, 2 * qubits + 1, 2)]
    return tables.transpose(order).reshape(len(tables), rows**qubits, columns**qubits)
