"""The workbench's models, and experiment files."""

import json
from pathlib import Path

import numpy as np
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st

import sbqs_lab as sbqs
from sbqs_lab.dashboards.keeping._links import from_fragment
from sbqs_lab.dashboards.lab._view_options import ViewOptions
from sbqs_lab.models import MODELS, OpenAtom, OwnEquations, OwnHamiltonian, load
from sbqs_lab.models._experiment import Experiment, read_experiment
from sbqs_lab.models._parameters import blamed
from sbqs_lab.models._stored_values import checked_values

ALL = {**MODELS, "OwnHamiltonian": OwnHamiltonian, "OwnEquations": OwnEquations}
JSON = st.recursive(st.none() | st.booleans() | st.floats() | st.integers() | st.text(), st.lists, max_leaves=3)


def test_a_typed_problem_is_the_one_that_qutip_solves():
    model = OwnHamiltonian(
        hamiltonian="0.5*ZZ + 0.3*XI", collapse="sqrt(0.1)*IM", start="+0", observables="YZ", steps=1e9
    )
    one, up, down = qutip.qeye(2), qutip.basis(2, 0), qutip.basis(2, 1)
    hamiltonian = 0.5 * (qutip.sigmaz() & qutip.sigmaz()) + 0.3 * (qutip.sigmax() & one)
    run, losses = model.run(), [np.sqrt(0.1) * (one & qutip.sigmam())]
    ideal = qutip.mesolve(
        hamiltonian, (up + down).unit() & up, run.result.times, losses, e_ops=[qutip.sigmay() & qutip.sigmaz()]
    )
    np.testing.assert_allclose(run.curves["⟨A₁⟩"], ideal.expect[0], atol=1e-4)


@pytest.mark.parametrize(
    ("model", "cause", "words"),
    [
        (OwnHamiltonian(hamiltonian="XXXXXXX"), "hamiltonian", "limit of 6"),
        (OwnHamiltonian(collapse="M"), "collapse", "dimension 2, but the Hamiltonian has 4"),
        (OwnHamiltonian(hamiltonian="XXXXXX", collapse="MIIIII", dissipation="vectorised"), "dissipation", "32 levels"),
        (OwnHamiltonian(start="012"), "start", "012"),
        (OwnHamiltonian(observables="MI"), "observables", "Hermitian"),
        (OwnEquations(parameters="beta = 1"), "equations", "unknown name 'gamma'"),
        (OwnEquations(initial="S = 1"), "initial", "I has no initial value"),
        (OwnEquations(parameters="beta 1"), "parameters", "name = number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_error_names_the_field_that_caused_it(model, cause, words):
    with pytest.raises(ValueError, match=words) as raised:
        model.run()
    assert blamed(raised.value) == cause


@pytest.mark.parametrize("name", ALL)
def test_every_preset_survives_a_file(name, tmp_path):
    for preset in ALL[name].presets:
        (model := ALL[name].preset(preset)).save(tmp_path / "saved.json")
        loaded = load(tmp_path / "saved.json")
        assert (type(loaded), loaded.values()) == (type(model), model.values())


def test_links_stored_in_format_version_1_open_whole():
    """The file holds a link to each page, with every field. It is never regenerated: users hold such links."""
    links = Path(__file__).with_name("links_version_1.txt").read_text().split()
    assert len(links) == 16
    for link in links:
        stored = from_fragment(link.partition("#")[2])
        model = ALL[stored.model]()
        for scratch, fields in (model, stored.parameters), (ViewOptions(model), stored.view):
            values, notices = checked_values(scratch, scratch.values(), fields)
            assert notices == [] and values.items() >= fields.items()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_a_file_saved_again_by_an_editor_still_opens(encoding):
    experiment = Experiment("OwnEquations", {"equations": "σ' = σ"})
    text = json.dumps(json.loads(experiment.to_json()), ensure_ascii=False, indent=1).replace("\n", "\r\n")
    assert read_experiment(text.encode(encoding)) == experiment


def test_bad_fields_warn_and_good_ones_are_kept(tmp_path):
    values = {"gamma": 0.7, "time": float("nan"), "steps": 1e6, "dephasing": False, "without": [True], "name": "x"}
    Experiment("OpenAtom", values).save(tmp_path / "atom.json")
    with pytest.warns(sbqs.SBQSWarning, match="was left out") as caught:
        assert load(tmp_path / "atom.json").values() == OpenAtom(gamma=0.7, steps=10**6).values()
    assert [str(warning.message).split("'")[1] for warning in caught] == ["time", "dephasing", "without", "name"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not valid JSON at line 1"),
        (b"\xff\xfe\xfd", "not UTF-16.*save the file as UTF-8"),
        ('{\n"model": "µ"}'.encode("cp1252"), "line 2 is not UTF-8"),
        (b"[" * 100_000, "not valid JSON"),
        (b" " * 6_000_000, "at most 5 MB"),
        (b"[1]", "not an experiment"),
        (Experiment("OpenAtom").to_json().replace(":1", ":2").encode(), "version 2.*upgrade"),
        (Experiment("Atom").to_json().encode(), "unknown model 'Atom'"),
    ],
    ids=range(8),
)
def test_what_is_no_experiment_is_refused_with_the_reason(content, words, tmp_path):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(ValueError, match=words):
        load(tmp_path / "file")


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.data())
def test_any_value_in_any_field_is_kept_or_noticed(data):
    scratch = data.draw(st.sampled_from([OwnHamiltonian, lambda: ViewOptions(OpenAtom())]))()
    name, value = data.draw(st.sampled_from(list(scratch.values()))), data.draw(JSON)
    values, notices = checked_values(scratch, scratch.values(), {name: value})
    assert notices or values[name] == value
    json.dumps(values, allow_nan=False)


@pytest.mark.parametrize("model", ALL.values(), ids=ALL)
def test_every_field_notices_a_value_that_fits_none(model):
    for scratch in model(), ViewOptions(model()):
        before = scratch.values()
        for name in before:
            values, notices = checked_values(scratch, before, {name: float("nan")})
            assert len(notices) == 1, name
            assert values == before
