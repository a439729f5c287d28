import pickle

import numpy as np
import pytest
import qutip

from sbqs_lab import Copy, Term
from tests.kinds import ONE, PLUS, PLUS_I, ZERO, X, Z

MIXED = qutip.Qobj(np.diag([0.75, 0.25]))


def test_a_term_gives_back_what_it_was_made_of():
    term = Term(2 + 0j, (MIXED, Copy(0.5)), weights=[(ZERO, Copy(), Copy()), (ONE, PLUS)], label="mine")
    assert (term.coefficient, term.generator, term.targets, term.label) == (2.0, (MIXED, Copy(0.5)), None, "mine")
    assert term.weights == ((ZERO, Copy(), Copy()), (ONE, PLUS))
    assert (term.swaps, term.resource_copies, term.copies) == (5, 4, (Copy(), Copy(), Copy(0.5)))
    assert repr(pickle.loads(pickle.dumps(term))) == repr(term)  # noqa: S301


@pytest.mark.parametrize("form", [PLUS, PLUS.proj(), PLUS.full(), PLUS.full().ravel(), [[0.5, 0.5], [0.5, 0.5]]])
def test_a_pure_state_in_any_form_becomes_a_ket(form):
    assert Term(1, form).generator == PLUS


def test_later_edits_to_an_array_do_not_reach_the_term():
    matrix = MIXED.full()
    term = Term(1, matrix)
    matrix[:] = 0
    assert term.generator == MIXED


@pytest.mark.parametrize(
    ("term", "text"),
    [
        (Term(1 - 2j, PLUS_I), "Term((1 − 2i) · |+i⟩)"),
        (Term(np.cos, MIXED, targets=1, label="drive"), "Term(f(t) · ρ on 1, label='drive')"),
        (Term(2, ONE, weights=[(MIXED, PLUS_I, Copy())]), "Term(2 · Tr[ρ |+i⟩⟨+i| σ] · |1⟩)"),
        (Term(-1, (Copy(0.2), Copy()), weights=[(ONE, Copy())]), "Term(−1 · Tr[|1⟩⟨1| σ] · σ(t−0.2) σ)"),
    ],
)
def test_a_term_prints_as_its_formula(term, text):
    assert repr(term) == text


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: Term(np.nan, ZERO), ValueError, "coefficient must be finite"),
        (lambda: Term(ZERO, 1), TypeError, "coefficient must be a number or a function of t"),
        (lambda: Term(1, Z), ValueError, r"not positive: it has the eigenvalue -1.*decompose\(\)"),
        (lambda: Term(1, ZERO + ONE), ValueError, "not normalised: its norm is 1.414"),
        (lambda: Term(1, qutip.qeye(2)), ValueError, "not normalised: its trace is 2"),
        (lambda: Term(1, ZERO.proj() + 1j * X), ValueError, "not Hermitian"),
        (lambda: Term(1, ZERO.dag()), ValueError, "ket or a density matrix, got a Qobj of type 'bra'"),
        (lambda: Term(1, ()), ValueError, "generator is empty"),
        (lambda: Term(1, Copy), TypeError, r"call it, as in Copy\(\)"),
        (lambda: Term(1, (ZERO, qutip.basis(3))), ValueError, r"dimensions \[2, 3\]"),
        (lambda: Term(1, ZERO, weights=(ZERO, Copy())), TypeError, "list of tuples"),
        (lambda: Term(1, ZERO, targets=[-1]), ValueError, "index from 0"),
        (lambda: Term(1, ZERO & ZERO, targets=[0, 0]), ValueError, "twice"),
        (lambda: Term(1, Copy(), targets=[0]), ValueError, r"as in Copy\(targets=\[0\]\)"),
        (lambda: Copy(-1), ValueError, "delay must be at least 0"),
        (lambda: Copy(np.inf), ValueError, "delay must be finite"),
    ],
)
def test_bad_input(make, error, message):
    with pytest.raises(error, match=message):
        make()
