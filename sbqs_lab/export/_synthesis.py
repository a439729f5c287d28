"""Qiskit turns kets into gate definitions, and gates into counts of CNOTs. No other module imports it."""

import math
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.export._preparations import Preparations
from sbqs_lab.export._size import qubit_count

P = ParamSpec("P")
T = TypeVar("T")

_TOLERANCE = 1e-11
# Qiskit leaves out a gate that changes the fidelity by less than 10⁻⁹.
_OPERATOR_TOLERANCE = 1e-4
_ATTEMPTS = 8


@cache
def _qiskit_thread(process: int) -> ThreadPoolExecutor:
    """Qiskit's compiled core crashes if it is used after the thread that loaded it has ended, so it gets a lasting one.

    A forked process does not inherit threads, and so needs its own.
    """
    return ThreadPoolExecutor(max_workers=1)


def _by_qiskit(work: Callable[Concatenate[Any, P], T]) -> Callable[P, T]:
    """Have a function run on Qiskit's thread, with Qiskit's compiler as its first argument."""

    def call(*arguments: P.args, **options: P.kwargs) -> T:
        return _progress.awaited(_qiskit_thread(os.getpid()).submit(lambda: work(_compiler(), *arguments, **options)))

    return call


def definitions(preparations: Preparations) -> list[str]:
    lines = []
    for k, (name, ket) in enumerate(preparations.kets.items()):
        _progress.report(k / len(preparations.kets))
        lines += _definition(name, ket)
    return lines


@_by_qiskit
def cnots_of_state(compiler: Any, ket: np.ndarray) -> int:
    """The CNOTs of the gate that `definitions` would write for this ket."""
    return _cnots(_preparation(compiler, ket))


@cache
@_by_qiskit
def cnots_of_gate(compiler: Any, name: str) -> int:
    """The CNOTs of one of OpenQASM's standard gates, at a generic angle."""
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import get_standard_gate_name_mapping

    gate = get_standard_gate_name_mapping()[name]
    circuit = QuantumCircuit(gate.num_qubits)
    getattr(circuit, name)(*[1.0] * len(gate.params), *circuit.qubits)
    return _cnots(compiler.run(circuit))


@_by_qiskit
def cnots_of_rotations(compiler: Any, strings: Iterable[str]) -> int:
    """The CNOTs of a rotation about each Pauli string in turn, by generic angles, once neighbours have cancelled."""
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import PauliEvolutionGate
    from qiskit.quantum_info import SparsePauliOp

    terms = SparsePauliOp.from_list([(string, 0.1 + 1 / (3 + k)) for k, string in enumerate(strings)])
    circuit = QuantumCircuit(terms.num_qubits)
    # Its default synthesis is one rotation for each term, in the order given.
    circuit.append(PauliEvolutionGate(terms), circuit.qubits)
    return _cnots(compiler.run(circuit))


def cnots_of_isometry(matrix: np.ndarray) -> int:
    """The CNOTs of a unitary, or of its first columns, if the other qubits start in |0⟩."""
    return 0 if len(matrix) <= 2 else _cnots_of_isometry(matrix)


@_by_qiskit
def _cnots_of_isometry(compiler: Any, matrix: np.ndarray) -> int:
    from qiskit.circuit.library import Isometry, UnitaryGate

    gate = UnitaryGate if matrix.shape[0] == matrix.shape[1] else lambda turned: Isometry(turned, 0, 0)
    failure = f"this operator on {qubit_count(len(matrix))} qubits; use fewer levels"
    return _cnots(_synthesised(compiler, matrix, gate, _OPERATOR_TOLERANCE, failure))


@cache
def cnots_of_any_isometry(inputs: int, outputs: int) -> int:
    """The CNOTs of a generic isometry between so many qubits."""
    random = np.random.default_rng(0).normal(size=(2**outputs, 2**inputs, 2)) @ [1, 1j]
    return cnots_of_isometry(np.linalg.qr(random)[0])


def _cnots(circuit: Any) -> int:
    return int(circuit.count_ops().get("cx", 0))


def _compiler() -> Any:
    try:
        from qiskit.transpiler import generate_preset_pass_manager
    except ImportError as error:
        raise ImportError(
            "writing a circuit needs Qiskit, which could not be imported; "
            'install the extra "qasm" of sbqs_lab, or run: pip install qiskit'
        ) from error
    return _pass_manager(generate_preset_pass_manager, os.getpid())


@cache
def _pass_manager(generate: Callable[..., Any], process: int) -> Any:
    return generate(optimization_level=1, basis_gates=["u", "cx"])


def _preparation(compiler: Any, ket: np.ndarray) -> Any:
    """A circuit from |0…0⟩ to `ket`, with qubit 0 the most significant."""
    from qiskit.circuit.library import StatePreparation

    failure = f"a state of {qubit_count(ket.size)} qubits to within {_TOLERANCE:g}; try another decomposition"
    circuit = _synthesised(compiler, ket[:, None], lambda turned: StatePreparation(turned[:, 0]), _TOLERANCE, failure)
    return circuit.reverse_bits()


def _synthesised(compiler: Any, matrix: np.ndarray, gate: Callable[..., Any], tolerance: float, failure: str) -> Any:
    """A circuit whose first columns are `matrix`, up to a phase. `gate` makes Qiskit's gate for such a matrix.

    Qiskit's synthesis can return quite another state when amplitudes nearly vanish or nearly coincide. So each circuit
    is checked, and one that fails is made again in a frame where every qubit is turned by an arbitrary rotation.
    """
    from qiskit import QuantumCircuit
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Operator, Statevector

    count, columns, angles = qubit_count(len(matrix)), matrix.shape[1], np.random.default_rng(0)
    for attempt in range(_ATTEMPTS):
        frame, circuit = QuantumCircuit(count), QuantumCircuit(count)
        for qubit in range(count if attempt else 0):
            frame.u(*angles.uniform(0.5, math.pi - 0.5, 3), qubit)
        turned = np.column_stack([Statevector(column).evolve(frame).data for column in matrix.T.copy()])
        with suppress(QiskitError, ValueError):
            circuit.append(gate(turned), circuit.qubits)
            circuit = compiler.run(circuit.compose(frame.inverse()))
            made = Statevector(circuit).data[:, None] if columns == 1 else Operator(circuit).data[:, :columns]
            if np.linalg.norm(made - np.vdot(matrix, made) / columns * matrix, axis=0).max() < tolerance:
                return circuit
    raise ValueError(f"Qiskit could not synthesise {failure}")


@_by_qiskit
def _definition(compiler: Any, name: str, ket: np.ndarray) -> list[str]:
    circuit = _preparation(compiler, ket)
    lines = [f"gate {name} {', '.join(f'q{k}' for k in range(circuit.num_qubits))} {{"]
    for gate in circuit.data:
        operation = "cx" if gate.name == "cx" else f"U({', '.join(repr(float(angle)) for angle in gate.params)})"
        lines.append(f"  {operation} {', '.join(f'q{circuit.find_bit(qubit).index}' for qubit in gate.qubits)};")
    return [*lines, "}"]
