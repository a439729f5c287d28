import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.equations._inputs import pose
from sbqs_lab.equations._task import EquationTask
from sbqs_lab.runs._task import Ratio, Task
from sbqs_lab.studies._shots import sample_of
from tests.kinds import LOWER, ONE, PLUS, ZERO, X, Y, Z

QUBIT = X, ZERO, [0, 1]
PAULIS = {"x": X, "y": Y, "z": Z}


class OneBasisRatio(Task):
    def measurables(self):
        return {"odds": Ratio(ONE.proj().full(), ZERO.proj().full())}

    def true_curves(self):
        return {"odds": np.tan(self.system.times) ** 2}


def test_the_seed_fixes_the_samples():
    first, again, other = (sbqs.sample(*QUBIT, protocol="balanced", seed=seed) for seed in (1, 1, 2))
    assert first.table.equals(again.table)
    assert first.survivors == again.survivors
    assert not first.table.equals(other.table)


def test_populations_by_default():
    samples = sbqs.sample(*QUBIT, protocol="eswap", steps=10, shots=1000)
    table, run = samples.table, sbqs.simulate(*QUBIT, protocol="eswap", steps=10)
    assert table.observable.tolist() == ["population 0", "population 1"]
    assert (samples.shots, samples.survivors, samples.log10_shots_needed, samples.note) == (1000, 1000, 0, "")
    np.testing.assert_allclose(table.sbqs, run.final_state.diag())
    np.testing.assert_allclose(table.ideal, [np.cos(1) ** 2, np.sin(1) ** 2], atol=1e-8)
    np.testing.assert_allclose(1000 * table.estimate, np.rint(1000 * table.estimate))
    assert table.estimate.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("task", "steps", "shots"),
    [
        (Task.read(*QUBIT, e_ops=PAULIS, protocol="balanced"), 50, 10**5),
        (Task.read(X, PLUS, [0, 1], [LOWER], e_ops=PAULIS, protocol="balanced"), 10**4, 10**9),
        (EquationTask(pose("x' = -x", 3, [0, 0.5]), "hermitian", {}, protocol="eswap"), 10**4, 10**5),
        (OneBasisRatio.read(*QUBIT, protocol="eswap"), 1000, 10**4),
    ],
    ids=["closed", "open", "equation", "ratio in one basis"],
)
def test_the_error_bars_are_the_scatter(task, steps, shots):
    result = task.run(steps)
    samples = [sample_of(task, result, shots, seed) for seed in range(300)]
    scores = np.array([(s.table.estimate - s.table.sbqs) / s.table.error for s in samples])
    # Four standard errors of 300 draws.
    np.testing.assert_allclose(scores.mean(axis=0), 0, atol=0.23)
    np.testing.assert_allclose(scores.std(axis=0), 1, atol=0.17)
    np.testing.assert_allclose(samples[0].table.sbqs, samples[0].table.ideal, rtol=0.02, atol=0.02)
    expected = shots * 10**result.cost.log10_success
    assert np.mean([s.survivors for s in samples]) == pytest.approx(expected, abs=4 * (expected / 300) ** 0.5)


def test_diagonal_observables_share_their_shots_and_others_divide_them():
    def error(*e_ops):
        return sbqs.sample(*QUBIT, e_ops=list(e_ops), protocol="eswap", shots=1e6).table.error[0]

    assert error(Z) == pytest.approx(np.sin(2) / 1000, rel=0.01)
    assert error(Z, ONE.proj()) == pytest.approx(error(Z), rel=0.01)
    assert error(Z, X, Y) == pytest.approx(3**0.5 * error(Z), rel=0.01)


def test_shots_that_all_agree_still_have_an_error_bar():
    z = sbqs.sample(X, ZERO, [0, 0.01], e_ops=Z, protocol="eswap", steps=10, shots=100).table.iloc[0]
    assert z.estimate == 1
    assert 1 - z.sbqs < z.error < 0.03


def test_the_square_root_read_out_is_of_the_simulators_own_state():
    basis = qutip.rand_unitary(3, seed=1)
    projectors = [(basis * qutip.qdiags(d, 0) * basis.dag()).full() for d in ([1, 1, 0], [0, 0, 1])]
    problem = qutip.rand_herm(3, density=1, seed=2), qutip.basis(3, 2), [0, 1], [qutip.destroy(3)]
    task = Task.read(*problem, e_ops=2 * projectors[0] - projectors[1], protocol="balanced")
    coarse, fine = task.run(100), task.run(10**9)
    roots = np.sqrt([np.vdot(P, coarse._simulator_matrices[-1] @ P.ravel()).real for P in projectors])
    measured = sample_of(task, coarse, 1, 0).table.sbqs[0]
    assert measured == pytest.approx(roots @ [2, -1] / roots.sum())
    assert abs(measured - coarse.expect[0][-1]) > 1e-3
    limit = sample_of(task, fine, 1, 0).table.iloc[0]
    assert limit.sbqs == pytest.approx(limit.ideal, abs=1e-6)


def test_when_no_shot_would_survive():
    samples = sbqs.sample(*QUBIT, steps=100, shots=10**6)
    assert samples.survivors == 0
    assert samples.log10_shots_needed == pytest.approx(200 * np.log10(2))
    assert samples.note.startswith("No shot of 10⁶ would survive the heralds: about 1.61 × 10⁶⁰ are needed")
    assert "balanced" in samples.note
    assert samples.note in repr(samples)
    assert samples.table[["estimate", "error"]].isna().all(axis=None)
    assert samples.table.sbqs.notna().all()
    assert sbqs.sample(*QUBIT, steps=10**15, shots=10**15).survivors == 0


def test_few_survivors():
    samples = sbqs.sample(*QUBIT, e_ops=PAULIS, protocol="eswap", shots=2)
    assert samples.note == "With only 2 surviving, the error bars are rough: about 90 shots are needed."
    assert samples.table.estimate.isna().sum() == 1


def test_what_cannot_be_measured_is_named():
    samples = sbqs.sample(*QUBIT, e_ops={"<z>": Z, "lower": LOWER, "f": lambda t, state: t}, protocol="eswap")
    assert samples.table.observable.tolist() == ["<z>"]
    assert samples.note.endswith("'lower', 'f'.")
    assert "&lt;z&gt;" in samples._repr_html_()


@pytest.mark.parametrize("options", [{"shots": 0}, {"shots": 2.5}, {"shots": 1e16}, {"seed": -1}, {"seed": "a"}])
def test_bad_input(options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} (must be|is past)"):
        sbqs.sample(*QUBIT, **options)
