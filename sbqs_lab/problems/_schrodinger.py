"""A closed system: the simulator is the system itself."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import qutip

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._checks import Dims
from sbqs_lab.problems._operators import Part
from sbqs_lab.problems._problem import Problem
from sbqs_lab.problems._quadratures import with_real_drives
from sbqs_lab.problems._system import System, check_term
from sbqs_lab.terms._decompose import METHODS, decompose_matrix
from sbqs_lab.terms._decomposition import Decomposition
from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._term import Term, scaled, split


def closed_problem(system: System, method: Any) -> Problem:
    terms, residual = as_terms(with_real_drives(system), system.dims, method)
    return Problem(terms, system.dims, system.initial.matrix(), system.timeline, system.history, None, residual)


def as_terms(items: Iterable[Part | Term], dims: Dims, method: Any) -> tuple[tuple[Term, ...], float]:
    """Keep the terms, and decompose the operators, summing first those with the same drive. Also the residual."""
    if not callable(method) and not isinstance(method, list | tuple | np.ndarray):
        _checks.choice(method, "decomposition", METHODS)
    slots: dict[int | Drive | None, Any] = {}
    for k, item in enumerate(items):
        if isinstance(item, Term):
            slots[k] = item
        else:
            slots[item.drive] = slots.get(item.drive, 0) + item.matrix
    terms, residual = [], 0.0
    for drive, item in _progress.stoppable(slots.items()):
        if isinstance(drive, int):
            terms.append(item)
            continue
        space = [list(dims)] * 2
        found = method(qutip.Qobj(item, dims=space)) if callable(method) else decompose_matrix(item, dims, method)
        if callable(method):
            found = found if isinstance(found, Decomposition) else list(found)
            for k, term in enumerate(_progress.stoppable(found)):
                check_term(term, f"term {k} of the decomposition", dims)
        if isinstance(found, Decomposition) and found.method == "coherent":
            residual = max(residual, found.residual)
        terms += found if drive is None else [scaled(term, split(term).factor, drive) for term in found]
    _checks.term_count(len(terms), "H", 'use decomposition="support"')
    return tuple(terms), residual
