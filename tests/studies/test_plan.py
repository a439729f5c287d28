import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.equations._inputs import pose
from sbqs_lab.equations._task import EquationTask
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._plan import plan_of
from tests.kinds import DIMER, KINDS, ONE, PLUS, PLUS_I, ZERO, X, Z, ising

RANDOM = {"H": qutip.rand_herm(4, density=1, seed=3), "state": qutip.basis(4, 0), "tlist": [0, 0.5, 1]}
HALF_TURN = {"H": [sbqs.Term(1, PLUS)], "state": ZERO, "tlist": [0, np.pi]}


def error_of(problem, **settings):
    return sbqs.simulate(**problem, **settings).trace_distance(sbqs.reference(**problem)).max()


def refusal(plan):
    with pytest.raises(ValueError, match="nothing reaches") as caught:
        plan.settings  # noqa: B018
    assert str(caught.value) == plan.reason
    assert plan.reason in repr(plan)
    assert plan.table.swaps.isna().all()
    assert np.isnan(plan.saving)
    return plan.reason


@pytest.mark.parametrize("target", [0.05, 1e-3, 1e-6])
@pytest.mark.parametrize("kind", ["linear", "non-Hermitian", "driven", "open", "local", "nonlinear", "delayed"])
def test_the_best_lies_between_half_the_target_and_the_target(kind, target):
    plan = sbqs.plan(**KINDS[kind], error=target)
    assert target / 2 <= error_of(KINDS[kind], **plan.settings) <= target
    assert plan.reason == ""


def test_every_row_is_a_run_with_no_steps_to_spare():
    table = sbqs.plan(**RANDOM).table
    assert len(table) == 5 * 3
    assert table.log10_expected_swaps.dropna().is_monotonic_increasing
    for row in table.dropna().itertuples():
        settings = {"decomposition": row.decomposition, "protocol": row.protocol}
        cost = sbqs.simulate(**RANDOM, **settings, steps=row.steps).cost
        assert vars(cost) == {name: getattr(row, name) for name in vars(cost)}
        assert row.log10_expected_swaps == pytest.approx(np.log10(cost.swaps) - cost.log10_success)
        assert row.error == error_of(RANDOM, **settings, steps=row.steps) <= 1e-3
        assert error_of(RANDOM, **settings, steps=int(0.94 * row.steps)) > 1e-3


def test_the_saving_is_over_the_papers_recipe():
    plan = sbqs.plan(**RANDOM)
    swaps = plan.table.set_index(["decomposition", "protocol"]).swaps
    assert plan.settings.keys() == {"decomposition", "protocol", "steps"}
    assert (plan.settings["decomposition"], plan.settings["protocol"]) == ("support", "eswap")
    assert plan.saving == swaps["polarization-unmerged", "cswap"] / swaps["support", "eswap"] > 10


def test_the_expected_swaps_count_the_copy_tree():
    def tree_swaps(steps):
        return 0 if steps <= 0 else 5 + 3 * tree_swaps(steps - 1)

    plan = sbqs.plan(DIMER, ZERO, [0, 0.1], error=0.01)
    row = plan.table.set_index("protocol").loc["balanced"]
    assert 1 < row.steps < 100
    assert 10 ** (row.log10_expected_swaps + row.log10_success) == pytest.approx(tree_swaps(row.steps))
    assert np.isnan(plan.saving)


def test_a_protocol_that_does_not_apply_gets_a_note():
    table = sbqs.plan(**KINDS["open"], dissipation="vectorised").table
    assert "local" in set(table.decomposition)
    assert table.protocol[0] == "balanced"
    assert table.note[table.protocol == "eswap"].str.contains("needs real coefficients").all()
    assert table.steps[table.protocol == "eswap"].isna().all()


def test_a_decomposition_that_is_far_too_large_gets_a_note():
    plan = sbqs.plan(ising(6), qutip.basis([2] * 6), [0, 0.02], error=0.01)
    assert plan.settings["decomposition"] == "local"
    assert plan.table.note[plan.table.decomposition == "polarization-unmerged"].str.contains("not run").all()


def test_a_decomposition_that_is_refused_gets_a_note():
    plan = sbqs.plan(X, ZERO, [0, 1], decomposition=[ZERO, ONE])
    assert plan.table.note[plan.table.decomposition == "as given"].str.contains("span").all()
    assert error_of({"H": X, "state": ZERO, "tlist": [0, 1]}, **plan.settings) <= 1e-3


def test_the_users_own_decomposition_can_win():
    problem = {"H": PLUS.proj() + 0.01 * ZERO.proj(), "state": PLUS, "tlist": [0, 1]}
    states = [PLUS, ZERO, ONE, PLUS_I]
    task = Task.read(**problem)
    task.own_decompositions["mine"] = states
    task.decompositions = lambda: ["polarization-unmerged", "mine"]
    plan = plan_of(task, 1e-5)
    assert plan.table.decomposition[0] == "mine"
    assert plan.settings["decomposition"] is states
    assert error_of(problem, **plan.settings) <= 1e-5


@pytest.mark.parametrize("H", [Z, 0 * Z, [sbqs.Term(1, ZERO)]], ids=["stationary", "zero", "its own state"])
def test_one_step_can_be_enough(H):
    plan = sbqs.plan(H, ZERO, [0, 5])
    assert plan.settings["steps"] == 1
    assert plan.table.note[0] == "one step is enough"


def test_gate_noise():
    noise = sbqs.Noise(depolarising=1e-4)
    settings = sbqs.plan(**HALF_TURN, error=0.03, noise=noise).settings
    assert settings["noise"] == noise
    assert (
        0.015
        <= error_of(HALF_TURN, **settings)
        <= 0.03
        < error_of(HALF_TURN, **settings | {"steps": int(0.9 * settings["steps"])})
    )

    plan = sbqs.plan(**HALF_TURN, error=0.01, noise=noise)
    assert "gate noise keeps the error at" in refusal(plan)
    least = sbqs.convergence(**HALF_TURN, noise=noise, steps=range(100, 1000, 20)).error.min()
    assert plan.table.error[0] == pytest.approx(least, rel=0.01)


def test_imperfect_states():
    noise = sbqs.Noise(resource=1e-3)
    assert "resource states are imperfect" in refusal(sbqs.plan(**HALF_TURN, error=1e-3, noise=noise))
    # Just above the floor of π/2 × 10⁻³, where any count past the fewest is within 5% of the target.
    settings = sbqs.plan(**HALF_TURN, error=1.6e-3, noise=noise).settings
    assert (
        error_of(HALF_TURN, **settings)
        <= 1.6e-3
        < error_of(HALF_TURN, **settings | {"steps": int(0.8 * settings["steps"])})
    )


def test_the_limit_on_steps():
    wasteful = [sbqs.Term(1e6, PLUS), sbqs.Term(1 - 1e6, PLUS)]
    assert "that is the limit on steps" in refusal(sbqs.plan(wasteful, ZERO, [0, 1], error=1e-4))


def test_an_error_below_the_references_own():
    assert "ideal dynamics is itself only that accurate" in refusal(sbqs.plan(DIMER, ZERO, [0, 1], error=1e-13))


def test_the_residual_of_a_grid():
    a = qutip.destroy(3)
    plan = sbqs.plan(a + a.dag(), qutip.basis(3), [0, 1], error=1e-7, decomposition="coherent")
    assert plan.table.note[plan.table.decomposition == "coherent"].str.contains("the terms miss").all()
    assert plan.settings["decomposition"] != "coherent"


def test_embeddings_compete_and_their_bias_is_a_floor():
    task = EquationTask(pose("x' = x*(1 - x)", 0.1, [0, 2, 4]), "paper", {})
    settings = plan_of(task, 0.01).settings
    steps = settings.pop("steps")
    assert settings == {"decomposition": "hermitian", "protocol": "eswap"}
    assert 0.005 <= task.but(**settings).run(steps).error <= 0.01
    assert "the embedding has a bias" in refusal(plan_of(task, 1e-7))


def test_a_forced_engine_and_terms_switched_off_are_ignored():
    assert plan_of(Task.read(**RANDOM, engine="circuit", without=[0]), 1e-3).table.equals(sbqs.plan(**RANDOM).table)


def test_it_prints_and_shows():
    plan = sbqs.plan([sbqs.Term(1j, PLUS, label="<b>")], ZERO, [0, 1])
    assert "as given, balanced" in repr(plan)
    assert '[1] "eswap" is unitary' in repr(plan)
    assert "&lt;b&gt;" in plan._repr_html_()
    assert "<b>" not in plan._repr_html_()


@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({"error": 0}, ValueError, "error must be positive"),
        ({"error": 1}, ValueError, "error must be under 1"),
        ({"error": "small"}, TypeError, "error must be a real number"),
        ({"decomposition": "suport"}, ValueError, "did you mean 'support'"),
    ],
)
def test_bad_input(options, kind, message):
    with pytest.raises(kind, match=message):
        sbqs.plan(**RANDOM, **options)


def test_a_models_problem_can_be_passed_whole():
    problem = sbqs.models.OpenAtom().problem()
    settings = sbqs.plan(**problem, error=0.01).settings
    assert 0.005 <= sbqs.convergence(**problem, **settings | {"steps": [settings["steps"]]}).error[0] <= 0.01
