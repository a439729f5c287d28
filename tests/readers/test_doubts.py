"""Ordinary text that could be read as another problem has its right value, or is refused with the likely fix."""

import pickle
import re
import tracemalloc

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.models import OwnEquations, OwnHamiltonian
from sbqs_lab.models._parameters import blamed
from sbqs_lab.readers._doubts import Vocabulary
from sbqs_lab.readers._operator import read_operator
from sbqs_lab.readers.equations._equations import parse_equations
from sbqs_lab.readers.equations._values import parse_values
from tests.readers.typed import problem

ONE, X, Z, P, M = qutip.qeye(2), qutip.sigmax(), qutip.sigmaz(), qutip.sigmap(), qutip.sigmam()


def test_a_power_may_stand_between_a_variable_and_its_time():
    assert sbqs.solve_equations("x' = -x^2(t)", 1, [0, 4]).values["x"][-1] == pytest.approx(0.2, abs=5e-3)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("2x(t-1)/(1 + x^10(t-1))", "2*x(t - 1)/(1 + x(t - 1)^10)"),
        ("x²(t - 1) y", "x(t - 1)^2*y"),
        ("x**3 (t - n/2)", "x(t - 2)^3"),
        ("x^n(t - 1)", "x(t - 1)^4"),
        ("x^(1/2)(t - 1)", "x(t - 1)^0.5"),
        ("x^-1(t)", "x^-1"),
        ("x'^2(t - 1)", "x'(t - 1)^2"),
        ("x^2(1 - x)", "x^2*(1 - x)"),
        ("(1 - x)(t - 1)", "(1 - x)*(t - 1)"),
        ("t^2(t - 1)", "t^2*(t - 1)"),
        ("n^2(t - 1)", "16*(t - 1)"),
        ("x^y(t - 1)", "x^(y(t - 1))"),
    ],
)
def test_delayed_powers_and_what_only_looks_like_one(text, meant):
    typed, expected = (parse_equations(f"x'' = {each}; y' = 1", {"n": 4}) for each in (text, meant))
    assert typed == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x^2(t + 1)", "future"),
        ("x^2(2t)", "constant delay"),
        ("(1 - x)(t)", "only a variable"),
        ("sin(x)(t - 1)", "only a variable"),
        ("(x^2)(t - 1)", "only a variable"),
        ("log10(x)", "the functions are"),
        ("sinx(t - 1)", "the functions are"),
    ],
)
def test_other_brackets_that_could_be_arguments_are_refused(text, words):
    with pytest.raises(ValueError, match=words):
        parse_equations(f"x' = {text}")


def test_a_number_that_could_hold_a_name_is_refused():
    with pytest.raises(ValueError, match="write 2E - 3 for the product, or 2e-3 for the number"):
        sbqs.solve_equations("E' = -E; I' = 2E-3I", [1, 0], [0, 1])
    for refused in [
        lambda: parse_equations("E1' = -E1; P' = 2E1"),
        lambda: parse_equations("x' = 0.5e+2x", {"e": 3}),
        lambda: parse_values("E = 3, k = 2E-1", "parameters"),
        lambda: problem("[2E1 0; 0 1]", parameters="E1 = 3"),
        lambda: problem("X", parameters="E = 3", start="(2E-1)|0> + |1>"),
    ]:
        with pytest.raises(ValueError, match="one number, or a number times"):
            refused()


def test_the_fix_of_such_a_number_gives_the_product():
    model = OwnEquations(equations="E' = -E; I' = 2E-3I", initial="E = 1, I = 0", parameters="", time=1)
    with pytest.raises(ValueError, match="one number") as caught:
        model.run()
    run = model.but(**caught.value.fixes[0].changes).run()
    assert run.ideal_curves["I"][-1] == pytest.approx(np.exp(-1) - np.exp(-3), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "parameters", "value"),
    [
        ("2E-1*X", "", 0.2),
        ("2e-1*X", "E = 3", 0.2),
        ("1E-1*E*X", "E = 3", 0.3),
        ("2E1*X", "E = 3", 20),
        ("2.5e-05*X", "e = 3", 2.5e-5),
        ("k*X", "e = 3, k = 2e-10", 2e-10),
    ],
)
def test_other_exponents_stay_numbers(text, parameters, value):
    assert problem(text, parameters=parameters)["H"][0, 1] == pytest.approx(value, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("text", "parameters", "expected"),
    [
        ("2*PI*X0", "", 2 * np.pi * X),
        ("PI/2*(ZZ + XI)", "", np.pi / 2 * ((Z & Z) + (X & ONE))),
        ("2*PI*(PM + MP)", "", 2 * np.pi * ((P & M) + (M & P))),
        ("cos(PI/3)*X", "", X / 2),
        ("2piX + Z", "", 2 * np.pi * X + Z),
        ("(2E-1)*X", "E = 3", 5 * X),
        ("2E1*X", "E1 = 3", 6 * X),
        ("Ωσx", "Ω = 3", 3 * X),
        ("X/gJ", "g = 2, J = 4", X / 8),
        ("[0 gJ; gJ 0]", "g = 2, J = 4", 8 * X),
        (r"\sigma^x + \sigma_{x} + g x  # not x", "g = 2", 4 * X),
    ],
)
def test_an_error_carries_the_likely_fix_as_data(text, parameters, expected):
    model = OwnHamiltonian(hamiltonian=text, parameters=parameters)
    with pytest.raises(ValueError, match=r"Did you mean|could be one number") as caught:
        model.problem()
    error = pickle.loads(pickle.dumps(caught.value))  # noqa: S301
    assert blamed(error) == "hamiltonian"
    np.testing.assert_allclose(model.but(**error.fixes[0].changes).problem()["H"].full(), expected.full(), atol=1e-15)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*PI", 2 * (P & ONE)),
        ("g*PI + g*MI", (X & ONE) / 2),
        ("PI*IM + h.c.", (P & M) + (M & P)),
        ("PI*IZ + h.c.", X & Z),
        ("(PI + MI)*IZ", X & Z),
    ],
)
def test_pi_is_still_a_string_among_strings(text, expected):
    assert problem(text)["H"] == expected


@pytest.mark.parametrize(
    ("call", "fix"),
    [
        (lambda: sbqs.solve_equations("x'' = -kx", [1, 0], [0, 1], parameters={"k": 2}), "k*x"),
        (lambda: sbqs.solve_equations("x' = sinx", 1, [0, 1]), "sin(x)"),
        (lambda: sbqs.solve_equations("x' = cos(2*Pi*t)", 1, [0, 1]), "pi"),
        (lambda: read_operator("2*PI*X0"), "pi"),
        (lambda: problem("X", parameters="w = 2*Pi"), "pi"),
        (lambda: problem("X", collapse="sqrt(g)*m"), "M"),
    ],
)
def test_python_suggests_the_same_fix(call, fix):
    with pytest.raises(ValueError, match=f"Did you mean {re.escape(fix)}[? ]"):
        call()


def test_the_spellings_of_a_name_are_one_name():
    typed = parse_equations("θ'' = -γ*theta' - ω_0^2*sin(theta(t - τ))", {"gamma": 0.3, "omega0": 2, "tau": 1})
    assert typed == parse_equations("θ'' = -0.3*θ' - 4*sin(θ(t - 1))")
    model = OwnEquations(equations="θ' = -k*θ", initial="theta = γ", parameters="gamma = 0.3, k = 2γ")
    assert (model.system()["initial"], model.named_parameters()["k"]) == ({"θ": 0.3}, 0.6)
    found = problem("[0 γ; γ 0]", parameters="gamma = 3", start="γ|0> + 4|1>")
    assert found["H"] == 3 * X and found["state"] == qutip.Qobj([[0.6], [0.8]])


def test_two_spellings_that_both_have_values_keep_them_with_a_warning():
    values = {"equations": "x' = gamma - γ", "initial": "x = 1", "parameters": "gamma = 0.3, γ = 1", "time": 1}
    run = OwnEquations(**values).run()
    assert run.ideal_curves["x"][-1] == pytest.approx(0.3)
    assert ["gamma and γ are two parameters" in text for text in run.result.warnings] == [True]


LONG = {
    "hamiltonian": lambda text: OwnHamiltonian(hamiltonian=text * 4),
    "collapse": lambda text: OwnHamiltonian(collapse=text * 4),
    "start": lambda text: OwnHamiltonian(start=f"|00> + {text}"),
    "parameters": lambda text: OwnHamiltonian(parameters=f"g = {text}"),
    "equations": lambda text: OwnEquations(equations=f"x' = {text}", initial="x = 1"),
    "variable": lambda text: OwnEquations(equations=f"{text}' = 1", initial="x = 1"),
}


@pytest.mark.parametrize("field", LONG)
@pytest.mark.parametrize("piece", ["a", "ab", "a1", "adag", "n", "x", "Z", "9", "ω", "sin", "_"])
def test_a_long_word_is_refused_in_little_memory(field, piece):
    model = LONG[field](piece * (9990 // len(piece)))
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"(?s)\A.{20,500}\Z"):
            model.problem()
        assert tracemalloc.get_traced_memory()[1] < 10 * 1024**2
    finally:
        tracemalloc.stop()


def test_only_the_first_words_are_searched_for_their_readings(monkeypatch):
    searched = []
    monkeypatch.setattr(Vocabulary, "reading", lambda self, word, after: searched.append(word) or "")
    with pytest.raises(ValueError, match="unknown name 'word0'"):
        problem(" + ".join(f"word{k}" for k in range(3000)))
    assert 0 < len(searched) < 100


@pytest.mark.parametrize("piece", ["a†", "X0", "a'"])
def test_a_long_product_is_refused_before_it_is_multiplied(piece):
    with pytest.raises(ValueError, match="5,000 factors, past the limit of 256"):
        problem(piece * 5000)
