"""Measured traces against the literal circuit between knots, and against the law of their noise."""

import math

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab import Copy, Term, mean
from sbqs_lab.engines import _choice
from sbqs_lab.rivals import measured_traces

X, Y, Z = qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()
UP, DOWN = qutip.basis(2, 0), qutip.basis(2, 1)
PLUS, PLUS_I = (UP + DOWN).unit(), (UP + 1j * DOWN).unit()
DIMER = [Term(-2, PLUS), *(Term(3, well, weights=[(well, Copy())]) for well in (UP, DOWN))], UP, np.linspace(0, 5, 101)


@pytest.mark.parametrize("protocol", ["cswap", "balanced", "eswap"])
def test_between_knots_it_is_the_literal_circuit(protocol):
    random, state, record, odds = np.random.default_rng(5), UP.proj(), [], 0.0
    for knot in range(4):
        record.append(np.array([random.binomial(50, min(qutip.expect(w.proj(), state), 1)) for w in (UP, DOWN)]) / 50)
        held = 1.5 * record[-1] - 0.5 * record[-2] if knot else record[0]
        # The circuit is the same at every knot, so a trace measured as 0 keeps its swap.
        terms = [Term(-2, PLUS), Term(3 * held[0] or 1e-30, UP), Term(3 * held[1] or 1e-30, DOWN)]
        part = sbqs.simulate(terms, state, [0, 0.25], steps=3, engine="circuit", protocol=protocol)
        state, odds = part.final_state, odds + part.cost.log10_success
    ours = measured_traces(DIMER[0], UP, [0, 0.3, 1], knots=4, shots=50, steps=10, seed=5, protocol=protocol)
    assert (ours.final_state - state).norm() < 1e-12 and ours.cost.log10_success == pytest.approx(odds, abs=1e-12)
    # Two traces of 50 shots after 0, 1, 2 and 3 intervals of 3 steps of 3 terms, and then the answer's 4.
    assert (ours.cost.initial_states, ours.cost.swaps, ours.settings["steps"]) == (401, (100 * 6 + 4) * 9, 12)


def test_skipping_ahead_between_knots_equals_every_step(monkeypatch):
    problem = [Z, [X, np.cos], 2 * mean(Y, 0.3) * X], UP, np.linspace(0, 2, 8), [0.3 * qutip.sigmam()]
    skipped = measured_traces(*problem, knots=10, shots=math.inf, steps=50_000)
    monkeypatch.setattr(_choice, "_LARGEST_STEERED_ANGLE", 0)
    stepped = measured_traces(*problem, knots=10, shots=math.inf, steps=50_000)
    assert (skipped.engine, stepped.engine) == ("fast-forward", "stepwise")
    assert skipped.trace_distance(stepped).max() < 1e-8


def test_the_dimers_error_falls_as_the_root_of_the_shots_down_to_its_bias():
    ideal = sbqs.reference(*DIMER)

    def errors(shots, seeds):
        runs = (measured_traces(*DIMER, knots=200, shots=shots, seed=seed) for seed in range(seeds))
        return np.array([run.trace_distance(ideal).max() for run in runs])

    rough, few, many = errors(1e2, 40), errors(1e4, 40), errors(1e5, 40)
    # The median of 40 is known to about a sixth.
    assert np.median(few) == pytest.approx(0.008, rel=0.3) and np.median(many) == pytest.approx(0.003, rel=0.3)
    assert np.median(rough) / np.median(few) == pytest.approx(10, rel=0.35)
    assert np.sort(many)[35] < 0.0075
    assert [errors(1e10, 1)[0], errors(math.inf, 1)[0]] == pytest.approx([0.0014, 0.0014], abs=1e-4)


def past(time):
    return np.cos(time) * UP + 1j * np.sin(time) * DOWN


@pytest.mark.parametrize(
    ("H", "more"),
    [
        ([Term(3, PLUS, weights=[(PLUS_I, Copy(0.43))])], {"history": past}),
        (X + mean(Z, 0.015) * Y, {}),
        ([Term(2, PLUS, weights=[(PLUS_I, Copy(0.3), Copy())]), Term(1, UP)], {}),
        ([Term(2, PLUS, weights=[(PLUS_I, Copy(0.31), Copy(0.7))]), Term(1, UP)], {"history": past}),
        ([Term(2, PLUS, weights=[(UP, Copy(0.3), Copy())]), Term(1j, PLUS_I, weights=[(UP, Copy(), Copy(0.3))])], {}),
        ([X, Term(2, UP, weights=[(Copy(), Copy(0.5))])], {"c_ops": [0.5 * qutip.sigmam()]}),
        ([X, Term(1, UP, weights=[(PLUS, Copy(), PLUS_I), (PLUS, UP), (Copy(),)])], {}),
        ([X, [mean(Z) ** 2 * Y, np.sin]], {}),
    ],
    ids=["delay", "short delay", "complex", "two delays", "conjugates", "overlap with loss", "fixed traces", "driven"],
)
def test_every_kind_of_trace_tends_to_the_ideal_at_second_order(H, more):
    problem = H, UP, np.linspace(0, 2, 7)
    ideal = sbqs.reference(*problem, **more)
    coarse, fine = (
        measured_traces(*problem, knots=knots, shots=math.inf, steps=1e9, **more).trace_distance(ideal).max()
        for knots in (50, 200)
    )
    assert fine < 1e-3 and coarse / fine > 8
    assert measured_traces(*problem, shots=1e6, **more).trace_distance(ideal).max() < 3e-3


def test_a_hadamard_test_costs_two_runs_for_each_copy_and_its_swaps():
    terms = [Term(2, PLUS, weights=[(PLUS_I, Copy(0.25), Copy())])]
    result = measured_traces(terms, UP, [0, 1], knots=4, shots=10, steps=8)
    # At each of 4 knots, 20 tests: of the present after 0 to 3 intervals, and of the past after 0, 0, 1 and 2.
    assert (result.cost.initial_states, result.cost.swaps) == (1 + 4 * 20 * 2, (20 * 9 + 4) * 2 + 4 * 20 * 2)
    assert result.settings["protocol"] == "balanced" and result.cost.registers == 3


def test_a_delayed_trace_is_measured_only_as_far_as_it_is_read():
    def states(delay):
        return measured_traces([Term(1, PLUS, weights=[(UP, Copy(delay))])], UP, [0, 1], knots=10, shots=7).cost

    # The last interval's middle is at 0.95, and reads between the knots at 0.4 and 0.5.
    assert (states(0.5).initial_states, states(2).initial_states) == (1 + 6 * 7, 1)


def test_the_seed_decides_the_run():
    first, again, other = (measured_traces(*DIMER, knots=20, shots=100, seed=seed) for seed in (1, 1, 2))
    assert first.trace_distance(again).max() == 0 and first.trace_distance(other).max() > 1e-3
    assert measured_traces(*DIMER, **first.settings).trace_distance(first).max() == 0


def test_a_linear_problem_is_the_plain_protocol():
    problem = X + Z, UP, [0, 0.33, 1], [0.4 * qutip.sigmam()]
    ours = measured_traces(*problem, knots=5, steps=100)
    plain = sbqs.simulate(*problem, steps=100, protocol="balanced", engine="stepwise")
    assert ours.trace_distance(plain).max() < 1e-12 and ours.cost.initial_states == 1


@pytest.mark.parametrize("records", [None, 5])
def test_by_gates_a_linear_problem_is_exact(records):
    problem = X + Z, UP, [0, 0.33, 1], [0.4 * qutip.sigmam()]
    ours = measured_traces(*problem, knots=5, protocol="gates", records=records)
    assert ours.trace_distance(sbqs.reference(*problem)).max() < 1e-9 and ours.cost.initial_states == 1


@pytest.mark.parametrize(
    ("H", "more", "words"),
    [
        ([Term(1j, (Copy(0.1), Copy()))], {}, "a copy in the generator"),
        ([Term(2, PLUS, weights=[(PLUS_I, Copy(0.3), Copy())])], {"protocol": "eswap"}, "real coefficients"),
        (X, {"knots": 1e7}, "limit of 1,000,000"),
        (X, {"shots": 0}, "shots must be a positive whole number"),
        (X, {"seed": -1}, "seed must be"),
        (X, {"protocol": "swap"}, "unknown protocol"),
    ],
)
def test_it_refuses_by_name(H, more, words):
    with pytest.raises(ValueError, match=words):
        measured_traces(H, UP, [0, 1], **more)
