"""A large vectorised simulator is read out as the engines go."""

import tracemalloc

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.engines import _schedule


def cavity(levels, times):
    a = qutip.destroy(levels)
    H = [a.dag() * a, [0.3 * (a + a.dag()), np.cos]]
    return {"H": H, "state": qutip.coherent(levels, 0.8), "tlist": np.linspace(0, 1, times), "c_ops": [0.4 * a]}


@pytest.mark.parametrize(("engine", "steps"), [("stepwise", 3), ("stepwise", 700), ("fast-forward", 5000)])
def test_reading_out_early_changes_nothing(monkeypatch, engine, steps):
    settings = {"steps": steps, "engine": engine, "noise": sbqs.Noise(dephasing=1e-6), "progress_bar": False}
    with pytest.warns(UserWarning) if steps == 3 else np.errstate():
        whole = sbqs.simulate(**cavity(3, 12), **settings)
        monkeypatch.setattr(_schedule, "_MOST_KEPT", 0)
        early = sbqs.simulate(**cavity(3, 12), **settings)
    assert early._trajectory.unread and not whole._trajectory.unread
    assert early._matrices == pytest.approx(whole._matrices, abs=1e-14)
    assert (early.cost, early.warnings) == (whole.cost, whole.warnings)
    simulator = whole._simulator_matrices
    assert early._trajectory.unread.purities == pytest.approx((np.abs(simulator) ** 2).sum(axis=(1, 2)), abs=1e-14)
    assert early._simulator_matrices == pytest.approx(simulator, abs=1e-6)


def test_many_output_times_need_no_room_for_the_simulator():
    problem, count = cavity(8, 2001), 2001
    sbqs.simulate(**cavity(2, 3), steps=2000, engine="stepwise", progress_bar=False)
    tracemalloc.start()
    with pytest.warns(UserWarning, match="too few"):
        sbqs.simulate(**problem, steps=2000, engine="stepwise", progress_bar=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 * count * 64**2 / 2
