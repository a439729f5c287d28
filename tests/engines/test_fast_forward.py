"""Fast-forward against stepwise where that can run, and against the reference where it cannot."""

import math

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab import Copy, Term
from sbqs_lab.basics import _limits
from tests.kinds import DIMER, KINDS, LOWER, ONE, PLUS, PLUS_I, TIMES, ZERO, X, Z, commutator, delayed, gaussian, square


def both(steps, **problem):
    return [sbqs.simulate(**problem, steps=steps, engine=engine) for engine in ("fast-forward", "stepwise")]


@pytest.mark.parametrize("kind", KINDS)
def test_reproduces_the_protocol_and_its_odds(kind):
    fast, stepwise = both(10**5, **KINDS[kind], protocol="balanced")
    apart = fast.trace_distance(stepwise).max()
    assert apart < 0.01 * stepwise.trace_distance(sbqs.reference(**KINDS[kind])).max()
    # Stepwise itself gathers rounding error over its steps.
    assert apart < fast.engine_error + 1e-11
    assert fast.engine_error < 1e-7
    assert fast.cost.log10_success == pytest.approx(stepwise.cost.log10_success, abs=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_reaches_the_ideal_dynamics(kind):
    run = sbqs.simulate(**KINDS[kind], steps=1e14)
    assert run.engine == "fast-forward"
    assert run.trace_distance(sbqs.reference(**KINDS[kind])).max() < 1e-8


@pytest.mark.filterwarnings("ignore::sbqs_lab.SBQSWarning")
@pytest.mark.parametrize("steps", [300, 1000, 5000])
@pytest.mark.parametrize("kind", KINDS)
def test_engine_error_covers_the_true_error_of_coarse_steps(kind, steps):
    fast, stepwise = both(steps, **KINDS[kind])
    assert fast.trace_distance(stepwise).max() < fast.engine_error + 1e-12


@pytest.mark.parametrize("protocol", ["cswap", "eswap"])
@pytest.mark.parametrize("kind", ["linear", "driven", "nonlinear", "delayed"])
def test_other_protocols(kind, protocol):
    fast, stepwise = both(10**5, **KINDS[kind], protocol=protocol)
    assert fast.trace_distance(stepwise).max() < 1e-8
    assert fast.cost.log10_success == pytest.approx(stepwise.cost.log10_success, abs=1e-7)


@pytest.mark.parametrize("kind", ["linear", "driven", "nonlinear"])
def test_the_protocols_error_survives_at_a_billion_steps(kind):
    ideal = sbqs.reference(**KINDS[kind])
    few, many = (sbqs.simulate(**KINDS[kind], steps=n).trace_distance(ideal).max() * n for n in (1e6, 1e9))
    assert many == pytest.approx(few, rel=0.05)


@pytest.mark.parametrize("steps", [10**7, 10**8, 10**9, 10**13, 10**14, 10**15])
def test_the_solver_is_exact_however_many_differences_it_takes(steps):
    """A drive that is always 1 keeps the problem from the exact methods."""
    H = 3 * X + 2 * Z
    solved, squared = (sbqs.simulate(h, ZERO, TIMES, steps=steps) for h in ([[H, lambda t: 1 + 0 * t]], H))
    assert solved.trace_distance(squared).max() < solved.engine_error < 1e-8


@pytest.mark.parametrize("lag", [1, 2, 3, 10, 70])
def test_delays_of_a_few_steps(lag):
    fast, stepwise = both(10**5, H=delayed(lag * 2e-5), state=ZERO, tlist=TIMES, history=PLUS_I)
    assert fast.trace_distance(stepwise).max() < fast.engine_error < 1e-6


def test_a_delay_a_billion_times_shorter_than_the_run_is_no_delay():
    run = sbqs.simulate(delayed(2e-9), ZERO, TIMES, steps=1e14)
    assert run.trace_distance(sbqs.reference(delayed(0), ZERO, TIMES)).max() < 1e-7


def test_many_delays_and_many_turns_of_the_history():
    problem = {"H": delayed(*np.linspace(0.05, 0.4, 12)), "state": ZERO, "tlist": np.linspace(0, 8, 5)}
    fast, stepwise = both(2 * 10**5, **problem)
    assert fast.trace_distance(stepwise).max() < fast.engine_error < 1e-4


def test_a_strong_commutator_with_a_short_delay():
    fast, stepwise = both(10**6, H=[Term(2, PLUS), *commutator(80, 0.01)], state=ZERO, tlist=[0, 0.5, 1])
    assert fast.trace_distance(stepwise).max() < fast.engine_error < 1e-6


@pytest.mark.parametrize("width", [1e-1, 1e-3, 1e-4])
@pytest.mark.parametrize("shape", [gaussian, square])
def test_a_short_pi_pulse_is_not_stepped_over(shape, width):
    run = sbqs.simulate([[X, shape(0.6137, width)]], ZERO, [0, 2], steps=1e14)
    assert run.final_state[1, 1].real == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("shape", [gaussian, square])
def test_an_output_time_reveals_a_pulse_too_short_for_any_scan(shape):
    run = sbqs.simulate([[X, shape(0.6137, 1e-7)]], ZERO, [0, 0.6137, 2], steps=1e15)
    assert [state[1, 1].real for state in run.states] == pytest.approx([0, 0.5, 1], abs=1e-6)


@pytest.mark.parametrize("shape", [gaussian, square])
def test_a_pulse_matches_stepwise(shape):
    fast, stepwise = both(10**5, H=[Z, [X, shape(0.6137, 0.01)]], state=ZERO, tlist=TIMES)
    assert fast.trace_distance(stepwise).max() < fast.engine_error < 1e-4


def test_a_pulse_in_a_rate():
    rate = square(0.6137, 1e-3)
    run = sbqs.simulate(0 * Z, ZERO, [0, 2], [[LOWER, lambda t: math.sqrt(rate(t))]], steps=1e14)
    assert run.final_state[0, 0].real == pytest.approx(np.exp(-np.pi / 2), abs=1e-8)


@pytest.mark.parametrize(
    "drive",
    [np.sqrt, lambda t: abs(t - 0.7), lambda t: np.sign(np.sin(40 * t)), lambda t: 30 * np.cos(300 * t)],
    ids=["root", "kink", "square wave", "fast"],
)
def test_awkward_drives(drive):
    problem = [Z, [X, drive]], ZERO, TIMES
    assert sbqs.simulate(*problem, steps=1e14).trace_distance(sbqs.reference(*problem)).max() < 1e-7


@pytest.mark.parametrize("order", [0, 1, 3])
def test_interpolated_coefficients(order):
    knots = np.linspace(0, 2, 101)
    H = qutip.QobjEvo([Z, [X, np.cos(5 * knots)]], tlist=knots, order=order)
    assert sbqs.simulate(H, ZERO, TIMES, steps=1e14).trace_distance(sbqs.reference(H, ZERO, TIMES)).max() < 1e-7


def test_strong_loss_does_not_underflow():
    for H in (X - 500j * ONE.proj(), [X, [-500j * ONE.proj(), lambda t: 1.0]]):
        run = sbqs.simulate(H, ONE, [0, 5], steps=1e14, protocol="balanced")
        assert run.trace_distance(sbqs.reference(H, ONE, [0, 5])).max() < 1e-8
        assert np.isfinite(run.cost.log10_success)


@pytest.mark.filterwarnings("ignore:.*too few")
@pytest.mark.parametrize("decomposition", ["support", "polarization"])
def test_a_lossy_state_that_nothing_leaves_keeps_its_odds(decomposition):
    """Its share of a squared superoperator falls below the smallest floating-point number."""
    H = sbqs.decompose(-300j * ONE.proj(), decomposition)
    fast, stepwise = both(10**6, H=H, state=ONE, tlist=[0, 1, 5])
    assert fast.trace_distance(stepwise).max() < 1e-8
    assert fast.cost.log10_success == pytest.approx(stepwise.cost.log10_success, rel=1e-9)


def test_a_drive_with_a_pole_is_reported_with_its_time():
    with pytest.raises(ValueError, match=r"blows up (near|at) t = (0\.7|0\.6999)"):
        sbqs.simulate([Z, [X, lambda t: 1 / (t - 0.7) ** 2]], ZERO, [0, 1], steps=1e12)


def test_a_drive_that_overflows_is_reported():
    with pytest.raises(ValueError, match=r"the coefficient of H.* blows up"):
        sbqs.simulate([[X, lambda t: math.exp(1000 * t)]], ZERO, [0, 1], steps=1e12)


def test_dynamics_too_fast_to_follow_is_reported(monkeypatch):
    monkeypatch.setattr(_limits, "SOLVER_STEPS", 2000)
    with pytest.raises(ValueError, match=r"too fast for fast-forward.*shorten tlist"):
        sbqs.simulate(DIMER, ZERO, [0, 1e5], steps=1e15, engine="fast-forward")


def test_noise_is_not_a_drive(monkeypatch):
    monkeypatch.setattr(_limits, "SMOOTH_RANGES", 200)
    with pytest.raises(ValueError, match=r'too rough.*engine="stepwise"'):
        sbqs.simulate([[X, lambda t: np.sin(1e12 * t**2)]], ZERO, [0, 1], steps=1e12)


def test_warns_when_a_step_changes_the_state_too_much():
    terms = [Term(40, PLUS, weights=[(PLUS, Copy())]), Term(40, ZERO)]
    with pytest.warns(sbqs.SBQSWarning) as caught:
        sbqs.simulate(terms, ZERO, [0, 1], steps=100, engine="fast-forward")
    assert any("fast-forward's own error" in str(warning.message) for warning in caught)
