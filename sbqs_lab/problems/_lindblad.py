"""An open system by the paper's route: the simulator holds |σ⟩⟩, rows stacked, and evolves under H = i𝕃.

With rows stacked, |AσC⟩⟩ = (A ⊗ Cᵀ)|σ⟩⟩. QuTiP stacks columns, so its superoperators are rearranged.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._advice import CHOSEN_STEPS, Advised
from sbqs_lab.problems._operators import Part
from sbqs_lab.problems._problem import VECTORISED, Problem
from sbqs_lab.problems._quadratures import with_real_drives
from sbqs_lab.problems._schrodinger import as_terms
from sbqs_lab.problems._system import System
from sbqs_lab.terms._decomposition import fixed_traces
from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Term, scaled, split


def open_problem(system: System, method: Any) -> Problem:
    dims = system.dims * 2
    terms, residual = as_terms(_progress.stoppable(_generator(system)), dims, method)
    initial = State.from_ket(system.initial.matrix().ravel(), dims).matrix()
    problem = Problem(terms, dims, initial, system.timeline, initial, read_out, residual, VECTORISED)
    if isinstance(method, str):
        object.__setattr__(problem, "recipe", (open_problem, (system, method)))
    return problem


def read_out(simulator_states: np.ndarray) -> np.ndarray:
    """σ ∝ unvec(Σ|1⟩⟩), which is linear in the simulator's state Σ and so holds when noise has made Σ mixed."""
    size = math.isqrt(simulator_states.shape[-1])
    return from_columns(simulator_states[:, :, :: size + 1].sum(axis=-1))


def from_columns(columns: np.ndarray) -> np.ndarray:
    """The read-out from Σ|1⟩⟩ at each time."""
    size = math.isqrt(columns.shape[-1])
    states = columns.reshape(-1, size, size)
    states = states + states.conj().swapaxes(1, 2)
    traces = np.einsum("tii->t", states).real
    if not (traces > 1e-300).all():
        fix = Advised("use more steps", CHOSEN_STEPS)
        raise ValueError("the simulator's state has lost all trace of the open system; " + fix)
    return states / traces[:, None, None]


def _generator(system: System) -> Iterator[Part | Term]:
    identity = np.eye(system.initial.size)
    for item in with_real_drives(system.hamiltonian, system.timeline):
        if isinstance(item, Term):
            yield from _both_sides(item, system)
        elif item.is_super:
            yield _from_superoperator(item)
        else:
            # Hσ − σH†: the right side has the conjugate drive.
            left, right = np.kron(item.matrix, identity), -np.kron(identity, item.matrix.conj())
            yield Part(left, None, item.drive)
            yield Part(right, None, _conjugate(item.drive, system))
    for parts in system.collapse:
        yield from (_from_superoperator(part) for part in parts if part.is_super)
        for first, second in itertools.product([part for part in parts if not part.is_super], repeat=2):
            loss = second.matrix.conj().T @ first.matrix
            dissipator = np.kron(first.matrix, second.matrix.conj())
            dissipator -= (np.kron(loss, identity) + np.kron(identity, loss.T)) / 2
            yield Part(1j * dissipator, None, _product(first.drive, _conjugate(second.drive, system)))


def _from_superoperator(part: Part) -> Part:
    rows_stacked = part.matrix.reshape([part.size] * 4).transpose(1, 0, 3, 2).reshape(part.matrix.shape)
    return Part(1j * rows_stacked, None, part.drive)


def _both_sides(term: Term, system: System) -> Iterator[Term]:
    """hG ⊗ 1 − 1 ⊗ (hG)*, as two local terms with the user's own states."""
    factor, drive = split(term)
    factor *= fixed_traces(term)
    targets = term.targets or tuple(range(len(system.dims)))
    states = tuple(state for state in term._generator if isinstance(state, State))
    yield scaled(Term(1, states, targets=targets, label=term.label), factor, drive)
    conjugates = tuple(
        replace(state, values=state.values.conj(), name=state.name and state.name + "*") for state in states
    )
    mirrored = Term(1, conjugates, targets=[k + len(system.dims) for k in targets], label=term.label)
    yield scaled(mirrored, -np.conj(factor), _conjugate(drive, system))


def _conjugate(drive: Drive | None, system: System) -> Drive | None:
    """The conjugate drive. A real drive is its own, which lets both sides share one decomposition."""
    if drive is None or drive.is_real(system.timeline):
        return drive
    return Drive(partial(_conjugate_value, drive.function), drive.name, (drive,))


def _product(first: Drive | None, second: Drive | None) -> Drive | None:
    if first is None or second is None:
        return first or second
    return Drive(partial(_product_value, first.function, second.function), first.name, (first, second), 2)


def _conjugate_value(function: Callable[[Any], Any], time: Any) -> Any:
    return np.conj(function(time))


def _product_value(first: Callable[[Any], Any], second: Callable[[Any], Any], time: Any) -> Any:
    return first(time) * second(time)
