"""The mean-field chain against classical spins, and experiments that were stored with whole copies."""

import json

import numpy as np
import pytest
import qutip
from scipy.integrate import solve_ivp

import sbqs_lab as sbqs
from sbqs_lab.models import MeanFieldChain, OwnHamiltonian
from sbqs_lab.models._experiment import read_experiment
from tests.kinds import TIGHT, Z, ising


@pytest.mark.parametrize("ends", ["open", "ring"])
def test_each_spin_precesses_in_its_neighbours_field(ends):
    run = MeanFieldChain(sites=3, ends=ends, start="first spin flipped", coupling=0.8, time=2, steps=1e9).run()
    bonds = np.ones((3, 3)) - np.eye(3) if ends == "ring" else np.eye(3, k=1) + np.eye(3, k=-1)

    def rate(t, flat):
        spins = flat.reshape(3, 3)
        fields = np.stack([np.full(3, -1.1), np.zeros(3), -0.8 * bonds @ spins[:, 2]], axis=1)
        return 2 * np.cross(fields, spins).ravel()

    exact = solve_ivp(rate, (0, 2), [0, 0, -1, 0, 0, 1, 0, 0, 1], t_eval=run.result.times, rtol=1e-10, atol=1e-12).y
    assert np.abs([run.curves[f"⟨σz⟩ {k}"] for k in (1, 2, 3)] - exact[2::3]).max() < 1e-5
    assert run.curves["magnetisation"] == pytest.approx(exact[2::3].mean(axis=0), abs=1e-5)


def test_the_interacting_chain_is_the_ising_chain():
    line = next(MeanFieldChain(sites=3, field=0.7).run().charts()).series[-1]
    average = sum(qutip.expand_operator(Z, [2] * 3, k) for k in range(3)) / 3
    exact = qutip.sesolve(ising(3), qutip.basis([2] * 3), line.x, e_ops=[average], options=TIGHT)
    assert line.y == pytest.approx(exact.expect[0], abs=1e-7)


STORED = {"hamiltonian": "X0 + X1 + <Z1>*Z0", "start": "00", "time": 1, "steps": 1000, "decomposition": "local"}


def stored(folder, **changes):
    fields = {"format": "sbqs-lab experiment", "version": 1, "model": "OwnHamiltonian", "parameters": STORED | changes}
    (path := folder / "stored.json").write_text(json.dumps(fields))
    return path


def test_a_stored_local_experiment_gets_the_smaller_error(tmp_path):
    model = sbqs.models.load(stored(tmp_path))
    assert model.decomposition == "local"
    assert model.run().error < model.but(decomposition="local-whole-copies").run().error / 2


def test_terms_that_were_stored_as_off_stay_the_same_terms(tmp_path):
    with pytest.warns(sbqs.SBQSWarning, match="opens with .local-whole-copies"):
        model = sbqs.models.load(stored(tmp_path, without=[3]))
    # This is what release 6ad3b09 gives.
    assert model.run().result.final_state[0, 0] == pytest.approx(0.12507862531041286, abs=1e-12)


@pytest.mark.filterwarnings("error")
def test_new_and_linear_experiments_keep_local(tmp_path):
    OwnHamiltonian(**STORED, without=[3]).save(path := tmp_path / "new.json")
    assert sbqs.models.load(path).values() == OwnHamiltonian(**STORED, without=[3]).values()
    assert sbqs.models.load(stored(tmp_path, hamiltonian="X0 + Z0*Z1", without=[1])).decomposition == "local"


def test_a_model_of_ones_own_is_asked_to_check_its_terms(tmp_path):
    text = stored(tmp_path, without=[0]).read_text().replace("OwnHamiltonian", "Mine")
    (notice,) = read_experiment(text).notices
    assert "check that the right terms" in notice
