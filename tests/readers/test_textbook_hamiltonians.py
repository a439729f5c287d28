"""Hamiltonians as textbooks print them, with sums, kets and ⊗, against the same ones built with QuTiP."""

import itertools
import re

import numpy as np
import pytest
import qutip

from sbqs_lab.dashboards.blocks._reading import reading_update
from sbqs_lab.models import OwnHamiltonian
from sbqs_lab.readers._typeset import as_text
from tests.readers.test_blackboard import ONE, TIME, A, M, P, X, Y, Z, mean, value

J, H, G, W, U, D = 0.7, 0.3, 0.45, 1.9, 1.1, -0.6
VALUES = f"J = {J}, h = {H}, g = {G}, omega = {W}, U = {U}, Delta = {D}"
THREE, N = qutip.qeye(3), qutip.num(3)


def on(operator, site, count=4):
    return qutip.tensor([operator if k == site % count else qutip.qeye(operator.shape[0]) for k in range(count)])


def total(operator, count=4):
    return sum(on(operator, k, count) for k in range(count))


def bonds(first, second, count=4, ring=False, weight=lambda k: 1):
    return sum(weight(k) * on(first, k, count) * on(second, k + 1, count) for k in range(count - (not ring)))


def pairs(operator, weight=lambda i, j: 1, count=4):
    sites = itertools.combinations(range(count), 2)
    return sum(weight(i, j) * on(operator, i, count) * on(operator, j, count) for i, j in sites)


def ketbra(row, column, size=3):
    return qutip.basis(size, row) * qutip.basis(size, column).dag()


def with_adjoint(operator):
    return operator + operator.dag()


ISING = -J * bonds(Z, Z) - H * total(X)
# The name of each, its parameters beyond VALUES, the operator, and its spellings.
TEXTBOOK = {
    "Ising chain": (
        "N = 4",
        ISING,
        r"H = -J\sum_{i=1}^{N-1}\sigma_i^z\sigma_{i+1}^z - h\sum_{i=1}^{N}\sigma_i^x",
        r"\hat H = -J \sum_{\langle i,j\rangle} \hat\sigma^z_i \hat\sigma^z_j - h \sum_j \hat{\sigma}^{x}_{j}.",
        "-J*sum(k=0..N-2, Z_k*Z_{k+1}) - h*sum(k=0..N-1, X_k)",
        "−J Σᵢ σᵢᶻσᵢ₊₁ᶻ − h ∑ᵢ σᵢˣ",
        "-sum_i (J Z_iZ_{i+1} + hX_i), open",
        "-sum(n=0..3, J*Z[n]*Z[n+1] + h*X(n)), open",
        r"-J\sum\limits_{k=1}^{N-1} Z_{k-1} Z_k - h\sum_{0 \le k < N} X_k",
    ),
    "Ising ring": (
        "N = 4",
        -J * bonds(Z, Z, ring=True) - H * total(X),
        r"-J\sum_{i=1}^N \sigma^z_i\sigma^z_{i+1} - h\sum_{i=1}^N\sigma^x_i, periodic",
        "sum(k=0..N-1, -J*Z_k*Z_{(k+1) mod N} - h*X_k)",
        "sum(k=0..N-1, -J*Z_k*Z_{(k+1) % N} - h*X_k)",
        "sum(k=1..N, -J*Z_k*Z_{k % N + 1} - h*X_k)",
        r"-\sum_{k=1}^{N} [J Z_k Z_{k+1 \bmod N} + h X_k]",
        "-J*sum(k=1..N-1, Z_k*Z_{k+1}) - J*Z_N*Z_1 - h*sum(k, X_k)",
        "sum(k=0..3, -J*Z_k*Z_{k-1} - h*X_k)\nwith periodic boundary conditions",
    ),
    "XXZ chain": (
        "L = 4",
        J / 4 * (bonds(X, X) + bonds(Y, Y) + D * bonds(Z, Z)),
        r"H = J\sum_{j=1}^{L-1}\left(S_j^x S_{j+1}^x + S_j^y S_{j+1}^y + \Delta S_j^z S_{j+1}^z\right)",
        r"J\sum_{j=1}^{L-1}\left[\frac{1}{2}(S^+_j S^-_{j+1} + S^-_j S^+_{j+1}) + \Delta S^z_j S^z_{j+1}\right]",
    ),
    "Heisenberg ring": (
        "N = 4",
        J / 4 * sum(bonds(each, each, ring=True) for each in (X, Y, Z)),
        r"H = J\sum_{i=1}^{N}\vec{S}_i\cdot\vec{S}_{i+1}, periodic",
        r"\frac{J}{4}\sum_{\langle ij\rangle}\boldsymbol{\sigma}_i\cdot\boldsymbol{\sigma}_j (PBC)",
    ),
    "long-range Ising": (
        "N = 4, alpha = 1.5",
        J * pairs(X, lambda i, j: (j - i) ** -1.5) + H * total(Z),
        r"\sum_{i<j}\frac{J}{|i-j|^\alpha}\sigma_i^x\sigma_j^x + h\sum_i\sigma_i^z",
        r"\frac{J}{2}\sum_{i\neq j}^N \frac{X_i X_j}{|i-j|^{\alpha}} + h\sum_i Z_i",
        r"\sum_{i=1}^{N}\sum_{j=i+1}^{N} J X_i X_j/(j-i)^\alpha + h\sum_{i=1}^{N} Z_i",
        r"\sum_{1\le i<j\le N} J (j-i)^{-\alpha} X_i X_j + h\sum_i Z_i",
        "sum(i=0..N-1, h*Z_i + sum(j>i, J/(j - i)^alpha*X_i*X_j))",
    ),
    "spin glass": (
        "N = 3, J_12 = 1, J_13 = -2, J_23 = 3, h1 = 4, h2 = 5, h3 = 6",
        pairs(Z, lambda i, j: [1, -2, 3][i + j - 1], 3) + sum((4 + k) * on(X, k, 3) for k in range(3)),
        r"\sum_{i<j} J_{ij}\sigma^z_i\sigma^z_j + \sum_{i=1}^N h_i\sigma^x_i",
    ),
    "cluster chain": (
        "N = 4",
        -on(Z, 0) * on(X, 1) * on(Z, 2) - on(Z, 1) * on(X, 2) * on(Z, 3) + H * qutip.tensor([X] * 4),
        r"-\sum_{i=2}^{N-1} Z_{i-1}X_iZ_{i+1} + h\prod_{i=1}^N X_i",
        "-sum(k, Z_{k-1}*X_k*Z_{k+1}) + h*prod(k, X_k), open",
    ),
    "Aubry-André": (
        "N = 4",
        J * with_adjoint(bonds(P, M)) + sum((D * np.cos(np.pi * k / 2) + H * k) * on(Z, k) for k in range(4)),
        "J*sum(k=0..N-2, P_k*M_{k+1} + h.c.) + sum(k=0..N-1, Delta*cos(2*pi*k/N)*Z_k + h*k*Z_k)",
        r"J\sum_{i=0}^{N-2}(\sigma_i^+\sigma_{i+1}^- + \mathrm{H.c.}) + Δ\sum_i\cos(2\pi i/N)Z_i + h\sum_i i Z_i",
    ),
    "Bose-Hubbard": (
        "L = 3",
        -J * with_adjoint(bonds(A.dag(), A, 3)) + U / 2 * total(N * (N - 1), 3) - H * total(N, 3),
        r"-J\sum_{\langle i,j\rangle}(\hat b_i^\dagger\hat b_j + \text{h.c.})"
        r" + \frac{U}{2}\sum_i\hat n_i(\hat n_i-1) - h\sum_i\hat n_i",
        "sum(k=1..L, -J*(a†_{k+1}*a_k + a_k†*a_{k+1}) + U/2*a†_k^2*a_k^2 - h*n_k), open",
    ),
    "SSH, on spins": (
        "N = 2, delta = 0.25",
        J * with_adjoint(bonds(P, M, weight=lambda k: 1.25 if k % 2 else 0.75)),
        r"J\sum_{n=1}^{2N-1}[1 + (-1)^n\delta](\sigma_n^+\sigma_{n+1}^- + h.c.)",
        r"J(1-\delta)\sum_{n=1}^{N} P_{2n-1}M_{2n} + J(1+\delta)\sum_{n=1}^{N-1} P_{2n}M_{2n+1} + h.c.",
    ),
    "SSH, one particle": (
        "N = 3",
        with_adjoint(J * (THREE & M) + G * (qutip.Qobj(np.eye(3, k=-1)) & P)),
        r"J\sum_{m=0}^{N-1}(|m,B\rangle\langle m,A| + h.c.) + g\sum_{m=0}^{N-2}(|m+1,A\rangle\langle m,B| + h.c.)",
    ),
    "Lipkin": (
        "N = 4",
        -J / 4 * (pairs(X) + G * pairs(Y)) - H * total(Z),
        r"H = -\frac{J}{N}\sum_{i<j}(\sigma_x^i\sigma_x^j + g\sigma_y^i\sigma_y^j) - h\sum_i\sigma_z^{(i)}",
        "-J/(2N)*(sum(k, X_k)^2 + g*(sum_k Y_k)^2 - (1 + g)*N) - h*sum(k, Z_k)",
    ),
    "Dicke": (
        "N = 3",
        W * (total(ONE, 3) / 3 & N) + D / 2 * (total(Z, 3) & THREE) + G / 3**0.5 * (total(X, 3) & A + A.dag()),
        r"\omega a^\dagger a + \frac{\Delta}{2}\sum_{j=1}^N\sigma_j^z"
        r" + \frac{g}{\sqrt{N}}(a + a^\dagger)\sum_{j=1}^N\sigma_j^x",
    ),
    "Tavis-Cummings": (
        "N = 2",
        W * (ONE & ONE & N) + D * (total(P * M, 2) & THREE) + G * with_adjoint(total(P, 2) & A),
        r"H/\hbar = \omega a^\dagger a"
        r" + \sum_{k=1}^N[\Delta\sigma_k^+\sigma_k^- + g(a\sigma_k^+ + a^\dagger\sigma_k^-)]",
        "omega*n + sum(k=0..1, Delta*|e><e|_k + g*(a*|e_k><g_k| + a†*|g>_k<e|))",
    ),
    "Rabi": (
        "",
        W * (ONE & N) + D * (P * M & THREE) + G * (X & A + A.dag()),
        r"H_{\rm R} = \omega a^\dagger a + \Delta\sigma_+\sigma_- + g\sigma_x(a + a^\dagger);",
        r"\omega I\otimes a^\dagger a + \Delta |e\rangle\langle e|\otimes I + g\,\sigma_x\otimes(a + a^\dagger)",
        r"\omega a^\dagger a\otimes\mathbb{1} + 1\otimes\Delta\sigma_{ee} + g(a + a^\dagger)\otimes(σ_{eg} + σ_{ge})",
    ),
    "Kerr": (
        "",
        -D * N + U / 2 * N * (N - 1) + G * np.sin(W * TIME) ** 2 * (A + A.dag()),
        r"-\Delta\hat a^\dagger\hat a + ½U\hat a^{\dagger 2}\hat a^2 + g\sin^2{\omega t}\,[a + a^\dagger]",
    ),
    "Λ atom": (
        "Omega_p = 2, Omega_c = 3",
        D * ketbra(0, 0) + with_adjoint(ketbra(0, 1) + 1.5 * ketbra(0, 2)),
        r"\Delta\ket{e}\bra{e} + \frac{\hbar}{2}(\Omega_p\ket{e}\bra{g} + \Omega_c\ket{e}\bra{s} + \mathrm{h.c.})",
        "Δ|e⟩⟨e| + (|e⟩(Ω_p⟨g₁| + Ω_c⟨g₂|)/2 + h.c.)",
    ),
    "V atom in a cavity": (
        "",
        (D * ketbra(0, 0) + H * ketbra(2, 2) & THREE) + with_adjoint(G * ketbra(0, 1) + J * ketbra(2, 1) & A),
        "Delta*|e><e| + h*|f><f| + (g*a*|e><g| + J*|f><g|*a + h.c.)",
    ),
    "STIRAP": (
        "tau = 0.5",
        D * ketbra(2, 2, 4) + with_adjoint(np.exp(-0.64) * ketbra(1, 2, 4) + np.exp(-3.24) * ketbra(2, 3, 4)),
        r"\Delta|2\rangle\langle 2| + \left[e^{-(t-\tau)^2}|1\rangle\langle 2|"
        r" + e^{-(t+\tau)^2}|2\rangle\langle 3| + h.c.\right]",
    ),
    "Rydberg chain": (
        "N = 4",
        G / 2 * total(X) - D * total(P * M) + U * pairs(P * M, lambda i, j: (j - i) ** -6),
        r"\sum_i\left[\frac{g}{2}(|g_i\rangle\langle r_i| + |r_i\rangle\langle g_i|)"
        r" - \Delta|r\rangle\langle r|_i\right]"
        r" + \sum_{i<j}\frac{U}{|i-j|^6}|r\rangle\langle r|_i |r\rangle\langle r|_j",
    ),
    "Rydberg gate": (
        "",
        G * with_adjoint(total(ketbra(2, 1), 2)) + U * (ketbra(2, 2) & ketbra(2, 2)),
        "g*(|r><1| ⊗ I + I ⊗ |r><1| + h.c.) + U*|rr><rr| + 0*|00><00|",
    ),
    "mean-field chain": (
        "N = 4",
        -total(X) + G * sum((mean(on(Z, k + 1)) + mean(on(Z, k - 1) * on(X, k), 1)) * on(Z, k) for k in range(4)),
        "-sum(k, X_k) + g*sum(k, (<Z_{k+1}> + <Z_{k-1}*X_k>(t - 1))*Z_k), periodic",
    ),
    "Curie-Weiss": (
        "N = 4",
        -H * total(X) - J / 4 * mean(total(Z)) * total(Z),
        r"-h\sum_i\sigma_i^x - \frac{J}{N}\sum_{i,j}\langle\sigma_j^z\rangle\sigma_i^z",
        "-h*sum(k, X_k) - J/N*<sum(k, Z_k)>*sum(k, Z_k)",
    ),
    "discrete Gross-Pitaevskii": (
        "",
        -J * with_adjoint(sum(ketbra(k, (k + 1) % 3) for k in range(3)))
        + G * sum(mean(ketbra(k, k)) * ketbra(k, k) for k in range(3)),
        "sum(n=0..2, -J*(|n><n+1| + h.c.) + g*<|n><n|>*|n><n|), periodic",
    ),
}


@pytest.mark.parametrize("name", TEXTBOOK)
def test_each_spelling_has_the_value_and_is_typeset(name):
    parameters, expected, *texts = TEXTBOOK[name]
    for text in texts:
        model = OwnHamiltonian(hamiltonian=text, parameters=f"{VALUES}, {parameters}", levels=3)
        found = model.problem()
        np.testing.assert_allclose(value(found["H"]), expected.full(), atol=1e-13, err_msg=text)
        assert found["state"].dims[0] == expected.dims[0]
        written = model._system().hamiltonian.written
        again = model.but(hamiltonian=f"{as_text(written.tree)}, {written.ends}")
        np.testing.assert_allclose(value(again.problem()["H"]), expected.full(), atol=1e-13, err_msg=again.hamiltonian)
    html = reading_update(model.but(hamiltonian=texts[0]), None)["html"]
    assert "…" not in html and not re.search(r"\\cdots", html)
