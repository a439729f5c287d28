"""The distinct kets that a circuit must prepare: mixed states purified, and unentangled qubits apart."""

from typing import NamedTuple

import numpy as np

from sbqs_lab.basics import _limits
from sbqs_lab.basics._advice import Advised
from sbqs_lab.basics._distances import purification
from sbqs_lab.export._size import qubit_count
from sbqs_lab.terms._state import State

# Amplitudes and singular values below this are rounding error.
_NEGLIGIBLE = 1e-13
_LOCAL = Advised('decomposition="local"', {"decomposition": "local"})


class Recipe(NamedTuple):
    """Gates by name, each with its qubits. The state is on the first of `qubits`; the rest purify it."""

    qubits: int
    gates: list[tuple[str, list[int]]]


class Preparations:
    """The gates that prepare a circuit's states. `kets` maps the name of each to what it makes of |0…0⟩."""

    def __init__(self) -> None:
        self.kets: dict[str, np.ndarray] = {}
        self._names: dict[bytes, str] = {}
        self._recipes: dict[object, Recipe] = {}
        self._amplitudes = 0

    def recipe(self, state: State) -> Recipe:
        if state.key not in self._recipes:
            ket = _purified(state)
            gates = [(self._name(factor), qubits) for factor, qubits in _factors(ket) if _is_excited(factor)]
            self._recipes[state.key] = Recipe(qubit_count(ket.size), gates)
        return self._recipes[state.key]

    def _name(self, ket: np.ndarray) -> str:
        # Kets that differ by a phase or by rounding share a gate. Adding 0 makes −0 and 0 the same bytes.
        leading = ket[np.argmax(np.abs(ket) > np.abs(ket).max() / 3)]
        ket = ket * abs(leading) / leading / np.linalg.norm(ket)
        key = (ket.round(13) + 0j).tobytes()
        if key not in self._names:
            self._check_size(ket.size)
            self._names[key] = f"prepare_{len(self._names)}"
            self.kets[self._names[key]] = ket
        return self._names[key]

    def _check_size(self, size: int) -> None:
        if qubit_count(size) > _limits.QASM_STATE_QUBITS:
            raise ValueError(
                f"a state needs {qubit_count(size)} entangled qubits with its purification, past the limit of "
                f"{_limits.QASM_STATE_QUBITS}; use pure states, or smaller ones through " + _LOCAL
            )
        self._amplitudes += size
        if self._amplitudes > _limits.QASM_AMPLITUDES:
            raise ValueError(
                f"the states to prepare have over {_limits.QASM_AMPLITUDES:,} amplitudes in all, which is the limit; "
                "use fewer terms, or smaller states through " + _LOCAL
            )


def _purified(state: State) -> np.ndarray:
    """Σₖ √pₖ |ψₖ⟩|k⟩, with as few qubits for k as the rank allows."""
    if state.is_pure:
        return state.ket()
    columns = purification(state.values)[:, ::-1]
    rank = columns.shape[1]
    return np.pad(columns, [(0, 0), (0, 2 ** qubit_count(rank) - rank)]).ravel()


def _factors(ket: np.ndarray) -> list[tuple[np.ndarray, list[int]]]:
    """Split off each unentangled qubit from the rest, since Qiskit would spend 2ⁿ gates even on a product state."""
    factors, entangled = [], list(range(qubit_count(ket.size)))
    for qubit in entangled.copy():
        halves = ket.reshape(2 ** entangled.index(qubit), 2, -1).swapaxes(0, 1).reshape(2, -1)
        largest = halves[:, np.argmax(np.linalg.norm(halves, axis=0))]
        own = largest / np.linalg.norm(largest)
        rest = own.conj() @ halves
        if np.linalg.norm(halves - np.outer(own, rest)) < _NEGLIGIBLE:
            factors.append((own, [qubit]))
            entangled.remove(qubit)
            ket = rest
    return [*factors, (ket, entangled)]


def _is_excited(ket: np.ndarray) -> bool:
    return bool(np.linalg.norm(ket[1:]) > _NEGLIGIBLE)
