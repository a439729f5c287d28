"""The three ways to apply a term, and which terms each allows."""

import numpy as np

from sbqs_lab.basics import _checks
from sbqs_lab.problems._problem import Problem

PROTOCOLS = ("cswap", "balanced", "eswap")
CSWAP, BALANCED, ESWAP = range(3)

_FIX = 'use protocol="balanced"'


def check_protocol(protocol: str, problem: Problem) -> None:
    """exp(−izP) is a rotation between 1 and P only if z is real and P² = 1."""
    if _checks.choice(protocol, "protocol", PROTOCOLS) != "eswap":
        return
    for k, term in enumerate(problem.terms):
        if len(term._generator) > 1 or any(len(weight) > 2 for weight in term._weights):
            raise ValueError(
                f'"eswap" needs one state in a generator and pairs in traces, but term {k} is {term}; {_FIX}'
            )
    check_real(problem, np.ones((1, 1), dtype=complex))
    for k, drive in enumerate(problem.drives):
        check_real(problem, problem.scan(drive).values[:, None], first=k + 1)


def check_real(problem: Problem, drive_values: np.ndarray, first: int = 0) -> None:
    """Refuse a coefficient that is complex at these values of the drives numbered from `first`."""
    for index, values in enumerate(drive_values.T, start=first):
        terms = np.flatnonzero(problem.drive_index == index)
        # The values that lie farthest from each axis: if any product is complex, one of these is.
        extremes = values[[np.argmax(np.abs(values.imag)), np.argmax(np.abs(values.real))]]
        products = problem.factors[terms, None] * extremes
        complex_terms = terms[np.abs(products.imag).max(axis=1) > 1e-12 * np.abs(products).max(axis=1)]
        if complex_terms.size:
            k = complex_terms[0]
            raise ValueError(
                f'"eswap" is unitary and needs real coefficients, but term {k}, {problem.terms[k]}, has a complex one '
                f"(as open and non-Hermitian problems do); {_FIX}"
            )
