"""What the sidebar says beside its controls."""

from sbqs_lab.dashboards.lab._lab import Lab
from sbqs_lab.models import OwnHamiltonian


def test_a_refused_upload_outlasts_a_run_that_ends_after_it(monkeypatch):
    lab, said = Lab(OwnHamiltonian()), []
    monkeypatch.setattr(lab.sidebar.controls["hamiltonian"], "complain", said.append)
    monkeypatch.setattr(lab, "refresh", lambda: None)
    lab.sidebar._refuse("hamiltonian", "The file was not read")
    lab.sidebar.complain(None, "")
    assert said[-1] == "The file was not read"
    lab.model.hamiltonian = "X"
    lab.sidebar.complain(None, "")
    assert said[-1] == ""
