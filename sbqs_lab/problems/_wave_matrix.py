"""An open system whose simulator holds σ itself: the terms of H, then a jump for each collapse operator."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._display import subscript
from sbqs_lab.problems._operators import Part
from sbqs_lab.problems._problem import WAVE_MATRIX, Problem
from sbqs_lab.problems._schrodinger import closed_problem
from sbqs_lab.problems._system import System
from sbqs_lab.terms._decomposition import NEGLIGIBLE
from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._jump import as_jump
from sbqs_lab.terms._term import scaled, split

# The multiples of one operator that a collapse operator is a sum of, each with its drive.
Multiples = tuple[tuple[complex, Drive | None], ...]


def wave_matrix_problem(system: System, method: Any) -> Problem:
    """The terms of H and then the jumps, for a system that `obstacle` passes."""
    jumps, rates = [], dict[Multiples, Drive]()
    for k, parts in enumerate(_progress.stoppable(system.collapse)):
        operator, multiples = _factored(parts, system.initial.size)
        if jump := as_jump(operator, system.dims, f"|L{subscript(k)}⟩⟩", f"c_ops[{k}]"):
            if any(drive for _, drive in multiples):
                functions = [(factor, drive and drive.function) for factor, drive in multiples]
                name, drives = f"the coefficient of c_ops[{k}]", [drive for _, drive in multiples if drive]
                rate = rates.setdefault(multiples, Drive(partial(_rate, functions), name, drives, 2))
                jump = scaled(jump, split(jump).factor, rate)
            jumps.append(jump)
    closed = closed_problem(system, method)
    _checks.term_count(len(closed.terms) + len(jumps), "H with c_ops", "use fewer collapse operators")
    return replace(closed, terms=(*closed.terms, *jumps), dissipation=WAVE_MATRIX)


def obstacle(system: System) -> str:
    """What wave matrix cannot take in this system, and how to write it otherwise; or ""."""
    if any(part.is_super for part in system.parts):
        return "H is a Liouvillian, which names no collapse operators. Give H as an operator, and the loss as c_ops"
    for k, parts in enumerate(_progress.stoppable(system.collapse)):
        if any(part.is_super for part in parts):
            return f"c_ops[{k}] is a superoperator. Give the collapse operator itself, times the root of its rate"
        if not _factored(parts, system.initial.size)[1]:
            return (
                f"c_ops[{k}] changes with time by more than a factor, so it has no fixed resource state. "
                "Write it as [L, f], in a rotating frame if need be"
            )
    return ""


def _factored(parts: Sequence[Part], size: int) -> tuple[np.ndarray, Multiples]:
    """L(t) as one operator times a sum of drives. There are no multiples if it is not of that form."""
    sums: dict[Drive | None, Any] = {}
    for part in parts:
        sums[part.drive] = sums.get(part.drive, 0) + part.matrix
    sums = {drive: matrix for drive, matrix in sums.items() if matrix.any()} or {None: np.zeros((size, size))}
    (first, operator), *others = sums.items()
    multiples: list[tuple[complex, Drive | None]] = [(1.0, first)]
    for drive, matrix in others:
        factor = complex(np.vdot(operator, matrix) / np.vdot(operator, operator))
        if np.abs(matrix - factor * operator).max() > NEGLIGIBLE * np.abs(matrix).max():
            return operator, ()
        multiples.append((factor, drive))
    return operator, tuple(multiples)


def _rate(functions: Sequence[tuple[complex, Callable[[Any], Any] | None]], time: Any) -> Any:
    return abs(sum(factor * (1 if function is None else function(time)) for factor, function in functions)) ** 2
