"""Every row of a comparison can be repeated, and says what it is."""

import math
import pickle
import re
from collections import Counter

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab import mean
from sbqs_lab.export import _synthesis
from sbqs_lab.rivals._search import least_size
from sbqs_lab.runs._task import Task
from sbqs_lab.studies.comparison._compare import comparisons
from sbqs_lab.studies.comparison._recipe import Recipe

ONE, X, Y, Z = qutip.qeye(2), qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()
UP = qutip.basis(2, 0)
WEAK = -X + 0.5 * mean(Z) * Z, UP, np.linspace(0, 2, 11)


def rows(found):
    return found.table.set_index("method")


@pytest.fixture(scope="module")
def dimer():
    return sbqs.models.GrossPitaevskiiDimer().compare(progress_bar=False)


def test_the_dimer_takes_a_few_thousand_states_in_a_pool(dimer):
    states = rows(dimer)["log10_initial_states"]
    assert round(states["best plan"]) == round(states["paper's recipe"]) == 17415
    assert 3500 < 10 ** states["pool"] < 3800 and 6 < states["measured traces"] < 8
    assert dimer.cheapest == "pool" and re.search(r"initial states is the pool.*10¹⁷⁴¹⁵.*at once", dimer.verdict)
    assert "interactions" in rows(dimer)["idealised"]["pool"] and "generator" in dimer.only_sbqs
    assert rows(dimer)["estimated"].to_dict() == dict.fromkeys(states.index, "") | dict.fromkeys(
        states.index[:2], "registers"
    )


def test_each_of_its_rows_is_repeated_by_its_settings(dimer):
    problem = sbqs.models.GrossPitaevskiiDimer().problem()
    ideal, settings, table = sbqs.reference(**problem), dimer.settings, rows(dimer)
    for method, run in [("paper's recipe", sbqs.simulate), ("best plan", sbqs.simulate), ("pool", sbqs.rivals.pool)]:
        assert run(**problem, **settings[method]).trace_distance(ideal).max() == pytest.approx(table["error"][method])
    runs = [sbqs.rivals.measured_traces(**problem, **settings["measured traces"], seed=seed) for seed in range(10)]
    assert sorted(run.trace_distance(ideal).max() for run in runs)[8] == pytest.approx(
        table["error"]["measured traces"]
    )
    assert runs[0].cost.log10_swaps == table["log10_swaps"]["measured traces"]
    assert table["error"].max() <= 0.01


@pytest.mark.parametrize("name", ["Logistic", "MemoryQubit"])
def test_these_have_a_row_under_ten_to_the_fifteen_and_reasons_for_the_rest(name):
    found = sbqs.models.MODELS[name]().compare(progress_bar=False)
    table = rows(found)
    assert found.cheapest == "measured traces" and table["log10_initial_states"]["measured traces"] < 9
    assert {"Logistic": "one-way", "MemoryQubit": "a delay"}[name] in table["note"]["pool"]
    assert {"Logistic": "does not converge", "MemoryQubit": "classical equations"}[name] in table["note"]["Carleman"]
    assert table[table["status"] != "reached"]["log10_initial_states"].isna().all()


def test_a_linear_problem_is_judged_in_gates_and_the_best_plan_is_the_planners():
    problem = (Z & Z) + (X & ONE) + (ONE & X), UP & UP, [0, 0.5, 1]
    found = sbqs.compare(*problem)
    assert found.settings["best plan"] == sbqs.plan(*problem, error=0.01).settings
    assert (found.cheapest, found.measure) == ("product formula", "log10_two_qubit_gates")
    steps = found.settings["product formula"]["steps"]
    assert sbqs.rivals.product_formula(*problem, steps=steps - 1).trace_distance(sbqs.reference(*problem)).max() > 0.01


def test_without_qiskit_gates_cannot_win_by_having_no_swaps(monkeypatch):
    def missing():
        raise ImportError

    monkeypatch.setattr(_synthesis, "_compiler", missing)
    _synthesis.cnots_of_gate.cache_clear()
    found = sbqs.compare((Z & Z) + (X & ONE), UP & UP, [0, 1])
    assert (found.cheapest, found.measure) == ("best plan", "log10_swaps")
    assert "Qiskit" in rows(found)["note"]["product formula"] and "product formula" in found.verdict


def test_an_open_problem_has_a_row_for_wave_matrix():
    table = rows(sbqs.models.OpenAtom().compare())
    assert table["log10_success"]["wave matrix"] == 0 > table["log10_success"]["paper's recipe"]
    assert table["setting"]["paper's recipe"].startswith("vectorised, paper, cswap")
    nonlinear = rows(sbqs.compare(*WEAK, [0.3 * qutip.sigmam()], 0.05))
    assert nonlinear["status"][["paper's recipe", "wave matrix"]].tolist() == ["does not apply", "reached"]


def test_only_sbqs_takes_a_copy_in_the_generator():
    found = sbqs.compare([X, sbqs.Term(0.5, sbqs.Copy(0.5))], UP, [0, 1], error=0.05)
    assert "only SBQS" in found.verdict and "as this problem does" in found.only_sbqs
    assert all("copy in the generator" in rows(found)["note"][method] for method in ("pool", "measured traces"))


def test_equations_are_compared_from_text_or_from_their_result():
    problem = "x' = -x + 0.5*x^2", {"x": 1}, np.linspace(0, 2, 11)
    found = sbqs.compare_equations(*problem, error=0.02)
    assert found.table.equals(sbqs.solve_equations(*problem).compare(0.02).table)
    order = found.settings["Carleman"]["order"]
    assert (
        sbqs.rivals.carleman(*problem, order=order).error
        <= 0.02
        < sbqs.rivals.carleman(*problem, order=order - 1).error
    )
    assert sbqs.solve_equations(*problem, **found.settings["paper's recipe"]).error <= 0.02


def test_a_pool_too_large_to_run_is_extrapolated_marked_and_not_crowned():
    found = sbqs.compare(*WEAK, error=1e-4, seconds=0.05)
    row = rows(found).loc["pool"]
    assert row["status"] == "estimated" and "log10_initial_states" in row["estimated"] and "extrapolated" in row["note"]
    assert found.cheapest != "pool" and "≈" in next(
        line for line in repr(found).splitlines() if "copies  " in line and "pool" in line
    )
    error = sbqs.rivals.pool(*WEAK, **found.settings["pool"]).trace_distance(sbqs.reference(*WEAK)).max()
    assert error == pytest.approx(1e-4, rel=0.1)
    assert "(the pool or measured traces might do better" in found.verdict


def test_the_verdict_doubts_only_a_method_that_ran_out_of_time(dimer):
    unstable = sbqs.models.GrossPitaevskiiDimer(g=3.9).compare(0.05, seconds=0.1)
    assert rows(unstable)["status"]["pool"] == "not reached" and "(the pool might do better" in unstable.verdict
    diverging = sbqs.models.Logistic().compare(0.05)
    assert rows(diverging)["status"]["Carleman"] == "not reached"
    assert "might do better" not in diverging.verdict + dimer.verdict


def test_rows_come_one_by_one_whatever_the_models_own_settings():
    plain, other = sbqs.models.DrivenQubit(), sbqs.models.DrivenQubit(decomposition="shift", dephasing=0.1, without=[0])
    stages = list(comparisons(other._task, 0.05, 3))
    assert [len(stage.table) for stage in stages] == [1, 2, 3, 4, 5, 6]
    assert stages[-1].table.equals(plain.compare(0.05).table)


def test_the_trials_show_which_costs_grow_exponentially():
    found = sbqs.compare(*WEAK, error=0.02)
    trials = pickle.loads(pickle.dumps(found)).trials  # noqa: S301
    tree, pooled = (trials[trials["method"] == name].dropna().sort_values("horizon") for name in ("best plan", "pool"))
    assert min(len(tree), len(pooled)) > 2 and tree["horizon"].max() == pooled["horizon"].max() == 2
    assert np.ptp(tree["log10_cost_to_horizon"]) > 50 > 2 > np.ptp(pooled["log10_cost_to_horizon"])
    assert ((trials["error"] <= 0.02) == (trials["horizon"] == 2)).all()
    assert [type(sbqs.plots.comparison(found, each)).__name__ for each in ("error", "time", "path")] == [
        "Overlay",
        "Layout",
        "Overlay",
    ]


@pytest.mark.parametrize(
    ("H", "state", "c_ops", "protocol"),
    [
        ((Z & X) + (Y & ONE), qutip.bell_state(), None, "eswap"),
        (X, UP, [qutip.sigmam()], "balanced"),
        (
            [sbqs.Term(1, qutip.qeye(2) / 4 + UP.proj() / 2, weights=[(UP, sbqs.Copy())]), X],
            qutip.qeye(2) / 2,
            None,
            "eswap",
        ),
        ([sbqs.Term(1, UP, weights=[(sbqs.Copy(0.4), sbqs.Copy())])], UP, None, "cswap"),
    ],
)
def test_the_gates_and_states_of_sbqs_are_those_of_its_exported_circuit(H, state, c_ops, protocol):
    settings = {"protocol": protocol, "dissipation": "wave-matrix"}
    text = sbqs.to_qasm(H, state, [0, 1], c_ops, steps=3, **settings)
    cnots = {"cx": 1, "crx": 2, "cry": 2, "ccx": 6, "cswap": _synthesis.cnots_of_gate("cswap")}
    cnots |= {name: body.count("cx ") for name, body in re.findall(r"gate (\w+) [^{]*\{(.*?)\}", text, re.DOTALL)}
    used = Counter(re.findall(r"^ *(\w+)", text.partition("simulator;")[2], re.MULTILINE))
    cost = Recipe(Task.read(H, state, [0, 1], c_ops, **settings), "").cost(3)
    assert cost.two_qubit_gates == sum(count * cnots.get(name, 0) for name, count in used.items()) > 0
    assert cost.initial_states == text.count("// Initial state") + text.count("// The history")
    assert cnots["cswap"] in (7, 8)


@pytest.mark.parametrize(("order", "law"), [(1, 1), (2, 2), (1, 0.6), (2, 4), (None, 4)])
def test_the_search_ends_near_the_least_size_whatever_the_law(order, law):
    found = least_size(lambda n: min(0.7, (30 / n) ** law), 0.01, range(1, 10**6), 10, order)
    assert 1 <= found / (30 * 100 ** (1 / law)) < 1.06
    assert least_size(lambda n: 0.5, 0.01, range(1, 10**6), 10, order) is None


@pytest.mark.parametrize(
    ("arguments", "kind", "words"),
    [
        ({"error": 1}, ValueError, "under 1"),
        ({"seconds": 0}, ValueError, "seconds must be positive"),
        ({"H": "x' = -x"}, TypeError, "compare_equations"),
    ],
)
def test_bad_input_is_refused(arguments, kind, words):
    with pytest.raises(kind, match=words):
        sbqs.compare(**{"H": X, "state": UP, "tlist": [0, 1]} | arguments)


def test_a_target_under_the_embeddings_bias_is_missed_with_the_reason():
    found = sbqs.models.Logistic().compare(1e-7)
    assert found.cheapest is None and "No method" in found.verdict
    assert all("bias" in rows(found)["note"][method] for method in ("best plan", "measured traces"))
    assert math.isnan(rows(found)["log10_swaps"]["best plan"])


@pytest.mark.parametrize(
    ("H", "cheapest"),
    [(mean(Z) * Z, "pool"), ([Z, [X, np.cos]], "product formula"), ([X, [mean(Z) * Z, np.cos]], "pool")],
    ids=["a state that stays", "a drive", "a driven mean"],
)
def test_problems_at_rest_or_with_a_drive_get_a_verdict(H, cheapest):
    found = sbqs.compare(H, UP, [0, 0.5, 1], error=0.05, seconds=0.5)
    assert "not reached" not in set(found.table["status"])
    assert found.cheapest == cheapest
