"""The rules for a chain's ends and numbering, an atom's levels and ⊗, in every field of the workbench."""

import numpy as np
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st

from sbqs_lab.models import OwnHamiltonian
from sbqs_lab.models._typed_cautions import _conventions
from sbqs_lab.models._typed_model import named_numbers, reading_of, unknown_names, unused_names
from sbqs_lab.readers._matrix import parse_matrix
from sbqs_lab.readers._typeset import tex_pieces
from tests.readers.test_blackboard import ONE, SEEDED, A, M, P, X, Y, Z, mean, value
from tests.readers.test_textbook_hamiltonians import THREE, bonds, ketbra, on, total, with_adjoint

CHAIN, ATOM = r"\sum_{k=1}^N X_k", "|e><g| + 2|r><e| + h.c."


def model(hamiltonian, **values):
    return OwnHamiltonian(hamiltonian=hamiltonian, **{"parameters": "g = 0.5, N = 3", "levels": 3} | values)


def notices(typed):
    return " ".join([*typed._fields().notices, *_conventions(typed._system(), typed.start)])


def test_a_mean_field_chain_runs_with_no_warning():
    typed = OwnHamiltonian(hamiltonian="sum(k=0..3, -X_k) + sum(k=0..2, g*<Z_{k+1}>*Z_k)", parameters="g = 1")
    expected = -total(X) + sum(mean(on(Z, k + 1)) * on(Z, k) for k in range(3))
    np.testing.assert_allclose(value(typed.problem()["H"]), expected.full(), atol=1e-14)
    assert not notices(typed)


@pytest.mark.parametrize(
    ("text", "expected", "notice"),
    [
        (r"\sum_{k=0}^{N-1} X_k", total(X, 3), ""),
        ("sum(k=1..N, X_k)", total(X, 3), ""),
        ("sum(k=0..2, k<5, X_k)", total(X, 3), ""),
        ("Z0*sum(k=1..2, Z_k)", on(Z, 0, 3) * (total(Z, 3) - on(Z, 0, 3)), ""),
        ("sum(k=0..1, X_{2k})", on(X, 0, 3) + on(X, 2, 3), "nothing acts on site 1"),
        ("sum(k=0..2, Z_k*Z_{k+1})", bonds(Z, Z), "the system grows"),
        ("sum(k=0..2, Z_k*Z_{k+1}), open", bonds(Z, Z), ""),
        ("sum(k=0..2, Z_k*Z_{k+1} + X_k), open", bonds(Z, Z, 3) + total(X, 3), ""),
        ("sum(k=0..2, Z_k*Z_{k+1}), periodic", bonds(Z, Z, 3, ring=True), ""),
        ("sum(k=0..N-2, Z_k*Z_{k+1}), periodic", bonds(Z, Z, 3), "not closed"),
        ("sum_i Z_i Z_{i+1}", bonds(Z, Z, 3), "open ends"),
        ("sum(k, Z_k*(X_{k-1} + X_{k+1})), open", bonds(Z, X, 3) + bonds(X, Z, 3), ""),
        ("sum(m=1..2, m)*X1", 3 * (ONE & X), "nothing acts on site 0"),
        ("|01><10| + |+-><+-|", (P & M) + ((1 + X) & (1 - X)) / 4, ""),
        ("|2><1| + h.c.", with_adjoint(ketbra(2, 1)), "starts in |0>"),
        ("[0 1 0; 1 0 0; 0 0 0] + |1><1|", with_adjoint(ketbra(0, 1)) + ketbra(1, 1), ""),
        ("|r><g| + |g><r| + Z", X + Z, "starts in |r>"),
        ("σz⊗σz + (X + Z)⊗[0 -i; i 0]", (Z & Z) + (X + Z & Y), ""),
        ("Z⊗I + I⊗a†a", (Z & THREE) + (ONE & A.dag() * A), ""),
        ("a⊗σ+ + h.c.", with_adjoint(P & A), "not in the order of ⊗"),
        ("X0⊗Z1", X & Z, ""),
        ("X⊗Z*Y⊗I", X * Y & Z, ""),
        (r"g(\sigma_0^x + \sigma_1^x)", total(X, 2) / 2, ""),
        (r"\begin{aligned} H &= g\{X + Y\} \\ &+ Z \end{aligned}", (X + Y) / 2 + Z, ""),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_was_assumed_is_said(text, expected, notice):
    assert (typed := model(text)).problem()["H"] == expected
    assert notice in notices(typed) and bool(notice) == bool(notices(typed))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sum(k=0..g, X_k)", "g is 0.5, but .* whole number"),
        ("sum(k=3..0, X_k)", "runs upwards"),
        ("sum(k=0..99999, X0)", "limit of 20,000"),
        ("sum(i=0..999, j=0..999, k=0..999, i≠j, X0)", "limit of 20,000"),
        ("sum(k=0..9, X_k)", "7 qubits are past the limit"),
        ("sum_k X_k + Z_k", "no sum over k reaches here"),
        ("sum(k=0..1, Z_k*Z_k+1)", "could belong to the site"),
        ("sum_{k=0}^N-1 X_k", "put it in braces"),
        ("sum(X_k for k in range(3))", "no index"),
        ("sum(k, X_{2k})", "skips sites"),
        ("sum_i (e^(i*g)*P_i*M_{i+1} + h.c.)", "index or √−1"),
        ("sum(j=0..1, 1j*P_j + h.c.)", "index or √−1"),
        ("sum(k, (1 - Z_k)*(1 - Z_{k+1})), open", "left out whole"),
        ("sum(k, (Z_k - Z_{k+1})^2), open", "left out whole"),
        (r"\sum_i c_i^\dagger c_{i+1}", "fermions"),
        (r"\sum_i \sigma_i \sigma_{i+1}", "no axis"),
        (r"\sum_{\alpha=x,y,z} \sigma_0^\alpha", "not axes"),
        ("sum_i (X_i + n_i)", "of qubit k or of a mode"),
        ("|e>", "needs a bra"),
        ("<e|X|g>*Z", "needs a ket"),
        ("|e><g| + |0><0|", "could be the same level"),
        ("|e><r| + |g><g| + X", "has 3 levels"),
        ("|e,0><g,1| + n", "atoms only"),
        ("|10><9|", r"\|\(10\)>"),
        ("|e><e| + |e><g| + h.c.", "use brackets"),
        ("σ+σ- + σ-σ+", "same qubits or on others"),
        ("a⊗a† + h.c.", "same subsystem"),
        ("a⊗σ+ + σ-⊗a†", "one order"),
        ("X0⊗Z", "every factor"),
        ("H/g = X", "H/ħ"),
        ("<z>*X", r"Did you mean Z\?"),
        ("[0,5 1; 1 0,5]", "use decimal points$"),
    ],
)
def test_a_refusal_names_its_cause(text, message):
    with pytest.raises(ValueError, match=message):
        model(text).problem()


def test_a_sum_that_runs_past_the_end_is_a_question():
    with pytest.raises(ValueError, match="reaches 4, outside the range from 1 to 3") as caught:
        (typed := model("sum(k=1..N, Z_k*Z_{k+1})")).problem()
    answers = [typed.but(**fix.changes).problem()["H"] for fix in caught.value.fixes]
    assert answers == [bonds(Z, Z, 3, ring=True), bonds(Z, Z, 3)]


def test_a_sum_without_bounds_takes_its_length_from_the_start_or_asks_for_n():
    typed = model("sum_i Z_i Z_{i+1}", parameters="")
    assert typed.but(start="0101").problem()["H"] == bonds(Z, Z) and unknown_names(typed) == ["N"]
    with pytest.raises(ValueError, match="nothing says how many sites"):
        typed.problem()
    assert not unused_names(typed.but(parameters="N = 2")) and unknown_names(model("sum_i h_i Z_i"))[-1] == "h_2"
    numbers = named_numbers(model("g*sum_i X_i"))
    assert [type(each).__name__ for each in numbers.values()] == ["Number", "Integer"]


@pytest.mark.parametrize("count", [2, 5])
def test_the_other_fields_follow_the_number_of_sites(count):
    def label(text):
        return qutip.basis([2] * count, [int(digit) for digit in text[:count]])

    typed = model(CHAIN, collapse="g*M_k", observables="Z_k*Z_{k+1}\nZ_N").but(N=count)
    found = typed.problem()
    assert found["c_ops"] == [on(M, k, count) / 2 for k in range(count)]
    assert list(found["e_ops"].values()) == [on(Z, k, count) * on(Z, k + 1, count) for k in range(count - 1)] + [
        on(Z, -1, count)
    ]
    assert next(iter(typed.but(observables="").problem()["e_ops"])) == "⟨Z₁⟩"
    for start, expected in {
        "100...": label("10000"),
        "|↑↓↑↓…⟩": label("01010"),
        "|0...0> + |1...1>": (label("00000") + label("11111")).unit(),
        r"|+\rangle^{\otimes N}": qutip.tensor([(qutip.basis(2, 0) + qutip.basis(2, 1)).unit()] * count),
    }.items():
        assert typed.but(start=start).problem()["state"] == expected
    for start, message in {"000": "with dots", "10...": "what repeats"}.items():
        with pytest.raises(ValueError, match=message):
            typed.but(start=start).problem()


def test_every_field_has_the_same_order_of_levels():
    typed = model(f"{ATOM}", collapse="|g><r|*a†", observables="|r><r|\n|g,1><g,1|", start="|r, 2>")
    found = typed.problem()
    assert found["H"] == with_adjoint(ketbra(0, 1) + 2 * ketbra(2, 0)) & THREE
    assert found["c_ops"] == [ketbra(1, 2) & A.dag()] and found["state"] == qutip.basis([3, 3], [2, 2])
    assert list(found["e_ops"].values()) == [ketbra(2, 2) & THREE, ketbra(1, 1) & ketbra(1, 1)]
    assert reading_of(typed).remarks == ["On 1 atom with the levels e, g, r ⊗ mode a of 3 levels."]
    assert list(model(ATOM).problem()["e_ops"]) == ["P(e)", "P(g)", "P(r)"]
    assert "in that order" in notices(model(ATOM, start="1, 0, 0")) and not notices(model(ATOM, start="g"))
    assert model("|e><g| + h.c.", start="e").problem()["state"] == model("X", start="0").problem()["state"]


def test_the_sum_is_typeset_and_not_its_terms():
    written = model("sum(k=1..N, Z_k*Z_{k+1} + |e><e|_k), periodic")._system().hamiltonian.written
    assert list(tex_pieces(written.tree)) == [r"\sum_{k=1}^{N}(Z_{k}\,Z_{k+1}+|e\rangle \langle e|_{k})"]


def test_a_new_name_in_the_start_is_a_parameter():
    for start in "cos(theta)|0> + sin(theta)|1>", r"\cos(\theta)\ket{e} + \sin(\theta)\ket{g}", "cos(θ), sin(θ)":
        typed = model("X", parameters="", start=start)
        assert unknown_names(typed) in (["theta"], ["θ"])
        state = typed.but(parameters="theta = 1").problem()["state"]
        np.testing.assert_allclose(state.full().ravel(), [np.cos(1), np.sin(1)])


@pytest.mark.parametrize(
    "text", ["0.25 II\n0.5 ZX", "0.25 II\n+ 5e-1 ZX", "[[0.25, 'II'], [0.5, 'ZX']]", '[["II", 0.25], ["ZX", 0.5]]']
)
def test_a_list_of_pauli_strings_may_have_its_coefficients_first(text):
    assert model(text).problem()["H"] == (Z & X) / 2 + 0.25
    np.testing.assert_array_equal(parse_matrix(text), ((Z & X) / 2 + 0.25).full())


PIECES = [
    *"+-*/^()[]{}<>|⊗†, _kNX2",
    *["sum(k=0..N, ", "sum_k ", r"\prod_{j<k}", "sum(<i,j>, ", "Z_k", "a_{k+1}", "h_k", "S_k·S_j", " mod ", "X_{"],
    *["|e>", "<g|", "|k><0|", "|e><r|_k", "|0,1><+,g|", "+ h.c.", ", open", ", periodic", "[0 1; 1 0]", "I", "n"],
]


@settings(SEEDED, max_examples=300)
@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=7).map("".join), st.sampled_from(["", "0...", "e"]))
def test_any_text_is_read_and_typeset_or_has_a_message(text, start):
    try:
        (typed := model(text, start=start, collapse=text, levels=2)).problem()
    except ValueError as error:
        assert "; " in str(error) or "Did you mean" in str(error), error
    else:
        assert reading_of(typed).lines[0][2:]


@pytest.mark.parametrize(
    ("text", "collapse"),
    [
        (r"\sum_i Z_i Z_{i+1}, open", "M_N"),
        (r"\sum_{k=0}^{N-1} Z_k Z_{k+1}, periodic", "M_N"),
        (CHAIN, "M_4"),
        (r"\sum_{i=1}^2 n_i", "a_3†"),
        (r"\sum_{i=1}^2 (|e><g|_i + h.c.)", "|g><e|_3"),
    ],
)
def test_a_collapse_operator_past_the_chain_adds_no_site(text, collapse):
    with pytest.raises(ValueError, match=r"this is site [34], but the chain has"):
        model(text, collapse=collapse).problem()


def test_kets_that_may_be_meant_for_a_mode_are_pointed_out():
    assert "a mode's number states" in notices(model("a†a + |0><0|"))
    assert not notices(model("a†a + |0><1|*a† + |1><0|*a"))


@pytest.mark.parametrize("text", [CHAIN, "sum_k X_k"])
def test_the_last_site_is_no_new_parameter_while_its_number_has_no_value(text):
    assert unknown_names(model(text, collapse="g*M_N", parameters="g = 1")) == ["N"]
