import itertools

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.basics import _limits
from sbqs_lab.equations._inputs import pose
from sbqs_lab.equations._task import EquationTask
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._convergence import best_steps, convergence_of, convergence_row, fitted_order, step_range
from sbqs_lab.studies._step_search import least_error
from tests.kinds import DIMER, KINDS, LOWER, PLUS, ZERO, X

HALF_TURN = [sbqs.Term(1, PLUS)], ZERO, [0, np.pi]
STEPS = np.geomspace(1, 1e12, 25)


def noisy(**noise):
    return Task.read(*HALF_TURN, protocol="eswap", noise=sbqs.Noise(**noise))


@pytest.mark.parametrize("kind", ["linear", "non-Hermitian", "driven", "open", "local", "nonlinear", "several delays"])
def test_every_kind_of_problem_is_first_order(kind):
    table = sbqs.convergence(**KINDS[kind])
    assert len(table) == 9
    assert table.order[0] == pytest.approx(1, abs=0.02)
    assert table.error.is_monotonic_decreasing


def test_an_embeddings_bias_does_not_spoil_its_order():
    task = EquationTask(pose("x' = x*(1 - x)", 0.1, [0, 2, 4]), "hermitian", {})
    table = convergence_of(task, np.logspace(6, 14, 9))
    assert table.error.iloc[-1] == pytest.approx(task.error(task.reference), rel=1e-3)
    assert table.order[0] == pytest.approx(1, abs=0.02)


def test_a_row_is_what_simulate_and_qutip_give():
    problem = X, ZERO, [0, 1, 3], [LOWER]
    run, ideal = sbqs.simulate(*problem, steps=300), sbqs.reference(*problem)
    fidelity = qutip.fidelity(run.final_state, ideal.final_state) ** 2
    expected = {
        "steps": 300,
        "delta": 0.01,
        **vars(run.cost),
        "fidelity": fidelity,
        "infidelity": 1 - fidelity,
        "trace_distance": qutip.tracedist(run.final_state, ideal.final_state),
        "error": max(map(qutip.tracedist, run.states, ideal.states)),
        "engine_error": run.engine_error,
    }
    row = convergence_row(Task.read(*problem), 300)
    assert row.pop("engine") == run.engine
    assert row == pytest.approx(expected, rel=1e-6)


def test_the_dimer():
    table = sbqs.convergence(DIMER, ZERO, [0, 5], steps=[1e4, 1e5, 1e6])
    assert table.trace_distance.tolist() == pytest.approx([0.0352, 0.00361, 0.000362], rel=2e-3)
    assert table.log10_simulator_copies.tolist() == pytest.approx((table.steps * np.log10(3)).tolist())


def test_infidelity_is_accurate_where_one_minus_fidelity_is_rounding_error():
    # Between mixed states it is of second order; from a pure one, of first.
    mixed = sbqs.convergence(X, np.diag([0.8, 0.2]), [0, 1e-3], steps=[10, 1000])
    assert mixed.infidelity[1] < 1e-17
    assert mixed.infidelity[0] / mixed.infidelity[1] == pytest.approx(1e4, rel=0.01)
    pure = sbqs.convergence(X, ZERO, [0, 1], steps=[1e6, 1e12])
    assert pure.infidelity[0] / pure.infidelity[1] == pytest.approx(1e6, rel=0.01)


@pytest.mark.parametrize(
    ("errors", "order"),
    [
        (1 / STEPS, 1),
        (STEPS**-2.0, 2),
        (-np.expm1(-1e4 / STEPS) / 2, 1),
        (-np.expm1(-100 / STEPS) / 2 + 1e-6, 1),
        (np.maximum(1 / STEPS, 1e-4), 1),
        (np.abs(10 / STEPS - 1e-5), 1),
        (1 / STEPS + 1e-10 * STEPS, 1),
        ((1 + 0.1 * (-1) ** np.arange(25)) / STEPS, 1),
        (np.where(STEPS < 1e6, 1 / STEPS, [0, np.nan, 0, 0, np.inf] * 5), 1),
    ],
)
def test_the_order_is_fitted_between_saturation_and_the_floor(errors, order):
    assert fitted_order(STEPS[::-1], errors[::-1]) == pytest.approx(order, abs=0.01)


@pytest.mark.parametrize("errors", [[], [0.1, 0.01], [0.5, 0.5, 0.4, 0.1], [1e-3] * 6, [0] * 6])
def test_too_few_points_give_no_order(errors):
    assert np.isnan(fitted_order(STEPS[: len(errors)], errors))


@pytest.mark.parametrize("kind", ["linear", "several delays"])
@pytest.mark.parametrize("around", [1, 1000, 10**8, 10**15])
def test_the_range_is_valid_and_shows_the_slope(kind, around):
    task = Task.read(**KINDS[kind])
    counts = step_range(task, around)
    assert len(counts) == 9
    assert all(type(count) is int and count <= _limits.STEPS for count in counts)
    assert all(a < b for a, b in itertools.pairwise(counts))
    assert counts[-1] >= around
    assert convergence_of(task, counts).order[0] == pytest.approx(1, abs=0.03)


def test_the_range_stays_short_on_engines_that_take_every_step():
    assert step_range(Task.read(*HALF_TURN, engine="circuit"), 10**9)[-1] <= 10**4
    assert step_range(Task.read(*HALF_TURN, engine="stepwise"), 10**12)[-1] <= 10**8


def test_the_best_step_count_under_gate_noise():
    best = best_steps(noisy(depolarising=0.01))
    assert (best["steps"], round(best["fidelity"], 4)) == (22, 0.82)
    table = sbqs.convergence(*HALF_TURN, protocol="eswap", noise=sbqs.Noise(depolarising=0.01))
    assert table.steps[table.fidelity.idxmax()] == 22


@pytest.mark.parametrize("noise", [{"depolarising": 0.3}, {"dephasing": 0.05}, {"dephasing": 1e-3, "resource": 0.1}])
def test_the_best_step_count_is_that_of_a_full_search(noise):
    table = convergence_of(noisy(**noise), range(1, 200))
    assert best_steps(noisy(**noise))["steps"] == table.steps[table.fidelity.idxmax()]


@pytest.mark.parametrize("around", [1, 10**15])
@pytest.mark.parametrize("error", [1e-2, 1e-12])
def test_the_range_holds_the_best_step_count(around, error):
    task = noisy(depolarising=error)
    table = convergence_of(task, step_range(task, around))
    assert table.steps.min() < best_steps(task)["steps"] < table.steps.max()


def test_without_gate_noise_there_is_no_best_count():
    with pytest.raises(ValueError, match="set depolarising or dephasing"):
        best_steps(noisy(resource=0.1))


@pytest.mark.parametrize(
    ("steps", "kind", "message"),
    [
        (100, TypeError, "must list the step counts"),
        ([], ValueError, "must list from 1"),
        (itertools.count(1), ValueError, "to 100,000 counts"),
        ([10, 0.5], ValueError, "each of steps must be a positive whole number"),
        ([1000, 1], ValueError, "use steps >= 2"),
    ],
)
def test_bad_steps(steps, kind, message):
    with pytest.raises(kind, match=message):
        sbqs.convergence(**KINDS["delayed"], steps=steps)


@pytest.mark.parametrize("error", [1e-5, 1e-9])
def test_a_large_best_count_takes_few_runs(error):
    task, counts = noisy(depolarising=error), []

    def infidelity(steps):
        counts.append(steps)
        return convergence_row(task, steps)["infidelity"]

    best = least_error(task, infidelity, within=1e-3)
    assert len(counts) <= 14
    assert infidelity(best) < min(infidelity(round(best * factor)) for factor in (0.996, 1.004))
