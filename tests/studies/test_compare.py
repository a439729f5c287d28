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
    assert (round(states["best plan"]), round(states["paper's recipe"])) == (13697, 17463)
    assert 3500 < 10 ** states["pool"] < 3800 and 4 < states["measured traces"] < 5
    assert dimer.cheapest == "pool" and re.search(r"initial states is the pool.*10¹³⁶⁹⁷.*at once", dimer.verdict)
    assert re.search("interactions.*correlated", rows(dimer)["idealised"]["pool"])
    assert rows(dimer)["estimated"].to_dict() == dict.fromkeys(states.index, "") | dict.fromkeys(
        states.index[:2], "registers"
    )


def test_each_of_its_rows_is_repeated_by_its_settings(dimer):
    problem = sbqs.models.GrossPitaevskiiDimer().problem()
    ideal, settings, table = sbqs.reference(**problem), dimer.settings, rows(dimer)
    for method, run in [("paper's recipe", sbqs.simulate), ("best plan", sbqs.simulate), ("pool", sbqs.rivals.pool)]:
        assert run(**problem, **settings[method]).trace_distance(ideal).max() == pytest.approx(table["error"][method])
    fresh = sbqs.rivals.measured_traces(**problem, **settings["measured traces"])
    assert fresh.trace_distance(ideal).max() == pytest.approx(table["error"]["measured traces"])
    assert fresh.cost.log10_initial_states == table["log10_initial_states"]["measured traces"]
    assert table["error"].max() <= 0.01

    many = dimer.at(10**4)
    runs = [sbqs.rivals.measured_traces(**problem, **many.settings["measured traces"], seed=seed) for seed in range(10)]
    errors = [run.trace_distance(ideal).max() for run in runs]
    assert errors[0] <= 0.01 >= sorted(errors)[8] == pytest.approx(rows(many)["error"]["measured traces"])


def test_what_is_paid_once_is_not_paid_for_each_shot(dimer):
    one, many = rows(dimer), rows(dimer.at(10**4))
    assert many["log10_initial_states"]["pool"] == pytest.approx(one["log10_initial_states"]["pool"] + 4)
    assert (one["log10_once"].dropna() == -math.inf).all()
    once, each, total = 10 ** many.loc["measured traces", ["log10_once", "log10_per_shot", "log10_total"]]
    assert each == 1 and total == pytest.approx(once + 10**4) and 5e6 < once < 2e7
    assert many["log10_initial_states"]["measured traces"] == many["log10_total"]["measured traces"]
    assert "one record" in many["setting"]["measured traces"] and "fresh" in one["setting"]["measured traces"]


def test_the_winner_changes_at_the_shots_that_the_verdict_names(dimer):
    shots = dimer.crossover
    assert [dimer.at(shots + k).cheapest for k in (-1, 0)] == ["pool", "measured traces"]
    assert f"From about {shots:,} shots on, measured traces (one record) is cheaper" in dimer.verdict
    assert f"Under about {shots:,} shots, the pool is cheaper" in dimer.at(shots).verdict
    assert dimer.at(shots).crossover is None


def test_shots_may_be_asked_for_at_once_or_afterwards():
    assert sbqs.compare(*WEAK, None, 0.05, 300).table.equals(sbqs.compare(*WEAK, error=0.05).at(300).table)


def test_a_printed_comparison_fits_a_screen(dimer):
    for found in (dimer, dimer.at(1e9), sbqs.models.OpenAtom().compare()):
        lines = repr(found).splitlines()
        assert len(lines) <= 25 and max(map(len, lines)) <= 80
        places = [repr(found).index(part) for part in (found.verdict[:30], " in all ", "[1] ")]
        assert places == sorted(places)


@pytest.mark.parametrize("name", ["Logistic", "MemoryQubit"])
def test_these_have_a_row_under_ten_to_the_fifteen_and_reasons_for_the_rest(name):
    found = sbqs.models.MODELS[name]().compare(progress_bar=False)
    table = rows(found)
    assert found.cheapest == "measured traces" and table["log10_initial_states"]["measured traces"] < 9
    assert {"Logistic": "one-way", "MemoryQubit": "a delay"}[name] in table["note"]["pool"]
    assert {"Logistic": "does not converge", "MemoryQubit": "classical equations"}[name] in table["note"]["Carleman"]
    assert table[table["status"] != "reached"]["log10_initial_states"].isna().all()


def test_a_linear_problem_is_judged_in_gates():
    problem = (Z & Z) + (X & ONE) + (ONE & X), UP & UP, [0, 0.5, 1]
    found = sbqs.compare(*problem)
    assert (found.cheapest, found.measure) == ("direct synthesis", "log10_two_qubit_gates")
    assert found.crossover is None and "same for any number of shots" in found.verdict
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


def test_a_product_of_copies_is_measured_too_unless_it_is_too_large():
    def commutator(first):
        past, now = sbqs.Copy(0.5), sbqs.Copy()
        return [first, sbqs.Term(0.5j, (past, now)), sbqs.Term(-0.5j, (now, past))]

    found = sbqs.compare(commutator(X), UP, [0, 1], error=0.05)
    assert found.cheapest == "measured traces" and "product of copies" in found.only_sbqs
    found = sbqs.compare(commutator(sbqs.Term(1, qutip.basis(9, 1))), qutip.basis(9, 0), [0, 1], error=0.05)
    assert found.cheapest == "best plan" and re.search("No rival.*measured traces might do better", found.verdict)


def test_a_swap_test_stays_a_way_to_measure_the_purity_of_a_qutrit():
    problem = [qutip.jmat(1, "x"), sbqs.Term(2, qutip.basis(3, 0), weights=[(sbqs.Copy(), sbqs.Copy())])]
    problem = problem, qutip.rand_dm(3, seed=1), [0, 1, 2]
    settings = sbqs.compare(*problem, error=0.03, shots=10**5).settings["measured traces"]
    assert settings["protocol"] == "eswap"
    assert sbqs.rivals.measured_traces(*problem, **settings).trace_distance(sbqs.reference(*problem)).max() <= 0.03


def test_swaps_stand_as_a_lower_bound_where_gates_cannot_be_counted():
    found = sbqs.compare(qutip.jmat(1, "x"), qutip.basis(3, 0), [0, 1])
    row = rows(found).loc["best plan"]
    assert math.isnan(row["log10_two_qubit_gates"]) and row["log10_total"] == row["log10_swaps"]
    assert found.cheapest == "direct synthesis" and "against ≥ " in found.verdict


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
    assert found.cheapest != "pool" == found.likely_cheapest and re.search(r"\n +pool +≈", repr(found))
    error = sbqs.rivals.pool(*WEAK, **found.settings["pool"]).trace_distance(sbqs.reference(*WEAK)).max()
    assert error == pytest.approx(1e-4, rel=0.1)
    assert "By an estimate, the pool is" in found.verdict


def test_the_verdict_doubts_only_a_method_that_ran_out_of_time(dimer):
    unstable = sbqs.models.GrossPitaevskiiDimer(g=3.9).compare(0.05, seconds=0.1)
    assert rows(unstable)["status"]["pool"] == "not reached"
    assert re.search("the pool.* might do better", unstable.verdict)
    diverging = sbqs.models.Logistic().compare(0.05)
    assert rows(diverging)["status"]["Carleman"] == "not reached"
    assert "might do better" not in diverging.verdict + dimer.verdict


def test_rows_come_one_by_one_whatever_the_models_own_settings():
    plain, other = sbqs.models.DrivenQubit(), sbqs.models.DrivenQubit(decomposition="shift", dephasing=0.1, without=[0])
    stages = list(comparisons(other._task, 0.05, 3))
    assert [len(stage.table) for stage in stages] == [1, 2, 3, 4, 5, 6, 7]
    # The first row does not wait for Qiskit, and until then counts each swap as one gate.
    assert "≥" in str(stages[0]) and "≥" not in str(stages[1]) and len({stage.measure for stage in stages}) == 1
    assert stages[-1].table.equals(plain.compare(0.05).table)


def test_the_trials_show_which_costs_grow_exponentially():
    found = sbqs.compare(*WEAK, error=0.02)
    trials = pickle.loads(pickle.dumps(found)).trials  # noqa: S301
    tree, pooled = (trials[trials["method"] == name].dropna().sort_values("horizon") for name in ("best plan", "pool"))
    assert min(len(tree), len(pooled)) > 2 and tree["horizon"].max() == pooled["horizon"].max() == 2
    assert np.ptp(tree["log10_cost_to_horizon"]) > 50 > 2 > np.ptp(pooled["log10_cost_to_horizon"])
    assert ((trials["error"] <= 0.02) == (trials["horizon"] == 2)).all()
    assert [type(sbqs.plots.comparison(found, each)).__name__ for each in ("shots", "error", "time", "path")] == [
        "Overlay",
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
        ({"shots": 0.5}, ValueError, "shots must be a positive whole number"),
        ({"unknown": "rho"}, TypeError, "True or False"),
        ({"unknown": True}, ValueError, r"as a Term, as in \[sbqs.Term"),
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
    [(mean(Z) * Z, "measured traces"), ([Z, [X, np.cos]], "product formula"), ([X, [mean(Z) * Z, np.cos]], "pool")],
    ids=["a state that stays", "a drive", "a driven mean"],
)
def test_problems_at_rest_or_with_a_drive_get_a_verdict(H, cheapest):
    found = sbqs.compare(H, UP, [0, 0.5, 1], error=0.05, seconds=0.5)
    assert "not reached" not in set(found.table["status"])
    assert found.cheapest == cheapest
