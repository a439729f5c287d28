"""The second-order product formula in Pauli rotations: what a gate-based device would run for a linear problem."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._distances import mixture, purification
from sbqs_lab.engines._noise import Noise
from sbqs_lab.engines._protocols import CSWAP
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines.costs._cost import log10
from sbqs_lab.export._gate_count import GateCount
from sbqs_lab.export._size import on_qubits, qubit_count
from sbqs_lab.export._synthesis import cnots_of_rotations
from sbqs_lab.problems._operators import Part
from sbqs_lab.problems._problem import Problem
from sbqs_lab.problems._symmetries import is_hermitian
from sbqs_lab.problems._system import System
from sbqs_lab.rivals._paulis import action, commuting_groups, label, pauli_coefficients
from sbqs_lab.rivals._rival import NEEDS_STATES, Rival, RivalResult, run_for_user
from sbqs_lab.rivals._total_cost import TotalCost, UnitGates, unit_gates
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._decomposition import NEGLIGIBLE, sum_of_terms
from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._term import split

# Arrays of about this many entries are turned at once.
_ENTRIES = 2**16


def product_formula(
    H: Any,
    state: Any,
    tlist: Any,
    c_ops: Any = None,
    *,
    steps: int | float = 100,
    e_ops: Any = None,
    args: Mapping[str, Any] | None = None,
    history: Any = None,
    options: Mapping[str, Any] | None = None,
    progress_bar: Any = None,
) -> RivalResult:
    """exp(−iHδ) ≈ exp(−iH₁δ/2) ⋯ exp(−iHₘδ) ⋯ exp(−iH₁δ/2), with each Hₖ a sum of Pauli strings that commute.

    The error falls as 1/steps². As in `simulate`, drives are read at a step's midpoint, and an output time inside a
    step is reached on a side branch. Qiskit, if it is installed, counts the CNOTs.

    Parameters
    ----------
    H, state, tlist, e_ops, args, options, progress_bar
        As for `simulate`. H must be Hermitian, without means, on qubits, and of at most 5,000 Pauli strings.
    c_ops, history
        Taken so that the same problem can be passed here and to `simulate`. Loss is refused.
    steps : int

    Returns
    -------
    RivalResult

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> X, Z, I = qutip.sigmax(), qutip.sigmaz(), qutip.qeye(2)
    >>> ising = (Z & Z) + (X & I) + (I & X), qutip.basis([2, 2], [0, 0]), [0, 1]
    >>> result = sbqs.rivals.product_formula(*ising, steps=10)
    >>> print(result.trace_distance(sbqs.reference(*ising)).max() < 0.01, result.cost.two_qubit_gates)
    True 20
    """
    steps = _checks.whole_number(steps)
    task = Task.read(H, state, tlist, c_ops, e_ops=e_ops, args=args, history=history, options=options)
    return run_for_user(task, progress_bar, lambda: ProductFormula(task).run(steps))


class ProductFormula(Rival):
    name, dial, order, first_size = "product formula", "steps", 2.0, 10

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        if task.settings.unknown:
            raise ValueError(NEEDS_STATES)
        system = task.system
        parts, size = _hermitian_parts(system), system.initial.size
        self._drives = [part.drive for part in parts]
        # The identity only turns the phase.
        tables = [pauli_coefficients(part.matrix).ravel()[1:] for part in parts]
        used = sum(
            (np.abs(table) > NEGLIGIBLE * np.abs(part.matrix).max() for table, part in zip(tables, parts, strict=True)),
            np.zeros(size**2 - 1),
        )
        if (strings := np.flatnonzero(used)).size > _limits.PAULI_STRINGS:
            raise ValueError(
                f"H has {strings.size:,} Pauli strings, past the product formula's limit of {_limits.PAULI_STRINGS:,}; "
                "use fewer qubits"
            )
        self._coefficients = np.array([table[strings] for table in tables]).reshape(len(parts), strings.size)
        xs, zs = np.divmod(strings + 1, size)
        self._labels = [label(x, z, qubit_count(size)) for x, z in zip(xs.tolist(), zs.tolist(), strict=True)]
        self._actions = [action(x, z, size) for x, z in zip(xs.tolist(), zs.tolist(), strict=True)]
        # The middle group is applied once in a step, and so is the outer one, whose halves merge. They are the dearest.
        weights = np.bitwise_count(xs | zs).astype(int) - 1
        groups = sorted(commuting_groups(xs, zs), key=lambda group: weights[group].sum()) or [[]]
        *others, self._middle = groups
        self._outer, self._inner = (others.pop() if others else []), [k for group in others for k in group]
        half = self._outer + self._inner
        self._sequence = [(k, 0.5) for k in half] + [(k, 1.0) for k in self._middle] + [(k, 0.5) for k in half[::-1]]
        self._root = purification(system.initial.matrix())

    def cost(self, size: int, share: float = 1.0) -> TotalCost:
        steps, unit = math.ceil(share * size - 1e-9), self.gates
        # Past the steps that Qiskit has compiled, each adds what the last of those did.
        gates = unit.start + (self._cnots[min(steps, 2)] + max(steps - 2, 0) * unit.step if not unit.reason else 0)
        estimated = ("log10_two_qubit_gates",) if steps > 3 and unit.step > 0 else ()
        return TotalCost(0.0, -math.inf, -math.inf, log10(gates), 1, 0.0, estimated)

    def price(self, size: int) -> str:
        return "H must be known, as a sum of Pauli strings"

    def seconds(self, size: int) -> float:
        return min(self._seconds(size))

    def run(self, size: int, seed: int | None = 0) -> RivalResult:
        self.check_time(size)
        system = self.task.system
        clock = Schedule(Problem((), system.dims, self._root, system.timeline, system.history), size, CSWAP, Noise())
        whole, remainder = clock.outputs
        roots, root, done = np.empty((whole.size, *self._root.shape), dtype=complex), self._root, 0
        direct, by_matrices = self._seconds(size)
        advance = _Stepper(self, clock, by_matrices < direct)
        for k, stop in enumerate(whole.tolist()):
            roots[k] = root = advance(root, done, stop)
            done = stop
            _progress.report(done / size)
        inside = np.flatnonzero(remainder)
        for some in np.array_split(inside, 1 + inside.size * root.size // _ENTRIES):
            roots[some] = self.turned(roots[some], clock.time(whole[some]), remainder[some])
        states = np.array([mixture(root) for root in _progress.stoppable(roots)])
        return RivalResult(self, size, system, states, "Pauli rotations", self.task.observables)

    def turned(self, columns: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """One step on each of a stack of matrices, from its own start and of its own length."""
        values = [drive.sample(starts + lengths / 2) if drive else np.ones(starts.size) for drive in self._drives]
        angles = (self._coefficients.T @ np.reshape(values, (len(values), starts.size))).real * lengths
        for k, share in _progress.stoppable(self._sequence):
            (sources, phases), angle = self._actions[k], share * angles[k, :, None, None]
            columns = np.cos(angle) * columns - 1j * np.sin(angle) * phases[:, None] * columns[:, sources]
        return columns

    @property
    def is_driven(self) -> bool:
        return any(self._drives)

    @cached_property
    def _cnots(self) -> list[int]:
        """The CNOTs of none to three steps. If all the strings commute, any number of steps merge into one."""
        step = self._inner + self._middle + self._inner[::-1] + self._outer
        orders = [self._outer + step * (count if self._outer else 1) for count in (1, 2, 3)]
        return [0, *(cnots_of_rotations([self._labels[k] for k in order]) if order else 0 for order in orders)]

    @cached_property
    def gates(self) -> UnitGates:
        system = self.task.system
        return unit_gates(system, system.initial, lambda: GateCount(self._cnots[3] - self._cnots[2]))

    def _seconds(self, size: int) -> tuple[float, float]:
        """The time of a run that turns the state step by step, and of one that builds the steps' matrices."""
        levels, outputs, rotations = len(self._root), len(self.task.system.times), len(self._sequence) + 1
        product, turn = 2e-6 + 2e-10 * levels**3, 1e-8 * rotations
        shared = outputs * (turn * self._root.size + 2e-10 * levels * self._root.size)
        direct = size * (1.2e-5 * rotations + turn * self._root.size)
        if self.is_driven:
            each_step = turn * levels**2 + 2e-7 + product / 10
            return shared + direct, shared + size * each_step + outputs * 2e-5 * rotations
        return shared + direct, shared + turn * levels**2 + math.log2(size + 1) * (product + outputs * 3e-6)


class _Stepper:
    """Takes the state from one whole step to a later one."""

    def __init__(self, formula: ProductFormula, clock: Schedule, by_matrices: bool) -> None:
        self._formula, self._clock, self._by_matrices = formula, clock, by_matrices
        self._powers: list[np.ndarray] = []

    def __call__(self, root: np.ndarray, start: int, stop: int) -> np.ndarray:
        if not self._by_matrices:
            for step in _progress.stoppable(range(start, stop)):
                root = self._step(root[None], np.array([step]))[0]
        elif self._formula.is_driven:
            at_once = max(1, _ENTRIES // len(root) ** 2)
            for first in _progress.stoppable(range(start, stop, at_once)):
                matrices = self._matrices(np.arange(first, min(first + at_once, stop)))
                while len(matrices) > 1:
                    pairs = len(matrices) // 2 * 2
                    matrices = np.concatenate([matrices[1:pairs:2] @ matrices[:pairs:2], matrices[pairs:]])
                root = matrices[0] @ root
        else:
            for bit in _progress.stoppable(range((stop - start).bit_length())):
                if bit == len(self._powers):
                    self._powers.append(self._powers[-1] @ self._powers[-1] if bit else self._matrices(np.zeros(1))[0])
                root = self._powers[bit] @ root if (stop - start) >> bit & 1 else root
        return root

    def _matrices(self, steps: np.ndarray) -> np.ndarray:
        size = self._clock.problem.size
        return self._step(np.broadcast_to(np.eye(size, dtype=complex), (steps.size, size, size)), steps)

    def _step(self, columns: np.ndarray, steps: np.ndarray) -> np.ndarray:
        return self._formula.turned(columns, self._clock.time(steps), np.full(steps.size, self._clock.delta))


def _hermitian_parts(system: System) -> list[Part]:
    """H as one matrix for each drive, if the formula can take it."""
    if not system.is_linear:
        raise ValueError("a product formula cannot take a mean or a copy, since gates act linearly on one state")
    if system.is_open:
        raise ValueError("a product formula cannot take loss, since its gates are unitary")
    if not on_qubits(system):
        raise ValueError(
            f"a product formula needs qubits, but the state has dims {list(system.dims)}; give each subsystem 2, 4, "
            "8, … levels"
        )
    terms, sums = defaultdict(list), dict[Drive | None, Any]()
    for term in system.terms:
        terms[split(term).drive].append(term)
    matrices = [(part.drive, part.matrix) for part in system.parts]
    for drive, matrix in matrices + [(drive, sum_of_terms(some, system.dims)) for drive, some in terms.items()]:
        sums[drive] = sums.get(drive, 0) + matrix
    parts = [Part(matrix, system.dims, drive) for drive, matrix in sums.items()]
    if not is_hermitian(parts, system.timeline):
        raise ValueError("a product formula cannot take a non-Hermitian H, since its gates are unitary")
    return parts
