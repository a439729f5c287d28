"""Studies of problems that are slow to run: what is estimated, how well, and that it says so."""

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.runs._task import Task
from sbqs_lab.studies import _convergence, _extrapolation
from sbqs_lab.studies._estimate import Estimate
from sbqs_lab.studies._plan_rows import plan_rows, planned_row
from sbqs_lab.studies.comparison._compare import comparisons
from tests.engines.test_first_order import always  # noqa: F401
from tests.kinds import DIMER, LOWER, ZERO, X, Z, ising

A = qutip.destroy(6)
TIMES = np.linspace(0, 4, 9)
MODE = {"H": 3 * A.dag() * A + 0.5 * (A + A.dag()), "state": qutip.coherent(6, 1), "tlist": TIMES, "c_ops": [0.4 * A]}
PROBLEMS = {
    "driven and lossy": {"H": [Z, [X, np.cos]], "state": ZERO, "tlist": TIMES, "c_ops": [0.5 * LOWER]},
    "a chain": {"H": [ising(3), [ising(3) / 4, np.sin]], "state": qutip.basis([2] * 3), "tlist": TIMES},
    "nonlinear": {"H": DIMER, "state": ZERO, "tlist": TIMES},
    "with gain": {"H": [X - 0.2j * Z, [Z, np.cos]], "state": ZERO, "tlist": TIMES},
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_each_estimate_is_near_what_runs_give(name):
    rows = [row for row in plan_rows(Task.read(**PROBLEMS[name]), 3e-3, quick=0) if row.get("estimated")]
    assert len(rows) >= 3
    for row in rows:
        found = planned_row(row["task"], 3e-3)
        assert row["steps"] == pytest.approx(found["steps"], rel=0.6 if "factor of two" in row["note"] else 0.1)
        cost = row["task"].run(row["steps"]).cost
        assert (row["swaps"], row["log10_simulator_copies"]) == (cost.swaps, cost.log10_simulator_copies)
        assert row["log10_success"] == pytest.approx(cost.log10_success, rel=0.02, abs=0.05)


@pytest.mark.parametrize("decomposition", ["support", "shift"])
def test_a_vectorised_estimate_allows_for_the_noise_that_outgrows_the_state(decomposition):
    task = Task.read(**MODE, dissipation="vectorised")
    task.decompositions = lambda: [decomposition]
    row = plan_rows(task.decomposed(decomposition), 0.03, quick=0)[0]
    assert ("factor of two" in row["note"]) == (decomposition == "support")
    assert 0.5 < row["steps"] / planned_row(row["task"], 0.03, expected=row["steps"])["steps"] < 2


def test_a_plan_runs_its_best_row_and_marks_the_estimates():
    plan = sbqs.plan(**MODE, error=0.01)
    run = sbqs.simulate(**MODE, **plan.settings)
    assert plan.table.error[0] == run.trace_distance(sbqs.reference(**MODE)).max() <= 0.01
    assert plan.estimated.sum() > 5 and not plan.estimated[0]
    assert plan.estimated.equals(plan.table.note.str.startswith("an estimate").rename("estimated"))
    assert "take about" in repr(plan) and "an estimate" in repr(plan)


def test_an_estimate_that_is_too_hopeful_does_not_stay_first(monkeypatch):
    def hopeful(self, task, target, steps=Estimate.steps):
        return steps(self, task, target) // (1000 if task.decomposition_name == "shift" else 1) + 2000

    honest = sbqs.plan(**MODE, error=0.01, dissipation="wave-matrix").settings
    monkeypatch.setattr(Estimate, "steps", hopeful)
    assert sbqs.plan(**MODE, error=0.01, dissipation="wave-matrix").settings["decomposition"] == honest["decomposition"]


def test_the_papers_recipe_is_estimated_where_it_is_too_slow_to_run():
    row = next(comparisons(Task.read(**MODE), 0.01, 1.0)).table.iloc[0]
    assert row["status"] == "estimated" and "it was not run" in row["note"]


@pytest.mark.parametrize("route", ["vectorised", "wave-matrix"])
def test_convergence_from_one_solve_is_within_its_remainder_of_the_runs(route, monkeypatch, always):  # noqa: F811
    monkeypatch.setattr(_convergence, "_QUICK_SECONDS", -1)
    problem = MODE | {"tlist": 5 * TIMES, "dissipation": route}
    table = sbqs.convergence(**problem)
    assert ("estimate" in set(table.engine)) == (route == "vectorised")
    assert (table.engine_error < 0.011 * table.error)[table.engine != "estimate"].all()
    task = Task.read(**problem, precise=True)
    for row in table[:6:2].itertuples():
        assert abs(row.error - task.error(task.run(row.steps))) < row.engine_error
    assert "estimate" not in set(sbqs.convergence(**problem, steps=table.steps[:1], engine="fast-forward").engine)


@pytest.mark.parametrize("route", ["vectorised", "wave-matrix"])
def test_an_estimated_extrapolation_says_so_and_covers_the_true_one(route, monkeypatch, always):  # noqa: F811
    monkeypatch.setattr(_extrapolation, "_QUICK_SECONDS", -1)
    problem = MODE | {"tlist": 5 * TIMES, "dissipation": route, "e_ops": {"n": A.dag() * A}}
    steps = 8 * round(10 * Task.read(**problem).schedule(1).mixing / 8)
    estimate, run = (sbqs.extrapolate(**problem, steps=steps, engine=name) for name in ("auto", "fast-forward"))
    assert estimate.note.startswith("This is an estimate") and run.note == ""
    assert np.abs(estimate.values["n"] - run.values["n"]).max() < run.errors["n"].max() < estimate.errors["n"].max()
    assert estimate.table.error_estimate[0] == estimate.errors["n"][-1]
