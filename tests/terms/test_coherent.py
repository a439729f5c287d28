"""The grid of coherent states."""

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs

A = qutip.destroy(5)


@pytest.mark.parametrize(
    ("levels", "spacing", "radius", "count", "residual"), [(3, 1, 3.2, 1160, "1.0e-02"), (4, 0.75, 4, 7328, "2.6e-04")]
)
def test_the_amplifiers_grid(levels, spacing, radius, count, residual):
    pair = qutip.destroy(levels) & qutip.destroy(levels)
    terms = sbqs.decompose(pair + pair.dag(), "coherent", spacing=spacing, radius=radius)
    assert (len(terms), f"{terms.residual:.1e}") == (count, residual)


@pytest.mark.parametrize("H", [A.dag() * A, A + A.dag(), A.dag() ** 2 * A**2 + 1j * A], ids=["n", "x", "lossy Kerr"])
def test_a_fine_grid_rebuilds_the_operator(H):
    terms = sbqs.decompose(H, "coherent", spacing=0.4, radius=7)
    assert (terms.to_qobj() - H).norm() < 1e-9
    assert all(isinstance(term.coefficient, float) for term in terms) == H.isherm


def test_the_states_are_projected_coherent_states():
    terms = sbqs.decompose(A + A.dag(), "coherent", spacing=1, radius=1)
    for term, alpha in zip(terms, (-1, 1), strict=True):
        projected = qutip.coherent(5, alpha, method="analytic")
        assert term.generator == projected.unit()
        assert term.coefficient == pytest.approx(2 * alpha * projected.norm() ** 2 / np.pi)


def test_a_run_warns_of_a_poor_grid():
    def coarse(H):
        return sbqs.decompose(H, "coherent", spacing=2)

    with pytest.warns(sbqs.SBQSWarning, match="grid misses .*% of H. Use a finer spacing"):
        sbqs.simulate(A + A.dag(), qutip.basis(5), [0, 1], steps=1e6, decomposition=coarse)


@pytest.mark.parametrize(
    ("H", "options", "message"),
    [
        (qutip.fock_dm(12, 3), {}, "needs a polynomial in a and a†"),
        (A, {"spacing": 1e-6}, "past the limit of 100,000 terms; use a wider spacing"),
        (A, {"spacing": 0}, "spacing must be positive"),
        (A, {"radius": np.inf}, "radius must be finite"),
    ],
)
def test_bad_input(H, options, message):
    with pytest.raises(ValueError, match=message):
        sbqs.decompose(H, "coherent", **options)
