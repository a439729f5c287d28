"""Closed systems against QuTiP's sesolve."""

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab import Term
from tests.kinds import ONE, PLUS, PLUS_I, TIGHT, TIMES, ZERO, X, Y, Z, fitted_order, ising

DRIVEN = [Z, [X, lambda t: 2 * np.cos(3 * t)]]
ROTATING = [Z, [qutip.sigmap(), lambda t: np.exp(-2j * t)], [qutip.sigmam(), lambda t: np.exp(2j * t)]]


@pytest.mark.parametrize("protocol", ["cswap", "balanced", "eswap"])
@pytest.mark.parametrize("H", [DRIVEN, ROTATING], ids=["linear drive", "rotating drive"])
def test_a_driven_qubit_converges_at_first_order(H, protocol):
    exact = qutip.sesolve(H, ZERO, TIMES, options=TIGHT)
    assert fitted_order(exact, H, ZERO, protocol=protocol) == pytest.approx(1, abs=0.1)


def test_an_ising_chain_converges_at_first_order_through_local_terms():
    H, state = ising(4), qutip.basis([2] * 4)
    exact = qutip.sesolve(H, state, TIMES, options=TIGHT)
    assert fitted_order(exact, H, state, decomposition="local") == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    "method",
    ["support", "shift", "polarization", "polarization-unmerged", "local", [ZERO, ONE, PLUS, PLUS_I], sbqs.decompose],
)
def test_every_decomposition_gives_the_same_limit(method):
    H = [Z - 0.3j * ONE.proj(), [Y, lambda t: np.exp(1j * t)]]
    exact = qutip.sesolve(H, PLUS, TIMES, options=TIGHT | {"normalize_output": True})
    assert sbqs.simulate(H, PLUS, TIMES, steps=1e12, decomposition=method).trace_distance(exact).max() < 1e-8


def test_a_landau_zener_sweep():
    run = sbqs.simulate([0.5 * X, [Z, lambda t: t]], ZERO, [-150, 150], steps=1e14)
    assert run.final_state[0, 0].real == pytest.approx(np.exp(-np.pi / 4), abs=0.005)


def test_terms_run_as_given_and_operators_with_one_drive_are_summed():
    first, last = Term(1, PLUS), Term(2, ZERO)
    H = [first, X, [Y, np.cos], Z, [Z, np.cos], last]
    terms = sbqs.simulate(H, ZERO, [0, 1], steps=100, decomposition="shift").terms
    assert [terms[0], terms[3]] == [first, last]
    assert terms[1].coefficient == pytest.approx(8**0.5)
    assert terms[2].coefficient(1.0) == pytest.approx(8**0.5 * np.cos(1))


def test_a_rotating_drive_costs_no_more_than_its_two_quadratures():
    quadratures = [Z, [X, lambda t: np.cos(2 * t)], [-Y, lambda t: -np.sin(2 * t)]]
    rotating, plain = (sbqs.simulate(H, ZERO, TIMES, steps=200) for H in (ROTATING, quadratures))
    assert rotating.cost.swaps == plain.cost.swaps
    assert rotating.trace_distance(plain).max() < 1e-12


def test_targets_are_taken_in_order():
    state = qutip.rand_ket([2, 3, 2], seed=1)
    run = sbqs.simulate([Term(1, PLUS & ONE, targets=[2, 0])], state, TIMES, steps=1e12)
    exact = qutip.sesolve(ONE.proj() & qutip.qeye(3) & PLUS.proj(), state, TIMES, options=TIGHT)
    assert run.trace_distance(exact).max() < 1e-8


@pytest.mark.parametrize("H", [0 * Z, qutip.qeye(2), []], ids=["zero", "identity", "no terms"])
@pytest.mark.parametrize("steps", [None, 10**15])
def test_nothing_to_simulate_costs_nothing(H, steps):
    run = sbqs.simulate(H, PLUS, TIMES, steps=steps)
    assert (run.final_state, run.cost.swaps, run.cost.log10_success) == (PLUS.proj(), 0, 0)
