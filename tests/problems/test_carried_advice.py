"""An error or a warning that recommends a setting carries it as data, however it is passed on."""

import itertools

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.basics import _checks, _limits, _pace, _progress
from sbqs_lab.basics._advice import CHOSEN_STEPS, SHORTER_TIME, Advised, advice_in
from sbqs_lab.basics._display import capital
from sbqs_lab.problems._lindblad import from_columns
from sbqs_lab.studies._attempt import attempt

X, Z, ZERO = qutip.sigmax(), qutip.sigmaz(), qutip.basis(2, 0)
NONLINEAR = X + sbqs.mean(Z) * Z, ZERO, [0, 1]
FIX = Advised("use steps=5", {"steps": 5})


def advice_of(work, *arguments, **settings):
    with pytest.raises(ValueError) as caught:
        work(*arguments, **settings)
    return advice_in(caught.value)


def test_the_limits_keep_the_advice_of_their_fix():
    assert advice_of(_checks.storage, 1e12, "it", FIX) == FIX.advice
    assert advice_of(_checks.term_count, 10**9, "it", FIX) == FIX.advice
    assert advice_of(_checks.storage, 1e12, "it", "use fewer") == ()


def test_an_announcement_keeps_its_advice_as_a_warning_and_as_a_sentence():
    heard = []
    with pytest.warns(sbqs.SBQSWarning) as caught, _progress.overhearing(heard.append):
        _progress.announce(FIX)
    assert advice_in(caught[0].message) == advice_in(capital(heard[0])) == FIX.advice


def test_a_slow_pace_is_reported_with_its_advice(monkeypatch):
    monkeypatch.setattr(_pace, "perf_counter", itertools.count(step=10).__next__)
    heard = []
    with _pace.watching_pace("this", FIX, heard.append):
        _progress.report(0.001)
        _progress.report(0.002)
    assert [advice_in(text) for text in heard] == [FIX.advice]


def test_a_refused_route_offers_the_other_and_only_if_that_can_take_the_problem():
    liouvillian = qutip.liouvillian(X, [Z])
    refused = advice_of(sbqs.simulate, *NONLINEAR, [Z], dissipation="vectorised")
    assert refused == ({"dissipation": "wave-matrix"},)
    refused = advice_of(sbqs.plan, liouvillian, ZERO, [0, 1], dissipation="wave-matrix")
    assert refused == ({"dissipation": "vectorised"},)
    assert advice_of(sbqs.simulate, *NONLINEAR, [liouvillian], dissipation="wave-matrix") == ()


@pytest.mark.parametrize("H", [X + 2 * Z, sbqs.mean(X) * sbqs.mean(Z) * X])
@pytest.mark.parametrize("limit", [1, 2])
def test_too_many_terms_ask_for_the_support_decomposition(H, limit, monkeypatch):
    monkeypatch.setattr(_limits, "TERMS", limit)
    assert advice_of(sbqs.simulate, H, ZERO, [0, 1], decomposition="polarization") == ({"decomposition": "support"},)


def test_a_lost_read_out_asks_for_more_steps():
    assert advice_of(from_columns, np.zeros((1, 4))) == (CHOSEN_STEPS,)


def test_a_rival_that_is_slow_or_diverges_asks_for_a_shorter_time():
    assert advice_of(sbqs.rivals.product_formula, [Z, [X, np.cos]], ZERO, [0, 1], steps=1e12) == (SHORTER_TIME,)
    with pytest.warns(sbqs.SBQSWarning) as caught:
        result = sbqs.rivals.carleman("x' = x - x^2", {"x": 0.1}, [0, 8])
    assert advice_in(caught[0].message) == advice_in(result.warnings[0]) == (SHORTER_TIME,)


def test_a_circuit_of_too_large_a_state_asks_for_the_local_decomposition(monkeypatch):
    monkeypatch.setattr(_limits, "QASM_AMPLITUDES", 1)
    assert advice_of(sbqs.to_qasm, X, ZERO, [0, 1], steps=1) == ({"decomposition": "local"},)


@pytest.mark.parametrize("kind", [ValueError, RuntimeError])
def test_a_failed_row_keeps_the_advice_of_its_error(kind):
    def fail():
        raise kind(FIX)

    assert advice_in(attempt(fail, Exception)) == FIX.advice


def test_a_plan_past_the_limit_on_steps_asks_for_a_shorter_time():
    plus = (ZERO + qutip.basis(2, 1)).unit()
    plan = sbqs.plan([sbqs.Term(1e6, plus), sbqs.Term(1 - 1e6, plus)], ZERO, [0, 1], error=1e-4)
    assert advice_in(plan.reason) == advice_of(lambda: plan.settings) == (SHORTER_TIME,)
