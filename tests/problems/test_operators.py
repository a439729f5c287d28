"""QuTiP's ways to write an operator that depends on time."""

import functools
import math

import numpy as np
import pytest
import qutip
from qutip import QobjEvo
from scipy import sparse
from scipy.interpolate import CubicSpline

import sbqs_lab as sbqs
from sbqs_lab import Term
from sbqs_lab.problems._coefficients import function_of_time
from sbqs_lab.terms._drive import Drive
from tests.kinds import LOWER, PLUS, ZERO, X, Z

TIMES = np.linspace(0, 1, 6)


def ramp(t, rate):
    return rate * t


# Each is Z + 2t X, with args={"rate": 2, "unused": 0}.
FORMS = {
    "function": [Z, [X, lambda t: 2 * t]],
    "for one number": [Z, [X, lambda t: math.fsum([t, t])]],
    "named parameter": [Z, [X, ramp]],
    "default overridden": [Z, [X, lambda t, rate=5: rate * t]],
    "args dict": [Z, [X, lambda t, args: args["rate"] * t]],
    "keywords": [Z, [X, lambda t, **kwargs: kwargs["rate"] * t]],
    "partial": [Z, [X, functools.partial(lambda t, k: k * t, k=2)]],
    "string": [Z, [X, "rate * t"]],
    "values": [Z, [X, 2 * TIMES]],
    "list of values": [Z, [X, list(2 * TIMES)]],
    "spline": [Z, [X, CubicSpline(TIMES, 2 * TIMES)]],
    "Coefficient": [Z, [X, qutip.coefficient(ramp, args={"rate": 5})]],
    "QobjEvo": QobjEvo([Z, [X, ramp]], args={"rate": 5}),
    "QobjEvo by arithmetic": Z + X * qutip.coefficient(lambda t: t) * qutip.coefficient(lambda t: 2),
    "QobjEvo in a list": [Z, QobjEvo([X, ramp], args={"rate": 5})],
    "constant coefficient": [[Z / 2, 2], [X, ramp]],
    "tuples": (Z, (X, ramp)),
    "arrays": [Z.full(), [X.full(), ramp]],
    "nested lists": [[[1, 0], [0, -1]], [[[0, 1], [1, 0]], ramp]],
    "sparse": [sparse.csr_array(Z.full()), [sparse.csr_array(X.full()), ramp]],
    "Terms": [Z, Term(lambda t, rate: rate * t, PLUS), Term(lambda t, rate: -rate * t, Z * PLUS)],
}


@pytest.mark.filterwarnings("ignore:.*cython")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_run(form):
    plain = [Z, [X, lambda t: 2 * t]]
    run = sbqs.simulate(FORMS[form], ZERO, TIMES, args={"rate": 2, "unused": 0}, steps=50)
    assert run.trace_distance(sbqs.simulate(plain, ZERO, TIMES, steps=50)).max() < 1e-12


def test_the_users_qobjevo_keeps_its_args():
    H = QobjEvo([X, ramp], args={"rate": 5})
    sbqs.simulate(H, ZERO, TIMES, args={"rate": 2}, steps=50)
    assert H(1) == 5 * X


def test_args_reach_the_collapse_operators():
    run = sbqs.simulate(0 * Z, ZERO, TIMES, [[LOWER, ramp]], args={"rate": 2}, steps=1e12)
    assert run.final_state[0, 0].real == pytest.approx(np.exp(-4 / 3), abs=1e-9)


def test_a_coefficient_is_read_at_the_midpoint_of_its_step():
    driven = sbqs.simulate([Term(lambda t: 0.01 * t**2, PLUS)], ZERO, [2, 4], steps=1)
    assert driven.trace_distance(sbqs.simulate([Term(0.09, PLUS)], ZERO, [2, 4], steps=1)).max() < 1e-15


def test_a_space_with_restricted_excitations():
    a, b = qutip.enr_destroy([3, 3], 2)
    state = qutip.enr_fock([3, 3], 2, [2, 0])
    run = sbqs.simulate(a.dag() * b + b.dag() * a, state, TIMES, e_ops=[a.dag() * a], steps=1e12)
    assert run.expect[0] == pytest.approx(2 * np.cos(TIMES) ** 2, abs=1e-9)


FEEDBACK = {"rate": qutip.SESolver.ExpectFeedback(Z)}


@pytest.mark.parametrize(
    ("H", "args", "error", "message"),
    [
        ([Z, [X, ramp]], None, TypeError, r"coefficient of H\[1\] needs 'rate'; pass args="),
        ([Z, [X, ramp]], [2], TypeError, "args must be a dict"),
        (lambda t: t * X, None, TypeError, r"returns an operator.*write it as \[H0, \[H1, f\]\]"),
        (QobjEvo(lambda t: t * X), None, TypeError, "returns an operator"),
        ([Z, [X, lambda t: X]], None, TypeError, "must return a number, got Qobj"),
        ([Z, [X, np.ones(4)]], None, ValueError, "6 finite values, one for each time"),
        ([Z, [X, np.nan]], None, ValueError, r"H\[1\] contains NaN"),
        ([Z, [X, ramp]], FEEDBACK, ValueError, r"feedback.*sbqs\.mean"),
        (QobjEvo([Z, [X, ramp]], args=FEEDBACK), None, ValueError, r"feedback.*sbqs\.mean"),
        (None, None, TypeError, "H must be a Qobj or an array"),
    ],
)
def test_bad_input(H, args, error, message):
    with pytest.raises(error, match=message):
        sbqs.simulate(H, ZERO, TIMES, args=args)


@pytest.mark.parametrize("order", [0, 1, 3, 7])
@pytest.mark.parametrize("knots", [np.linspace(1, 3, 21), np.linspace(1, 3, 21) ** 2, 1e-9 * np.linspace(1, 3, 21)])
def test_a_spline_at_many_times_at_once_is_qutips(order, knots):
    values = np.exp(1j * np.arange(21) ** 2)
    function = function_of_time(qutip.coefficient(values, tlist=knots, order=order), knots, {}, "f")
    drive, times = Drive(function, "f"), np.union1d(knots, np.linspace(0, 1.2 * knots[-1], 500))
    np.testing.assert_allclose(drive.sample(times), [function(time) for time in times.tolist()], rtol=1e-11)
    assert drive.takes_arrays
