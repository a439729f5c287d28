"""Open systems against QuTiP's mesolve."""

import numpy as np
import pytest
import qutip
from qutip import QobjEvo, lindblad_dissipator, liouvillian

import sbqs_lab as sbqs
from sbqs_lab import Term
from tests.kinds import LOWER, PLUS, PLUS_I, TIGHT, TIMES, ZERO, X, Y, Z, fitted_order

JUMP = qutip.Qobj([[0.2j, 0.3 - 0.1j], [0.5 + 0.4j, -0.1]])
SPIN = QobjEvo([[LOWER, lambda t: np.exp(2j * t)], [LOWER.dag(), lambda t: np.exp(-2j * t)]])


def test_lossy_jaynes_cummings_converges_at_first_order():
    a, lower = qutip.destroy(3) & qutip.qeye(2), qutip.qeye(3) & qutip.destroy(2)
    H = 0.3 * lower.dag() * lower + a.dag() * lower + a * lower.dag()
    state, c_ops = qutip.basis([3, 2], [1, 1]), [0.5 * a, 0.3 * lower]
    exact = qutip.mesolve(H, state, TIMES, c_ops, options=TIGHT)
    assert fitted_order(exact, H, state, c_ops) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("method", ["support", "shift", "polarization", "local"])
def test_a_complex_jump_operator_converges_at_first_order(method):
    exact = qutip.mesolve(Y + Z, PLUS_I, TIMES, [JUMP], options=TIGHT)
    assert fitted_order(exact, Y + Z, PLUS_I, [JUMP], decomposition=method) == pytest.approx(1, abs=0.1)


FORMS = {
    "one operator": (Y, JUMP),
    "Liouvillian": (liouvillian(Y, [JUMP]), None),
    "driven Liouvillian": (liouvillian(QobjEvo([Z, [Y, lambda t: np.cos(t)]]), [JUMP]), None),
    "Liouvillian and c_ops": (liouvillian(Y, [JUMP]), [0.5 * Z]),
    "dissipator": (Y, [lindblad_dissipator(JUMP)]),
    "rate that turns negative": (Y, [QobjEvo([lindblad_dissipator(JUMP), lambda t: 0.3 + np.cos(2 * t)])]),
    "decaying rate": (Y, [QobjEvo([JUMP, lambda t: np.exp(-t)])]),
    "sum with a phase": (Y, [QobjEvo([0.3 * Z, [JUMP, lambda t: np.exp(1j * t)]])]),
    "rotating drive": (Z + SPIN, [JUMP]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_the_equation_tends_to_mesolve(form):
    H, c_ops = FORMS[form]
    state = qutip.rand_dm(2, seed=4)
    exact = qutip.mesolve(H, state, TIMES, c_ops, options=TIGHT)
    assert sbqs.simulate(H, state, TIMES, c_ops, steps=1e12).trace_distance(exact).max() < 1e-8
    assert sbqs.reference(H, state, TIMES, c_ops).trace_distance(exact).max() < 1e-8


def test_the_users_own_terms_act_on_both_sides():
    terms = [Term(np.cos, PLUS_I, targets=[1]), Term(2, PLUS_I & PLUS)]
    H = QobjEvo([2 * (PLUS_I & PLUS).proj(), [qutip.qeye(2) & PLUS_I.proj(), lambda t: np.cos(t)]])
    rest = ZERO & ZERO, TIMES, [JUMP & qutip.qeye(2)]
    run = sbqs.simulate(terms, *rest, steps=1e12)
    assert run.trace_distance(qutip.mesolve(H, *rest, options=TIGHT)).max() < 1e-8
    assert [term.targets for term in run.terms[:4]] == [(1,), (3,), (0, 1), (2, 3)]
    assert run.final_state.dims == [[2, 2], [2, 2]]


def test_the_steady_state_of_a_driven_atom():
    run = sbqs.simulate(X, ZERO, [0, 1000], [LOWER], steps=1e12)
    assert qutip.tracedist(run.final_state, qutip.steadystate(X, [LOWER])) < 1e-8


def test_a_noisy_simulator_still_reads_out_hermitian_with_trace_one():
    run = sbqs.simulate(X, ZERO, TIMES, [JUMP], steps=60, engine="circuit")
    assert run.trace_distance(sbqs.simulate(X, ZERO, TIMES, [JUMP], steps=60, engine="stepwise")).max() < 1e-10
    for state in run.states:
        assert np.array_equal(state.full(), state.full().conj().T)
        assert state.tr() == pytest.approx(1)


def test_a_vectorised_state_is_accepted():
    run = sbqs.simulate(X, qutip.operator_to_vector(PLUS_I.proj()), TIMES, [JUMP], steps=1000)
    assert run.states[0] == PLUS_I.proj()


@pytest.mark.parametrize(
    ("H", "state", "c_ops", "message"),
    [
        (X, ZERO, [qutip.destroy(3)], r"c_ops\[0\] has dims \[3\] but the state has dims \[2\]"),
        (qutip.to_choi(qutip.spre(X)), ZERO, None, "choi representation; convert it with qutip.to_super"),
    ],
)
def test_bad_input(H, state, c_ops, message):
    with pytest.raises(ValueError, match=message):
        sbqs.simulate(H, state, TIMES, c_ops)
