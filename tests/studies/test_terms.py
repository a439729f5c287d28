import numpy as np
import pytest
import qutip

from sbqs_lab import Copy, Term
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._terms import left_out, term_table
from tests.kinds import DIMER, ONE, PLUS, ZERO, X, commutator


def task(terms, *without, state=ZERO):
    return Task.read(terms, state, [0, 2 * np.pi], without=without)


def test_a_row_for_each_term_switched_off_or_not():
    terms = [Term(-2, PLUS, label="hopping"), Term(np.sin, ONE), Term(1j, ZERO, weights=[(ONE, Copy(1), Copy())])]
    assert term_table(task(terms, 1)).to_dict("list") == {
        "term": [0, 1, 2],
        "coefficient": ["−2", "f(t)", "1i"],
        "real_part": [-2, 1, 0],
        "imaginary_part": [0, 0, 1],
        "size": pytest.approx([2, 0.5**0.5, 1]),
        "state": ["|+⟩", "|1⟩", "|0⟩"],
        "traces": ["", "", "Tr[|1⟩⟨1| σ(t−1) σ]"],
        "copies": [0, 0, 2],
        "swaps": [1, 1, 3],
        "share": pytest.approx([4 / 5.5, 0.5 / 5.5, 1 / 5.5]),
        "label": ["hopping", "", ""],
    }


def test_ten_thousand_terms():
    entries = np.random.default_rng(1).normal(size=(100, 100, 2)) @ [1, 1j]
    H = qutip.Qobj(entries + entries.conj().T)
    large = Task.read(H, qutip.basis(100), [0, 1], decomposition="polarization", without=range(0, 10_000, 2))
    table = term_table(large)
    assert len(table) == 10_000
    assert table.share.sum() == pytest.approx(1)
    off = sum(
        term.coefficient * np.outer(k := term.generator.full(), k.conj()) for term in large.whole_problem.terms[::2]
    )
    assert left_out(large) == pytest.approx(np.linalg.norm(off) / H.norm("fro"))


def test_no_terms():
    empty = task(0 * X)
    assert term_table(empty).shape == (0, 11)
    assert left_out(empty) == 0


@pytest.mark.parametrize(
    ("terms", "without", "residual"),
    [
        (DIMER, [], 0),
        (DIMER, [0, 1, 2], 1),
        (DIMER, [1], 3 / 22**0.5),
        ([Term(1, ZERO), Term(1, PLUS)], [0], 1 / 3**0.5),
        ([Term(1, ZERO), Term(-1, ZERO), Term(1, ONE)], [0, 1], 0),
        ([Term(1, ZERO), Term(np.sin, ZERO)], [1], 1 / 3**0.5),
        ([Term(1, ZERO), Term(2, ONE, weights=[(ZERO, PLUS)])], [1], 1 / 2**0.5),
        ([Term(2, ZERO), *commutator(1, 0.5)], [1, 2], 1 / 3**0.5),
    ],
)
def test_the_residual(terms, without, residual):
    assert left_out(task(terms, *without)) == pytest.approx(residual)


def test_the_residual_of_a_local_term():
    terms = [Term(1, ZERO, targets=[1]), Term(1, qutip.basis([2, 2], [0, 1]))]
    assert left_out(task(terms, 0, state=qutip.basis([2, 2]))) == pytest.approx((2 / 3) ** 0.5)
