"""The states that an exported circuit prepares."""

import numpy as np
import pytest
import qutip
from qiskit import qasm3
from qiskit.quantum_info import Statevector

import sbqs_lab as sbqs


def preparation(ket):
    return sbqs.to_qasm(np.zeros((ket.size, ket.size)), ket, [0, 1], steps=1)


@pytest.mark.parametrize("seed", range(12))
def test_amplitudes_that_nearly_vanish_or_coincide(seed):
    random = np.random.default_rng(seed)
    noise = random.normal(size=(32, 2)) @ [1, 1j]
    if seed % 2:
        ket = noise * 10 ** random.uniform(-12, 0, 32)
    else:
        ket = random.choice([1, -1, 1j, 0], 32) + 10 ** random.uniform(-10, -6) * noise
    ket /= np.linalg.norm(ket)
    made = Statevector(qasm3.loads(preparation(ket)).reverse_bits()).data
    assert np.abs(np.outer(made, made.conj()) - np.outer(ket, ket.conj())).max() < 1e-10


def test_only_entangled_qubits_cost_two_qubit_gates():
    single = [qutip.rand_ket(2, seed=k) for k in range(4)]
    ket = qutip.tensor(*single, qutip.bell_state("01")).permute([0, 4, 1, 2, 5, 3]).full().ravel()
    text = preparation(ket)
    assert text.count("cx ") == 1
    assert abs(np.vdot(ket, Statevector(qasm3.loads(text).reverse_bits()).data)) == pytest.approx(1, abs=1e-12)
