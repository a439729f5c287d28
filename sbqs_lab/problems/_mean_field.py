"""Hamiltonians that depend on the simulator's present state through mean values."""

import itertools
import math
from typing import Any

import qutip

from sbqs_lab.terms._decompose import decompose
from sbqs_lab.terms._polarization import level
from sbqs_lab.terms._term import Copy, Term, split


def density_terms(strength: float, sites: int) -> list[Term]:
    """strength · Σᵣ Tr[Πᵣσ] Πᵣ, the Gross-Pitaevskii interaction."""
    projectors = [level(site, sites) for site in range(sites)] if strength else []
    return [Term(strength, site, weights=[(site, Copy())]) for site in projectors]


def mean_field_terms(strength: float, observable: qutip.Qobj, power: int = 1) -> list[Term]:
    """strength · Tr[Aσ]^power · A for a Hermitian A, up to a multiple of the identity."""
    parts = decompose(observable)
    # Tr[Aσ] = offset + Σⱼ hⱼ Tr[ρⱼσ]
    summands: list[tuple[complex, list[Any]]] = [(parts.offset, [])]
    summands += [(split(part).factor, [(*part._generator, Copy())]) for part in parts]
    terms = []
    for chosen in itertools.product(summands, repeat=power):
        if factor := strength * math.prod(h for h, _ in chosen):
            weights = [weight for _, traces in chosen for weight in traces]
            terms += [Term(factor * split(part).factor, part._generator, weights=weights) for part in parts]
    return terms
