"""Fast-forward for large open systems, against the engines that take every step on the whole state."""

import itertools

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.basics import _limits, _pace
from sbqs_lab.engines import _choice
from sbqs_lab.engines.fast_forward import _block_powers

pytestmark = pytest.mark.filterwarnings("ignore:.*too few")

KINDS = ["vacuum", "coherent", "driven", "parity", "dephasing", "steady"]


def cavity(kind, levels=3):
    """From many blocks, of which the start fills one or all, to none."""
    a, lower = qutip.destroy(levels) & qutip.qeye(2), qutip.qeye(levels) & qutip.destroy(2)
    free = a.dag() * a + 1.2 * lower.dag() * lower
    exchange = free + 0.4j * (a.dag() * lower - a * lower.dag())
    others = {"driven": exchange + a + a.dag(), "parity": free + (a + a.dag()) * (lower + lower.dag())}
    field = qutip.basis(levels, 0) if kind == "vacuum" else qutip.coherent(levels, 0.8 + 0.3j)
    return {
        "H": free if kind == "dephasing" else others.get(kind, exchange),
        "state": field & qutip.basis(2, 1),
        "tlist": np.linspace(1, 100 if kind == "steady" else 6, 8),
        "c_ops": [0.3 * a.dag() * a] if kind == "dephasing" else [0.5 * a, 0.3 * lower],
    }


def assert_same(fast, literal):
    assert fast._trajectory.unread
    apart = fast.trace_distance(literal).max()
    assert apart < 1e-10
    # The other engine gathers rounding error too.
    assert apart < fast.engine_error + 1e-13
    assert fast.cost.log10_success == pytest.approx(literal.cost.log10_success, rel=1e-10)
    assert np.abs(fast._simulator_matrices - literal._simulator_matrices).max() < 1e-10


@pytest.mark.parametrize("protocol", ["cswap", "balanced"])
def test_equals_the_literal_circuit(protocol, monkeypatch):
    monkeypatch.setattr(_block_powers, "SMALLEST_FOR_BLOCKS", 1)
    monkeypatch.setattr(_choice, "METHODS", [_block_powers.METHOD])
    problem = qutip.num(3), qutip.coherent(3, 0.7), [0, 0.13, 0.3], [qutip.destroy(3)]
    assert_same(*(sbqs.simulate(*problem, steps=3, protocol=protocol, engine=e) for e in ("fast-forward", "circuit")))


@pytest.mark.parametrize("steps", [3, 1000])
@pytest.mark.parametrize("kind", KINDS)
def test_equals_stepwise(kind, steps):
    assert_same(*(sbqs.simulate(**cavity(kind), steps=steps, engine=engine) for engine in ("auto", "stepwise")))


@pytest.mark.parametrize(
    "changes",
    [
        {"noise": sbqs.Noise(resource=0.1), "protocol": "balanced"},
        {"decomposition": "shift"},
        {"H": qutip.liouvillian(cavity("vacuum")["H"]), "c_ops": None, "protocol": "eswap"},
    ],
    ids=["imperfect states", "shift", "eswap"],
)
def test_equals_stepwise_with_other_settings(changes):
    problem = cavity("coherent") | {"tlist": [0, 0.123, 0.5]} | changes
    assert_same(*(sbqs.simulate(**problem, steps=300, engine=engine) for engine in ("auto", "stepwise")))


def test_gate_noise_is_not_left_out():
    problem = cavity("vacuum") | {"steps": 50, "noise": sbqs.Noise(dephasing=0.01)}
    assert sbqs.simulate(**problem).trace_distance(sbqs.simulate(**problem, engine="stepwise")).max() < 1e-10


@pytest.mark.parametrize("kind", KINDS)
def test_reaches_the_ideal_dynamics(kind, monkeypatch):
    monkeypatch.setattr(_choice, "METHODS", [_block_powers.METHOD])
    run = sbqs.simulate(**cavity(kind), steps=1e15)
    assert run.trace_distance(sbqs.reference(**cavity(kind))).max() < 1e-8
    assert run.engine_error < 1e-9


@pytest.mark.parametrize(("kind", "levels"), [("vacuum", 10), ("coherent", 5), ("parity", 5), ("dephasing", 5)])
def test_the_default_steps_neither_miss_nor_far_overshoot(kind, levels):
    run = sbqs.simulate(**cavity(kind, levels))
    assert 1e-6 < run.trace_distance(sbqs.reference(**cavity(kind, levels))).max() < 1e-3
    assert not run.warnings


def test_only_the_systems_own_states_need_room(monkeypatch):
    problem = cavity("vacuum") | {"tlist": np.linspace(0, 1, 100), "steps": 10**4}
    monkeypatch.setattr(_limits, "BYTES", 16 * 50 * 36**2)
    assert len(sbqs.simulate(**problem).states) == 100
    with pytest.raises(ValueError, match=r"simulator's states at 100 times.*shorten tlist"):
        sbqs.simulate(**problem, engine="stepwise")


@pytest.mark.parametrize("decomposition", ["support", "local"])
@pytest.mark.filterwarnings("error::sbqs_lab.SBQSWarning")
def test_a_slow_run_warns_early(decomposition, monkeypatch):
    clock, done = itertools.count(0, 100), []
    monkeypatch.setattr(_pace, "perf_counter", lambda: next(clock))
    problem = cavity("parity", 4) | {"tlist": [0, 100], "steps": 1e7, "decomposition": decomposition}
    with pytest.raises(sbqs.SBQSWarning, match=r"will take about .+ (minutes|hours|days) more.*fewer levels"):
        sbqs.simulate(**problem, progress_bar=done.append)
    assert 0 < max(done) < 0.2
