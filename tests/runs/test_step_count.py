"""The default steps give an error near 10⁻³, or a warning that can be acted on."""

import re
from functools import cache

import numpy as np
import pytest
import qutip
from scipy.linalg import expm

import sbqs_lab as sbqs
from tests import random_problems
from tests.kinds import DIMER, LOWER, ONE, PLUS, TIMES, ZERO, X, Z, delayed

pytestmark = pytest.mark.filterwarnings("error::sbqs_lab.SBQSWarning")

SEEDS = range(42)
outcome = cache(random_problems.outcome)
ISING = -(Z & Z) - (X & qutip.qeye(2)) - (qutip.qeye(2) & X)
ODD = (qutip.basis([2, 2], [0, 0]) - qutip.basis([2, 2], [1, 1])).unit()


def exact_error(run, H, ket):
    kets = [qutip.Qobj(expm(-1j * t * H.full()) @ ket.full(), dims=ket.dims).unit() for t in run.times]
    return max(qutip.tracedist(state, ket.proj()) for state, ket in zip(run.states, kets, strict=True))


def warned(function, *arguments, **options):
    with pytest.warns(sbqs.SBQSWarning) as caught:
        result = function(*arguments, **options)
    assert result.warnings == [str(warning.message) for warning in caught]
    return result, " ".join(result.warnings)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_problem_is_right_or_warned_of(seed):
    _, error, said, _ = outcome(seed)
    assert error < 5e-3 or said


def test_well_conditioned_problems_are_seldom_warned_of():
    warnings = [bool(said) for _, _, said, well in map(outcome, SEEDS) if well]
    assert len(warnings) > 30
    assert np.mean(warnings) < 1 / 20


@pytest.mark.parametrize(
    ("H", "ket", "end"), [(1e-6 * X - 1j * Z, ZERO, 6), (-1j * ISING, ODD, 10), (1e-3 * X - 1j * ZERO.proj(), ZERO, 10)]
)
def test_gain_that_amplifies_the_noise_gets_the_steps_that_it_needs(H, ket, end):
    assert exact_error(sbqs.simulate(H, ket, [0, end]), H, ket) < 2e-3


def test_gain_past_any_count_is_named_and_the_shorter_run_is_right():
    H = 1e-12 * X - 1j * Z
    run, said = warned(sbqs.simulate, H, ZERO, np.linspace(0, 12, 13))
    assert exact_error(run, H, ZERO) > 0.9
    end = float(re.search(r"limit of 10¹⁵.*gain and loss amplify.*up to t = (\d+)\)", said)[1])
    assert exact_error(sbqs.simulate(H, ZERO, np.arange(end + 1)), H, ZERO) < 2e-3


@pytest.mark.parametrize("function", [sbqs.simulate, sbqs.reference])
@pytest.mark.parametrize("end", [40, 400])
def test_where_rounding_would_draw_the_reference_to_the_same_wrong_state(function, end):
    H = qutip.rand_unitary(4, seed=1)
    H, ket = H * qutip.qdiags([0, 1j, 2j, 3j], 0) * H.dag(), H * qutip.basis(4, 0)
    assert "gain and loss amplify rounding error" in warned(function, H, ket, [0, end])[1]


@pytest.mark.parametrize("study", [sbqs.convergence, sbqs.plan])
def test_a_study_passes_on_the_doubts_of_its_reference(study):
    with pytest.warns(sbqs.SBQSWarning, match="even the ideal dynamics may be wrong"):
        study(1e-13 * X - 1j * Z, ZERO, [0, 15])


@pytest.mark.parametrize("drive", [1, lambda t: 1.0], ids=["constant", "driven"])
def test_a_state_that_gain_cannot_reach_leaves_the_reference_exact(drive):
    assert sbqs.reference([[-100j * Z, drive]], ZERO, [0, 10]).final_state == ZERO.proj()


def test_the_reference_follows_loss_that_takes_nearly_all_of_the_trace():
    H, jump = X - 20j * qutip.qeye(2), 0.7 * LOWER
    exact = qutip.mesolve(X, ZERO, TIMES, [jump], options={"atol": 1e-12, "rtol": 1e-11})
    assert sbqs.reference(H, ZERO, TIMES, [jump]).trace_distance(exact).max() < 1e-8


@pytest.mark.parametrize("H", [Z, X + 0.5 * Z])
@pytest.mark.parametrize(("polarisation", "end"), [(0, 0.3), (0.01, 0.3), (0, 1)])
def test_a_start_that_the_first_order_of_the_error_hardly_moves(H, polarisation, end):
    start = (qutip.qeye(2) + polarisation * Z) / 2
    run = sbqs.simulate(H, start, np.linspace(0, end, 5))
    turns = [(-1j * t * H).expm() for t in run.times]
    assert max(qutip.tracedist(state, U * start * U.dag()) for state, U in zip(run.states, turns, strict=True)) < 2e-3


def test_a_run_too_long_for_any_count():
    run, said = warned(sbqs.simulate, np.pi * 5e9 * Z, PLUS, [0, 1e-3])
    # Five million whole turns.
    error = qutip.tracedist(run.final_state, PLUS.proj())
    assert error > 0.1
    assert re.search(rf"limit of 10¹⁵, and the error is still {error:.3g}:.*shorter tlist.*rotating frame", said)
    assert "steps=" not in said


def test_unstable_dynamics_at_the_limit():
    """On the separatrix the imbalance is sech 2t."""
    H = [DIMER[0], *(sbqs.Term(4, site, weights=[(site, sbqs.Copy())]) for site in (ZERO, ONE))]
    run, said = warned(sbqs.simulate, H, ZERO, np.linspace(0, 16, 17), e_ops=[Z])
    assert np.abs(run.expect[0] - 1 / np.cosh(2 * run.times)).max() > 0.5
    end = float(re.search(r"limit of 10¹⁵.*unstable.*up to t = (\d+)\)", said)[1])
    shorter = sbqs.simulate(H, ZERO, np.arange(end + 1), e_ops=[Z])
    assert shorter.expect[0] == pytest.approx(1 / np.cosh(2 * shorter.times), abs=5e-3)


def test_a_pulse_shorter_than_any_step():
    H = [[X, lambda t: np.pi / 2e-18 * (t < 1e-18)]]
    assert "changes within one step" in warned(sbqs.simulate, H, ZERO, [0, 1])[1]


def test_noise_that_spoils_the_default_run():
    run, said = warned(sbqs.simulate, X, ZERO, [0, 1], noise=sbqs.Noise(depolarising=1e-3))
    assert f"the noise raises the error to {exact_error(run, X, ZERO):.3g}" in said


def test_an_inexact_decomposition():
    def halved(operator):
        return sbqs.decompose(operator / 2)

    def coarse(operator):
        return sbqs.decompose(operator, "coherent", spacing=1.5, radius=2)

    assert "may not add up to H" in warned(sbqs.simulate, X, ZERO, [0, 1], decomposition=halved)[1]
    run, said = warned(sbqs.simulate, X, ZERO, [0, 1], decomposition=coarse)
    assert "more steps do not lower it: the coherent-state grid misses" in said
    assert run.steps < 1e12


def test_where_the_reference_is_refused_the_weaker_check_is_owned_up_to():
    run, said = warned(sbqs.simulate, delayed(1e-7), ZERO, [0, 1])
    assert "could not be solved: the run is 1e+07 times its shortest delay" in said
    assert run.trace_distance(sbqs.reference(delayed(0), ZERO, [0, 1])).max() < 1.5e-3


@pytest.mark.parametrize(("strength", "steps"), [(1e8, 1e15), (1e8, 10), (1e12, 1e9)])
def test_no_count_is_advised_where_none_would_do(strength, steps):
    said = warned(sbqs.simulate, strength * Z, PLUS, [0, 1], steps=steps)[1]
    assert "No count up to the limit of 10¹⁵ is enough" in said
    assert "steps=" not in said


@pytest.mark.parametrize(
    ("H", "settings"),
    [
        (1e7 * Z, {}),
        (30 * X, {"engine": "fast-forward"}),
        ([[X, lambda t: 1e7 * (t < 1e-7)]], {}),
        ([[X, lambda t: 200 * np.cos(200 * np.pi * t)]], {}),
        ([1e3 * X, *delayed(0.9)], {"engine": "stepwise"}),
    ],
)
def test_an_advised_count_runs_without_the_warning(H, settings):
    said = warned(sbqs.simulate, H, PLUS, [0, 1], steps=100, **settings)[1]
    steps = float(re.search(r"Use steps=([\d.e+]+\d)", said)[1])
    assert not sbqs.simulate(H, PLUS, [0, 1], steps=steps, **({} if 'engine="auto"' in said else settings)).warnings


def test_more_steps_are_not_advised_where_gate_errors_would_refuse_them():
    said = warned(sbqs.simulate, 1e4 * X, ZERO, [0, 1], steps=100, noise=sbqs.Noise(dephasing=0.01))[1]
    assert "use less noise" in said
    assert "steps=" not in said


def test_the_circuit_export_advises_no_count_that_it_then_refuses():
    with pytest.raises(ValueError, match=r"at the 50 steps that the shortest delay needs.*no step count fits"):
        sbqs.models.MaxCut(steps=10).to_qasm()


def test_the_default_steps_resolve_a_short_pulse_in_the_history():
    height, centre, width = 50, -0.37, 0.002

    def history(t):
        return height * np.exp(-(((t - centre) / width) ** 2))

    run = sbqs.solve_equations("x' = 0.01*x(t - 1)", 0, [0, 1], history=history, bounds={"x": (-60, 60)})
    assert run.values["x"][-1] == pytest.approx(0.01 * height * width * np.sqrt(np.pi), rel=0.05)


def test_the_default_steps_resolve_a_short_pulse_in_a_history_of_states():
    zero, one, plus = np.array([1, 0]), np.array([0, 1]), np.array([1, 1]) / np.sqrt(2)
    problem = [sbqs.Term(0.3, plus, weights=[(one, sbqs.Copy(1))])], zero, [0, 1]

    def history(t):
        angle = np.pi / 2 * np.exp(-(((t + 0.37) / 0.002) ** 2))
        return np.cos(angle) * zero + np.sin(angle) * one

    coherences = [sbqs.simulate(*problem, history=history, steps=steps).final_state[0, 1] for steps in (None, 1e9)]
    assert coherences[0].imag == pytest.approx(coherences[1].imag, rel=0.01)
