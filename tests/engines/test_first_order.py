"""Fast-forward by the step's expansion in δ, against the engines that keep every order."""

import pickle

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.engines import _choice
from sbqs_lab.engines.fast_forward.first_order import _expansion, _first_order, _flow
from sbqs_lab.runs._step_count import estimate_steps
from sbqs_lab.runs._task import Task
from tests.kinds import DIMER, LOWER, PLUS, PLUS_I, TIMES, ZERO, X, Y, Z, gaussian

A, SPIN = qutip.destroy(3) & qutip.qeye(2), qutip.qeye(3) & qutip.destroy(2)
CAVITY = A.dag() * A + 1.2 * SPIN.dag() * SPIN + 0.4j * (A.dag() * SPIN - A * SPIN.dag())
FIELD = qutip.coherent(3, 0.8 + 0.3j) & qutip.basis(2, 1)
WAVE = {"dissipation": "wave-matrix"}
TURNING = [[0.3 * A, lambda t: np.exp(2j * t)], [0.3 * A.dag(), lambda t: np.exp(-2j * t)]]


def step_down(t):
    return 1.0 if t < TIMES[3] else 0.0


def case(H, state, c_ops=None, **settings):
    return {"H": H, "state": state, "tlist": TIMES, "c_ops": c_ops, **settings}


CASES = {
    "closed, driven": case([3 * Z, [2 * X, np.cos]], ZERO, protocol="balanced"),
    "closed, local": case([CAVITY, *TURNING], FIELD, decomposition="local", protocol="eswap"),
    "closed, pure states": case(CAVITY, FIELD, decomposition="polarization"),
    "a pulse": case([3 * Z, [X, gaussian(0.9, 0.1)]], PLUS),
    "a jump at an output time": case([Z, [5 * X, step_down]], PLUS_I),
    "wave matrix": case(CAVITY, FIELD, [0.5 * A, 0.3 * SPIN], protocol="balanced", **WAVE),
    "wave matrix, one block": case(CAVITY, qutip.basis([3, 2], [1, 1]), [0.5 * A], **WAVE),
    "wave matrix, changing rate": case(3 * Y, ZERO, [[2 * LOWER, np.sin], [Z, step_down]], **WAVE),
    "vectorised": case(2 * X, ZERO, [LOWER], protocol="balanced"),
    "vectorised, one block": case(qutip.num(3), qutip.basis(3, 2), [qutip.destroy(3)]),
    "vectorised, complex drives": case(
        [Z, [LOWER, lambda t: np.exp(2j * t)], [LOWER.dag(), lambda t: np.exp(-2j * t)]],
        PLUS,
        [[0.5 * Y, np.cos], LOWER],
    ),
    "vectorised, local": case(2 * X, PLUS_I, [LOWER], decomposition="local"),
    "vectorised, own terms": case([sbqs.Term(np.cos, PLUS_I), sbqs.Term(2, ZERO)], PLUS, [0.7 * LOWER]),
    "vectorised, many kets": case(
        [qutip.num(3), [qutip.position(3), np.cos]],
        qutip.coherent(3, 0.5j),
        [qutip.destroy(3)],
        decomposition="polarization-unmerged",
        tlist=TIMES / 5,
    ),
}


@pytest.fixture
def always(monkeypatch):
    """Short runs are otherwise left to the exact methods."""
    monkeypatch.setattr(_first_order, "_SHORT_RADIANS", 0)
    monkeypatch.setattr(_first_order, "_SHORT_SECONDS", 0)
    monkeypatch.setattr(_first_order, "_SECONDS_PER_BATCH", -1)
    monkeypatch.setattr(_first_order, "_SECONDS_PER_ENTRY_AND_RADIAN", 1e-20)
    monkeypatch.setattr(_choice, "METHODS", _choice.METHODS[2:])


@pytest.mark.parametrize("name", CASES)
def test_the_remainder_is_reported_and_is_under_a_hundredth_of_the_protocols_error(name, always):
    task = Task.read(**CASES[name], engine="fast-forward")
    steps = estimate_steps(task.problem, 1e-4) + 7
    fast, stepwise = task.run(steps), task.but(engine="stepwise").run(steps)
    assert fast.engine_method == "first-order"
    assert fast.trace_distance(stepwise).max() < fast.engine_error < 0.01 * task.error(stepwise)
    assert fast.cost.log10_success == pytest.approx(stepwise.cost.log10_success, abs=1e-3)


def assert_follows_the_steps(task, steps):
    fast, stepwise = task.run(steps), task.but(engine="stepwise").run(steps)
    assert fast.engine_method == "first-order"
    assert fast.trace_distance(stepwise).max() < fast.engine_error < 0.01 * task.error(stepwise)
    return stepwise


@pytest.mark.parametrize("name", [name for name in CASES if name != "vectorised, one block"])
def test_weak_gate_noise_is_followed_too(name, always):
    task = Task.read(**CASES[name], engine="fast-forward")
    steps = estimate_steps(task.problem, 3e-4) + 7
    chance = 2e-4 / (steps * task.problem.swaps)
    noisy = assert_follows_the_steps(task.but(noise=sbqs.Noise(depolarising=chance, dephasing=2 * chance)), steps)
    assert noisy.trace_distance(task.run(steps)).max() > 10 * task.run(steps).engine_error


@pytest.mark.parametrize("chance", [0, 0.2])
@pytest.mark.parametrize("name", ["closed, local", "wave matrix", "wave matrix, one block"])
def test_where_the_simulator_holds_the_state_the_noise_may_be_large(name, chance, always):
    wasteful = [sbqs.Term(sign * 25, qutip.basis([3, 2], [1, 1])) for sign in (1, -1)]
    H = CASES[name]["H"] if isinstance(CASES[name]["H"], list) else [CASES[name]["H"]]
    task = Task.read(**CASES[name] | {"H": [*H, *wasteful]}, engine="fast-forward")
    steps = estimate_steps(task.problem, 0.1)
    noise = sbqs.Noise(dephasing=chance / (steps * task.problem.swaps))
    assert task.error(assert_follows_the_steps(task.but(noise=noise), steps)) > 0.02


@pytest.mark.parametrize("name", ["closed, driven", "closed, local", "a jump at an output time"])
def test_a_large_closed_flow_is_kept_as_commutators(name, always, monkeypatch):
    task = Task.read(**CASES[name], engine="fast-forward")
    by_matrix = task.run(steps := estimate_steps(task.problem, 1e-4) + 7)
    monkeypatch.setattr(_flow, "_MANY_ENTRIES", 0)
    monkeypatch.setattr(_flow, "_real", None)
    assert task.run(steps).trace_distance(by_matrix).max() < by_matrix.engine_error
    assert_follows_the_steps(task, steps)


KNOTS = np.linspace(0, 6, 301)
ARRAYS = {
    "smooth": np.exp(-((KNOTS - 3) ** 2)) * np.cos(2 * KNOTS),
    "random": np.random.default_rng(0).normal(size=KNOTS.size),
    "linear": qutip.coefficient(np.sin(KNOTS), tlist=KNOTS, order=1),
    "steps": qutip.coefficient(np.sign(np.sin(2 * KNOTS)), tlist=KNOTS, order=0),
    "uneven, and shorter than the run": qutip.coefficient(np.sin(KNOTS), tlist=1 + KNOTS**2 / 9),
}


@pytest.mark.parametrize("route", [None, "vectorised", "wave-matrix"])
@pytest.mark.parametrize("name", ARRAYS)
def test_a_drive_that_is_given_as_an_array(name, route, always):
    loss = [[0.3 * LOWER, ARRAYS[name]], 0.2 * Z] if route else None
    task = Task.read([Z, [X, ARRAYS[name]]], ZERO, KNOTS, loss, engine="fast-forward", dissipation=route or "auto")
    assert_follows_the_steps(task, estimate_steps(task.problem, 3e-4) + 7)


@pytest.mark.parametrize("name", ["smooth", "random"])
def test_the_corners_of_a_spline_do_not_swell_the_default_steps(name):
    problem = [Z, [X, ARRAYS[name]]], ZERO, KNOTS, [0.2 * LOWER]
    assert 2e-4 < sbqs.simulate(*problem).trace_distance(sbqs.reference(*problem)).max() < 1.4e-3


@pytest.mark.parametrize("name", CASES)
def test_the_default_steps_come_from_one_solve_and_no_reference(name, always, monkeypatch):
    solves, expansion = [], _expansion.Integration.expansion
    with monkeypatch.context() as patch:
        patch.setattr(
            _expansion.Integration, "expansion", lambda self, **how: solves.append(1) or expansion(self, **how)
        )
        patch.setattr("sbqs_lab.runs._task.ideal_states", None)
        run = sbqs.simulate(**CASES[name])
    task = Task.read(**CASES[name], engine="stepwise")
    assert task.error(run) < 1.4e-3
    assert run.trace_distance(task.run(run.steps)).max() <= run.engine_error < 0.01 * task.error(run)
    # Where a drive jumps, σ₀ depends on where the steps end, so another count needs another solve.
    assert len(solves) == 1 + (name == "wave matrix, changing rate")


@pytest.mark.parametrize(
    ("H", "c_ops", "settings"),
    [
        (3 * X, None, {"steps": 1000}),
        (X - 0.3j * Z, None, {}),
        (X - 0.3j * Z, [LOWER], {}),
        (X - 0.3j * Z, [LOWER], WAVE),
        ([[X, lambda t: np.exp(1j * t)]], None, {}),
        (DIMER, [LOWER], {}),
        (X, [LOWER], {"noise": sbqs.Noise(dephasing=1e-8)}),
        (X, [LOWER], {"noise": sbqs.Noise(resource=0.1), **WAVE}),
    ],
)
def test_what_it_does_not_hold_for_goes_to_the_solver(H, c_ops, settings, always):
    assert (
        sbqs.simulate(H, ZERO, TIMES, c_ops, engine="fast-forward", **{"steps": 1e7} | settings).engine_method
        == "solver"
    )


@pytest.mark.parametrize("name", ["closed, local", "wave matrix"])
def test_the_default_error_is_near_a_thousandth_where_the_remainder_allows(name, always):
    assert 5e-4 < Task.read(**CASES[name]).error(sbqs.simulate(**CASES[name])) < 1.4e-3


def test_terms_that_are_switched_off_leave_no_liouvillian(always):
    assert Task.read(**CASES["vectorised"], without=[3]).run(1e9).engine_method == "solver"


def test_a_decomposition_that_misses_h_is_still_found_out(always):
    with pytest.warns(sbqs.SBQSWarning, match="may not add up to H"):
        sbqs.simulate([[X, np.cos]], ZERO, TIMES, decomposition=lambda operator: sbqs.decompose(operator / 2))


def test_extrapolation_and_shots_get_every_order(always):
    problem = CASES["vectorised"] | {"steps": 10**5, "engine": "fast-forward"}
    run, stepwise = sbqs.simulate(**problem), sbqs.simulate(**problem | {"engine": "stepwise"})
    assert run.engine_method == "first-order"
    assert np.abs(pickle.loads(pickle.dumps(run))._simulator_matrices - stepwise._simulator_matrices).max() < 1e-8  # noqa: S301
    fast, literal = (
        sbqs.extrapolate(**problem | {"engine": e}, e_ops=Z).errors[0] for e in ("fast-forward", "stepwise")
    )
    assert fast[-1] == pytest.approx(literal[-1], rel=0.2)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("dissipation", ["vectorised", "wave-matrix"])
def test_the_unit_of_time_does_not_matter(unit, dissipation, always):
    runs = [
        sbqs.simulate(CAVITY / u, FIELD, u * TIMES, [A / np.sqrt(u)], steps=1e9, dissipation=dissipation)
        for u in (1, unit)
    ]
    assert {run.engine_method for run in runs} == {"first-order"}
    assert np.abs(runs[0]._matrices - runs[1]._matrices).max() < 1e-11


def test_nothing_is_integrated_between_pulses(always, monkeypatch):
    _expansion.PROPAGATE.compile()
    parts, propagate = [], _expansion.PROPAGATE.function
    monkeypatch.setattr(
        _expansion.PROPAGATE, "function", lambda m, w, *rest: parts.append(w.parts.sum()) or propagate(m, w, *rest)
    )
    run = sbqs.simulate([[1e6 * X, lambda t: np.pi / 4 * (t < 1e-6 or t > 1 - 1e-6)]], ZERO, [0, 1], steps=1e12)
    assert run.engine_method == "first-order"
    assert run.final_state[1, 1].real == pytest.approx(1, abs=1e-5)
    assert sum(parts) < 1000


@pytest.mark.parametrize(("levels", "route"), [(16, "vectorised"), (50, "wave-matrix")])
def test_a_driven_cavity_at_default_settings(levels, route):
    """A coherent state stays coherent, with α′ = −(i + ½)α − i cos t."""
    a, times = qutip.destroy(levels), np.linspace(0, 6, 13)
    run = sbqs.simulate([a.dag() * a, [0.5 * (a + a.dag()), np.cos]], qutip.basis(levels, 0), times, [a], e_ops=[a])
    rate = 1j + 0.5
    exact = -0.25j * sum((np.exp(w * times) - np.exp(-rate * times)) / (rate + w) for w in (1j, -1j))
    assert (run.engine_method, run.dissipation, run.warnings) == ("first-order", route, [])
    assert run.expect[0] == pytest.approx(exact, abs=2e-3)


def test_the_solvers_tolerance_follows_the_protocols_error():
    task = Task.read(DIMER, ZERO, np.linspace(0, 10, 5), engine="fast-forward")
    loose, tight = task.run(10**6), task.but(precise=True).run(10**6)
    assert loose.trace_distance(tight).max() < loose.engine_error < 0.001 * task.error(tight)
    assert loose.engine_error > 10 * tight.engine_error
