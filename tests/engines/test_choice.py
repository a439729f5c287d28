"""What engine="auto" takes, and warnings of long runs."""

import pickle

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.engines import _choice
from sbqs_lab.engines._stepwise import run_stepwise
from sbqs_lab.engines.fast_forward._method import Method
from tests.kinds import DIMER, KINDS, PLUS, ZERO, X, Z, delayed, gaussian


@pytest.mark.parametrize("kind", ["linear", "driven", "open", "nonlinear", "delayed"])
@pytest.mark.parametrize(("steps", "engine"), [(1000, "stepwise"), (10**7, "fast-forward"), (10**15, "fast-forward")])
def test_stepwise_while_it_is_cheap(kind, steps, engine):
    run = sbqs.simulate(**KINDS[kind], steps=steps)
    assert run.engine == engine
    assert (run.engine_error > 0) == (engine == "fast-forward")


@pytest.mark.filterwarnings("ignore:.*too few")
def test_stepwise_where_a_step_changes_the_state_too_much():
    problem = {"H": [3e4 * Z, [3e4 * X, np.cos]], "state": ZERO, "tlist": [0, 1], "steps": 2e5}
    assert sbqs.simulate(**problem).engine == "stepwise"


def test_stepwise_where_the_drive_is_too_quick_to_skip():
    assert sbqs.simulate([Z, [X, lambda t: np.cos(2e5 * t)]], ZERO, [0, 1], steps=3e5).engine == "stepwise"


@pytest.mark.filterwarnings("ignore:.*too few")
@pytest.mark.parametrize("steps", [1e5, 3e5, 1e6])
@pytest.mark.parametrize("H", [DIMER, delayed(0.5)], ids=["dimer", "delayed"])
def test_auto_is_within_a_hundredth_of_the_protocols_error(H, steps):
    problem = H, ZERO, np.linspace(0, 40, 9)
    auto, stepwise = (sbqs.simulate(*problem, steps=steps, engine=engine) for engine in ("auto", "stepwise"))
    assert auto.trace_distance(stepwise).max() <= 0.01 * stepwise.trace_distance(sbqs.reference(*problem)).max()


@pytest.mark.parametrize("area", [1, 0.1])
def test_fast_forward_where_only_a_pulse_is_steep(area):
    """Stepwise would take minutes. H commutes with itself, so only the pulse's area counts."""
    H = [[area * X, gaussian(0.6, 5e-8)]]
    run = sbqs.simulate(H, ZERO, [0, 0.6, 1], e_ops=[Z], steps=1e9)
    assert run.engine == "fast-forward"
    assert run.engine_error < 0.01 * abs(run.expect[0][-1] - np.cos(area * np.pi)) < 1e-3


def test_fast_forward_where_the_delayed_copies_would_not_fit():
    assert sbqs.simulate(delayed(0.9), ZERO, [0, 1], steps=1e8).engine == "fast-forward"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("engine", "steps", "unit"), [("stepwise", 1e12, "hours"), ("stepwise", 1e15, "days"), ("circuit", 1e15, "years")]
)
def test_a_forced_run_that_would_take_long_warns_before_it_starts(engine, steps, unit):
    with pytest.raises(sbqs.SBQSWarning, match=rf"{engine} engine will take about .+ {unit}.*fast-forward"):
        sbqs.simulate([sbqs.Term(1, PLUS)], ZERO, [0, 1], steps=steps, engine=engine)


@pytest.mark.parametrize(
    ("problem", "engine", "method"),
    [
        (KINDS["linear"], "circuit", None),
        (KINDS["linear"], "auto", None),
        (KINDS["large linear"], "fast-forward", "commuting"),
        (KINDS["non-Hermitian"], "fast-forward", "squaring"),
        (KINDS["nonlinear"], "fast-forward", "solver"),
        ({"H": qutip.num(6), "state": qutip.basis(6, 1), "c_ops": [qutip.destroy(6)]}, "auto", "block-powers"),
        # Squaring applies, but its rounding error would grow with the other state, so it hands over.
        ({"H": [sbqs.Term(-9j, ZERO)], "state": ZERO}, "fast-forward", "solver"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*too few")
def test_the_result_records_the_method_that_ran(problem, engine, method):
    run = sbqs.simulate(**problem | {"tlist": [0, 1]}, steps=200, engine=engine)
    assert run.engine_method == pickle.loads(pickle.dumps(run)).engine_method == method  # noqa: S301


def test_a_further_method_needs_only_a_place_in_the_list(monkeypatch):
    literal = Method("literal", lambda schedule: schedule.steps < 100, lambda _: 0, lambda job, _: run_stepwise(job))
    monkeypatch.setattr(_choice, "METHODS", [literal, *_choice.METHODS])
    runs = [sbqs.simulate(X, ZERO, [0, 1], steps=steps) for steps in (50, 10**9)]
    assert [run.engine_method for run in runs] == ["literal", "commuting"]
