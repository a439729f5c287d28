"""The workbench's parameters, from the text to sliders, sweeps and files; and what a typed problem is warned of."""

import pickle

import numpy as np
import pytest

import sbqs_lab as sbqs
from sbqs_lab.dashboards.controls._slider import Slider
from sbqs_lab.dashboards.lab._lab import Lab
from sbqs_lab.models import OwnEquations, OwnHamiltonian
from sbqs_lab.readers.equations._values import parse_entries, with_entry, with_value, without_entries

SPIN = OwnHamiltonian(hamiltonian="-X + g*<Z>*Z", parameters="g = 1.5", time=2)


@pytest.fixture
def still(monkeypatch):
    """A lab that computes nothing."""
    monkeypatch.setattr(Lab, "refresh", lambda self: None)
    return Lab


def sliders(lab):
    return {slider.label: slider for slider in lab.sidebar.layout.select(Slider) if slider.adjustable}


def type_in(lab, field, text):
    lab.sidebar.controls[field].widget.receive({"text": text, "edits": 1})


def test_a_change_keeps_the_rest_of_the_text():
    text = "w = 2pi  # rad/s\ng: 1 from 0 to pi; h = g/2"
    entries = parse_entries(text, "parameters")
    assert {name: entry.range for name, entry in entries.items()} == {"w": (0, 20), "g": (0, np.pi), "h": (0, 1)}
    assert with_value(text, "g", 0.25) == "w = 2pi  # rad/s\ng = 0.25 from 0 to pi; h = g/2"
    assert with_value(text, "w", ends=(-1, 9)).startswith("w = 2pi from -1 to 9  # rad/s\ng: 1")
    assert with_entry(text, "k", 1) == text + "\nk = 1"
    assert [without_entries("a = 1, b = 2, c = 3", [name]) for name in "abc"] == [
        "b = 2, c = 3",
        "a = 1, c = 3",
        "a = 1, b = 2",
    ]


def test_but_and_sweep_take_typed_names():
    table = SPIN.sweep({"g": [0, 3], "time": [1]})
    for g, final in zip(table.g, table["final ⟨σz⟩"], strict=True):
        assert final == SPIN.but(parameters=f"g = {g}", time=1).run().curves["⟨σz⟩"][-1]
    decay = OwnEquations(equations="x' = -k*x", initial="x = time", parameters="k = 1, time = 2", time=1)
    assert decay.named_parameters() == {"k": 1, "time (parameter)": 2}
    table = sbqs.sweep(decay, {"k": [1, 2], "time (parameter)": [3]})
    np.testing.assert_allclose(table.final_x, 3 * np.exp([-1, -2]), atol=0.01)
    with pytest.raises(ValueError, match="unknown parameter 'G'"):
        SPIN.sweep({"G": [1]})


def test_python_gives_no_value_to_a_name_without_one():
    with pytest.raises(ValueError, match="unknown name 'h'"):
        SPIN.but(hamiltonian="h*X").run()


def test_a_name_gets_a_slider_as_it_is_typed_and_its_first_letters_do_not_stay(still):
    lab, text = still(OwnHamiltonian(parameters="J = 3")), "omega/2*Z + A cos(wt) X + g*(a†*M + a*P)"
    for length in range(1, len(text) + 1):
        type_in(lab, "hamiltonian", text[:length])
    assert lab.model.parameters == "J = 3, omega = 1, A = 1, w = 1, g = 1"
    assert list(sliders(lab)) == ["omega", "A", "w", "g"]
    sliders(lab)["g"].value = 0.4
    type_in(lab, "hamiltonian", "X")
    assert lab.model.parameters == "J = 3, g = 0.4 from 0 to 2"

    lab = still(OwnEquations(equations="x' = 1", parameters=""))
    for text, parameters in {"x' = y": "y = 1", "x' = y\ny' = -k*x": "k = 1", "x' = xy\ny' = -k*x": "k = 1"}.items():
        type_in(lab, "equations", text)
        assert lab.model.parameters == parameters


def test_typed_fields_take_expressions(still):
    slider = sliders(lab := still(SPIN.but()))["g"]
    for field, text, expected in [
        ("value", "pi/2", f"{np.pi / 2} from 0 to 5"),
        ("end", "1", "1 from 0 to 1"),
        ("start", "-sqrt(4)", "1 from -2 to 1"),
        ("value", "3^2", "9 from -2 to 9"),
    ]:
        slider.receive({"field": field, "text": text})
        assert (lab.model.parameters, slider.problem) == (f"g = {expected}", "")
    for field, text, words in [
        ("value", "1,5", "ambiguous"),
        ("value", "g", "cannot be read"),
        ("start", "10", "the lower on the left"),
        ("value", "1, b = 2", "cannot be read"),
    ]:
        slider.receive({"field": field, "text": text})
        assert lab.model.parameters == "g = 9 from -2 to 9" and words in slider.problem


def test_an_experiment_keeps_a_sweep_over_a_typed_name(still):
    lab, other = still(SPIN.but(parameters="g = 1 from 0 to 3")), still(OwnHamiltonian())
    assert (lab.options.sweep_x, lab.options.sweep_y) == ("g", "time")
    lab.set_options(sweep_x="steps", sweep_y="g", sweep_y_to=2.0)
    other.notify = (notices := []).extend
    other.restore(lab.experiment())
    assert (other.experiment(), notices) == (lab.experiment(), [])
    assert (sliders(other)["g"].value, sliders(other)["g"].end) == (1, 3)
    type_in(other, "parameters", "g = ")
    assert other.options.sweep_y == "g"
    type_in(other, "parameters", "h = 1")
    assert (other.options.sweep_x, other.options.sweep_y) == ("steps", "time")


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"hamiltonian": "a + a†", "levels": 6}, "top level of mode a fills from t = 0."),
        ({"hamiltonian": "n + (a^2 + h.c.)", "levels": 6}, "top levels of mode a fill"),
        ({"hamiltonian": "n", "start": "coherent(2)"}, "fills from t = 0 on"),
        ({"hamiltonian": "X + <Z>"}, "'<Z>' is a multiple of the identity"),
        ({"hamiltonian": "X + Z*Z"}, "'Z*Z' is a multiple of the identity"),
        ({"hamiltonian": "X + pulse(0.5, 0.501)*P"}, "not Hermitian: at row 1, column 2 and t = 0.5"),
        ({"hamiltonian": "X + <M>*Z"}, "not Hermitian"),
        ({"hamiltonian": "n + 1/2 + 0.1*(<a>*e^(i*t)*a† + h.c.)", "start": "coherent(0.5)"}, None),
    ],
)
def test_warnings(values, words):
    run = OwnHamiltonian(**values, time=1, steps=10**10).run()
    assert [words in text for text in run.result.warnings] == [True] * bool(words)
    assert pickle.loads(pickle.dumps(run)).error == run.error  # noqa: S301


@pytest.mark.parametrize("shape", ["pulse(0.7031, 0.7031 + w)", "exp(-pi*((t - 0.7031)/w)^2)"])
def test_a_typed_pulse_is_found_however_narrow(shape):
    run = OwnHamiltonian(hamiltonian=f"pi/(2*w)*{shape}*X", parameters="w = 1e-8", time=1, steps=10**13).run()
    assert [curves["⟨σz⟩"][-1] for curves in (run.curves, run.ideal_curves)] == pytest.approx([-1, -1], abs=1e-3)


def at(run, name, time):
    return np.interp(time, run.result.times, run.curves[name])


def swing(run, name, start, end):
    """How far a curve moves between two shares of the run's time."""
    shares = run.result.times / run.result.times[-1]
    return np.ptp(run.curves[name][(start <= shares) & (shares <= end)])


POINTS = {
    "Mean-field spin": lambda r: r.curves["⟨σz⟩"].min() < 0 < r.model.but(g=2.1).run().curves["⟨σz⟩"].min(),
    "Delayed feedback": lambda r: (
        np.ptp(r.curves["⟨σz⟩"][-20:]) < 0.01 < np.ptp(r.model.but(tau=0.8).run().curves["⟨σz⟩"][-20:])
    ),
    "Rabi drive": lambda r: r.curves["⟨σz⟩"][r.result.times > 2 * np.pi].max() < -0.99,
    "Jaynes-Cummings": lambda r: swing(r, "⟨A₁⟩", 0.2, 0.345) < 0.1 and swing(r, "⟨A₁⟩", 0.625, 1) > 1,
    "Kerr mode": lambda r: abs(at(r, "⟨a + a†⟩", np.pi)) < 0.1 and 2 < at(r, "⟨a + a†⟩", 2 * np.pi) < 3,
}


@pytest.mark.parametrize("preset", POINTS)
def test_a_preset_makes_its_point(preset):
    run = OwnHamiltonian.preset(preset).run()
    assert POINTS[preset](run) and run.error < 0.01 and not run.result.warnings
