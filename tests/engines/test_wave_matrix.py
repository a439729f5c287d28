"""Loss by wave matrix: known values, the literal three-register evolution, and convergence."""

import pickle

import numpy as np
import param
import pytest
import qutip
from qutip import QobjEvo

import sbqs_lab as sbqs
from sbqs_lab import Copy, Noise, Term
from tests.kinds import DIMER, LOWER, ONE, PLUS, PLUS_I, TIGHT, TIMES, ZERO, X, Y, Z, bloch, delayed, fitted_order

pytestmark = pytest.mark.filterwarnings("ignore:.*too few")

WAVE = {"dissipation": "wave-matrix"}


def random_jump(dims, seed):
    size = int(np.prod(dims))
    return qutip.Qobj(np.random.default_rng(seed).normal(size=(size, size, 2)) @ [1, 1j] / size, dims=[dims, dims])


def assert_literal(*problem, **settings):
    literal, closed = (sbqs.simulate(*problem, engine=e, **WAVE, **settings) for e in ("circuit", "stepwise"))
    assert closed.trace_distance(literal).max() < 1e-12
    assert closed.cost.log10_success == pytest.approx(literal.cost.log10_success, abs=1e-12)
    return closed


@pytest.mark.parametrize("engine", ["circuit", "stepwise", "fast-forward"])
@pytest.mark.parametrize(
    ("terms", "c_ops", "protocol", "expected"),
    [
        ([], [LOWER], "balanced", [0, 0, -0.2453132742]),
        ([Term(2, PLUS)], [0.8 * LOWER, 0.3 * (X + 1j * Z)], "eswap", [0.2594331163, -0.2781416558, -0.5574742096]),
        (DIMER, [0.5 * LOWER], "cswap", [0.1137701282, 0.0476986371, -0.1668589411]),
    ],
)
def test_known_values(terms, c_ops, protocol, expected, engine):
    run = sbqs.simulate(terms, ZERO, [0, 1], c_ops, steps=10, protocol=protocol, engine=engine, **WAVE)
    assert bloch(run.final_state) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("levels", [2, 3, 7])
def test_the_error_of_one_step(levels):
    problem = [], qutip.basis(levels, 1), [0, 1e-5], [qutip.projection(levels, 0, 1)]
    exact = qutip.qdiags([-np.expm1(-1e-5), np.exp(-1e-5), *[0] * (levels - 2)], 0)
    error = np.abs((sbqs.simulate(*problem, steps=1, **WAVE).final_state - exact).diag()).sum() / 2
    assert error == pytest.approx((2 * levels - 3) * 1e-10 / 4, rel=1e-3)


def test_the_lossy_dimer():
    problem = DIMER, ZERO, [0, 5], [0.5 * LOWER]
    ideal = sbqs.reference(*problem)
    assert bloch(ideal.final_state) == pytest.approx([-0.0895409552, 0.0699802359, -0.3510600804], abs=1e-9)
    errors = [sbqs.simulate(*problem, steps=steps).trace_distance(ideal)[-1] for steps in (1e3, 1e4)]
    assert errors == pytest.approx([0.0962, 0.0119], abs=5e-5)


def test_the_open_atom_has_no_herald():
    problem = [Term(2, ZERO)], PLUS, np.linspace(0, 6, 61), [np.sqrt(0.3) * X]
    runs = [sbqs.simulate(*problem, steps=steps, protocol="eswap", **WAVE) for steps in (1200, 2400)]
    errors = [run.trace_distance(sbqs.reference(*problem)).max() for run in runs]
    assert errors == pytest.approx([0.0166, 0.0084], abs=5e-5)
    assert (runs[0].cost.log10_success, runs[0].cost.swaps, runs[0].cost.resource_copies) == (0, 2400, 2400)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("dims", "targets"), [([2], [0]), ([3], [0]), ([4], [0]), ([2, 3], [1]), ([3, 2], [1]), ([2, 2, 2], [2, 0])]
)
def test_random_jumps_equal_the_literal_evolution(dims, targets, seed):
    jump = qutip.expand_operator(random_jump([dims[k] for k in targets], seed), dims, targets)
    H, state = qutip.rand_herm(dims, seed=seed), qutip.rand_dm(dims, seed=seed)
    protocol = ["cswap", "eswap"][seed]
    run = assert_literal(H, state, [0, 0.07, 0.2], [jump], steps=2, protocol=protocol)
    assert run.terms[-1].targets == (None if len(dims) == 1 else tuple(sorted(targets)))


@pytest.mark.parametrize("protocol", ["cswap", "balanced", "eswap"])
def test_with_copies_and_changing_rates(protocol):
    c_ops = [[random_jump([2], 3), lambda t: np.exp((1j - 1) * t)], random_jump([2], 4)]
    assert_literal([*DIMER, *delayed(0.2)], PLUS_I, [0, 0.33, 0.5], c_ops, steps=5, protocol=protocol)


@pytest.mark.parametrize("noise", [Noise(depolarising=0.1), Noise(dephasing=0.1), Noise(resource=0.3)], ids=repr)
def test_with_noise(noise):
    problem = Z & qutip.num(3), qutip.rand_dm([2, 3], seed=1), [0, 0.4], [qutip.qeye(2) & random_jump([3], 5)]
    noisy = assert_literal(*problem, steps=2, noise=noise)
    assert noisy.trace_distance(sbqs.simulate(*problem, steps=2, **WAVE))[-1] > 0.01


def test_with_gain_and_a_step_far_longer_than_the_decay():
    assert_literal(X - 0.3j * Z, ZERO, [0, 1], [30 * random_jump([2], 6)], steps=2)


FORMS = {
    "decay": (X, [0.7 * LOWER]),
    "complex": (Y + Z, [random_jump([2], 1), 0.3 * Z]),
    "changing rate": (QobjEvo([Z, [X, lambda t: np.sin(t)]]), [QobjEvo([LOWER, lambda t: np.exp((2j - 1) * t)])]),
    "rate as a sum": (X, [QobjEvo([0.3 * LOWER, [1j * LOWER, lambda t: t]])]),
    "local": ((X & X) + (Z & qutip.qeye(2)), [LOWER & qutip.qeye(2), 0.5 * (qutip.qeye(2) & Z), 0.3 * (LOWER & X)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_converges_to_mesolve_at_first_order(form):
    H, c_ops = FORMS[form]
    state = qutip.rand_dm(H.dims[0], seed=4)
    exact = qutip.mesolve(H, state, TIMES, c_ops, options=TIGHT)
    assert fitted_order(exact, H, state, c_ops, **WAVE) == pytest.approx(1, abs=0.02)
    assert sbqs.simulate(H, state, TIMES, c_ops, steps=1e14, **WAVE).trace_distance(exact).max() < 1e-8


def test_the_reference_solves_a_nonlinear_master_equation_as_mesolve_does_with_feedback():
    def imbalance(t, state):
        return 1.5 * qutip.expect(Z, state)

    H = QobjEvo([-X, [Z, imbalance]], args={"state": qutip.MESolver.StateFeedback(default=ZERO.proj())})
    c_ops = [QobjEvo([LOWER, lambda t: np.cos(t)]), 0.2 * Z]
    exact = qutip.mesolve(H, ZERO, TIMES, c_ops, options=TIGHT)
    assert sbqs.reference(DIMER, ZERO, TIMES, c_ops).trace_distance(exact).max() < 1e-8
    dissipators = [qutip.lindblad_dissipator(jump) for jump in c_ops]
    assert sbqs.reference(DIMER, ZERO, TIMES, dissipators).trace_distance(exact).max() < 1e-8


def test_until_the_delay_has_passed_a_delayed_master_equation_is_linear():
    exact = qutip.mesolve(X + ONE.proj(), ZERO, TIMES, [LOWER], options=TIGHT)
    assert sbqs.reference(delayed(2.0), ZERO, TIMES, [LOWER]).trace_distance(exact).max() < 1e-8


@pytest.mark.parametrize(
    ("H", "state", "c_ops", "route"),
    [
        (X, ZERO, None, None),
        (X, ZERO, [LOWER], "vectorised"),
        (DIMER, ZERO, [LOWER], "wave-matrix"),
        (qutip.num(33), qutip.basis(33, 2), [qutip.destroy(33)], "wave-matrix"),
    ],
)
def test_the_result_says_which_route_ran(H, state, c_ops, route):
    run = pickle.loads(pickle.dumps(sbqs.simulate(H, state, [0, 0.1], c_ops)))  # noqa: S301
    assert run.dissipation == route
    assert ("not from the paper" in repr(run)) == (route == "wave-matrix")
    assert run.trace_distance(sbqs.reference(H, state, [0, 0.1], c_ops)).max() < 2e-3


@pytest.mark.parametrize("H", [qutip.num(40), qutip.num(40) - 0.1j * qutip.num(40)], ids=["Hermitian", "with loss"])
def test_the_reference_past_32_levels(H, monkeypatch):
    problem = H, qutip.coherent(40, 2), [0, 0.3, 1], [0.4 * qutip.destroy(40)]
    rate = 0.08 + 1j * H[1, 1]
    found = [sbqs.reference(*problem, e_ops=qutip.destroy(40))]
    monkeypatch.setattr("sbqs_lab.ideal._choice._MOST_ENTRIES", 0)
    found.append(sbqs.reference(*problem, e_ops=qutip.destroy(40)))
    for ideal in found:
        assert ideal.expect[0] == pytest.approx(2 * np.exp(-rate * ideal.times), abs=1e-8)


def test_operators_that_do_nothing_cost_nothing():
    run = sbqs.simulate([Term(1, PLUS)], ZERO, [0, 1], [0 * LOWER, qutip.qeye(2), LOWER], steps=10, **WAVE)
    assert [repr(term) for term in run.terms] == ["Term(1 · |+⟩)", "Jump(1 · |L₂⟩⟩)"]


def test_the_copy_tree_has_a_resource_and_no_control_for_a_jump():
    tree = sbqs.simulate([Term(1, PLUS, weights=[(ZERO, Copy())])], ZERO, [0, 1], [LOWER], steps=3).copy_tree
    nodes, edges = tree.expand(tree.root())
    (resource,) = (node for node in nodes if node.term == 1)
    assert (resource.kind, resource.label) == ("resource", "|L₀⟩⟩")
    assert [edge.kind for edge in edges if resource.path in (edge.source, edge.target)] == ["swap"]
    assert 10**tree.log10_size == pytest.approx(8)


BIG = qutip.destroy(33)


@pytest.mark.parametrize(
    ("H", "c_ops", "dissipation", "message"),
    [
        (qutip.liouvillian(X, [LOWER]), None, "wave-matrix", 'H is a Liouvillian.*or use dissipation="vectorised"'),
        (X, [Z, qutip.lindblad_dissipator(LOWER)], "wave-matrix", r"c_ops\[1\] is a superoperator"),
        (X, [QobjEvo([Z, [LOWER, lambda t: t]])], "wave-matrix", r"c_ops\[0\] changes with time by more than a factor"),
        (DIMER, [qutip.lindblad_dissipator(LOWER)], "auto", 'superoperator.*Nor can "vectorised".*Copy'),
        (DIMER, [LOWER], "vectorised", 'Copy would not be a copy of σ. Use dissipation="wave-matrix"'),
        (BIG.dag() * BIG, [BIG], "vectorized", 'once vectorised.*1,089, past the limit of 1,024.*"wave-matrix"'),
        (qutip.lindblad_dissipator(BIG), None, "auto", "Liouvillian.*give H and c_ops as operators"),
        (X, [LOWER], "wavematrix", "did you mean 'wave-matrix'"),
    ],
)
def test_what_a_route_cannot_take_is_refused_by_name(H, c_ops, dissipation, message):
    state = qutip.basis(33, 0) if getattr(H, "shape", [2])[0] > 4 else ZERO
    with pytest.raises(ValueError, match=message):
        sbqs.simulate(H, state, TIMES, c_ops, dissipation=dissipation)


def test_a_jump_is_not_taken_for_a_term_of_the_hamiltonian():
    terms = sbqs.simulate(X, ZERO, [0, 1], [LOWER], steps=10, **WAVE).terms
    with pytest.raises(ValueError, match=r"term 2 is Jump.*give c_ops instead"):
        sbqs.simulate(terms, ZERO, [0, 1])


def test_a_decomposition_written_for_the_other_route_is_refused():
    with pytest.raises(ValueError, match=r"term 0 of the decomposition has dims \[2, 2\]"):
        sbqs.simulate(X, ZERO, [0, 1], [LOWER], decomposition=lambda _: [Term(1, PLUS & PLUS)], **WAVE)


def test_the_plan_compares_both_routes():
    problem = X, ZERO, TIMES, [0.5 * LOWER]
    plan = sbqs.plan(*problem, error=0.01)
    best = plan.table.groupby("dissipation")["log10_success"].max()
    assert best["vectorised"] < -3
    assert best["wave-matrix"] == 0
    run = sbqs.simulate(*problem, **plan.settings)
    assert run.dissipation == "wave-matrix"
    assert 0.005 < run.trace_distance(sbqs.reference(*problem)).max() <= 0.01
    assert set(sbqs.plan(*problem, error=0.1, dissipation="vectorised").table["dissipation"]) == {"vectorised"}


def test_a_route_that_the_plan_cannot_take_keeps_a_row_with_the_reason():
    table = sbqs.plan(DIMER, ZERO, [0, 0.5], [LOWER], error=0.05).table
    assert list(table["dissipation"]) == ["wave-matrix"] * 3 + ["vectorised"]
    assert "Copy" in table["note"].iloc[-1]


def test_the_studies_take_the_route():
    problem, settings = (X, ZERO, [0, 1], [LOWER]), {"protocol": "eswap", "e_ops": [Z], **WAVE}
    assert sbqs.convergence(*problem, steps=[1e3, 1e4, 1e5], **settings).order[0] == pytest.approx(1, abs=0.01)
    row = sbqs.extrapolate(*problem, steps=100, **settings).table.iloc[0]
    assert abs(row.extrapolated - row.ideal) < abs(row.plain - row.ideal) / 100
    samples = sbqs.sample(*problem, steps=100, shots=10**6, **settings)
    row = samples.table.iloc[0]
    assert samples.survivors == 10**6
    assert row.sbqs == pytest.approx(sbqs.simulate(*problem, steps=100, **settings).expect[0][-1])
    assert abs(row.estimate - row.sbqs) < 4 * row.error < 0.005


def test_a_model_whose_own_parameter_is_called_dissipation_keeps_it():
    class Decay(sbqs.models.Model):
        dissipation = param.Number(0.5)

        def problem(self):
            return {"H": 0 * Z, "state": ZERO, "tlist": [0, 1], "c_ops": [np.sqrt(self.dissipation) * LOWER]}

    model = Decay(steps=1e6)
    ends = [each.run().result.final_state[0, 0].real for each in (model, model.but(dissipation=2))]
    assert ends == pytest.approx(np.exp([-0.5, -2]), abs=1e-4)
    assert model.but(**model.plan(0.05).settings).run().error <= 0.05
