"""Calls as they stand in QuTiP scripts, against `mesolve` itself."""

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from tests.kinds import LOWER, ONE, PLUS, TIGHT, TIMES, ZERO, X, Y, Z, delayed

pytestmark = pytest.mark.filterwarnings("error::sbqs_lab.SBQSWarning")

BOTH = pytest.mark.parametrize("solve", [sbqs.simulate, sbqs.reference])


@BOTH
@pytest.mark.parametrize(
    "options",
    [
        {"nsteps": 5000, "store_states": True},
        {"method": "bdf", "atol": 1e-10, "rtol": 1e-8, "order": 5, "store_final_state": True, "progress_bar": ""},
        {"max_step": 0, "normalize_output": False, "store_states": None},
        {"max_step": np.float64(0.01)},
    ],
)
def test_options_rho0_and_stats(solve, options):
    call = {"H": [Z, [X, lambda t: np.cos(t)]], "rho0": ZERO, "tlist": TIMES, "c_ops": [LOWER]}
    call |= {"e_ops": [Z], "options": options}
    run, exact = solve(**call), qutip.mesolve(**call)
    assert run.expect[0] == pytest.approx(exact.expect[0], abs=3e-3)
    assert {"solver", "method", "init time", "preparation time", "run time"} <= set(run.stats) & set(exact.stats)
    assert (run.stats["num_collapse"], run.stats["method"]) == (1, run.engine)
    assert run.stats["run time"] > 0


def test_every_option_of_qutips_solvers_is_known():
    integrators = qutip.MESolver.avail_integrators().values()
    names = {*qutip.MESolver.solver_options, *(name for each in integrators for name in each.integrator_options)}
    assert sbqs.simulate(X, ZERO, TIMES, steps=100, options=dict.fromkeys(names)).steps == 100


@pytest.mark.parametrize(
    "study",
    [
        lambda **problem: sbqs.convergence(**problem, steps=[1e15]).error[0],
        lambda **problem: abs(sbqs.sample(**problem, e_ops=Z, steps=1e15).table.sbqs[0] + 1),
    ],
)
def test_the_studies_take_options(study):
    H = [[X, lambda t: np.pi / 4e-6 * (np.abs(t - 0.4137) < 1e-6)]]
    assert 1e-11 < study(H=H, state=ZERO, tlist=[0, 1], options={"max_step": 1e-6}) < 1e-6


@BOTH
@pytest.mark.parametrize(("option", "shown"), [("tqdm", True), (True, True), ("", False)])
def test_the_option_for_a_progress_bar(solve, option, shown, capsys):
    solve(X, ZERO, TIMES, options={"progress_bar": option})
    assert ("100%" in capsys.readouterr().err) == shown


@BOTH
@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"options": {"max_steps": 1}}, ValueError, "unknown option 'max_steps'.*did you mean 'max_step'"),
        ({"options": {"max_step": -1}}, ValueError, "max_step must be positive"),
        ({"options": ["nsteps"]}, TypeError, "options must be a dict"),
        ({"H": X - 1j * Z, "options": {"normalize_output": False}}, ValueError, "always normalised; leave the option"),
        ({"rho0": ZERO}, TypeError, "give the initial state once"),
        ({"state": None}, TypeError, "give the initial state once"),
        ({"tlist": None}, TypeError, "tlist is missing"),
        ({"H": 1e300 * qutip.sigmax()}, ValueError, "the rate of H times the duration is 2e.300.*check the units"),
        ({"c_ops": [1e100 * qutip.sigmam()]}, ValueError, r"the rate of c_ops\[0\] times .* 2e.200.*check the units"),
        ({"H": [sbqs.Term(1e300, ZERO)]}, ValueError, "the coefficient of term 0 times .*check the units"),
        ({"H": [[X, lambda t: 1e300 * np.cos(t)]]}, ValueError, "a value of .* is 1e.300.*check the units"),
        ({"H": [[1e-200 * X, lambda t: 1e200]]}, ValueError, "a value of .* is 1e.200.*check the units"),
        ({"tlist": [-1e308, 1e308]}, ValueError, "tlist lasts inf.*another unit of time"),
        ({"state": 1.002 * ZERO}, ValueError, "not normalised"),
    ],
)
def test_bad_calls(solve, change, error, message):
    with pytest.raises(error, match=message):
        solve(**{"H": X, "state": ZERO, "tlist": TIMES} | change)


def test_a_rate_too_large_to_square_is_refused_however_short_the_run():
    with pytest.raises(ValueError, match=r"the largest coefficient of a term is .*check the units"):
        sbqs.simulate(1e200 * X, ZERO, [0, 1e-100])
    run = sbqs.simulate(1e149 * X, ZERO, [0, 1e-149])
    assert run.final_state[1, 1].real == pytest.approx(np.sin(1) ** 2, abs=1e-3)


@BOTH
@pytest.mark.parametrize("form", ["closed", "open", "Liouvillian", "array for a state"])
def test_a_restricted_space_keeps_its_dims(solve, form):
    a, b, c = qutip.enr_destroy([3, 3, 3], 1)
    H, start = a.dag() * b + b.dag() * a + c.dag() * b + b.dag() * c, qutip.enr_fock([3, 3, 3], 1, [1, 0, 0])
    H, c_ops = {"open": (H, [0.3 * c]), "Liouvillian": (qutip.liouvillian(H, [0.3 * c]), [])}.get(form, (H, []))
    number = a.dag() * a
    e_ops = [number, qutip.QobjEvo(number), lambda t, state: qutip.expect(number, state)]
    run = solve(H, start.full() if form == "array for a state" else start, TIMES, c_ops, e_ops=e_ops)
    exact = qutip.mesolve(H, start, TIMES, c_ops, e_ops=[number]).expect[0]
    for values in (*run.expect, qutip.expect(number, run.states)):
        assert values == pytest.approx(exact, abs=3e-3)
    assert solve(H, run.final_state, TIMES, c_ops).final_state.dims == start.proj().dims


@BOTH
def test_a_state_that_is_nearly_normalised(solve):
    start, a = qutip.coherent(12, 1.5, method="analytic"), qutip.destroy(12)
    assert 1e-6 < 1 - start.norm() < 1e-5
    run = solve(a.dag() * a, start, [0, 1], e_ops=[a])
    assert run.expect[0][-1] == pytest.approx(1.5 * np.exp(-1j), abs=5e-3)
    nearly = solve(X, np.diag([1.0004, -0.0002]), [0, 1])
    assert nearly.states[0] == ZERO.proj()


@pytest.mark.parametrize(
    ("H", "c_ops", "end", "settings"),
    [
        (2 * np.pi * 12.5e6 * X, [LOWER / np.sqrt(5e-5)], 2e-8, {}),
        (X, [0.01 * LOWER], 3, {"steps": 100}),
        (X, [0.01 * LOWER], 3, {"steps": 100, "engine": "circuit"}),
        ([X, [Z, np.cos]], [0.01 * LOWER], 3, {"steps": 1e5}),
        ([30 * X, *delayed(0.1)], [], 3, {"steps": 1e15}),
    ],
)
def test_every_state_is_a_density_matrix_and_runs_can_be_chained(H, c_ops, end, settings):
    run = sbqs.simulate(H, ONE, np.linspace(0, end, 21), c_ops, e_ops=[ZERO.proj()], **settings)
    assert run.expect[0].max() <= 1 + 1e-13
    for state in run.states:
        assert state.eigenenergies().min() > -1e-13
        assert state.tr() == pytest.approx(1, abs=1e-9)
        assert qutip.entropy_vn(state) > -1e-12
    assert sbqs.simulate(H, run.final_state, [0, end], c_ops, **settings).states[0] == run.final_state


def test_a_chained_pi_pulse_comes_back():
    H, c_ops = 2 * np.pi * 12.5e6 * X, [LOWER / np.sqrt(5e-5)]
    second = sbqs.simulate(H, sbqs.simulate(H, ONE, [0, 2e-8], c_ops).final_state, [2e-8, 4e-8], c_ops)
    assert qutip.tracedist(second.final_state, qutip.mesolve(H, ONE, [0, 4e-8], c_ops).final_state) < 3e-3


@pytest.mark.parametrize("solve", [sbqs.simulate, sbqs.reference, lambda *call: sbqs.simulate(*call, steps=1e9)])
def test_a_generator_that_does_not_keep_states_positive_says_so(solve):
    with pytest.warns(sbqs.SBQSWarning, match="does not keep states positive: an eigenvalue reaches −0.111"):
        run = solve(-0.1 * qutip.lindblad_dissipator(Z), PLUS, [0, 1])
    # The coherence would grow to exp(0.2), which is 1 + 2 × 0.111.
    assert qutip.tracedist(run.final_state, PLUS.proj()) < 2e-3


@BOTH
@pytest.mark.parametrize(
    ("H", "c_ops"),
    [
        (qutip.liouvillian(X, [LOWER]) + (np.exp(1j) - 1) * qutip.sprepost(LOWER, LOWER.dag()), None),
        (X, [qutip.spre(1e-3 * Z)]),
        ([qutip.liouvillian(X), [qutip.lindblad_dissipator(LOWER), lambda t: 1 + 1j * (t > 1.9)]], None),
        (1e-20 * qutip.liouvillian(X, [LOWER], chi=[0.1]), None),
    ],
)
def test_a_generator_that_does_not_keep_states_hermitian_is_refused(solve, H, c_ops):
    with pytest.raises(ValueError, match="do not keep states Hermitian"):
        solve(H, ZERO, TIMES, c_ops)


@BOTH
def test_superoperators_that_keep_states_hermitian_only_together(solve):
    H = qutip.QobjEvo([Z, [LOWER, lambda t: np.exp(2j * t)], [LOWER.dag(), lambda t: np.exp(-2j * t)]])
    noise = qutip.coefficient(lambda w: 0.05 * (w > 0), args={"w": 0})
    for L in (qutip.liouvillian(H, [LOWER]), qutip.bloch_redfield_tensor(Z + X, [(Y, noise)], fock_basis=True)):
        assert solve(L, ZERO, TIMES).trace_distance(qutip.mesolve(L, ZERO, TIMES, options=TIGHT)).max() < 2e-3


FOR_KETS = [
    lambda t, psi: abs(psi.overlap(ZERO)) ** 2,
    lambda t, psi: abs(psi[1, 0]) ** 2,
    lambda t, psi: np.abs(psi.full()) ** 2,
    lambda t, psi: 1e-15 * abs(ZERO.overlap(psi)) ** 2,
    lambda t, psi: np.angle(psi.full()[0, 0]),
]
FOR_EITHER = [
    lambda t, state: qutip.expect(Z, state),
    lambda t, state: qutip.fidelity(state, PLUS),
    lambda t, state: qutip.entropy_vn(state),
    lambda t, state: qutip.entropy_linear(state),
    lambda t, state: (state * Z).tr(),
    lambda t, state: state[1, 1].real,
    lambda t, state: qutip.wigner(state, [0, 1], [0, 1]),
    lambda t, state: None,
]


@BOTH
@pytest.mark.parametrize("function", FOR_KETS)
def test_a_function_written_for_a_ket_is_warned_of(solve, function):
    with pytest.warns(sbqs.SBQSWarning, match=r"e_ops\['p'\] is given a density matrix, where mesolve would pass"):
        assert len(solve(X, ZERO, TIMES, e_ops={"p": function}).warnings) == 1
    # From a density matrix, mesolve passes one too.
    exact = qutip.mesolve(X, ZERO.proj(), TIMES, e_ops=[function]).expect[0]
    assert solve(X, ZERO.proj(), TIMES, e_ops=[function]).expect[0] == pytest.approx(np.array(exact), abs=5e-3)


@pytest.mark.parametrize("function", FOR_EITHER)
def test_a_function_that_a_density_matrix_suits_is_not(function):
    assert not sbqs.simulate(X, ZERO, TIMES, e_ops=[function], steps=1000).warnings


def test_a_function_that_takes_only_kets_is_refused_with_a_form_that_works():
    with pytest.raises(TypeError, match=r"e_ops\[0\] works on a ket.*qutip.expect\(target.proj\(\), state\)"):
        sbqs.simulate(X, ZERO, TIMES, e_ops=[lambda t, psi: abs(ZERO.dag() * psi)])
    run = sbqs.simulate(X, ZERO, TIMES, e_ops=[lambda t, state: qutip.expect(ZERO.proj(), state)])
    assert run.expect[0] == pytest.approx(np.cos(TIMES) ** 2, abs=2e-3)


def test_a_function_that_keeps_a_record_sees_each_output_once():
    seen = []
    sbqs.simulate(X, ZERO, TIMES, e_ops=[lambda t, state: seen.append((t, state.isoper)) or 0.0])
    assert seen == [(t, True) for t in TIMES]


def test_a_small_operator_that_is_not_hermitian_keeps_its_phase():
    run = sbqs.simulate(Z, PLUS, TIMES, e_ops=[1e-34 * LOWER], steps=1e9)
    assert 1e34 * run.expect[0] == pytest.approx(np.exp(-2j * TIMES) / 2, abs=1e-7)


def test_comparing_with_a_result_that_cannot_be_compared():
    run = sbqs.simulate(1e9 * X, ZERO, 1e-9 * TIMES, steps=100)
    with pytest.raises(ValueError, match=r'stored no states.*"store_states": True'):
        run.trace_distance(qutip.mesolve(1e9 * X, ZERO, 1e-9 * TIMES, e_ops=[Z]))
    with pytest.raises(ValueError, match="at the same times"):
        run.trace_distance(qutip.mesolve(1e9 * X, ZERO, 2e-9 * TIMES))
    with pytest.raises(ValueError, match="dimension 3, not 2"):
        run.fidelity(qutip.mesolve(qutip.num(3), qutip.basis(3), 1e-9 * TIMES))
    with pytest.raises(TypeError, match="must be a result of simulate, reference or QuTiP, got list"):
        run.trace_distance(run.states)
