"""Polynomial and delay equations, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erf

import sbqs_lab as sbqs
from sbqs_lab.basics import _limits
from sbqs_lab.equations import _solution as _equation_solution

pytestmark = pytest.mark.filterwarnings("error")

EMBEDDINGS = ["hermitian", "paper"]
LOGISTIC = "x' = (r - 1)*x - r*x^2", {"x": 0.1}, np.linspace(0, 4, 21)
AS_IN_THE_PAPER = {"embedding": "paper", "scales": {"x": 1.5}, "constant": 0.5, "order": 2}


def logistic(**options):
    return sbqs.solve_equations(*LOGISTIC, parameters={"r": 2}, **options)


def gap(values, truth):
    return np.abs(values - truth).max() / np.abs(truth).max()


def by_scipy(rates, start):
    return lambda t: solve_ivp(lambda _, y: rates(*y), t[[0, -1]], start, t_eval=t, rtol=1e-10, atol=1e-12).y


# The equations, the initial values, the last time, true bounds, and the solution.
CASES = {
    "huge": ("N' = N*(1 - N/1e9)", [1e8], 6, [1e9], lambda t: [1e9 / (1 + 9 * np.exp(-t))]),
    "astronomical": ("x' = -x", [1e150], 2, [1e150], lambda t: [1e150 * np.exp(-t)]),
    "tiny": ("c' = -3e8*c^2", [1e-8], 2, [1e-8], lambda t: [1e-8 / (1 + 3 * t)]),
    "negative": ("x' = x^2", [-40], 0.1, [(-40, 0)], lambda t: [-40 / (1 + 40 * t)]),
    "changing sign": ("x' = -x - 5", [3], 4, [(-5, 3)], lambda t: [8 * np.exp(-t) - 5]),
    "from zero": ("x' = 1e-30*(1 - 1e60*x^2)", [0], 2, [1e-30], lambda t: [1e-30 * np.tanh(t)]),
    "quick": ("x' = -1e9*x", [1], 3e-9, [1], lambda t: [np.exp(-1e9 * t)]),
    "far apart": (
        "a' = 1e-12*b; b' = -1e12*a",
        [1e-6, 0],
        5,
        [1e-6, 1e6],
        lambda t: [1e-6 * np.cos(t), -1e6 * np.sin(t)],
    ),
    "cubic": ("x' = -x^3", [2], 1, [2], lambda t: [2 / np.sqrt(1 + 8 * t)]),
    "delayed": ("x' = -x(t - 1)", [7], 2, [7], lambda t: [7 * (1 - t + np.maximum(t - 1, 0) ** 2 / 2)]),
    "epidemic": (
        "S' = -S*I/1000\nE' = S*I/1000 - E/2\nI' = E/2 - I/4",
        [950, 0, 50],
        10,
        [950, 300, 400],
        by_scipy(lambda s, e, i: [-s * i / 1000, s * i / 1000 - e / 2, e / 2 - i / 4], [950, 0, 50]),
    ),
}


@pytest.mark.parametrize("bounded", [False, True], ids=["pre-run", "bounds"])
@pytest.mark.parametrize("embedding", EMBEDDINGS)
@pytest.mark.parametrize("case", CASES)
def test_bias_is_under_half_a_percent_at_any_size_and_sign(case, embedding, bounded):
    text, start, end, bounds, solution = CASES[case]
    times = np.linspace(0, end, 30)
    run = sbqs.solve_equations(text, start, times, embedding=embedding, bounds=bounds if bounded else None, steps=1e15)
    for values, exact, truth in zip(run.values.values(), run.exact.values(), solution(times), strict=True):
        assert gap(values, truth) < 0.005
        assert gap(exact, truth) < 1e-7
    assert run.bias < 0.005
    assert run.ranges_from == ("your bounds" if bounded else "a classical pre-run")
    assert run.ranges_from in repr(run)


@pytest.mark.parametrize("embedding", EMBEDDINGS)
def test_the_protocols_error_is_first_order_and_apart_from_the_bias(embedding):
    coarse, fine = (logistic(embedding=embedding, steps=steps) for steps in (1e9, 1e10))
    assert coarse.protocol_error / fine.protocol_error == pytest.approx(10, rel=0.02)
    assert coarse.bias == fine.bias
    assert abs(fine.error - fine.bias) <= fine.protocol_error


@pytest.mark.parametrize("bounds", [None, 0.5, 5])
def test_the_default_steps_suit_the_solution_however_loose_the_bounds(bounds):
    assert 3e-4 < logistic(bounds=bounds).protocol_error < 2e-3


def test_the_papers_logistic_example():
    with pytest.warns(sbqs.SBQSWarning):
        runs = [logistic(**AS_IN_THE_PAPER, steps=10**k) for k in (6, 7, 8, 9, 15)]
    assert len(runs[0].terms) == 125
    assert runs[0].exact["x"][-1] == pytest.approx(0.465869, abs=1e-6)
    expected = [(0.126, 1e-3), (0.423, 1e-3), (0.4606, 1e-4), (0.4653, 1e-4), (0.46585, 1e-5)]
    assert [run.values["x"][-1] for run in runs] == [pytest.approx(x, abs=last_figure) for x, last_figure in expected]


def test_hutchinson():
    run = sbqs.solve_equations("x' = r*x*(1 - x(t - 1))", {"x": 0.5}, [0, 6], parameters={"r": 1.8}, steps=10**12)
    assert run.exact["x"][-1] == pytest.approx(1.9092, abs=1e-4)
    assert run.values["x"][-1] == pytest.approx(1.9092, rel=0.005)


def test_lorenz():
    times = np.linspace(0, 2, 40)
    run = sbqs.solve_equations("x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z", [1, 1, 1], times, steps=1e13)
    truths = by_scipy(lambda x, y, z: [10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z], [1, 1, 1])(times)
    assert max(map(gap, run.values.values(), truths)) < 0.005


def test_the_values_come_from_swaps():
    problem = "x' = -x*x(t - 0.5)", 1, [0, 0.5, 1]
    with pytest.warns(sbqs.SBQSWarning):
        literal, compiled = (
            sbqs.solve_equations(*problem, steps=2, engine=e, order=0) for e in ("circuit", "stepwise")
        )
    np.testing.assert_allclose(literal.values["x"], compiled.values["x"], atol=1e-10)
    assert compiled.protocol_error > 0.05


def test_only_the_hermitian_embedding_is_unitary():
    run = logistic(protocol="eswap")
    assert run.error < 0.006
    assert run.cost.log10_success == 0
    with pytest.raises(ValueError, match='use protocol="balanced"'):
        logistic(protocol="eswap", embedding="paper")


def test_the_embedding_is_a_problem_for_simulate():
    run = logistic(steps=1e8)
    assert sbqs.simulate(**run.problem, steps=1e8).trace_distance(run).max() < 1e-12


@pytest.mark.parametrize("embedding", EMBEDDINGS)
@pytest.mark.parametrize(
    "history", [np.cos, {"x": np.cos}, lambda t: {"x": np.cos(t)}, lambda t: [np.cos(t)]], ids=range(4)
)
def test_history_as_a_function(history, embedding):
    times = np.linspace(0, 2, 9)
    run = sbqs.solve_equations("x' = x(t - pi)", 1, times, history=history, embedding=embedding, steps=1e12)
    assert gap(run.values["x"], 1 - np.sin(times)) < 0.005


def test_history_apart_from_the_start_and_larger_than_the_solution():
    text = "x' = x(t - 5)/100; y' = y(t - 5)/100; z' = z(t - 5)/100"
    run = sbqs.solve_equations(text, [0, 0, 0], [3, 4], history=[100, -200, 300], steps=1e12)
    assert [values[-1] for values in run.values.values()] == pytest.approx([1, -2, 3], rel=0.005)


def test_a_short_pulse_in_the_history_is_not_stepped_over():
    times = np.array([0, 0.4, 0.6, 1])
    run = sbqs.solve_equations(
        "x' = x(t - 1)", 1, times, history=lambda t: 1 + 50 * np.exp(-(((t + 0.5) / 0.003) ** 2)), steps=1e9
    )
    truth = 1 + times + 50 * 0.003 * np.sqrt(np.pi) * (1 + erf((times - 0.5) / 0.003)) / 2
    assert gap(run.exact["x"], truth) < 1e-7
    assert gap(run.values["x"], truth) < 0.005


def test_a_transient_far_shorter_than_the_run():
    times = np.array([0, *np.geomspace(1e-4, 1, 20)])
    run = sbqs.solve_equations("x' = -4000*x; y' = 4000*x - 2000*y", [1, 0], times, steps=1e14)
    assert gap(run.values["y"], 2 * (np.exp(-2000 * times) - np.exp(-4000 * times))) < 0.005


def test_errors_are_relative_to_the_size_between_the_output_times_too():
    run = sbqs.solve_equations("x' = v; v' = -x", [0, 1], [0, np.pi])
    assert run.error == pytest.approx(max(abs(run.values["x"][-1]), abs(run.values["v"][-1] + 1)), rel=1e-3)
    assert run.error < 0.002


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("x' = -x; y' = -1e-9*x*y; z' = -z + y*z", [1e9, 0, 1e-3]),
        ("x' = -x; y' = x - 3*z; z' = -z", [0.3, 0, 0.1]),
        ("x' = 0; y' = 0", [1, 0]),
    ],
)
def test_a_variable_that_stays_at_zero(text, start):
    run = sbqs.solve_equations(text, start, np.linspace(0, 2, 5))
    assert run.error < 0.006
    assert run.steps < 1e7


@pytest.mark.parametrize("embedding", EMBEDDINGS)
@pytest.mark.parametrize("bounds", [None, (292.9, 294.1), (280, 300)], ids=str)
def test_a_variable_far_from_zero_is_centred(bounds, embedding):
    times = np.linspace(0, 10, 11)
    run = sbqs.solve_equations("T' = -0.3*(T - 293)", 294, times, bounds=bounds, embedding=embedding)
    error = np.abs(run.values["T"] - 293 - np.exp(-0.3 * times)).max()
    assert error < 0.005
    assert run.error == pytest.approx(error / (1 - np.exp(-3)), rel=1e-3)
    assert run.embedding.offsets == {"T": 294}


@pytest.mark.parametrize(
    ("text", "start", "change"),
    [
        ("f' = 1", [5e9], lambda t: t),
        ("T' = -1e-8*(T^4 - 293^4)", [293.01], lambda t: 0.01 * np.expm1(-4e-8 * 293**3 * t)),
        ("x' = v; v' = -1000 - x", [-1000, 1], np.sin),
        ("N' = 100 - N(t - 1)", [101], lambda t: -t + np.maximum(t - 1, 0) ** 2 / 2),
    ],
)
def test_a_small_change_of_a_large_value(text, start, change):
    times = np.linspace(0, 2, 9)
    values = next(iter(sbqs.solve_equations(text, start, times).values.values()))
    assert gap(values - start[0], change(times)) < 0.005


@pytest.mark.parametrize(
    ("text", "start"), [("x' = 0.3*(x - 0.7)", [0.7]), ("x' = y - 3*z; y' = -y; z' = -z", [1e-3, 0.3, 0.1])]
)
def test_a_value_that_does_not_move_is_not_centred(text, start):
    run = sbqs.solve_equations(text, start, [0, 2])
    assert (run.values["x"][-1], run.embedding.offsets) == (pytest.approx(start[0], rel=0.005), {})


def test_scales_set_by_hand_are_not_centred_and_the_error_is_still_that_of_the_change():
    run = sbqs.solve_equations("T' = -0.3*(T - 293)", 294, [0, 10], scales=[400])
    assert not run.embedding.offsets
    assert run.error == pytest.approx(abs(run.values["T"][-1] - 293 - np.exp(-3)) / (1 - np.exp(-3)), rel=1e-6)


def test_shots_of_a_centred_variable():
    model = sbqs.models.OwnEquations(equations="T' = 293 - T", initial="T = 294", parameters="", time=1)
    row = model.but(protocol="eswap").sample(10**6).table.iloc[0]
    assert row.estimate == pytest.approx(293 + np.exp(-1), abs=0.02)


def test_bounds_for_every_variable_need_no_classical_solution(monkeypatch):
    def refuse(*arguments):
        raise AssertionError("solved classically")

    monkeypatch.setattr(_equation_solution, "solve_classically", refuse)
    run = logistic(bounds=(0, 0.5))
    assert run.ranges == {"x": (0, 0.5)}
    assert run.values["x"][-1] == pytest.approx(0.465869, rel=0.006)


def test_bounds_for_some_variables_join_the_pre_run():
    run = sbqs.solve_equations("x' = v; v' = -x", [0, 1], [0, 7], bounds={"x": 2})
    assert run.ranges == {"x": (-2, 2), "v": pytest.approx((-1, 1), abs=1e-5)}
    assert run.ranges_from == "a classical pre-run"


@pytest.mark.parametrize("embedding", EMBEDDINGS)
def test_leaving_the_range_is_reported(embedding):
    with pytest.warns(sbqs.SBQSWarning, match=r"x leaves the range -3 to 3 .* t = 1\.1.*Widen the bounds"):
        run = sbqs.solve_equations("x' = x", 1, np.linspace(0, 1.5, 100), bounds=3, embedding=embedding)
    assert len(run.warnings) == 1


def test_leaving_the_range_between_output_times_is_reported():
    with pytest.warns(sbqs.SBQSWarning, match="x leaves the range"):
        sbqs.solve_equations("x' = v; v' = -x", [0, 1], [0, np.pi], bounds={"x": 0.5, "v": 1})


@pytest.mark.parametrize("embedding", EMBEDDINGS)
def test_a_blow_up(embedding):
    problem = "x' = x^2", 1, np.linspace(0, 2, 50)
    with pytest.raises(ValueError, match="blows up near t = 1; end tlist before"):
        sbqs.solve_equations(*problem, embedding=embedding)
    with pytest.warns(sbqs.SBQSWarning, match=r"x leaves the range .* t = 0\.69"):
        run = sbqs.solve_equations(*problem, embedding=embedding, bounds=3, steps=1e12)
    assert np.isfinite(run.values["x"]).all()


def test_too_few_steps_are_reported():
    with pytest.warns(sbqs.SBQSWarning, match="off from the classical pre-run by .*use more steps"):
        run = sbqs.solve_equations("x' = 2*x*(1 - x)", 0.1, [0, 4], steps=1e5)
    assert run.error > 0.1


def test_needing_more_steps_than_the_limit_is_reported():
    with pytest.warns(sbqs.SBQSWarning, match="has reached the limit of 10¹⁵"):
        run = sbqs.solve_equations("x' = -x^2", 1, np.linspace(0, 2, 50), bounds=200)
    assert run.steps == _limits.STEPS
    assert run.protocol_error > 2e-3


@pytest.mark.parametrize("fixed", [{"order": 0}, {"order": 4}, {"constant": 0.95}, {"scales": {"x": 3.0}}], ids=str)
def test_a_part_set_by_hand_is_kept_and_the_rest_is_chosen(fixed):
    run = logistic(**fixed, steps=1e15)
    assert fixed.items() <= vars(run.embedding).items()
    assert run.error < 0.005


def test_a_listener_can_stop_the_preparation():
    def stop(fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        logistic(bounds=1, steps=1, progress_bar=stop)


DENSE = "\n".join(f"x{k}' = (1 + {' + '.join(f'x{j}' for j in range(7))})^4" for k in range(7))


@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({"initial": {"x": 1}}, ValueError, "y has no initial value"),
        ({"initial": {"x": 1, "y": 1, "yy": 1}}, ValueError, "'yy'.*did you mean 'y'"),
        ({"initial": [1]}, ValueError, r"1 value\(s\) for the variables x, y"),
        ({"initial": [1, np.nan]}, ValueError, "initial value of y must be finite"),
        ({"initial": [1, 1j]}, TypeError, "initial value of y must be a real number"),
        ({"history": {"y": lambda t: np.inf}}, ValueError, "history of y must be finite"),
        ({"bounds": {"x": (2, 1)}}, ValueError, "bounds of x must be"),
        ({"bounds": {"x": -1}}, ValueError, "bound of x must be positive"),
        ({"scales": {"x": 5}}, ValueError, "scales has no value for y"),
        ({"scales": [0.5, 0.5]}, ValueError, "does not fit .* larger scales"),
        ({"order": 9}, ValueError, "order must be a whole number from 0 to 8"),
        ({"constant": 1}, ValueError, "constant must be between"),
        ({"embedding": ["paper"]}, ValueError, "unknown embedding"),
        ({"steps": 0}, ValueError, "steps must be a positive whole number"),
        ({"tlist": [1, 0]}, ValueError, "increasing order"),
        ({"tlist": [0, 1e6]}, ValueError, "give bounds for every variable"),
        ({"equations": "x' = y^8; y' = 0", "bounds": [1e60, 1e60]}, ValueError, "rate of x overflows"),
        (
            {"equations": DENSE, "initial": [0] * 7, "bounds": [1] * 7, "embedding": "paper"},
            ValueError,
            'limit of 100,000 terms.*embedding="hermitian"',
        ),
    ],
)
def test_bad_input(options, kind, message):
    with pytest.raises(kind, match=message):
        sbqs.solve_equations(**{"equations": "x' = y(t - 1); y' = -x", "initial": [1, 0], "tlist": [0, 1]} | options)
