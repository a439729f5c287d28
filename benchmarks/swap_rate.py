"""Swaps per second on a qubit: stepwise, against the same circuit in QuTiP and in Qiskit Aer.

The QuTiP loop builds its gate and resource states once. Aer cannot herald a density matrix, so it runs the exponential
swap, and building its circuit is not timed.

What limits it: each step needs the last one's result, so a qubit's step is one chain of dependent arithmetic that ends
in a division. `eswap` adds a tangent.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import qutip
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator  # type: ignore[import-untyped]

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from benchmarks._problems import PLUS, ZERO
from benchmarks._timing import best_seconds

_TIME = np.pi / 2
_STEPS, _PEER_STEPS = 4_000_000, 1000


def run() -> Iterator[Figure]:
    # Aer cannot herald a density matrix, so it is given the exponential swap, which needs no herald.
    for peer, protocol, job, target in (("QuTiP", "cswap", _in_qutip, 2000), ("Aer", "eswap", _in_aer(), 100)):
        ours, theirs = best_seconds(partial(_stepwise, protocol, _STEPS), job)
        ours, theirs = ours / _STEPS, theirs / _PEER_STEPS
        apart = np.abs(_stepwise(protocol, _PEER_STEPS) - job()).max()
        yield Figure(f"{protocol}: one swap, stepwise", 1e9 * ours, "ns")
        yield Figure(f"{protocol}: one swap, {peer}", 1e9 * theirs, "ns")
        yield Figure(f"{protocol}: largest difference in the final state", apart, at_most=1e-10)
        yield Figure(f"{protocol}: swaps per second, stepwise / {peer}", theirs / ours, "×", at_least=target)


def _stepwise(protocol: str, steps: int) -> np.ndarray:
    result = sbqs.simulate([sbqs.Term(1, PLUS)], ZERO, [0, _TIME], steps=steps, protocol=protocol, engine="stepwise")
    return result.final_state.full()


def _in_qutip() -> np.ndarray:
    """All that does not change is built once, and the herald is folded into the gate."""
    gate = ((PLUS.proj() & qutip.qeye([2, 2])) @ qutip.gates.fredkin()).to("dense")
    adjoint = gate.dag()
    fresh = qutip.Qobj([1, -1j * _TIME / _PEER_STEPS]).unit().proj() & PLUS.proj()
    state = ZERO.proj()
    for _ in range(_PEER_STEPS):
        state = (gate @ qutip.tensor(fresh, state) @ adjoint).ptrace(2)
        state = state / state.tr()
    return state.full()


def _in_aer() -> Callable[[], np.ndarray]:
    """The circuit is built outside the timing."""
    angle = _TIME / _PEER_STEPS
    exchange = np.cos(angle) * np.eye(4) - 1j * np.sin(angle) * qutip.gates.swap().full()
    circuit = QuantumCircuit(2)
    for _ in range(_PEER_STEPS):
        circuit.reset(1)
        circuit.h(1)
        circuit.unitary(exchange, [0, 1])
    circuit.save_density_matrix([0])
    simulator = AerSimulator(method="density_matrix", max_parallel_threads=1)
    return lambda: np.asarray(simulator.run(circuit, shots=1).result().data()["density_matrix"])
