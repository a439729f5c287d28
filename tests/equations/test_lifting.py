"""Equations that are not polynomial, against SciPy on right sides that are written out here."""

import pickle

import numpy as np
import pytest
from numpy import cos, exp, log, sin, sqrt, tanh
from scipy.integrate import solve_ivp
from scipy.special import wrightomega

import sbqs_lab as sbqs
from benchmarks._textbook import PROBLEMS, by_scipy
from sbqs_lab.equations._inputs import pose
from sbqs_lab.equations.lifting._lift import lift
from sbqs_lab.ideal._classical import solve_classically
from sbqs_lab.models import OwnEquations

pytestmark = pytest.mark.filterwarnings("error::sbqs_lab.SBQSWarning")


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_textbook_equations_are_within_a_percent_of_scipy(problem):
    run, expected = sbqs.solve_equations(problem.text, problem.initial, problem.times), by_scipy(problem)
    assert list(run.values) == list(run.exact) == list(run.ranges) == list(problem.initial)
    for values, exact, truth in zip(run.values.values(), run.exact.values(), expected, strict=True):
        assert np.abs(values - truth).max() < 0.01 * np.abs(truth).max()
        np.testing.assert_allclose(exact, truth, atol=1e-6)


def case(text, initial, rate, delay=0.0, history=None):
    return pytest.param(text, initial, rate, delay, history, id=text)


@pytest.mark.parametrize(
    ("text", "initial", "rate", "delay", "history"),
    [
        case("x' = -sqrt(x) + log(x)/3", [4], lambda t, x, _: -sqrt(x) + log(x) / 3),
        case("x' = x^0.3 - 2^x/x^2.5", [2], lambda t, x, _: x**0.3 - 2**x / x**2.5),
        case("x' = sqrt(x^2)*tan(x/4)", [-1], lambda t, x, _: abs(x) * np.tan(x / 4)),
        case("x' = atan(x) - sinh(x) + e^-t", [1], lambda t, x, _: np.arctan(x) - np.sinh(x) + exp(-t)),
        case("x' = t^2 sin(-x t) - x^10", [1], lambda t, x, _: t * t * sin(-x * t) - x**10),
        case("x' = sqrt(x*y); y' = -cos(x)", [-9, -4], lambda t, x, _: [sqrt(x[0] * x[1]), -cos(x[0])]),
        case(
            "2 d^3x/dt^3 + x''/(2 + x) = -x", [1, 0, 0], lambda t, x, _: [x[1], x[2], -(x[0] + x[2] / (2 + x[0])) / 2]
        ),
        case("x' = y; (2 + x²) y' = x' - x", [1, 0], lambda t, x, _: [x[1], (x[1] - x[0]) / (2 + x[0] ** 2)]),
        case("x' = -x + 3x(t - 0.6) exp(-x(t - 0.6))", [1], lambda t, x, p: 3 * p * exp(-p) - x, 0.6, cos),
        case("x' = 1/(1 + x(t - 0.6)^2)", [0], lambda t, x, p: 1 / (1 + p * p), 0.6, lambda t: 2.0),
        case("x' = sin(1 + x(t - 0.6) - x)", [1], lambda t, x, p: sin(1 + p - x), 0.6, lambda t: 2.0),
        case("x' = tanh(2x(t - 0.6) - x)", [1], lambda t, x, p: tanh(2 * p - x), 0.6),
        case("x' = 1/(x + x(t - 0.6))", [1], lambda t, x, p: 1 / (x + p), 0.6, exp),
        case("x' = -sin(t x(t - 0.6))", [1], lambda t, x, p: -sin(t * p), 0.6),
    ],
)
def test_the_polynomial_system_is_exact(text, initial, rate, delay, history):
    times = np.linspace(0, 1.8, 10)
    lifted = lift(pose(text, initial, times, history=history))
    assert lifted.added
    problem = PROBLEMS["pendulum"]._replace(initial=dict(enumerate(initial)), rate=rate, times=times, delay=delay)
    found = solve_classically(lifted.equations, lifted.initial, lifted.history, times)
    np.testing.assert_allclose(found.T[: len(initial)], by_scipy(problem, history), atol=2e-7)
    np.testing.assert_allclose(found, lifted.solve(times), rtol=1e-6, atol=2e-7)


@pytest.mark.parametrize("constant", [0.1, 0.5])
def test_a_substrate_is_followed_until_it_has_run_out(constant):
    run = sbqs.solve_equations("S' = -S/(K + S)", 10, np.linspace(0, 15, 31), parameters={"K": constant})
    # The exact solution, by Wright's omega function.
    expected = constant * wrightomega(log(10 / constant) + (10 - run.times) / constant)
    np.testing.assert_allclose(run.values["S"], expected, atol=0.05)


def test_the_added_variables_are_shown_with_their_cost():
    run = sbqs.solve_equations("q'' = -sin(q)", {"q": 1, "q'": 0}, [0, 1, 2])
    assert [variable.definition for variable in run.added.values()] == ["sin(q)", "cos(q)"]
    assert list(run.embedding.scales) == ["q", "q'", "u1", "u2"]
    # The terms that turn an added variable's amplitude, which are levels 3 and 4.
    for level, variable in enumerate(run.added.values(), start=3):
        own = [abs(term.coefficient) ** 2 for term in run.terms if term.generator.full()[level, 0]]
        assert variable.terms == len(own)
        assert variable.share_of_noise == pytest.approx(sum(own) / sum(abs(t.coefficient) ** 2 for t in run.terms))
    assert "added u1" in repr(run)
    assert pickle.loads(pickle.dumps(run)).error == run.error  # noqa: S301
    assert sbqs.solve_equations("x' = -x^3", 1, [0, 1], steps=10**9).added == {}


def test_the_options_and_the_studies_speak_of_the_users_variables():
    problem = "u1' = -tanh(u1)", 1, np.linspace(0, 2, 5)
    expected = np.arcsinh(np.sinh(1) * exp(-problem[2]))
    for options in {"scales": {"u1": 8}}, {"bounds": {"u1": 1.1}}, {"embedding": "paper"}, {"protocol": "eswap"}:
        np.testing.assert_allclose(sbqs.solve_equations(*problem, **options).values["u1"], expected, atol=6e-3)
    model = OwnEquations(equations="x' = -tanh(x)", initial="x = 1", time=2, protocol="eswap")
    assert list(model.sample(1000).table.observable) == list(model.run().curves) == ["x"]


@pytest.mark.parametrize(
    ("text", "initial", "options", "message"),
    [
        ("x' = -sqrt(x)", 1, {}, r"column 7: x reaches 0 near t = 2, .* singularity of sqrt"),
        ("x' = -1/x", 1, {}, r"column 8: x reaches 0 near t = 0.5, .* the division"),
        ("x' = log(x - 1)", 0.5, {}, r"x - 1 is -0.5 at the start"),
        ("x' = tan(x)", 0.1, {}, r"cos\(x\) reaches 0 near t = 2.30"),
        ("x' = -x^1.5", 0, {}, "start a little away"),
        ("x' = 1/x(t - 1)", 1, {"history": lambda t: t + 0.5}, r"reaches 0 near t = 0.5"),
        ("x' = tanh(x - x(t - 1))", 1, {"history": 2}, "x jumps at the start"),
        ("x' = 1; y' = exp(-((x - 2)/0.1)^2)", [0, 0], {}, "grows from under 1e-12.* t = 1.5"),
        ("x' = -1 - x*abs(x)", 1, {}, "x reaches 0 near t = 0.78.* of abs"),
        ("x'' = -sqrt(x^2)", [1, 0], {}, r"x\^2 falls to .* at t = 1.57"),
        ("x'' = -x'(t - 1)", [0, 1], {"history": {"x": sin}}, "give that of x' too"),
        ("x' = e^-2t", 0, {}, "in the exponent"),
        ("x'' = -x", {"x": 1}, {}, "x' has no initial value"),
    ],
)
def test_a_singularity_is_named_with_its_time(text, initial, options, message):
    with pytest.raises(ValueError, match=message):
        sbqs.solve_equations(text, initial, [0, 3], **options)


def test_one_that_is_near_or_within_the_bounds_draws_a_warning():
    with pytest.warns(sbqs.SBQSWarning, match=r"x falls to 2.5 × 10⁻⁵ at t = 1.99.* singularity of sqrt"):
        sbqs.solve_equations("x' = -sqrt(x)", 1, [0, 1.99])
    with pytest.warns(sbqs.SBQSWarning, match="within your bounds 1 . x can reach 0"):
        sbqs.solve_equations("x' = 1/(1 + x)", 1, [0, 1], bounds={"x": 2})
    assert sbqs.solve_equations("x' = 1/(1 + exp(-4*x))", -2, [0, 1]).error < 0.01


def test_the_pre_run_takes_a_stiff_system_in_few_steps():
    def robertson(t, y):
        fast = 1e4 * y[1] * y[2] - 0.04 * y[0]
        return [fast, -fast - 3e7 * y[1] ** 2, 3e7 * y[1] ** 2]

    text = "x' = -0.04*x + 1e4*y*z; y' = 0.04*x - 1e4*y*z - 3e7*y^2; z' = 3e7*y^2"
    times, steps = np.append(0, np.logspace(-3, 5, 9)), []
    lifted = lift(pose(text, [1, 0, 0], times))
    found = solve_classically(lifted.equations, lifted.initial, lifted.history, times, lambda t, _: steps.append(t))
    expected = solve_ivp(robertson, (0, 1e5), [1, 0, 0], "BDF", times, rtol=1e-10, atol=1e-16).y
    np.testing.assert_allclose(found.T, expected, rtol=1e-6, atol=1e-14)
    # An explicit solver takes about 10⁸.
    assert len(steps) < 3000
