"""A protocol is one record, so a further one means the same to every engine, cost, study and circuit."""

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.engines._protocols import PROTOCOLS, Protocol
from sbqs_lab.engines.fast_forward import _block_powers
from tests.kinds import KINDS, PLUS, ZERO

pytestmark = pytest.mark.filterwarnings("ignore:.*too few")


@pytest.fixture(autouse=True)
def fourth(monkeypatch):
    monkeypatch.setitem(PROTOCOLS, "quarter", Protocol("quarter", "is tilted half as far", tilt_power=0.25))


@pytest.mark.parametrize("engine", ["circuit", "stepwise", "fast-forward"])
def test_the_odds_of_one_step(engine):
    """For a real z, the herald keeps 1 + z² of the norm (1 + z²/tilt²)(1 + tilt²)."""
    z, tilt = 0.09, 0.09**0.25
    run = sbqs.simulate([sbqs.Term(z, PLUS)], ZERO, [0, 1], steps=1, protocol="quarter", engine=engine)
    assert 10**run.cost.log10_success == pytest.approx((1 + z**2) / (1 + z**2 / tilt**2) / (1 + tilt**2), rel=1e-12)


@pytest.mark.parametrize("kind", ["non-Hermitian", "nonlinear", "driven"])
def test_every_engine_gives_the_papers_state_at_the_same_odds(kind):
    circuit, stepwise, fast = (
        sbqs.simulate(**KINDS[kind], steps=steps, protocol="quarter", engine=engine)
        for engine, steps in (("circuit", 10), ("stepwise", 10), ("fast-forward", 10**5))
    )
    assert circuit.cost.log10_success == pytest.approx(stepwise.cost.log10_success, rel=1e-10)
    assert circuit.trace_distance(sbqs.simulate(**KINDS[kind], steps=10)).max() < 1e-12
    literal = sbqs.simulate(**KINDS[kind], steps=10**5, protocol="quarter", engine="stepwise")
    assert fast.cost.log10_success == pytest.approx(literal.cost.log10_success, rel=1e-7)


def test_block_powers_agree(monkeypatch):
    monkeypatch.setattr(_block_powers, "SMALLEST_FOR_BLOCKS", 1)
    monkeypatch.setattr("sbqs_lab.engines._choice.METHODS", [_block_powers.METHOD])
    problem = qutip.num(3), qutip.coherent(3, 0.7), [0, 0.3], [qutip.destroy(3)]
    fast, literal = (sbqs.simulate(*problem, steps=30, protocol="quarter", engine=e) for e in ("auto", "stepwise"))
    assert fast.engine_method == "block-powers"
    assert fast.cost.log10_success == pytest.approx(literal.cost.log10_success, rel=1e-10)


def test_the_plan_and_the_circuit_know_it():
    problem = [sbqs.Term(0.09, PLUS)], ZERO, [0, 1]
    odds = sbqs.plan(*problem, error=1e-4).table.set_index("protocol")["log10_success"]
    assert odds["cswap"] < odds["quarter"] < odds["balanced"] < odds["eswap"] == 0
    assert f"ry({float(-2 * np.arctan(0.09**0.25))!r})" in sbqs.to_qasm(*problem, steps=1, protocol="quarter")
