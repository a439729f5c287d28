"""Results, runs and models can be saved, and sent to other processes."""

import pickle

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.models import MODELS, OwnEquations, OwnHamiltonian
from tests.kinds import LOWER, PLUS, ZERO, X, Z, circling, delayed

TIMES = np.linspace(0, 2, 101)
A = qutip.destroy(7)


def restored(value):
    return pickle.loads(pickle.dumps(value))  # noqa: S301


def by_name(t, omega):
    return np.exp(1j * omega * t)


def by_dict(t, args):
    return np.exp(-1j * args["omega"] * t)


PROBLEMS = {
    "driven": {"H": [Z, [X, np.cos]]},
    "args": {"H": [Z, [LOWER, by_name], [LOWER.dag(), by_dict]], "args": {"omega": 2}},
    "a rate": {"H": X, "c_ops": [[LOWER, by_name]], "args": {"omega": 2}},
    "samples": {"H": [Z, [X, np.cos(TIMES)]]},
    "history": {"H": delayed(0.5), "history": circling},
    "e_ops that do not pickle": {"H": X, "e_ops": [lambda t, state: state.purity()]},
    "open": {"H": qutip.num(4), "state": qutip.basis(4, 3), "c_ops": [qutip.destroy(4)]},
    "large and open": {"H": A + A.dag(), "state": qutip.basis(7), "c_ops": [A]},
    "restricted": {"H": qutip.enr_identity([3, 3], 1), "state": qutip.enr_fock([3, 3], 1, [1, 0])},
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_result_pickles_at_about_the_size_of_its_states(name, tmp_path):
    problem = {"state": ZERO, "tlist": TIMES} | PROBLEMS[name]
    run = sbqs.simulate(**problem, steps=1e8)
    data = sum(state.full().nbytes for state in run.states)
    for result in (run, sbqs.reference(**problem)):
        assert len(pickle.dumps(result)) < 1.5 * data + 12_000
        qutip.qsave(result, tmp_path / "result")
        saved = qutip.qload(tmp_path / "result")
        assert (repr(saved), saved.states) == (repr(result), result.states)
    saved = restored(run)
    assert (list(map(repr, saved.terms)), repr(saved.copy_tree)) == (list(map(repr, run.terms)), repr(run.copy_tree))
    assert saved._simulator_matrices == pytest.approx(run._simulator_matrices, abs=1e-9)


@pytest.mark.parametrize("options", [{}, {"history": np.cos}, {"bounds": 2}], ids=str)
def test_the_result_of_equations(options):
    run = sbqs.solve_equations("x' = -x(t - 1)", 1, TIMES, steps=1e9, **options)
    figures = run.error, run.bias, repr(run)
    assert len(pickle.dumps(run)) < 60_000
    saved = restored(run)
    assert (saved.error, saved.bias, repr(saved)) == figures


def test_an_eigenstate_and_the_studies():
    problem = {"H": [Z, [X, np.cos]], "state": PLUS, "tlist": [0, 1], "e_ops": [Z]}
    found = [sbqs.prepare_eigenstate(X + Z), sbqs.plan(**problem), sbqs.extrapolate(**problem, steps=100)]
    for each in (*found, sbqs.sample(**problem, steps=100, protocol="eswap"), sbqs.decompose(X)):
        assert len(pickle.dumps(each)) < 30_000
        assert repr(restored(each)) == repr(each)


@pytest.mark.parametrize("kind", [*MODELS.values(), OwnHamiltonian, OwnEquations], ids=lambda kind: kind.__name__)
def test_a_model_that_has_run_and_its_run(kind):
    model = kind()
    run = model.run()
    assert len(pickle.dumps(model)) < 10_000
    assert restored(model).values() == model.values()
    saved = restored(run)
    assert (repr(saved), saved.metrics) == (repr(run), run.metrics)
    terms = len(pickle.dumps(run.result.terms))
    assert len(pickle.dumps(run)) < 3 * run.result._matrices.nbytes + 2 * terms + 40_000


def test_a_model_that_a_dashboard_follows():
    model = OwnHamiltonian()
    tether = sbqs.dashboard(model)[0]
    tether.receive("listening")
    saved = restored(model)
    saved.time = 3
    model.time = 4
    assert (saved.time, tether._tie.lab.model.time) == (3, 4)
    tether._tie.lab.close()
