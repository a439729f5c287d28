"""Formulas of arXiv:2505.13901 as they are printed, beside what is built. docs/paper.md lists them."""

import re
from pathlib import Path

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.models import DrivenQubit, Logistic, OpenAtom, ParametricAmplifier

ZERO, ONE = qutip.basis(2, 0), qutip.basis(2, 1)
PLUS = (ZERO + ONE).unit()


def logistic_end(change):
    """x(4) as δ → 0, after `change` has edited the paper's terms: five for f₁₁, then 120 for f₂₀."""
    problem = Logistic(decomposition="paper").problem()
    state = sbqs.reference(**problem | {"H": change(problem["H"])}).final_state
    return 1.5 * 0.5 * (state[0, 1] / state[0, 0]).real


def times(factor, terms):
    return [sbqs.Term(factor * term.coefficient, term.generator, weights=term.weights) for term in terms]


def test_the_logistic_hamiltonian_needs_its_factor_i_and_a_plus_sign():
    assert logistic_end(lambda terms: terms) == pytest.approx(0.465869, abs=1e-4)
    assert logistic_end(lambda terms: times(-1j, terms)) < 0.1
    assert abs(logistic_end(lambda terms: terms[:5] + times(-1, terms[5:])) - 0.465869) == pytest.approx(
        0.012, abs=5e-4
    )


def test_the_constant_variable_needs_f00_zero():
    assert logistic_end(lambda terms: [*terms, sbqs.Term(1j, qutip.basis(3, 0))]) == pytest.approx(0.332, abs=5e-4)


def test_each_logistic_term_consumes_its_own_copies():
    result = Logistic(decomposition="paper", steps=10**8).run().result
    assert sum(len(term.copies) for term in result.terms) == 321
    assert max(len(term.copies) for term in result.terms) == 3
    assert result.cost.log10_simulator_copies == pytest.approx(10**8 * np.log10(322))


def test_the_herald_is_one_half_for_each_term_and_step():
    paper, balanced = (DrivenQubit(protocol=protocol).run().result for protocol in ("cswap", "balanced"))
    assert paper.cost.log10_success == pytest.approx(len(paper.terms) * paper.steps * np.log10(0.5))
    assert balanced.cost.log10_success > -25
    assert balanced.trace_distance(paper).max() < 1e-12


def test_each_support_is_divided_by_its_own_trace_and_the_negative_one_runs_backwards():
    positive, negative = sbqs.decompose(np.diag([3, 0, -1]), "support")
    assert [positive.coefficient, negative.coefficient] == [3, -1]
    assert negative.generator == qutip.basis(3, 2)
    with pytest.raises(ValueError, match=r"trace is 0\.33"):
        sbqs.Term(-1, np.diag([0, 0, 1]) / 3)


def test_the_shift_subtracts_the_lowest_eigenvalue():
    hamiltonian = qutip.Qobj(np.diag([5, 2, -1]))
    (term,) = sbqs.decompose(hamiltonian, "shift")
    assert term.coefficient * term.generator == hamiltonian + 1
    with pytest.raises(ValueError, match="not positive"):
        sbqs.Term(3, (hamiltonian - 1) / 3)


def test_the_polarization_identity_leaves_out_the_diagonal():
    with pytest.raises(ValueError, match="not normalised"):
        sbqs.Term(1, (ZERO + ZERO) / np.sqrt(2))
    hamiltonian = qutip.rand_herm(3, density=1, seed=0)
    assert sbqs.decompose(hamiltonian, "polarization-unmerged").to_qobj() == hamiltonian


def test_the_amplifiers_weight_is_the_fourth_power_of_the_spacing():
    spacing, levels = 0.8, 3
    axis = spacing * np.arange(-5, 6)
    grid = [alpha for alpha in (axis[:, None] + 1j * axis).ravel() if abs(alpha) < 4.001]
    projected = [qutip.coherent(levels, alpha, method="analytic").proj() for alpha in grid]
    lower = sum(alpha * state for alpha, state in zip(grid, projected, strict=True))
    bare_sum = (lower & lower) + (lower & lower).dag()
    built = ParametricAmplifier(levels=levels, spacing=spacing, radius=4).problem()["H"]
    assert built.residual < 1e-3
    assert built.to_qobj().full() == pytest.approx(spacing**4 / np.pi**2 * bare_sum.full(), abs=1e-12)


def test_the_updated_control_qubit_has_minus_i():
    z, xi, sigma = 1e-4, PLUS.proj(), ZERO.proj()
    swap = (ZERO.proj() & qutip.qeye([2, 2])) + (ONE.proj() & qutip.swap(2, 2))
    control = (swap * ((ZERO - 1j * z * ONE).proj() & xi & sigma) * swap).ptrace(0)
    assert control[1, 0] == pytest.approx(-1j * z * (xi * sigma).tr())

    term = sbqs.Term(1, PLUS, weights=[(xi, sbqs.Copy())])
    state = sbqs.simulate([term], sigma, [0, z], steps=1, engine="circuit").final_state
    assert state[1, 0] == pytest.approx(control[1, 0] * PLUS.proj()[1, 0], rel=1e-3)


def test_the_exponential_swaps_error_is_linear_in_the_distance_of_the_states():
    def error(distance):
        problem = [sbqs.Term(1, np.eye(2) / 2)], np.diag([0.5 + distance, 0.5 - distance]), [0, 0.01]
        return sbqs.simulate(*problem, steps=1, protocol="eswap").trace_distance(sbqs.reference(*problem))[-1]

    assert [error(0.1), error(0.01)] == pytest.approx([1e-4 * 0.1, 1e-4 * 0.01], rel=1e-3)


def test_a_projector_times_the_identity_is_a_local_term():
    with pytest.raises(ValueError, match="trace is 2"):
        sbqs.Term(1, ZERO.proj() & qutip.qeye(2))
    assert [term.targets for term in OpenAtom().run().result.terms] == [(0,), (1,), None, (0,), (1,)]


def test_the_page_names_only_files_and_tests_that_exist():
    root = Path(__file__).parents[2]
    page = (root / "docs" / "paper.md").read_text(encoding="utf-8")
    tests = "".join(path.read_text(encoding="utf-8") for path in (root / "tests").rglob("test_*.py"))
    named, files = re.findall(r"`(test_\w+)`", page), re.findall(r"`((?:\w+/)*_\w+\.py)`", page)
    assert named and files
    assert [name for name in named if f"def {name}(" not in tests] == []
    assert [name for name in files if not (root / "sbqs_lab" / name).is_file()] == []
