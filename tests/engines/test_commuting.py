"""Fast-forward for terms that commute, against every step taken in turn."""

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from tests.kinds import ONE, PLUS, TIMES, ZERO, X

pytestmark = pytest.mark.filterwarnings("ignore:.*too few")

DENSE = qutip.rand_herm(7, density=1, seed=3)
DEGENERATE = qutip.qdiags([0, 0, 1, 1, 1, 3, 3], 0).transform(qutip.rand_unitary(7, seed=1))
START = qutip.rand_dm(7, seed=5)


@pytest.mark.parametrize("steps", [3, 1000])
@pytest.mark.parametrize(
    ("H", "settings"),
    [
        (DENSE, {}),
        (DENSE, {"decomposition": "shift", "protocol": "balanced"}),
        (DENSE, {"decomposition": "spectral", "protocol": "eswap"}),
        (DEGENERATE, {"decomposition": "spectral", "protocol": "balanced"}),
        (DEGENERATE, {"noise": sbqs.Noise(resource=0.2)}),
        (qutip.num(7), {"decomposition": "polarization"}),
    ],
)
def test_equals_stepwise(H, settings, steps):
    fast, stepwise = (
        sbqs.simulate(H, START, TIMES, steps=steps, engine=e, **settings) for e in ("fast-forward", "stepwise")
    )
    assert fast.engine_method == "commuting"
    assert fast.trace_distance(stepwise).max() < fast.engine_error + 1e-13 < 1e-11
    assert fast.cost.log10_success == pytest.approx(stepwise.cost.log10_success, rel=1e-10)


@pytest.mark.parametrize(
    "terms",
    [
        [sbqs.Term(1, ZERO), sbqs.Term(1, PLUS)],
        [sbqs.Term(1, ZERO), sbqs.Term(1, (ONE + 1e-9 * ZERO).unit())],
        [sbqs.Term(1, qutip.qeye(2) / 2), sbqs.Term(1, ZERO), sbqs.Term(1, PLUS)],
        [sbqs.Term(1j, ZERO)],
    ],
)
def test_other_terms_are_left_to_other_methods(terms):
    assert sbqs.simulate(terms, PLUS, TIMES, steps=1e9).engine_method == "squaring"


def test_the_default_steps_need_no_reference(monkeypatch):
    monkeypatch.setattr("sbqs_lab.runs._task.ideal_states", None)
    run = sbqs.simulate(2 * np.pi * qutip.num(40), qutip.coherent(40, 2), [0, 10, 100])
    assert 5e-4 < qutip.tracedist(run.final_state, run.states[0]) < 1.4e-3


def test_an_offset_that_hides_h_from_the_decomposition_is_found_out():
    with pytest.warns(sbqs.SBQSWarning, match="the error is still"):
        sbqs.simulate(1e14 * qutip.qeye(2) + X, ZERO, [0, 1])
