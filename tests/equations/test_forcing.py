"""Functions of t as coefficients, the warning on an added variable that drifts, and the times of singularities."""

import math
import re

import numpy as np
import pytest
from scipy.special import erf, sici

import sbqs_lab as sbqs
from sbqs_lab.basics import _limits

TIMES = np.linspace(0, 3, 7)


def softplus(x):
    return np.logaddexp(0, x)


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("step(t - 1)", lambda t: (t - 1).clip(0)),
        ("(1 + tanh(10*(t - 2)))/2", lambda t: softplus(20 * (t - 2)) / 20),
        ("(1 + tanh(1e6*(t - 2.9)))/2", lambda t: (t - 2.9).clip(0)),
        ("1000*pulse(1.2, 1.201)", lambda t: 1.0 * (t > 1.3)),
        ("100*exp(-(100*(t - 1.7))^2)", lambda t: math.sqrt(math.pi) / 2 * (1 + erf(100 * (t - 1.7)))),
        ("sign(t - 1)", lambda t: np.abs(t - 1) - 1),
        ("min(t, 1)", lambda t: np.where(t < 1, t * t / 2, t - 0.5)),
        ("sin(t)/t", lambda t: sici(t)[0]),
        ("step(sin(2*pi*t))", lambda t: np.ceil(t) / 2),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_function_of_time_adds_no_variable(rate, integral):
    run, expected = sbqs.solve_equations(f"x' = {rate}", 0, TIMES), integral(TIMES)
    assert np.abs(run.values["x"] - expected).max() < 0.01 * np.abs(expected).max()
    assert not run.added and not run.warnings


def test_a_step_inside_a_function_of_a_variable():
    run = sbqs.solve_equations("x' = exp(step(t - 1) - x)", 0, TIMES)
    np.testing.assert_allclose(run.values["x"], np.log(1 + TIMES + (math.e - 1) * (TIMES - 1).clip(0)), atol=0.02)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x' = 1/(t - 1.25)", r"function of t .* t = 1\.25"),
        ("x' = sqrt(2 - t)", r"function of t .* t = 2\b"),
        ("x' = log(t - 1)", "at the start"),
        ("x' = step(x - 1)", "step"),
        (f"x' = sin(x + {' + '.join(f'step(t - {k}/10)' for k in range(_limits.INNER_STEPS + 1))})", "train of pulses"),
        ("x' = " + " + ".join(f"x*cos({k}*t + 1)" for k in range(1, _limits.DRIVES + 2)), "limit of 100"),
    ],
    ids=lambda each: each[:30],
)
def test_a_function_that_cannot_be_a_coefficient_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        sbqs.solve_equations(text, 0.5, TIMES)


@pytest.mark.thorough
def test_the_warning_names_the_variable_that_drifts_and_not_chaos():
    with pytest.warns(sbqs.SBQSWarning) as caught:
        sbqs.solve_equations("x' = 1; y' = tanh(10*(x - 3))", [0, 0], np.linspace(0, 5, 11))
    said = " ".join(str(each.message) for each in caught)
    assert re.search(r"added variable \S+ = .*tanh.* drifts from its definition", said) and "chao" not in said


@pytest.mark.parametrize(
    ("text", "initial", "time"),
    [
        ("v' = 8; n' = (12 - v)/(exp((12 - v)/10) - 1)", [0, 0], 1.5),
        ("x' = -1/x", [1.3], 1.3**2 / 2),
        ("x' = -0.7; y' = log(x)", [1, 0], 1 / 0.7),
        ("x' = 1; y' = tan(x)", [0, 0], math.pi / 2),
        ("x' = -1; y' = 1/x^2", [1.2345, 0], 1.2345),
        ("x' = -sqrt(x)", [1], 2),
    ],
)
def test_the_time_of_a_singularity_is_right_to_the_digits_shown(text, initial, time):
    with pytest.raises(ValueError, match="singularity") as caught:
        sbqs.solve_equations(text, initial, TIMES)
    shown = re.search(r"near t = ([\d.]+)", str(caught.value))[1]
    assert float(shown) == round(time, len(shown.partition(".")[2])) and abs(float(shown) - time) < 1e-3
