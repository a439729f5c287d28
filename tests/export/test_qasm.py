"""Exported text, loaded back and run on Qiskit Aer, against `simulate`."""

import math
import subprocess
import sys

import numpy as np
import pytest
import qutip
from qiskit import ClassicalRegister, QuantumRegister, generate_preset_pass_manager, qasm3
from qiskit.quantum_info import Kraus
from qiskit_aer import AerSimulator

import sbqs_lab as sbqs
from sbqs_lab import Copy, Term
from sbqs_lab.export._qasm import task_to_qasm
from sbqs_lab.runs._task import Task
from tests.kinds import DIMER, LOWER, ONE, PLUS, PLUS_I, ZERO, X, Y, Z, bloch, circling, commutator, ising

pytestmark = pytest.mark.filterwarnings("ignore::sbqs_lab.SBQSWarning")


def mixed(dims, seed):
    return qutip.rand_dm(dims, density=1, seed=seed)


def ket(dims, seed):
    return qutip.rand_ket(dims, seed=seed)


def chirp(size, rate):
    return np.exp(1j * rate * np.arange(size) ** 2) / math.sqrt(size)


def case(H, state=ZERO, steps=2, **arguments):
    return {"H": H, "state": state, "tlist": [0.2, 0.5, 1], "steps": steps, **arguments}


ANY_PROTOCOL = {
    "linear": case(X + 0.5 * Y, steps=3),
    "mixed": case([Term(1, mixed(2, 1))], mixed(2, 2)),
    "two qubits": case(qutip.rand_herm([2, 2], density=1, seed=3), ket([2, 2], 4), 1),
    "rank three": case([Term(1, np.diag([0.5, 0, 0.3, 0.2]))], ket(4, 5), 1),
    "local": case(ising(3), ket([2, 2, 2], 6), 1, decomposition="local"),
    "targets out of order": case([Term(1, ket([2, 2], 7), targets=[2, 0])], ket([2, 2, 2], 8)),
    "four levels": case([Term(1, ket(4, 9), targets=[1]), Term(1, PLUS_I, targets=[0])], ket([2, 4], 10), 1),
    "driven": case([Z, [X, lambda t, w: np.cos(w * t)]], args={"w": 3}, decomposition="shift"),
    "switched off": case([Term(lambda t: float(t > 0.6), PLUS)]),
    "nonlinear": case(DIMER[:2], ket(2, 11)),
    "two traces": case([Term(2, PLUS, weights=[(PLUS_I, Copy()), (ZERO, mixed(2, 12))])], steps=1),
    "copy as generator": case([Term(1, PLUS), Term(1, Copy(0.4))], history=PLUS_I),
    "delayed": case([Term(2, PLUS, weights=[(PLUS_I, Copy(0.2))])], steps=3, history=mixed(2, 13)),
    "history function": case([Term(2, PLUS, weights=[(PLUS_I, Copy(0.8))])], history=circling),
    "part of a copy in a trace": case(
        [Term(2, ket(2, 16), weights=[(ket(4, 17), Copy(targets=[1]))], targets=[0])], ket([2, 4], 18), 1
    ),
    "part of a copy as generator": case(
        [Term(1, PLUS, targets=[0]), Term(2, Copy(targets=[0]), targets=[1])], ket([2, 2], 19)
    ),
    "wave matrix": case([Term(1, PLUS)], PLUS_I, c_ops=[[LOWER + 0.4j * Z, np.cos]], dissipation="wave-matrix"),
    "wave matrix, local": case([], ket([2, 2], 14), 1, c_ops=[qutip.qeye(2) & LOWER], dissipation="wave-matrix"),
}
HERALDED = {
    "complex": case([Term(1 + 0.5j, PLUS_I), Term(lambda t: np.exp(2j * t), ONE)], PLUS),
    "complex trace": case([Term(2, PLUS, weights=[(PLUS_I, Copy(0.4), Copy())])], history=PLUS),
    "commutator": case([Term(2, PLUS), *commutator(1, 0.4)], history=PLUS_I),
    "open": case(0.5 * X, PLUS_I, 1, c_ops=[0.7 * LOWER]),
}
CASES = ANY_PROTOCOL | HERALDED

AER = AerSimulator(method="density_matrix", seed_simulator=1, max_parallel_threads=1)
# Higher levels drop small rotations.
COMPILER = generate_preset_pass_manager(optimization_level=0, target=AER.target)


def run_on_aer(circuit, shots=1):
    return AER.run(COMPILER.run(circuit), shots=shots).result()


def simulator_qubits(circuit):
    """In Qiskit's order, which is the reverse of QuTiP's."""
    assert circuit.qregs[0].name == "simulator"
    return circuit.qregs[0][::-1]


def final_state(text):
    circuit = qasm3.loads(text)
    circuit.save_density_matrix(simulator_qubits(circuit))
    return run_on_aer(circuit).data()["density_matrix"].data


def heralded_state(text):
    """The state and the odds, without sampling: each herald is added to a flag that stays 0 while all succeed."""
    loaded = qasm3.loads(text)
    circuit = loaded.copy_empty_like()
    circuit.add_register(failed := QuantumRegister(1))
    # |herald, failed⟩ → |herald, failed or herald⟩, with the herald measured.
    levels = np.eye(4)
    record = Kraus([np.diag([1, 0, 1, 0]), np.outer(levels[3], levels[1]), np.outer(levels[3], levels[3])])
    for gate in loaded.data:
        if gate.name == "measure":
            circuit.append(record, [*gate.qubits, *failed])
        else:
            circuit.append(gate)
    circuit.save_density_matrix([*simulator_qubits(circuit), *failed])
    joint = run_on_aer(circuit).data()["density_matrix"].data
    kept = joint[: len(joint) // 2, : len(joint) // 2]
    return kept / kept.trace(), kept.trace().real


@pytest.mark.parametrize("name", ANY_PROTOCOL)
def test_eswap_gives_our_state(name):
    text = sbqs.to_qasm(**CASES[name], protocol="eswap")
    assert "measure" not in text
    assert np.abs(final_state(text) - sbqs.simulate(**CASES[name], protocol="eswap").final_state.full()).max() < 1e-8


@pytest.mark.parametrize(
    "problem",
    [
        case([], mixed([2, 2], 15), 1, c_ops=[(LOWER & Y) + 0.3 * (Z & X)], dissipation="wave-matrix"),
        case(DIMER[1:2], PLUS_I, c_ops=[LOWER]),
    ],
    ids=["on two qubits", "with a copy"],
)
def test_further_jumps(problem):
    state = final_state(sbqs.to_qasm(**problem, protocol="eswap"))
    assert np.abs(state - sbqs.simulate(**problem, protocol="eswap").final_state.full()).max() < 1e-8


def test_the_plan_of_an_open_problem_can_be_exported():
    problem = X, ZERO, [0, 0.5], [LOWER]
    state = final_state(sbqs.to_qasm(*problem, **sbqs.plan(*problem, error=0.1).settings))
    assert 0.01 < qutip.tracedist(qutip.Qobj(state), sbqs.reference(*problem).final_state) <= 0.1


def test_a_known_value():
    text = sbqs.to_qasm([Term(1, PLUS)], ZERO, [0, np.pi / 2], steps=8, protocol="eswap")
    assert bloch(qutip.Qobj(final_state(text))) == pytest.approx([0.2668665595, -0.8562321184, 0], abs=1e-9)


@pytest.mark.parametrize("protocol", ["cswap", "balanced"])
@pytest.mark.parametrize("name", CASES)
def test_heralds_give_our_state_and_odds(name, protocol):
    text, run = (function(**CASES[name], protocol=protocol) for function in (sbqs.to_qasm, sbqs.simulate))
    state, odds = heralded_state(text)
    if run.dissipation == "vectorised":
        state = (state @ np.eye(2).ravel()).reshape(2, 2)
        state = (state + state.conj().T) / (2 * state.trace().real)
    assert np.abs(state - run.final_state.full()).max() < 1e-8
    # The cost counts the heralds of the simulator's own line, and the circuit has those of its copies too.
    if "  heralds" in text:
        assert odds < 10**run.cost.log10_success
    else:
        assert odds == pytest.approx(10**run.cost.log10_success, rel=1e-8)


@pytest.mark.parametrize(("name", "protocol"), [("linear", "balanced"), ("complex", "cswap"), ("delayed", "cswap")])
def test_shots_agree_within_sampling_error(name, protocol):
    circuit, shots = qasm3.loads(sbqs.to_qasm(**CASES[name], protocol=protocol)), 4000
    circuit.add_register(outcome := ClassicalRegister(1))
    circuit.measure(0, outcome)
    counts = run_on_aer(circuit, shots).get_counts()
    zeros, ones = (counts[f"{bit} {'0' * circuit.cregs[0].size}"] for bit in "01")
    expected = sbqs.simulate(**CASES[name], protocol=protocol).final_state[0, 0].real
    assert zeros + ones > 150
    assert abs(zeros / (zeros + ones) - expected) < 3 * math.sqrt(expected * (1 - expected) / (zeros + ones))


def test_every_copy_is_simulated():
    problem = {"H": [Term(2, PLUS, weights=[(PLUS_I, Copy(0.4), Copy())])], "state": ZERO, "tlist": [0, 1], "steps": 5}
    text, copies = sbqs.to_qasm(**problem), round(10 ** sbqs.simulate(**problem).cost.log10_simulator_copies)
    assert text.count("// Initial state") + text.count("// The history") == copies
    assert f"{text.count('cswap work')} swap(s), {copies} initial state(s)" in text


def test_a_task_keeps_its_terms_switched_off_and_loses_its_noise():
    task = Task.read(DIMER, PLUS_I, [0, 1], protocol="eswap", without=[1])
    text = task_to_qasm(task.but(noise=sbqs.Noise(depolarising=0.1, resource=0.1)), 2)
    assert "noise is left out" in text
    assert np.abs(final_state(text) - task.run(2).final_state.full()).max() < 1e-8


def test_no_terms_leave_only_the_initial_state():
    state = mixed([2, 2], 1)
    text = sbqs.to_qasm(0 * (X & X), state, [0, 1], steps=1e15)
    assert np.abs(final_state(text) - state.full()).max() < 1e-8


@pytest.mark.parametrize(
    "ending", ["\n", "\r", "\r\n", "\v", "\x85", "\u2028", "\\\n", "*/", "\0", "\ud800"], ids=ascii
)
def test_a_label_stays_in_its_comment(ending):
    def export(label):
        return sbqs.to_qasm([Term(1, PLUS, label=label)], ZERO, [0, 1], steps=1)

    text = export(f"Δσ{ending}x simulator[0]; /*")
    assert all(line.isascii() and line.isprintable() for line in text.split("\n"))
    (line,) = set(text.splitlines()) - set(export("").splitlines())
    assert line.startswith("// Term 0: 1 * |+> (Delta sigma")
    assert qasm3.loads(text) == qasm3.loads(export(""))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (case(DIMER, steps=10), "59,049 initial states, past a circuit's limit of 256; use steps <= 5"),
        (case(DIMER, steps=1e15), r"10\^\(4.77 × 10¹⁴\) initial states"),
        (case(commutator(1, 0.001), steps=1000), "no step count fits"),
        (case(X, steps=1e15), "2,000,000,000,000,000 swaps, past the limit of 100,000; use steps <= 50000"),
        (case([Term(1, PLUS)] * 1000 + DIMER, steps=5), "121,605 swaps.*steps <= 4"),
        (case(qutip.num(3), qutip.basis(3, 0)), r"power of two, but the state has dims \[3\]"),
        (case([Term(1, PLUS, weights=[(ket(3, 1), ket(3, 2))])]), "term 0 has a state of dimension 3"),
        (case([Term(1, mixed(64, 1))], ket(64, 2)), "12 entangled qubits.*limit of 10"),
        (case([Term(1, chirp(512, k + 1)) for k in range(65)], chirp(512, 0), 1), "32,768 amplitudes"),
        (case(X, c_ops=[LOWER], protocol="eswap"), "balanced"),
        (case([Term(lambda t: 1j if t == 0.5 else 1, PLUS)], steps=1, protocol="eswap", tlist=[0, 1]), "balanced"),
        (case([Term(1e300, PLUS)], tlist=[0, 1e100]), "term 0 times the duration.*check the units"),
        (case([Term(lambda t: 1e308 if t == 0.5 else 1, PLUS)], steps=1, tlist=[0, 1]), "not finite"),
        (case(X, steps=2.5), "whole number"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        sbqs.to_qasm(**arguments)


def test_qiskit_is_optional():
    program = """
import sys, sbqs_lab
assert "qiskit" not in sys.modules
sys.modules["qiskit"] = None
sbqs_lab.to_qasm([[0, 1], [1, 0]], [1, 0], [0, 1], steps=1)
"""
    failure = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr.splitlines()[-1]
    assert failure.startswith("ImportError: writing a circuit needs Qiskit")
    assert "pip install qiskit" in failure


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(12))
def test_random_parts_of_copies(seed):
    rng, dims = np.random.default_rng(seed), [[2, 4], [4, 2], [2, 2, 2]][seed % 3]
    size = int(rng.choice(dims))
    here, there, other = (int(rng.choice([k for k in range(len(dims)) if dims[k] == size])) for _ in range(3))
    k = int(rng.integers(len(dims)))
    terms = [
        Term(
            complex(*rng.normal(size=2)), ket(dims[k], rng), weights=[(ket(size, rng), Copy(0, [other]))], targets=[k]
        ),
        Term(complex(*rng.normal(size=2)), Copy(0.8, [there]), targets=[here]),
    ]
    problem = case(terms, ket(dims, rng), 1, history=ket(dims, rng))
    state, odds = heralded_state(sbqs.to_qasm(**problem))
    run = sbqs.simulate(**problem)
    assert np.abs(state - run.final_state.full()).max() < 1e-8
    assert math.log10(odds) == pytest.approx(run.cost.log10_success, abs=1e-8)
