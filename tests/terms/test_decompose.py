"""Every exact way to write an operator as a sum of states."""

import math

import numpy as np
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st

import sbqs_lab as sbqs
from tests.kinds import ONE, PLUS, PLUS_I, ZERO, X, Y, Z, ising

EXACT = ["support", "shift", "polarization", "polarization-unmerged", "local", "spectral"]
quick = settings(max_examples=25, derandomize=True, deadline=None, database=None)


@st.composite
def operators(draw, hermitian=None):
    """Dense, sparse or degenerate, at any scale."""
    dims = draw(st.sampled_from([[2], [3], [5], [2, 2], [3, 2], [2, 1, 2], [2, 2, 2]]))
    rng, size = np.random.default_rng(draw(st.integers(0, 1000))), math.prod(dims)
    matrix = (
        rng.normal(size=(size, size, 2)) @ [1, 1j] * (rng.random((size, size)) < draw(st.sampled_from([1, 0.3, 0])))
    )
    matrix = matrix.round() if draw(st.booleans()) else matrix
    if draw(st.booleans()) if hermitian is None else hermitian:
        matrix = matrix + matrix.conj().T
    return qutip.Qobj(matrix * 10.0 ** draw(st.sampled_from([0, -9, 9])), dims=[dims, dims])


def assert_rebuilds(terms, operator):
    """From the public attributes of the terms alone."""
    dims = operator.dims[0]
    total = terms.offset * np.eye(operator.shape[0], dtype=complex)
    for term in terms:
        state = term.generator if term.generator.isoper else term.generator.proj()
        assert state.isherm
        assert state.tr() == pytest.approx(1, abs=1e-12)
        assert np.linalg.eigvalsh(state.full())[0] > -1e-12
        if term.targets is not None:
            state = qutip.expand_operator(state, dims, list(term.targets))
        total += term.coefficient * state.full()
    assert np.abs(total - operator.full()).max() <= 1e-12 * np.abs(operator.full()).max()
    assert terms.to_qobj().dims == operator.dims
    assert terms.residual < 1e-12


def weight(terms):
    return sum(abs(term.coefficient) for term in terms)


@pytest.mark.parametrize("method", EXACT)
@quick
@given(operator=operators())
def test_rebuilds_its_operator_from_true_states(method, operator):
    assert_rebuilds(sbqs.decompose(operator, method), operator)


@quick
@given(operator=operators(), spare=st.integers(0, 3))
def test_the_users_states_rebuild_it_even_when_overcomplete(operator, spare):
    size = operator.shape[0]
    kets = np.random.default_rng(0).normal(size=(size**2 + spare, size, 2)) @ [1, 1j]
    assert_rebuilds(sbqs.decompose(operator, [ket / np.linalg.norm(ket) for ket in kets]), operator)


@quick
@given(operator=operators(hermitian=True))
def test_a_hermitian_operator_has_real_coefficients_and_support_the_least(operator):
    found = {method: sbqs.decompose(operator, method) for method in ("support", "shift", "polarization", "local")}
    assert all(isinstance(term.coefficient, float) for terms in found.values() for term in terms)
    assert len(found["shift"]) <= 1
    assert len(found["support"]) <= 2
    assert len(found["polarization"]) <= operator.shape[0] ** 2
    assert weight(found["support"]) <= min(weight(found["shift"]), weight(found["polarization"])) * (1 + 1e-12)


def test_support_splits_at_the_median():
    terms = sbqs.decompose(np.diag([0, 1, 10]))
    assert [repr(term) for term in terms] == ["Term(9 · |2⟩)", "Term(−1 · |0⟩)"]
    assert terms.offset == 1


def test_spectral_has_pure_states_and_drops_a_degenerate_level():
    terms = sbqs.decompose(np.diag([5, 5, 5, 0, 1]), "spectral")
    assert [repr(term) for term in terms] == ["Term(−5 · |3⟩)", "Term(−4 · |4⟩)"]
    assert terms.offset == 5
    assert [term.generator.isket for term in sbqs.decompose(qutip.rand_herm(4, 1, seed=0), "spectral")] == [True] * 3


def test_unmerged_polarization_has_four_terms_for_each_element_off_the_diagonal():
    terms = sbqs.decompose(qutip.sigmap(), "polarization", merge=False)
    assert [term.coefficient for term in terms] == [1, 1j, -0.5 - 0.5j, -0.5 - 0.5j]
    assert [term.generator for term in terms] == [PLUS, PLUS_I, ZERO, ONE]
    assert len(sbqs.decompose(np.ones((4, 4)), "polarization-unmerged")) == 4 + 4 * 12


def test_local_finds_the_groups_and_its_weight_grows_with_the_chain_not_the_space():
    terms = sbqs.decompose(ising(6), "local")
    assert {term.targets for term in terms} == {(k,) for k in range(6)} | {(k, k + 1) for k in range(5)}
    assert weight(terms) == pytest.approx(5 * 4 + 6 * 1.4)
    assert weight(sbqs.decompose(ising(6))) > 2**6


def test_the_identity_helps_states_that_fall_short():
    terms = sbqs.decompose(Z, [ZERO])
    assert (terms[0].coefficient, terms.offset) == pytest.approx((2, -1))


def test_states_that_do_not_span_are_refused_with_the_residual():
    with pytest.raises(ValueError, match=r"do not span.*residual is 0\.707; add states"):
        sbqs.decompose(X + Y, [ZERO, ONE, PLUS])


def test_a_decomposition_is_a_sequence_with_a_summary():
    terms, extra = sbqs.decompose(X + 3 * qutip.qeye(2)), sbqs.Term(1, ZERO)
    assert (terms + [extra], [extra] + terms) == ([*terms, extra], [extra, *terms])  # noqa: RUF005
    assert terms[1:] == [terms[-1]]
    assert "by support: 2 terms, Σ|h| = 2" in repr(terms)
    assert "identity (not simulated)" in repr(terms)


@pytest.mark.parametrize(
    ("operator", "method", "message"),
    [
        (X, "suport", "choose from 'support', 'shift'.*did you mean 'support'"),
        ([[0, np.nan], [1, 0]], "support", "NaN or infinity"),
        (ZERO, "support", "square operator"),
        (qutip.spre(X), "support", r"superoperator; pass it to simulate"),
        (X, [], "list of states is empty"),
        (X, [qutip.basis(3)], r"states\[0\] has dims \[3\]"),
        (X, [ZERO, X], r"states\[1\] is not positive"),
        (qutip.qeye(1025), "support", "past the limit of 1,024"),
        (np.ones((200, 200)), "polarization-unmerged", "159,400 terms, past the limit of 100,000"),
        (np.ones((450, 450)), "polarization", "past the limit of 100,000"),
    ],
)
def test_bad_input(operator, method, message):
    with pytest.raises(ValueError, match=message):
        sbqs.decompose(operator, method)


def test_an_option_of_another_method_is_refused():
    with pytest.raises(TypeError, match="no option 'spacing'; its options are: merge"):
        sbqs.decompose(X, "polarization", spacing=1)


@pytest.mark.parametrize(("energies", "pivot"), [([0, 1, 5, 6.4], 3.1), ([0, 1, 2, 9], 2), ([0, 1, 9], 1)])
def test_support_pivots_on_the_median_nearest_the_mean(energies, pivot):
    assert sbqs.decompose(np.diag(energies)).offset == pytest.approx(pivot)


def test_support_keeps_the_zeros_of_a_conserved_quantity():
    rng = np.random.default_rng(0)
    charges = rng.integers(5, size=40)
    allowed = charges[:, None] == charges
    operator = qutip.Qobj(rng.normal(size=(40, 40, 2)) @ [1, 1j] * allowed)
    terms = sbqs.decompose(operator)
    assert_rebuilds(terms, operator)
    assert not any(term.generator.full()[~allowed].any() for term in terms)
