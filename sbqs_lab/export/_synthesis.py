"""From kets to gate definitions, by Qiskit. No other module imports it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sbqs_lab.export._preparations import Preparations
from sbqs_lab.export._size import qubit_count

_TOLERANCE = 1e-11
_ATTEMPTS = 8


def definitions(preparations: Preparations) -> list[str]:
    try:
        from qiskit.transpiler import generate_preset_pass_manager
    except ImportError as error:
        raise ImportError(
            "writing a circuit needs Qiskit, which could not be imported; "
            'install the extra "qasm" of sbqs_lab, or run: pip install qiskit'
        ) from error
    compiler = generate_preset_pass_manager(optimization_level=1, basis_gates=["u", "cx"])
    return [line for name, ket in preparations.kets.items() for line in _definition(name, _synthesise(ket, compiler))]


def _synthesise(ket: np.ndarray, compiler: Any) -> Any:
    """A circuit from |0…0⟩ to `ket`, with qubit 0 the most significant.

    Qiskit's synthesis can return quite another state when amplitudes nearly vanish or nearly coincide. So each circuit
    is checked, and one that fails is made again in a frame where every qubit is turned by an arbitrary rotation.
    """
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import StatePreparation
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Statevector

    count, angles = qubit_count(ket.size), np.random.default_rng(0)
    for attempt in range(_ATTEMPTS):
        frame, circuit = QuantumCircuit(count), QuantumCircuit(count)
        for qubit in range(count if attempt else 0):
            frame.u(*angles.uniform(0.5, math.pi - 0.5, 3), qubit)
        circuit.append(StatePreparation(Statevector(ket).evolve(frame)), range(count))
        try:
            circuit = compiler.run(circuit.compose(frame.inverse()))
        except (QiskitError, ValueError):
            continue
        made = Statevector(circuit).data
        if np.linalg.norm(made - np.vdot(ket, made) * ket) < _TOLERANCE:
            return circuit.reverse_bits()
    raise ValueError(
        f"Qiskit could not synthesise a state of {count} qubits to within {_TOLERANCE:g}; try another decomposition"
    )


def _definition(name: str, circuit: Any) -> Iterator[str]:
    yield f"gate {name} {', '.join(f'q{k}' for k in range(circuit.num_qubits))} {{"
    for gate in circuit.data:
        operation = "cx" if gate.name == "cx" else f"U({', '.join(repr(float(angle)) for angle in gate.params)})"
        yield f"  {operation} {', '.join(f'q{circuit.find_bit(qubit).index}' for qubit in gate.qubits)};"
    yield "}"
