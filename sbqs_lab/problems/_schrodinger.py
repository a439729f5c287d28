"""A closed system: the simulator is the system itself."""

from collections.abc import Iterable
from typing import Any

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._checks import Dims
from sbqs_lab.problems._decomposer import SUPPORT, Decomposer
from sbqs_lab.problems._mean_terms import terms_with_means
from sbqs_lab.problems._operators import Part
from sbqs_lab.problems._problem import Problem
from sbqs_lab.problems._quadratures import with_real_drives
from sbqs_lab.problems._real_means import with_real_means
from sbqs_lab.problems._system import System
from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._term import Term, scaled, split


def closed_problem(system: System, method: Any) -> Problem:
    items = with_real_drives(with_real_means(system.hamiltonian), system.timeline)
    terms, residual = as_terms(items, system.dims, method)
    return Problem(terms, system.dims, system.initial.matrix(), system.timeline, system.history, None, residual)


def as_terms(items: Iterable[Part | Term], dims: Dims, method: Any) -> tuple[tuple[Term, ...], float]:
    """The terms and their residual. Given terms are kept; operators are summed by drive, and then decomposed."""
    decomposer = Decomposer(dims, method)
    slots: dict[int | Drive | None, Any] = {}
    with_means = []
    for k, item in enumerate(items):
        if isinstance(item, Term):
            slots[k] = item
        elif item.means:
            with_means.append(item)
            slots.setdefault(item.drive, 0)
        else:
            slots[item.drive] = slots.get(item.drive, 0) + item.matrix
    operators = {drive: matrix for drive, matrix in slots.items() if not isinstance(drive, int)}
    if with_means:
        found = terms_with_means(operators, with_means, decomposer)
    else:
        found = {drive: list(decomposer(matrix)) for drive, matrix in _progress.stoppable(operators.items())}
    terms: list[Term] = []
    for drive, item in _progress.stoppable(slots.items()):
        if isinstance(drive, int):
            terms.append(item)
        else:
            terms += (
                found[drive] if drive is None else [scaled(term, split(term).factor, drive) for term in found[drive]]
            )
    _checks.term_count(len(terms), "H", "use " + SUPPORT)
    return tuple(terms), decomposer.residual
