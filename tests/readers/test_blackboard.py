"""Hamiltonians as they are written on a blackboard, against the same ones built with QuTiP."""

import re

import numpy as np
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st

import sbqs_lab as sbqs
from sbqs_lab.dashboards.blocks._reading import reading_update
from sbqs_lab.models import OwnEquations, OwnHamiltonian
from sbqs_lab.models._parameters import blamed
from sbqs_lab.readers._typeset import as_text
from sbqs_lab.readers.equations._equations import TypedEquations
from sbqs_lab.terms._mean import Expression
from tests.readers.typed import PARAMETERS, problem

ONE, X, Y, Z, P, M = qutip.qeye(2), qutip.sigmax(), qutip.sigmay(), qutip.sigmaz(), qutip.sigmap(), qutip.sigmam()
A, N, THREE = qutip.destroy(3), qutip.num(3), qutip.qeye(3)
TIME = 1.3


def ket(size, delay):
    return qutip.rand_ket(size, seed=int(10 * delay)).full().ravel()


def mean(operator, delay=0):
    state = ket(operator.shape[0], delay)
    return np.vdot(state, operator.full() @ state)


def value(hamiltonian):
    """Its matrix at TIME, with the means taken in `ket`."""
    if isinstance(hamiltonian, list):
        return sum(value(item[0]) * item[1](TIME) if isinstance(item, list) else value(item) for item in hamiltonian)
    if not isinstance(hamiltonian, Expression):
        return hamiltonian.full()
    return sum(
        np.prod([mean(qutip.Qobj(each.matrix), each.delay) for each in summand.means]) * summand.factor.toarray()
        for summand in hamiltonian._summands
        if summand.has_operator
    )


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["J*ZZ + h*XI", "J ZZ + h XI", "JZZ + hXI", "J Z⊗Z + h X0"], 0.7 * (Z & Z) + 0.3 * (X & ONE)),
        (
            ["Z0*Z1 + X2", "Z_0 Z_1 + X_{2}", "Z₀Z₁ + X₂", "Z(0)Z(1) + X[2]", r"\sigma_z^{(0)}\sigma_1^z + \sigma^x_2"],
            (Z & Z & ONE) + (ONE & ONE & X),
        ),
        (["X1", "I0 X1", "IX"], ONE & X),
        (["(1 - Z0)(1 - Z1)/4", "(II - ZI)*(I - IZ)/4"], (ONE - Z & ONE - Z) / 4),
        (["X*Y", "i Z", "sigmax()*σ_y", "X0 Y0"], 1j * Z),
        (["X*cos(t)", "cos(t) sx", "H(t) = X cos(wt/2)"], np.cos(TIME) * X),
        (["g e^(iωt) P + h.c.", "g*(exp(i*ω*t)*σ+ + exp(-iωt)*σ-)"], (np.exp(1.95j) * P + np.exp(-1.95j) * M) / 2),
        (["step(t - 1)*X + step(t - 2)*Y", "pulse(1, 2)*X + pulse(t, 0, 1)*Y", "Θ(t - 1.3) X"], X),
        (["exp(-(t - 1)^2/2)/(1 + t)*Z"], np.exp(-0.045) / 2.3 * Z),
        (["a.dag()*a", "a†a", "a^† a", "n", "adag*a", "a'*a", r"\hat{a}^\dagger \hat a"], N),
        (["n(n - 1)", "a†a†aa", "a†^2 a²", "(a^2)† a^2", r"a^{\dagger 2} a^2"], N * (N - 1)),
        (["g a†b + h.c.", "g*(a0†*a1 + a_0*a_1†)", "g (a1†a2 + a2†a1)"], ((A.dag() & A) + (A & A.dag())) / 2),
        (["w n + g(a†M + a P)", "ħ w a^+ a + g(σ₊a + a†σ₋)"], 2 * (ONE & N) + ((M & A.dag()) + (P & A)) / 2),
        (["n_b*Z + na"], (Z & THREE & N) + (ONE & N & THREE)),
        (["-X + g*<Z>*Z", "g⟨Z⟩Z − X", r"g \langle \sigma_z \rangle \sigma_z - X"], mean(Z) * Z / 2 - X),
        (["<Z0*Z1>(t - 1)*X0", "<ZZ>(t - w/2) XI"], mean(Z & Z, 1) * (X & ONE)),
        (["<Z>(t - 1)^2 X + <Z>(X + Y)"], mean(Z, 1) ** 2 * X + mean(Z) * (X + Y)),
        (["<a>^2*a†^2", "(<a†>^2 a^2)†"], mean(A) ** 2 * A.dag() ** 2),
        (["|<a>|^2 n", "abs(<a>)^2*n", "conj(<a>)<a>n", "(Re(<a>)^2 + Im(<a>)^2) n"], abs(mean(A)) ** 2 * N),
        (["sin(t) <Z>(t - 0.5) [0 g; g w]"], np.sin(TIME) * mean(Z, 0.5) * qutip.Qobj([[0, 0.5], [0.5, 2]])),
        (["[0 1 0; 1 0 0; 0 0 0] + w*n"], qutip.Qobj([[0, 1, 0], [1, 2, 0], [0, 0, 4]])),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_each_spelling_has_the_value(texts, expected):
    for text in texts:
        found = problem(text)
        np.testing.assert_allclose(value(found["H"]), expected.full(), atol=1e-14, err_msg=text)
        assert found["state"].dims[0] == expected.dims[0]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a", "a*X"),
        ("n", "n X"),
        ("m", "m*X"),
        ("I0", "I0*X"),
        ("j", "1j*X"),
        ("Delta", "Δ X"),
        ("J'", "J' X"),
        ("omega0", r"\omega_0 X"),
    ],
)
def test_a_parameter_comes_before_every_other_meaning_of_its_name(name, text):
    assert problem(text, parameters=f"{name} = 3")["H"] == 3 * X


@pytest.mark.parametrize(
    ("text", "pointed_at", "message"),
    [
        ("a*X + b*Z", "a*X", "unknown name 'a'.* a mode only where"),
        ("n + x^4", "x^4", "position is"),
        ("c†c", "c†c", "Modes are a and b"),
        ("wa*n", "wa", "unknown name 'wa'"),
        ("Sz", "Sz", "Z/2"),
        ("X Y", "Y", "same qubits or on others"),
        ("Z0 Z1\nX0", "X0", "a term or a factor"),
        ("X + Z1", "Z1", "needs 2 qubit"),
        ("Z1*Z6", "Z6", "numbered from 0"),
        ("n + n0", "n0", "with and without a number"),
        ("n0 + n1 + n2 + n3", "n3", "dimension 81.* fewer levels"),
        ("w*n + g*a*P + h.c.", "h.c.", "use brackets"),
        ("e^iwt P", "wt", "in the exponent"),
        ("1/2w*Z", "w*Z", "fraction bar"),
        ("g(t)*X", "(t)", "not a function"),
        ("X(0.5)", "(0.5)", "site's number"),
        ("<Z(t - 1)>*X", "(t - 1)", r"<Z>\(t - 1\)"),
        ("<Z>(t + 1)*X", "(t + 1)", "future"),
        ("<Z>(0)*X", "(0)", "constant delay"),
        ("<Z>(2*t)*X", "(2*t)", "constant delay"),
        ("<<Z>*Z>*X", "<<", "fixed operator"),
        ("X*<Z", "<Z", "add a >"),
        ("X/<Z>", "/", "divide only"),
        ("cos(<Z>)*X", "cos", "whole powers"),
        ("|<a>|^3*n", "^3", "even powers"),
        ("<Z>^9*X", "^9", "limit of 8"),
        ("Z^1*Z^2", "^1", "a power or a site"),
        ("e^-2t X", "t X", "in the exponent"),
        ("e^-t/w X", "/w", "in the exponent"),
        ("1.23(4)*X", "(4)", "uncertainty"),
        ("J'*X", "J'", "unknown name"),
        ("na† + h.c.", "†", "its own adjoint"),
        ("X0 + X1 - n0", "n0", "of qubit 0 or of a mode"),
        ("sech(t) X", "sech", "use one of sqrt"),
        ("(((t*X)^64)^64)^64", "^64", "limit of 10,000"),
        ("n^65", "^65", "limit of 64"),
        ("a^2†", "†", "before the power"),
        ("step(1)*X", "step", "function of t"),
        ("pulse(2, 1)*X", "pulse", "start and then its end"),
        ("[0 g; g Delta]", "Delta", "give it a value"),
        ("g*<Z>", "g", "only a number"),
        ("+".join(f"cos({k}*t)*X" for k in range(101)), "+cos(100", "limit of 100"),
        ("(" + "+".join(f"<Z>(t - {k})" for k in range(20)) + ")^4*X", "^4", "limit of 2,000"),
    ],
    ids=lambda value: value[:16],
)
def test_an_error_points_at_its_cause(text, pointed_at, message):
    with pytest.raises(ValueError, match=message) as caught:
        problem(text)
    line, column = re.match(r"(?:line (\d+), )?column (\d+)", str(caught.value)).groups()
    assert text.split("\n")[int(line or 1) - 1][int(column) - 1 :].startswith(pointed_at)


def test_the_fields_share_one_system_and_one_language():
    found = problem("w*n", collapse="sqrt(g)*a\nstep(t - 1)*M1", observables="a + a†\nZ1*n")
    assert found["H"] == 2 * (ONE & ONE & N)
    assert found["c_ops"][0] == 0.5**0.5 * (ONE & ONE & A)
    assert [qutip.QobjEvo(found["c_ops"][1])(t) for t in (0.5, 1)] == [0 * (ONE & M & THREE), ONE & M & THREE]
    assert list(found["e_ops"].values()) == [ONE & ONE & (A + A.dag()), ONE & Z & N]


@pytest.mark.parametrize(
    ("field", "text", "message"),
    [
        ("collapse", "M0\n<Z0>*M0", "operator 2: line 2, column 1.* holds no mean"),
        ("observables", "Z1", "not on the system"),
        ("observables", "<Z0>(t - 1)", "leave the delay out"),
        ("observables", "<M0>^2", "Hermitian"),
        ("parameters", "g = 1 from 2 to 0", "lower end"),
        ("start", "coherent(2, 1)", "takes one number"),
    ],
)
def test_the_other_fields_are_blamed_for_their_own_faults(field, text, message):
    with pytest.raises(ValueError, match=message) as caught:
        problem("X0", **{field: text})
    assert blamed(caught.value) == field


def test_an_observable_may_hold_means_and_time():
    texts = "2<X> + 1\n<Z*Z> - <Z>^2\ncos(2t) Y + sin(2t) Z"
    run = OwnHamiltonian(hamiltonian="X", observables=texts, time=1).run()
    assert run.model.problem()["e_ops"]["⟨A₁⟩"] == 2 * X + 1 and not run.result.warnings
    expected = [np.ones(161), np.sin(2 * run.result.times) ** 2, np.zeros(161)]
    np.testing.assert_allclose(list(run.ideal_curves.values()), expected, atol=1e-8)


def test_modes_start_in_fock_and_coherent_states():
    def coherent(alpha):
        return qutip.coherent(20, alpha, method="analytic").unit()

    for text, expected in {
        "3": qutip.basis(20, 3),
        "fock(w)": qutip.basis(20, 2),
        "coherent(1 + g*i)": coherent(1 + 0.5j),
        "|alpha = sqrt(2)>": coherent(2**0.5),
        "coherent(2) - coherent(-2)": (coherent(2) - coherent(-2)).unit(),
        "coherent(0)": qutip.basis(20, 0),
    }.items():
        assert problem("n", start=text, levels=20)["state"] == expected, text
    for text in "g, coherent(-1)", "|1>|coherent(-1)>", "|↓, α=-1>":
        assert problem("n*Z", start=text, levels=20)["state"] == qutip.basis(2, 1) & coherent(-1), text


def test_an_expression_prints_as_mathematics_that_the_workbench_reads():
    m = sbqs.mean
    for expression, printed in {
        -X + 1.5 * m(Z) * Z: "−X + 1.5 ⟨Z⟩ Z",
        m(Z & Z, 0.5) ** 2 * ((X & ONE) + 2j * (ONE & Y)): "⟨Z₀ Z₁⟩(t − 0.5)² (X₀ + 2i Y₁)",
        N + 1e-7 * m(A) * A.dag() ** 2: "a† a + 1e-07 ⟨a⟩ a†²",
        (1 - 2j) * m(M & THREE) * (Z & A.dag()): "(1 − 2i) ⟨0.5 X − 0.5i Y⟩ Z a†",
        m(M) * P: "⟨σ₋⟩ σ₊",
    }.items():
        assert repr(expression) == printed
        np.testing.assert_allclose(value(problem(printed)["H"]), value(expression), atol=1e-14)
    assert (m(Z, 1) ** 2 * X)._repr_latex_() == r"$\langle Z\rangle (t-1)^{2}\,X$"
    dense = qutip.rand_herm(7, 1, seed=0)
    assert repr(m(dense) * (2 * dense)) == "2 ⟨A₁⟩ A₁"


SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=400)
PIECES = [
    *"XZMgwtan012.+-*/^()<>|†, \n²√i@",
    "Z0",
    "X(1)",
    "cos(",
    "pulse(",
    "(t - 1)",
    "h.c.",
    "e^",
    "1e308",
    "ω",
    "zz",
]


def formulas(leaves, forms):
    def grow(parts):
        return st.builds(lambda form, a, b: form.format(a, b), st.sampled_from(forms), parts, parts)

    return st.recursive(st.sampled_from(leaves), grow, max_leaves=8)


FORMS = ["{} + {}", "{} - {}", "{}*{}", "{} {}", "{}/{}", "({})", "-{}", "{}^2", "({})²", "cos({})", "√({})", "|{}|^2"]
OPERATORS = formulas(
    ["X0", "Z_1", "n", "a†", "g", "w", "t", "2", "0.5i", "<Z0>", "<a>(t - 1)", "pulse(1, 2)", "[0 g; g w]"],
    [*FORMS, "({})†", "({} + h.c.)", "<{}>", "{}*X0"],
)


@SEEDED
@given(OPERATORS | st.lists(st.sampled_from(PIECES), min_size=1, max_size=10).map("".join) | st.text(max_size=4))
def test_any_text_has_a_value_that_reads_back_or_a_message_with_its_column(text):
    model = OwnHamiltonian(hamiltonian=text, parameters=PARAMETERS, levels=2)
    try:
        first = value(model.problem()["H"])
    except ValueError as error:
        place = re.match(r"(?:line (\d+)(?:, |: | is )?)?(?:column (\d+))?", str(error))
        assert place[0] or re.search("is empty|holds no numbers", str(error)), error
        # Only what is taken for a table of numbers is placed by its line and entry.
        assert place[2] or not place[0] or not re.search("[XZa].*[*<]", text) or "[" in text, error
        assert int(place[1] or 1) <= len(text.splitlines()) + 1 and int(place[2] or 1) <= len(text) + 1
        return
    printed = as_text(model._system().hamiltonian.written.tree)
    again = model.but(hamiltonian=printed)
    np.testing.assert_array_equal(value(again.problem()["H"]), first)
    assert as_text(again._system().hamiltonian.written.tree) == printed


@SEEDED
@given(formulas(["x", "x'", "y(t - 1)", "r", "t", "2", "1e-3", "θ_1"], [*FORMS, "{}^{}", "tanh({})", "e^({})"]))
def test_so_has_any_equation(text):
    parameters = {"r": 2, "θ_1": 3}
    try:
        typed = TypedEquations(f"x'' = {text}\ndy/dt = x", parameters)
        first = typed.formulas()
    except ValueError as error:
        assert int(re.match(r"line 1, column (\d+)", str(error))[1]) <= len(text) + 7
        return
    printed = [f"{as_text(left)} = {as_text(right)}" for left, right in typed.trees()]
    assert TypedEquations(printed, parameters).formulas() == first


@settings(SEEDED, max_examples=40)
@given(OPERATORS)
def test_whatever_has_a_value_is_typeset(text):
    update = reading_update(OwnHamiltonian(hamiltonian=f"({text})*X0", parameters=PARAMETERS, levels=2), None)
    assert update == {"stale": True} or (update["html"].count("<svg") >= 3 and "…" not in update["html"])


def test_the_typeset_form_shows_what_was_understood():
    def tex(model):
        return re.findall('aria-label="([^"]*)" width', reading_update(model, None)["html"])

    typed = OwnHamiltonian(hamiltonian="w/2 Z + g<Z>(t - tau)Y", parameters="w = 1, g = 1, tau = 1")
    assert tex(typed) == ["H", "=", r"\dfrac{w}{2}\,Z", r"+\,g\,\langle Z\rangle (t-\tau )\,Y"]
    named = OwnEquations(equations="dy/dt = rate_1*y²/名", initial="y = 1", parameters="rate_1 = 1, 名 = 2")
    assert tex(named) == [r"y^{\prime}", "=", r"\dfrac{\mathrm{rate}_{1}\,y^{2}}{?}"]
    assert "<td>−1i</td>" in reading_update(OwnHamiltonian(hamiltonian="[0 -i; i 0]"), None)["html"]
    deep = OwnHamiltonian(hamiltonian="X + Z" + "/(1 + 1" * 25 + ")" * 25)
    assert tex(deep)[-1] == r"+\cdots"
