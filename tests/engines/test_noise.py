import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab import Copy, Noise, Term
from tests.kinds import KINDS, PLUS, ZERO, X, bloch

pytestmark = pytest.mark.filterwarnings("ignore:.*too few")
ENGINES = ["circuit", "stepwise", "fast-forward"]


@pytest.mark.parametrize("engine", ENGINES)
def test_gate_noise_makes_22_steps_the_best(engine):
    def fidelity(steps):
        settings = {"steps": steps, "protocol": "eswap", "engine": engine, "noise": Noise(depolarising=0.01)}
        return sbqs.simulate([Term(1, PLUS)], ZERO, [0, np.pi], **settings).final_state[1, 1].real

    assert max(range(15, 30), key=fidelity) == 22
    assert fidelity(22) == pytest.approx(0.8200, abs=5e-5)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("noise", "kept"),
    [
        (Noise(depolarising=0.1), [0.9**8] * 3),
        (Noise(dephasing=0.1), [0.9**8, 0.9**8, 1]),
        (Noise(depolarising=1), [0, 0, 0]),
        (Noise(dephasing=1), [0, 0, 1]),
    ],
)
def test_each_swap_passes_through_the_channel(noise, kept, engine):
    state = qutip.rand_ket(2, seed=3)
    # A coefficient of exactly 0 would be passed over, and make no swap.
    idle = Term(1e-30, PLUS, weights=[(ZERO, Copy())])
    run = sbqs.simulate([idle], state, [0, 1], steps=4, noise=noise, engine=engine)
    assert bloch(run.final_state) == pytest.approx(bloch(state) * kept, abs=1e-12)


def test_gate_noise_spares_the_subsystems_that_a_term_leaves_alone():
    run = sbqs.simulate([Term(1, PLUS, targets=[0])], ZERO & PLUS, [0, 1], steps=50, noise=Noise(depolarising=0.5))
    assert bloch(run.final_state.ptrace(1)) == pytest.approx([1, 0, 0], abs=1e-12)


def test_imperfect_resource_states_slow_the_dynamics():
    run = sbqs.simulate(X, ZERO, [0, 1], steps=1e12, noise=Noise(resource=0.2))
    assert run.trace_distance(sbqs.reference(0.8 * X, ZERO, [0, 1])).max() < 1e-9


def test_imperfect_terms_keep_their_labels():
    run = sbqs.simulate([Term(1, PLUS, label="drive")], ZERO, [0, 1], steps=10, noise=Noise(resource=0.2))
    assert run.terms[0].label == "drive"


@pytest.mark.parametrize("kind", ["linear", "driven", "open", "local and driven", "nonlinear", "delayed"])
def test_fast_forward_reproduces_the_noise(kind):
    noise = Noise(depolarising=1e-6, dephasing=2e-6, resource=0.01)
    fast, stepwise = (sbqs.simulate(**KINDS[kind], steps=1e5, noise=noise, engine=e) for e in ENGINES[:0:-1])
    assert fast.trace_distance(stepwise).max() < 1e-8
    assert fast.trace_distance(sbqs.simulate(**KINDS[kind], steps=1e5)).max() > 0.05


@pytest.mark.parametrize("H", [X, [[X, lambda t: 1.0]]], ids=["squared", "integrated"])
def test_errors_far_below_rounding_still_add_up(H):
    run = sbqs.simulate(H, PLUS, [0, 1], steps=1e15, noise=Noise(depolarising=1e-17))
    assert bloch(run.final_state)[0] == pytest.approx(np.exp(-0.02), abs=1e-9)


def test_more_gate_errors_than_fast_forward_can_follow():
    with pytest.raises(ValueError, match=r"gate errors.*less noise"):
        sbqs.simulate(**KINDS["nonlinear"], steps=1e15, noise=Noise(depolarising=1e-3))


@pytest.mark.parametrize(
    ("value", "error", "message"),
    [(1.5, ValueError, "between 0 and 1"), (np.nan, ValueError, "finite"), ("0.1", TypeError, "real number")],
)
def test_a_probability_is_checked(value, error, message):
    with pytest.raises(error, match=f"dephasing must be.*{message}"):
        Noise(dephasing=value)


def test_a_bare_number_is_not_noise():
    with pytest.raises(TypeError, match=r"Noise\(depolarising="):
        sbqs.simulate(X, ZERO, [0, 1], noise=0.01)


@pytest.mark.parametrize(
    ("method", "H", "c_ops", "channels"),
    [
        ("commuting", qutip.rand_herm(6, density=1, seed=1), None, {"depolarising": 1e-3}),
        ("commuting", qutip.num(6) ** 2 / 9, None, {"depolarising": 1e-3, "dephasing": 2e-3}),
        ("block-powers", qutip.num(6) / 9, [0.1 * qutip.destroy(6)], {"depolarising": 1e-3, "dephasing": 2e-3}),
    ],
)
@pytest.mark.filterwarnings("ignore::sbqs_lab.SBQSWarning")
def test_the_exact_methods_for_large_systems_take_gate_noise(method, H, c_ops, channels):
    problem = H, qutip.coherent(6, 1 + 0.5j), [0, 0.5, 0.7321, 1], c_ops
    fast, stepwise = (
        sbqs.simulate(*problem, steps=500, noise=sbqs.Noise(**channels), engine=engine)
        for engine in ("fast-forward", "stepwise")
    )
    assert fast.engine_method == method and fast.trace_distance(stepwise).max() < 1e-11
    assert fast.cost.log10_success == pytest.approx(stepwise.cost.log10_success, abs=1e-9)
