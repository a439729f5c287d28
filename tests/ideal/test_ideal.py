"""The reference against closed forms, and against QuTiP's solvers used directly."""

import numpy as np
import pytest
import qutip
from scipy.special import ellipj, sici

import sbqs_lab as sbqs
from sbqs_lab import Copy, Term
from tests.kinds import DIMER, LOWER, ONE, PLUS, TIGHT, TIMES, ZERO, X, Z, delayed, gaussian, square

# Adding this changes nothing but the solver.
SOLVERS = {"sesolve": [], "DOP853": [Term(0, ZERO, weights=[(ZERO, Copy())])]}


def test_a_mixed_state_under_a_hamiltonian():
    H, state = qutip.rand_herm([2, 3], seed=1), qutip.rand_dm([2, 3], seed=2)
    ideal, turn = sbqs.reference(H, state, [1, 3]), (-2j * H).expm()
    assert qutip.tracedist(ideal.final_state, turn * state * turn.dag()) < 1e-9
    assert "Ideal dynamics, by QuTiP's sesolve" in repr(ideal)


def test_a_non_hermitian_hamiltonian_is_renormalised():
    H, state = X - 0.8j * ONE.proj(), qutip.rand_dm(2, seed=2)
    turn = (-2j * H).expm()
    assert qutip.tracedist(sbqs.reference(H, state, [0, 2]).final_state, (turn * state * turn.dag()).unit()) < 1e-9


def test_decay():
    ideal = sbqs.reference(Z, PLUS, TIMES, [0.7 * LOWER], e_ops=[LOWER])
    assert ideal.expect[0] == pytest.approx(np.exp(-(0.245 + 2j) * TIMES) / 2, abs=1e-9)


def test_the_dimer_follows_jacobis_cn():
    ideal = sbqs.reference(DIMER, ZERO, 3 * TIMES, e_ops=[Z])
    assert ideal.expect[0] == pytest.approx(ellipj(6 * TIMES, (3 / 4) ** 2)[1], abs=1e-8)


def test_a_product_of_traces_matches_qutips_feedback():
    H = qutip.QobjEvo([X, [ONE.proj(), lambda t, p: 5 * p**2]], args={"p": qutip.SESolver.ExpectFeedback(PLUS.proj())})
    ideal = sbqs.reference([X, Term(5, ONE, weights=[(PLUS, Copy())] * 2)], ZERO, TIMES)
    assert ideal.trace_distance(qutip.sesolve(H, ZERO, TIMES, options=TIGHT)).max() < 1e-8


def test_a_delay_by_the_method_of_steps_in_closed_form():
    """The angle obeys θ′ = cos²(θ(t − 1)/2): θ = t up to t = 1, and 1 + (s + sin s)/2 at s = t − 1."""
    ideal = sbqs.reference([Term(1, PLUS, weights=[(ZERO, Copy(1))])], ZERO, TIMES, e_ops=[Z])
    angle = np.where(TIMES < 1, TIMES, 1 + (TIMES - 1 + np.sin(TIMES - 1)) / 2)
    assert ideal.expect[0] == pytest.approx(np.cos(angle), abs=1e-9)


@pytest.mark.parametrize("start", [0, 1000])
def test_a_stiff_problem_with_a_delay(start):
    # Until the delay has passed, the field is that of the history. After it, the loss holds σ at a steady state.
    loss, field = [300 * LOWER], 3e4 * sbqs.mean(Z, 0.3) * X
    ideal = sbqs.reference(2e4 * X + field, ZERO, start + np.array([0, 0.15, 0.45, 0.75]), loss)
    expected = ZERO.proj()
    for state in ideal.states[1:]:
        expected = qutip.steadystate((2e4 + 3e4 * qutip.expect(Z, expected)) * X, loss)
        assert qutip.tracedist(state, expected) < 1e-8


def test_a_short_pulse_in_the_history_is_not_stepped_over():
    def history(t):
        return ZERO if 4.69 < t < 4.7 else ONE

    problem = [Term(100 * np.pi, PLUS, weights=[(ZERO, Copy(1))])], ZERO, [5, 5.9]
    for run in (sbqs.reference(*problem, history=history), sbqs.simulate(*problem, history=history, steps=1e14)):
        assert run.final_state[1, 1].real == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("width", [1e-2, 1e-4])
@pytest.mark.parametrize("shape", [gaussian, square])
def test_a_short_pi_pulse_is_not_stepped_over(shape, width, solver):
    ideal = sbqs.reference([[X, shape(0.6137, width)], *SOLVERS[solver]], ZERO, [0, 2])
    assert solver in ideal.engine
    assert ideal.final_state[1, 1].real == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("shape", [gaussian, square])
def test_an_output_time_reveals_a_pulse_too_short_for_any_scan(shape, solver):
    ideal = sbqs.reference([[X, shape(0.6137, 1e-7)], *SOLVERS[solver]], ZERO, [0, 0.6137, 2], e_ops=[Z])
    assert ideal.expect[0] == pytest.approx([1, 0, -1], abs=1e-6)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("times", [[0, 3], [-3, 0, 3]])
def test_a_sinc_pulse_through_zero_over_zero(times, solver):
    problem = [[X, lambda t: np.sin(t) / t], *SOLVERS[solver]], ZERO, times
    angles = 2 * (sici(times)[0] - sici(times[0])[0])
    assert sbqs.reference(*problem, e_ops=[Z]).expect[0] == pytest.approx(np.cos(angles), abs=1e-8)
    assert sbqs.simulate(*problem, e_ops=[Z], steps=1e14).expect[0] == pytest.approx(np.cos(angles), abs=1e-8)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("unit", [1, 1e-18])
def test_a_singularity_of_finite_area_at_the_start_in_any_unit_of_time(unit, solver):
    ideal = sbqs.reference([[X, lambda t: (t * unit) ** -0.5], *SOLVERS[solver]], ZERO, [0, unit], e_ops=[Z])
    assert ideal.expect[0][-1] == pytest.approx(np.cos(4), abs=1e-7)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("power", [1, 2])
def test_a_pole_is_reported_with_its_time(power, solver):
    with pytest.raises(ValueError, match=r"blows up near t = 0\.7;"):
        sbqs.reference([Z, [X, lambda t: (t - 0.7) ** -power], *SOLVERS[solver]], ZERO, [0, 1])


@pytest.mark.parametrize("H", [X, DIMER], ids=["linear", "nonlinear"])
def test_a_time_may_come_twice(H):
    assert sbqs.reference(H, ZERO, [0, 0, 1, 1]).states[1:3] == sbqs.reference(H, ZERO, [0, 1]).states


def awkward_times(seed):
    rng = np.random.default_rng(seed)
    logarithmic = np.logspace(rng.uniform(-12, -1), 1, rng.integers(2, 12))
    return [logarithmic, -logarithmic[::-1], np.sort(rng.uniform(-3, 3, 7)), np.array([-1e-300, 0, 5e-324, 0.1, 1])][
        seed % 4
    ]


@pytest.mark.parametrize("times", [np.logspace(-3, 1, 5), np.logspace(-2, 1, 8), *map(awkward_times, range(40))])
def test_the_solver_lands_on_any_times_and_so_never_interpolates(times, monkeypatch):
    """QuTiP's vern9 crashes the process if a step rounds past its target."""

    def step(solver, target, original=qutip.SESolver.step):
        assert 0 < solver._integrator.get_state()[0] <= target <= 2 * solver._integrator.get_state()[0]
        landed.append(target)
        return original(solver, target)

    landed = []
    monkeypatch.setattr(qutip.SESolver, "step", step)
    assert sbqs.reference(X, ZERO, times, e_ops=[Z]).expect[0] == pytest.approx(
        np.cos(2 * (times - times[0])), abs=1e-9
    )
    assert len(landed) == len(times) - 1


def test_a_plan_on_logarithmic_times():
    times = np.logspace(-2, 1, 8)
    run = sbqs.simulate(X, ZERO, times, e_ops=[Z], **sbqs.plan(X, ZERO, times).settings)
    assert run.expect[0] == pytest.approx(np.cos(2 * (times - times[0])), abs=2e-3)


@pytest.mark.parametrize("loss", ["none", "c_ops", "complex H"])
def test_a_fast_constant_problem_takes_no_longer_than_a_slow_one(loss):
    times = np.array([0, 1e-11, 0.25 + 2.0**-35, 8])
    H = np.pi * 2.0**32 * Z - 0.25j * ZERO.proj() * (loss == "complex H")
    ideal = sbqs.reference(H, PLUS, times, [np.sqrt(0.5) * LOWER] * (loss == "c_ops"), e_ops=[LOWER])
    size = {"none": 1, "c_ops": np.exp(-times / 4), "complex H": 1 / np.cosh(times / 4)}[loss]
    assert ideal.expect[0] == pytest.approx(size * np.exp(-2j * np.pi * (2.0**32 * times % 1)) / 2, abs=1e-4)
    assert ideal.engine == "the matrix exponential"


@pytest.mark.parametrize("unit", [1e-18, 1e18])
@pytest.mark.parametrize("driven", [False, True])
@pytest.mark.parametrize("levels", [2, 20])
def test_no_entry_is_too_small_to_count(levels, driven, unit):
    a, start = qutip.destroy(levels), qutip.basis(levels)
    coefficient = (lambda t: np.cos(t)) if driven else (lambda t: 1)
    matrix = (a + a.dag()).full() / unit
    H = [[matrix, lambda t: coefficient(t / unit)]] if driven else matrix
    for c_ops in ([], [a]):
        ideal = sbqs.reference(H, start, [0, unit], [c.full() / np.sqrt(unit) for c in c_ops])
        exact = qutip.mesolve([[a + a.dag(), coefficient]], start, [0, 1], c_ops, options=TIGHT)
        assert qutip.tracedist(ideal.final_state, exact.final_state) < 1e-7


def test_a_mixed_state_by_the_matrix_exponential():
    H, state = 300 * qutip.rand_herm(5, density=1, seed=1) + 1e6, qutip.rand_dm(5, seed=2)
    energies, vectors = np.linalg.eigh(H.full() - 1e6 * np.eye(5))
    turn = qutip.Qobj((vectors * np.exp(-2.3j * energies)) @ vectors.conj().T)
    assert qutip.tracedist(sbqs.reference(H, state, [1, 3.3]).final_state, turn * state * turn.dag()) < 1e-9


def test_a_phase_past_floating_point_is_warned_of():
    with pytest.warns(sbqs.SBQSWarning, match="10¹⁶ radians, more than floating point can follow"):
        sbqs.reference(1e16 * X, ZERO, [0, 1])


def test_a_delay_too_short_to_follow_is_refused():
    with pytest.raises(ValueError, match="past the reference's limit of 100,000; use a longer delay"):
        sbqs.reference(delayed(1e-9), ZERO, [0, 1])


@pytest.mark.parametrize("dissipation", ["vectorised", "wave-matrix"])
def test_one_level_with_loss(dissipation):
    assert sbqs.simulate([[1.0]], [1.0], [0, 1], [np.eye(1)], dissipation=dissipation).final_state.tr() == 1
