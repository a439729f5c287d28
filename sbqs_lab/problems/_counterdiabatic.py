"""The state-dependent counterdiabatic sweep, (1 − iη)[(1 − s)H₀ + sH₁] − (iκ/τ)[σ(t − τ), σ(t)].

The paper has κ = 1 and η = 0, which is unstable: about an eigenstate with gap Δ, a perturbation exp(λt) obeys
λ − κ(1 − exp(−λτ))/τ = −iΔ, and at κ = 1 that has a root with Re λ ≈ √(Δ/τ). The gain κ and damping η are ours.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import qutip

from sbqs_lab.terms._decompose import decompose
from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._term import Copy, Term


def ramp(time: Any, duration: float) -> Any:
    """s = sin²(πt/2T)."""
    return np.sin(np.pi * time / (2 * duration)) ** 2


def sweep_hamiltonian(
    start: qutip.Qobj, end: Sequence[qutip.Qobj | Term], duration: float, gain: float, tau: float, damping: float
) -> list[Any]:
    """H for `simulate`, from t = 0. `end` is a sum of operators and terms with constant coefficients."""
    loss = 1 - 1j * damping

    def rising(time: Any) -> Any:
        return loss * ramp(time, duration)

    def falling(time: Any) -> Any:
        return loss - rising(time)

    drive = Drive(rising, "the sweep")
    hamiltonian: list[Any] = [[start, falling]]
    hamiltonian += [item._scaled(item._split()[0], drive) if isinstance(item, Term) else [item, rising] for item in end]
    if gain:
        past, now = Copy(tau), Copy()
        hamiltonian += [Term(-1j * gain / tau, (past, now)), Term(1j * gain / tau, (now, past))]
    return hamiltonian


def mean_field(factor: float, measured: qutip.Qobj, applied: qutip.Qobj) -> list[qutip.Qobj | Term]:
    """factor · Tr[Aσ] · B for Hermitian A and B, up to a multiple of the identity."""
    weights = decompose(measured)
    terms = [
        Term(factor * weight._split()[0] * term._split()[0], term._generator, weights=[(*weight._generator, Copy())])
        for weight in weights
        for term in decompose(applied)
    ]
    return [factor * weights.offset * applied, *terms]
