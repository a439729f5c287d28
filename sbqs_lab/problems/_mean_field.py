"""Hamiltonians that depend on the simulator's present state through mean values."""

import qutip

from sbqs_lab.terms._decompose import decompose
from sbqs_lab.terms._polarization import level
from sbqs_lab.terms._term import Copy, Term


def density_terms(strength: float, sites: int, power: int = 1) -> list[Term]:
    """strength · Σᵣ Tr[Πᵣσ]^power Πᵣ. Gross-Pitaevskii's interaction has power 1."""
    projectors = [level(site, sites) for site in range(sites)] if strength else []
    return [Term(strength, site, weights=[(site, Copy())] * power) for site in projectors]


def mean_field(factor: float, observable: qutip.Qobj) -> list[qutip.Qobj | Term]:
    """factor · Tr[Aσ] · A for a Hermitian A, up to a multiple of the identity."""
    parts = decompose(observable)
    terms = [
        Term(factor * weight._split()[0] * term._split()[0], term._generator, weights=[(*weight._generator, Copy())])
        for weight in parts
        for term in parts
    ]
    return [factor * parts.offset * observable, *terms]
