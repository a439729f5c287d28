"""dσ/dt = −i(Hσ − σH†) + i Tr[(H − H†)σ] σ + loss, where H may depend on σ now and in the past."""

import math
from collections.abc import Sequence
from contextvars import ContextVar
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import qutip
from scipy import sparse

from sbqs_lab.basics import _progress
from sbqs_lab.basics._checks import Dims
from sbqs_lab.ideal._loss import Loss
from sbqs_lab.ideal._method_of_steps import solve_with_delays
from sbqs_lab.ideal._pulses import history_landmarks, landmarks
from sbqs_lab.problems._system import System
from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Copy, Register, Term, has_copy, product_key, split

# Whether the solution is only to be drawn beside a run, for which about six digits are plenty.
IS_DRAFT: ContextVar[bool] = ContextVar("draft", default=False)
_DRAFT_TOLERANCES: dict[str, Any] = {"rtol": 1e-7, "atol": 1e-8}


def fixed_operator(term: Term, dims: Dims) -> np.ndarray:
    """The matrix of a term's copy-free generator on the whole space, times those of its traces that hold no copy."""
    return _expanded(_product(term._generator, {}, dims), term.targets, dims) * _fixed_traces(term)


def solve_state_dependent(system: System) -> np.ndarray:
    """The density matrix at each output time, by integrating σ itself with the method of steps."""
    size = system.initial.size
    hamiltonian, loss = StateDependentHamiltonian(system), Loss(system)
    is_lossy = bool(system.collapse or system.superoperators)

    # This is called thousands of times on a tiny matrix, so each call into NumPy counts.
    def derivative(time: float, flat: np.ndarray, past: list[np.ndarray]) -> np.ndarray:
        state = flat.reshape(size, size)
        state = state + state.conj().T
        state *= 0.5
        copies = {0.0: state}
        for delay, y in zip(hamiltonian.delays, past, strict=True):
            copies[delay] = y.reshape(size, size)
        change = hamiltonian(time, copies).dot(state)
        change = change.conj().T - change
        change *= 1j
        if is_lossy:
            change += loss(time, state)
        # A trial step that is far too long may lose the trace to rounding, and must then be rejected.
        change -= sum(change.diagonal().tolist()) / (sum(state.diagonal().tolist()) or np.nan) * state
        return change.ravel()

    def history(time: float) -> np.ndarray:
        return (system.history(time) if callable(system.history) else system.history).ravel()

    stops = landmarks(system.drives, system.timeline).tolist()
    for delay in hamiltonian.delays if callable(system.history) else []:
        stops += history_landmarks(history, delay, system.timeline).tolist()
    start, tolerances = system.initial.matrix().ravel(), _DRAFT_TOLERANCES if IS_DRAFT.get() else {}
    flat = solve_with_delays(derivative, start, history, hamiltonian.delays, system.times, stops, **tolerances)
    states = flat.reshape(-1, size, size)
    for state in _progress.stoppable(states):
        state[:] = (state + state.conj().T) / (2 * state.trace().real)
    return states


class StateDependentHamiltonian:
    """H(t, copies) = Σ factor · drive · Π traces · generator, with the sums done as matrix products.

    A summand's key names what varies in its coefficient: its drive, or None, and then its means or traces.
    """

    def __init__(self, system: System) -> None:
        self._size, self._dims = system.initial.size, system.dims
        means = list(dict.fromkeys(mean for part in system.parts for mean in part.means))
        copies = [copy for term in system.terms for copy in term.copies]
        self.delays = sorted({*(mean.delay for mean in means), *(copy.delay for copy in copies)} - {0.0})
        traces: dict[tuple[Any, ...], tuple[Register, ...]] = {}
        # Summands with the same key are added into one flattened matrix, unless their generator holds a copy.
        fixed_sums: dict[tuple[Any, ...], Any] = {}
        copy_keys, self._copy_generators = [], []
        for part in (part for part in system.parts if not part.is_super):
            key: tuple[Any, ...] = (part.drive, *part.means)
            fixed_sums[key] = fixed_sums.get(key, 0) + sparse.coo_array(part.matrix.reshape(1, -1))
        for term in _progress.stoppable(system.terms):
            factor, drive = split(term)
            keyed = [(product_key(weight), weight) for weight in term._weights if has_copy(weight)]
            traces.update(keyed)
            key = (drive, *(key for key, _ in keyed))
            if has_copy(term._generator):
                copy_keys.append(key)
                self._copy_generators.append((factor * _fixed_traces(term), term))
            else:
                row = factor * fixed_operator(term, system.dims).reshape(1, -1)
                fixed_sums[key] = fixed_sums.get(key, 0) + sparse.coo_array(row)
        self._fixed_matrices = _stacked([*fixed_sums.values()], self._size**2).T
        keys = [*fixed_sums, *copy_keys]
        self._drives: list[Drive] = list(dict.fromkeys(key[0] for key in keys if key[0]))

        # For each delay, one product gives Tr[Aσ] for all fixed states and operators A. Other traces go one by one.
        # `names` lists the values in the order in which a call computes them. None stands for the constant 1.
        self._linear_traces, names = [], [None, *self._drives]
        with_a_state: dict[Any, Any] = {
            key: weight if isinstance(weight[0], State) else weight[::-1]
            for key, weight in traces.items()
            if len(weight) == 2 and any(isinstance(register, State) for register in weight)
        }
        for delay in (0.0, *self.delays):
            matrices: dict[Any, Any] = {
                key: _expanded(state.matrix(), copy.targets, self._dims)
                for key, (state, copy) in with_a_state.items()
                if copy.delay == delay
            }
            if matrices := matrices | {mean: mean.matrix for mean in means if mean.delay == delay}:
                rows = [sparse.coo_array(matrix.T.reshape(1, -1)) for matrix in matrices.values()]
                self._linear_traces.append((delay, _stacked(rows, self._size**2)))
                names += matrices
        others = [key for key in traces if key not in set(names)]
        self._other_traces = [traces[key] for key in others]
        place = {name: k for k, name in enumerate([*names, *others])}
        # Row k says where each coefficient finds its kth factor among the values. A short key is padded with the 1.
        self._factor_places = [
            np.array([place[key[k]] if k < len(key) else 0 for key in keys], int)
            for k in range(max(map(len, keys), default=1))
        ]

    def __call__(self, time: float, copies: dict[float, np.ndarray]) -> np.ndarray:
        """The matrix H, where `copies` holds σ(time − delay) for each delay and for 0."""
        known = [1 + 0j, *(drive(time) for drive in self._drives)]
        for delay, rows in self._linear_traces:
            known += rows.dot(copies[delay].ravel()).tolist()
        values = np.array(known + [_product(weight, copies, self._dims).trace() for weight in self._other_traces])
        coefficients = reduce(np.multiply, map(values.take, self._factor_places))
        fixed_count = self._fixed_matrices.shape[1]
        total = self._fixed_matrices.dot(coefficients[:fixed_count]).reshape(self._size, self._size)
        for k, (factor, term) in enumerate(self._copy_generators, start=fixed_count):
            generator = (coefficients[k] * factor) * _product(term._generator, copies, self._dims)
            if term.targets is None:
                total += generator
            else:
                places = _places(term.targets, self._dims)
                total[places[:, :, None], places[:, None, :]] += generator
        return total


def _stacked(rows: list[Any], width: int) -> Any:
    """Stack rows into one matrix, which is dense while it is small, since a sparse product has a large overhead."""
    if not rows:
        return np.zeros((0, width), dtype=complex)
    matrix = sparse.vstack(rows, format="csr")
    return matrix.toarray() if len(rows) * width <= 20_000 else matrix


def _product(registers: Sequence[Register], copies: dict[float, np.ndarray], dims: Dims) -> np.ndarray:
    """The matrix product of the registers' states. A copy's state is looked up in `copies` by its delay."""
    states = [_kept(copies[r.delay], r.targets, dims) if isinstance(r, Copy) else r.matrix() for r in registers]
    return reduce(np.matmul, states)


def _kept(state: np.ndarray, targets: tuple[int, ...] | None, dims: Dims) -> np.ndarray:
    """The reduced state of these subsystems."""
    if targets is None:
        return state
    places = _places(targets, dims)
    return state[places[:, :, None], places[:, None, :]].sum(axis=0)


@lru_cache(maxsize=256)
def _places(targets: tuple[int, ...], dims: Dims) -> np.ndarray:
    """The basis states by number, with a column for each level of the targets and a row for each level of the rest."""
    numbers = np.moveaxis(np.arange(math.prod(dims)).reshape(dims), targets, range(-len(targets), 0))
    return numbers.reshape(-1, math.prod(dims[k] for k in targets))


def _expanded(matrix: np.ndarray, targets: tuple[int, ...] | None, dims: Dims) -> np.ndarray:
    """The operator on the whole space that is `matrix` on these subsystems."""
    if targets is None:
        return matrix
    shape = [dims[k] for k in targets]
    return qutip.expand_operator(qutip.Qobj(matrix, dims=[shape, shape]), list(dims), list(targets)).full()


def _fixed_traces(term: Term) -> complex:
    """The product of the term's traces that hold no copy, and so never change."""
    return complex(np.prod([_product(weight, {}, ()).trace() for weight in term._weights if not has_copy(weight)]))
