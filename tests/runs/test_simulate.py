"""`simulate` as a user of QuTiP meets it."""

import _thread
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab import Copy, Term
from sbqs_lab.basics import _progress
from sbqs_lab.engines.compiled import _entries, _integrator
from sbqs_lab.engines.fast_forward import _solver as _fast_forward
from tests.kinds import (
    DIMER,
    KINDS,
    LOWER,
    ONE,
    PLUS,
    PLUS_I,
    TIGHT,
    TIMES,
    ZERO,
    X,
    Z,
    commutator,
    delayed,
    gaussian,
    square,
)

pytestmark = pytest.mark.filterwarnings("error::sbqs_lab.SBQSWarning")


@pytest.mark.parametrize(("engine", "steps", "error"), [("stepwise", 1e5, 1e-3), ("fast-forward", 1e12, 1e-8)])
def test_uneven_times_that_start_anywhere(engine, steps, error):
    H, times = [Z, [X, lambda t: np.cos(t)]], [-3, -2.99999, -1, 0.123, 0.5]
    run = sbqs.simulate(H, ZERO, times, steps=steps, engine=engine)
    assert run.times.tolist() == times
    assert run.trace_distance(qutip.sesolve(H, ZERO, times, options=TIGHT)).max() < error


@pytest.mark.parametrize("unit", [1e-9, 1e6])
def test_the_unit_of_time_does_not_matter(unit):
    def run(unit):
        H = [Z / unit, [X / unit, lambda t: np.cos(t / unit)], Term(1 / unit, PLUS, weights=[(ONE, Copy(unit))])]
        return sbqs.simulate(H, ZERO, unit * TIMES, e_ops=[Z], steps=1e9).expect[0]

    assert run(unit) == pytest.approx(run(1), abs=1e-9)


@pytest.mark.parametrize("state", [ZERO & qutip.basis(3), (ZERO & qutip.basis(3)).proj(), np.eye(6)[0]])
def test_states_are_density_matrices_that_keep_their_dims(state):
    run = sbqs.simulate(X & qutip.num(3), state, TIMES, steps=1000)
    assert [state.dims for state in run.states] == [[[2, 3], [2, 3]]] * len(TIMES)
    assert (run.states[0], run.states[-1]) == ((ZERO & qutip.basis(3)).proj(), run.final_state)


def test_e_ops_give_what_mesolve_gives():
    e_ops = [Z, LOWER, lambda t, state: t * state.purity(), qutip.QobjEvo([X, lambda t: t])]
    run = sbqs.simulate(X + Z, ZERO, TIMES, [LOWER], e_ops=e_ops, steps=1e12)
    exact = qutip.mesolve(X + Z, ZERO, TIMES, [LOWER], e_ops=e_ops, options=TIGHT)
    assert np.array(run.expect) == pytest.approx(np.array(exact.expect), abs=1e-8)
    assert [values.dtype for values in run.expect[:2]] == [float, complex]


def test_e_ops_as_a_dict_or_alone():
    named, alone = (sbqs.simulate(X, ZERO, TIMES, e_ops=e_ops, steps=100) for e_ops in ({"x": X, "z": Z}, Z.full()))
    assert named.expect["z"] is named.expect[1] is named.e_data["z"]
    assert np.array_equal(alone.expect, [named.expect["z"]])
    with pytest.raises(KeyError, match=r"its keys are \['x', 'z'\]"):
        named.expect["y"]


def test_fidelity_is_the_squared_one():
    run, exact = sbqs.simulate(X, ZERO, TIMES, steps=20), qutip.sesolve(X, ZERO, TIMES)
    assert run.fidelity(exact)[-1] == pytest.approx(qutip.expect(run.final_state, exact.states[-1]))
    with pytest.raises(ValueError, match="at the same times"):
        run.fidelity(qutip.sesolve(X, ZERO, 2 * TIMES))


def test_a_result_prints_its_method_and_cost_and_can_be_saved():
    run = sbqs.simulate(DIMER, ZERO, TIMES, e_ops={"imbalance": Z}, steps=1000, protocol="balanced")
    for text in ("by balanced", "1,000", "stepwise", "'imbalance'", "swaps", "5,000", "odds of all heralds"):
        assert text in repr(run)
    saved = pickle.loads(pickle.dumps(run))  # noqa: S301
    assert repr(saved) == repr(run)
    assert np.array_equal(saved.expect["imbalance"], run.expect[0])


def test_threads_do_not_disturb_each_other():
    def final(kind):
        return sbqs.simulate(**KINDS[kind], steps=1e9).final_state.full().tolist()

    kinds = ["nonlinear", "delayed", "driven", "open"] * 2
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(final, kinds)) == list(map(final, kinds))


@pytest.mark.parametrize("kind", [kind for kind in KINDS if "history" not in kind])
def test_the_default_steps_give_an_error_near_a_thousandth(kind):
    assert 3e-4 < sbqs.simulate(**KINDS[kind]).trace_distance(sbqs.reference(**KINDS[kind])).max() < 1.5e-3


@pytest.mark.parametrize(("shape", "width"), [(square, 1e-3), (gaussian, 1e-3), (square, 1e-7), (gaussian, 1e-7)])
def test_the_default_steps_resolve_a_short_pulse(shape, width):
    run = sbqs.simulate([[X, shape(0.6137, width)]], ZERO, [0, 0.6137, 2])
    assert run.final_state[1, 1].real == pytest.approx(1, abs=1.5e-3)


def test_the_default_steps_are_never_too_few_where_loss_hides_the_noise():
    problem = qutip.num(4), qutip.basis(4, 3), 10 * TIMES, [qutip.destroy(4)]
    assert sbqs.simulate(*problem).trace_distance(sbqs.reference(*problem)).max() < 1.5e-3


def test_too_few_steps_warn_at_the_users_line_and_name_enough():
    with pytest.warns(sbqs.SBQSWarning, match=r"10 steps are too few.*Use steps=2e\+04") as caught:
        run = sbqs.simulate(X, ZERO, [0, 10], steps=10)
    assert (caught[0].filename, run.warnings) == (__file__, [str(caught[0].message)])
    assert sbqs.simulate(X, ZERO, [0, 10], steps=2e4).trace_distance(sbqs.reference(X, ZERO, [0, 10])).max() < 0.01


def test_an_open_system_warns_only_if_the_noise_stays():
    damped = X, ZERO, [0, 1000], [LOWER]
    assert sbqs.simulate(*damped, steps=1e6).trace_distance(sbqs.reference(*damped)).max() < 1e-3
    with pytest.warns(sbqs.SBQSWarning, match="too few"):
        sbqs.simulate(Z, PLUS, [0, 100], [0.03 * Z], steps=800)


@pytest.mark.parametrize(("width", "steps"), [(1e-3, 100), (1e-7, 10**5)])
def test_steps_that_miss_a_pulse_warn(width, steps):
    with pytest.warns(sbqs.SBQSWarning) as caught:
        sbqs.simulate([[X, square(0.613704, width)]], ZERO, [0, 0.613704, 2], steps=steps)
    assert any("too few to follow the coefficient of H" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("H", "engine", "steps"),
    [(X, "circuit", 10), (X, "stepwise", 5e6), (X, "fast-forward", 1e9), (delayed(0.5), "fast-forward", 1e9)],
)
def test_progress_rises_to_one(H, engine, steps):
    seen = []
    sbqs.simulate(H, ZERO, TIMES, steps=steps, engine=engine, progress_bar=seen.append)
    assert seen == sorted(seen)
    assert 0 <= seen[0] < seen[-1] == 1


@pytest.mark.parametrize(
    ("progress_bar", "long_after", "shown"), [(True, 1e9, True), (None, 1e9, False), (None, 0, True), (False, 0, False)]
)
def test_a_bar_appears_when_asked_for_or_once_a_run_proves_long(progress_bar, long_after, shown, capsys, monkeypatch):
    monkeypatch.setattr(_progress, "_SECONDS_BEFORE_BAR", long_after)
    sbqs.simulate(X, ZERO, TIMES, steps=100, progress_bar=progress_bar)
    printed = capsys.readouterr()
    assert (printed.out, "100%" in printed.err) == ("", shown)


@pytest.mark.parametrize(
    "run",
    [
        lambda end: sbqs.simulate(X, ZERO, [0, 0.1], steps=end, engine="circuit"),
        lambda end: sbqs.simulate(X, ZERO, [0, 0.1], steps=10**4 * end, engine="stepwise"),
        lambda end: sbqs.simulate(DIMER, ZERO, [0, end], steps=1e15, engine="fast-forward"),
        lambda end: sbqs.reference([1e3 * X, [Z, np.cos]], ZERO, [0, end]),
        lambda end: sbqs.reference(DIMER, ZERO, [0, end]),
    ],
    ids=["circuit", "stepwise", "fast-forward", "linear reference", "nonlinear reference"],
)
def test_ctrl_c_stops_a_long_run_and_the_next_is_sound(run):
    before = run(1).final_state
    ctrl_c = threading.Timer(0.1, _thread.interrupt_main)
    # A process that a script starts in the background ignores the signal.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            ctrl_c.start()
            run(10**6)
    finally:
        ctrl_c.cancel()
        signal.signal(signal.SIGINT, handler)
    assert run(1).final_state == before


def test_a_large_system_stops_inside_one_attempt_of_the_solver(monkeypatch):
    def stop_once_running(fraction):
        if solvers:
            raise KeyboardInterrupt

    def advance(program, solver, attempts, original=_entries.SOLVE.function):
        solvers.append(solver)
        return original(program, solver, attempts)

    solvers = []
    _entries.SOLVE.compile()
    monkeypatch.setattr(_entries.SOLVE, "function", advance)
    monkeypatch.setattr(_fast_forward, "CHUNK_SECONDS", 1e-3)
    with pytest.raises(KeyboardInterrupt):
        sbqs.simulate(1j * qutip.num(400), qutip.basis(400), [0, 1], steps=1e12, progress_bar=stop_once_running)
    assert solvers[0].status[_integrator.ATTEMPTS] == 0


BAD = [
    ({"H": qutip.Qobj([[0, np.inf], [1, 0]])}, "H contains NaN or infinity"),
    ({"state": [np.nan, 1]}, "state contains NaN or infinity"),
    ({"tlist": [0, np.nan]}, "tlist contains NaN or infinity"),
    ({"c_ops": [np.full((2, 2), np.nan)]}, r"c_ops\[0\] contains NaN"),
    ({"H": qutip.num(3)}, r"H has dims \[3\] but the state has dims \[2\]"),
    ({"H": X & qutip.num(3), "state": qutip.basis([3, 2])}, r"H has dims \[2, 3\] but the state has dims \[3, 2\]"),
    ({"H": [Term(1, qutip.basis(3))]}, r"generator of term 0 has dims \[3\]"),
    ({"H": [Term(1, ZERO, weights=[(qutip.basis(3), Copy())])]}, r"a weight of term 0 has dims \[3\]"),
    ({"H": [Term(1, ZERO, targets=[1])]}, r"targets \[1\], but the state has dims \[2\]"),
    ({"e_ops": {"n": qutip.num(3)}}, r"e_ops\['n'\] has dims \[3\]"),
    ({"history": qutip.basis(3)}, r"history has dims \[3\]"),
    ({"H": delayed(0.5), "history": lambda t: 2 * ZERO}, r"history\(-0.5\) is not normalised"),
    ({"state": np.diag([1.5, -0.5])}, "state is not positive"),
    ({"state": ZERO + ONE}, r"state is not normalised.*unit\(\)"),
    ({"tlist": [0, 2, 1]}, r"sorted in increasing order, but tlist\[2\] = 1 follows 2"),
    ({"tlist": 5}, "at least two times"),
    ({"tlist": [1, 1]}, "must end later than it starts"),
    *(({"steps": steps}, "positive whole number") for steps in (0, -5, 2.5, np.nan, np.inf)),
    ({"steps": 10**15 + 1}, "past the limit of 1,000,000,000,000,000"),
    ({"protocol": "swap"}, "unknown protocol 'swap'; choose from 'cswap', 'balanced', 'eswap'"),
    ({"engine": "numba"}, "choose from 'auto', 'circuit', 'stepwise', 'fast-forward'"),
    ({"decomposition": "pauli"}, "choose from 'support', 'shift', 'polarization'"),
    ({"H": qutip.num(10**5), "state": qutip.basis(10**5)}, "dimension 100,000, past the limit of 1,024"),
    ({"H": [Term(1, PLUS)] * 100_001}, "100,001 terms, past the limit of 100,000"),
    ({"H": qutip.num(512), "state": qutip.basis(512), "tlist": range(1000)}, "3.9 GB.*shorten tlist"),
    ({"H": qutip.num(50), "state": qutip.basis(50), "engine": "circuit"}, 'limit of 4,096; use engine="stepwise"'),
    ({"H": delayed(0.003)}, r"delay 0.003 is under half a step \(0.01\); use steps >= 167"),
    ({"H": [Term(1j, PLUS)], "protocol": "eswap"}, 'real coefficients.*"balanced"'),
    ({"H": [[X, lambda t: np.exp(1j * t)]], "protocol": "eswap"}, 'real coefficients.*"balanced"'),
    ({"c_ops": [LOWER], "protocol": "eswap"}, 'real coefficients.*"balanced"'),
    ({"H": commutator(1, 0.1), "protocol": "eswap"}, 'one state in a generator.*"balanced"'),
    ({"H": [Term(1, PLUS, weights=[(ZERO, PLUS_I, Copy())])], "protocol": "eswap"}, 'pairs in traces.*"balanced"'),
]
WRONG_TYPE = [
    ({"steps": "100"}, "positive whole number"),
    ({"steps": True}, "positive whole number"),
    ({"tlist": [0, 1j]}, "real times"),
    ({"state": "0"}, "state must be a Qobj or an array"),
    ({"c_ops": {"decay": LOWER}}, "c_ops must be a list"),
]


@pytest.mark.parametrize(
    ("error", "change", "message"), [(ValueError, *case) for case in BAD] + [(TypeError, *case) for case in WRONG_TYPE]
)
def test_bad_input_is_named_with_its_fix(error, change, message):
    with pytest.raises(error, match=message):
        sbqs.simulate(**{"H": X, "state": ZERO, "tlist": [0, 1], "steps": 100} | change)


@pytest.mark.parametrize("steps", [1e6, np.int32(10**6), np.float64(1e6)])
def test_steps_may_be_any_whole_number(steps):
    run = sbqs.simulate(X, ZERO, [0, 1], steps=steps)
    assert (run.steps, type(run.steps), run.delta) == (10**6, int, 1e-6)
