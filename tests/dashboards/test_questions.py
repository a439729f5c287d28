"""What the workbench does with new names, with names in doubt, and with parameters that are left over."""

import html
import re

import numpy as np
import pytest

from sbqs_lab.dashboards.controls._slider import Slider
from sbqs_lab.dashboards.lab._lab import Lab
from sbqs_lab.models import OwnEquations, OwnHamiltonian
from tests.dashboards.labs import opened, words

CAVITY = "Z/2 + g*(a*P + a†*M)"


@pytest.fixture
def still(monkeypatch):
    """A lab that computes nothing."""
    monkeypatch.setattr(Lab, "refresh", lambda self: self.sidebar.follow())
    return Lab


def type_in(lab, field, text, *, by_key=False):
    for length in range(1 if by_key else len(text), len(text) + 1):
        lab.sidebar.controls[field].widget.receive({"text": text[:length], "edits": 1})


def sliders(lab):
    return {slider.label: slider for slider in lab.sidebar.layout.select(Slider) if slider.adjustable}


def under(lab, field):
    return lab.sidebar.controls[field]._problem


def remarks(lab):
    return lab.sidebar._sliders._remarks


def click(block, label):
    buttons = re.findall(r'data-action="([^"]*)" aria-label="([^"]*)"', block.html)
    block.receive(next(html.unescape(action) for action, name in buttons if html.unescape(name).startswith(label)))


def empty(still, text):
    """A lab with no parameters, and the field that this text belongs in."""
    if "' " in text:
        return still(OwnEquations(equations="", initial="x = 1", parameters="")), "equations"
    return still(OwnHamiltonian()), "hamiltonian"


@pytest.mark.parametrize("by_key", [False, True])
@pytest.mark.parametrize(
    ("text", "meant", "names"),
    [
        ("x'' = -kx", "x'' = -k*x", "k"),
        ("x' = sinx", "x' = sin(x)", ""),
        ("x' = cos(2*Pi*t)", "x' = cos(2*pi*t)", ""),
        ("mx'' + cx' + kx = Fcos(wt)", "m*x'' + c*x' + k*x = F*cos(w*t)", "m c k F w"),
        ("x' = ax - bxy; y' = dxy - cy", "x' = a*x - b*x*y; y' = d*x*y - c*y", "a b c d"),
        ("x' = rx(1 - x(t - tau))", "x' = r*x(1 - x(t - tau))", "r tau"),
        ("x' = 1/kx^2 + e^kx - 0.5kx", "x' = 1/(k*x^2) + e^(k*x) - 0.5k*x", "k"),
        ("x' = Ae^(-t) - gammax", "x' = A*e^(-t) - gamma*x", "A gamma"),
        ("x' = sin(2πft)", "x' = sin(2pi*f*t)", "f"),
        ("x'' = -ẋ - c*xdot", "x'' = -ẋ - c*x'", "c"),
        ("x' = eaxy; y' = 1", "x' = ea*x*y; y' = 1", "ea"),
        ("Bxσx + Bzσz", "Bx*σx + Bz*σz", "Bx Bz"),
        ("x' = -k*X", "x' = -k*x", "k"),
        ("cos(2*Pi*t)*X", "cos(2*pi*t)*X", ""),
        ("A*cos(w*t)*x", "A*cos(w*t)*X", "A w"),
        ("Ωσx", "Ω*σx", "Ω"),
        ("2*PI*X0", "2*pi*X0", ""),
        ("cos(2pit)X + sint Z", "cos(2pi*t)X + sin(t) Z", ""),
        ("J*z0*z1 + h*x0", "J*Z0*Z1 + h*X0", "J h"),
        ("ħωa†a + g(aP + a†M)", "ħ*ω*a†a + g(a*P + a†M)", "ω g"),
        ("ig*(P - M) + σZ", "i*g*(P - M) + σz", "g"),
        ("wn + chi*nZ + a†a", "w*n + chi*n*Z + a†a", "w chi"),
        ("[0 gw; gw w] + g*Z", "[0 g*w; g*w w] + g*Z", "g w"),
    ],
)
def test_a_name_in_doubt_is_a_question_and_a_click_answers_it(still, text, meant, names, by_key):
    lab, field = empty(still, text)
    type_in(lab, field, text, by_key=by_key)
    with pytest.raises(ValueError, match="Did you mean"):
        lab.model.problem()
    for _ in range(5):
        if "do you mean" in words(under(lab, field)):
            click(under(lab, field), "Write")
    assert getattr(lab.model, field) == meant and not under(lab, field).html
    assert set(sliders(lab)) == set(lab.model.named_parameters()) == set(names.split())


@pytest.mark.parametrize("by_key", [False, True])
@pytest.mark.parametrize("form", ["x' = ({})*x; y' = x", "({})*(a*P + a†*M)"])
def test_ordinary_names_get_their_sliders_at_once(still, form, by_key):
    names = ["g", "omega", "Delta", "tau", "kappa", "beta", "wc", "wa", "J1", "rate", "mu", "eps", "x_max", "E0", "Ω"]
    lab, field = empty(still, form)
    type_in(lab, field, form.format(" + ".join(names)), by_key=by_key)
    assert list(sliders(lab)) == names and not under(lab, field).html and not remarks(lab).html


def test_a_name_that_becomes_a_variable_is_no_parameter(still):
    lab = still(OwnEquations(equations="", parameters=""))
    type_in(lab, "equations", "S' = -β*S*I\nI' = beta*S*I - γ*I", by_key=True)
    assert lab.model.parameters == "β = 1, γ = 1"


def test_the_second_button_keeps_the_name(still):
    lab, field = empty(still, "x' ")
    type_in(lab, field, "x' = -kx", by_key=True)
    click(under(lab, field), "Keep kx")
    type_in(lab, field, "x' = -kx + g")
    assert list(sliders(lab)) == ["kx", "g"] and not under(lab, field).html


def test_the_last_good_result_stays_until_the_question_is_answered():
    lab, _ = opened(OwnEquations(equations="x' = -x", initial="x = 1", parameters="", time=1), ["Copy tree"])
    good = lab.run
    type_in(lab, "equations", "x' = -2kx")
    assert lab.run is good and "Did you mean k*x?" in words(lab.headline._trouble)
    click(under(lab, "equations"), "Write k*x")
    assert lab.run.ideal_curves["x"][-1] == pytest.approx(np.exp(-2)) and not lab.headline._trouble.html


def test_a_question_stands_under_its_own_field_and_its_text_stays_text(still):
    lab = still(OwnHamiltonian(hamiltonian="X", collapse='g*m  # "><img src=x>'))
    assert "By m, do you mean M?" in words(under(lab, "collapse")) and not under(lab, "hamiltonian").html
    assert "<img" not in under(lab, "collapse").html


def test_a_parameter_that_nothing_uses_has_no_slider_and_a_click_removes_it(still):
    parameters = "J = 3, w = 2, v = 2w, α = 1, g = 1, u = J"
    lab = still(OwnHamiltonian(hamiltonian="v*n*Z", parameters=parameters, start="|g, coherent(alpha)>"))
    assert list(sliders(lab)) == ["w", "v", "α"] and "Nothing uses J, g, u" in words(remarks(lab))
    type_in(lab, "hamiltonian", "v*n*Z + g*X")
    assert list(sliders(lab)) == ["w", "v", "α", "g"]
    click(remarks(lab), "Remove J, u")
    assert lab.model.parameters == "w = 2, v = 2w, α = 1, g = 1" and not remarks(lab).html


@pytest.mark.parametrize("by_key", [False, True])
@pytest.mark.parametrize("between", ["nothing", "a reload", "a move"])
@pytest.mark.parametrize("text", [CAVITY, "Z/2 + g*(a*P + a'*M)", "Z/2 + g*(a*P + adag*M)"])
def test_a_leftover_parameter_does_not_take_the_place_of_a_mode(still, text, between, by_key):
    lab = still(OwnHamiltonian(levels=3))
    type_in(lab, "hamiltonian", "a*X + b*Z")
    assert list(sliders(lab)) == ["a", "b"]
    if between == "a reload":
        experiment, lab = lab.experiment(), still(OwnHamiltonian())
        lab.restore(experiment)
    elif between == "a move":
        sliders(lab)["a"].value = 0.4
    type_in(lab, "hamiltonian", text, by_key=by_key)
    assert lab.model.problem()["H"] == OwnHamiltonian(hamiltonian=CAVITY, parameters="g = 1", levels=3).problem()["H"]
    assert list(sliders(lab)) == ["g"]


@pytest.mark.parametrize(("text", "name"), [(CAVITY, "a"), ("Z/2 + (g*a*P + h.c.)", "a"), ("g*n*Z + X", "n")])
def test_a_stored_parameter_that_hides_an_operator_keeps_its_meaning_with_a_notice(still, text, name):
    model = OwnHamiltonian(hamiltonian=text, parameters=f"{name} = 0.4, g = 1", levels=3, time=1)
    assert model.problem()["H"].dims[0] == [2]
    assert [f"not as the operator {name}" in warning for warning in model.run().result.warnings] == [True]
    click(remarks(still(model)), f"Read {name} as the operator")
    assert model.problem()["H"].dims[0] == [2, 3]


def test_numbers_named_a_and_b_get_no_notice():
    assert not OwnHamiltonian(hamiltonian="a*X + b*Z", parameters="a = 1, b = 2", time=1).run().result.warnings
