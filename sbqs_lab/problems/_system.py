"""The equation as the user posed it, checked. Both `simulate` and `reference` start from here."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import qutip

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._checks import Dims
from sbqs_lab.problems._operators import OperatorReader, Part, is_matrix
from sbqs_lab.problems._symmetries import keeps_hermitian
from sbqs_lab.terms._decomposition import Decomposition
from sbqs_lab.terms._drive import Drive, Driven
from sbqs_lab.terms._jump import Jump
from sbqs_lab.terms._scan import Timeline
from sbqs_lab.terms._state import State, as_state
from sbqs_lab.terms._term import Copy, Register, Term, has_copy, scaled, split

History = np.ndarray | Callable[[float], np.ndarray]

# A start or a history that misses being a state by less than a run's default error is mended.
_STATE_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class System:
    """A checked equation. H is the sum of `hamiltonian`: operators to be decomposed, and terms to be run as given."""

    hamiltonian: tuple[Part | Term, ...]
    collapse: tuple[tuple[Part, ...], ...]
    initial: State
    dims: Dims
    timeline: Timeline
    history: History
    # QuTiP's description of a restricted space, which `dims` treats as one subsystem.
    restricted: Any = None
    # Whether the user's state was a ket.
    from_ket: bool = False

    @property
    def times(self) -> np.ndarray:
        return self.timeline.times

    @property
    def drives(self) -> list[Drive]:
        parts = [*self.parts, *itertools.chain(*self.collapse)]
        drives = [*(part.drive for part in parts), *(split(term).drive for term in self.terms)]
        return list(dict.fromkeys(filter(None, drives)))

    @cached_property
    def superoperators(self) -> list[Part]:
        return [part for part in itertools.chain(self.parts, *self.collapse) if part.is_super]

    @property
    def parts(self) -> list[Part]:
        return [item for item in self.hamiltonian if isinstance(item, Part)]

    @property
    def terms(self) -> list[Term]:
        return [item for item in self.hamiltonian if isinstance(item, Term)]

    @property
    def given_states(self) -> list[State]:
        """The fixed state in each register of the terms, as often as it occurs."""
        return [register for term in self.terms for register in term._registers if isinstance(register, State)]

    @cached_property
    def is_open(self) -> bool:
        return bool(self.collapse) or any(part.is_super for part in self.parts)

    @cached_property
    def is_linear(self) -> bool:
        return not any(term.copies for term in self.terms) and not any(part.means for part in self.parts)

    @property
    def space(self) -> Any:
        """One side of the dims of a state, as the user's Qobjs have it."""
        return self.restricted or list(self.dims)


def read_system(
    H: Any,
    state: Any,
    tlist: Any,
    c_ops: Any = None,
    args: Mapping[str, Any] | None = None,
    history: Any = None,
    max_step: float = math.inf,
) -> System:
    """Check the arguments of `simulate`."""
    times = _checks.output_times(tlist)
    duration = float(times[-1] - times[0])
    initial = as_state(state, "state", _STATE_TOLERANCE)
    reader = OperatorReader(times, args)
    hamiltonian = _hamiltonian(H, reader)
    collapse = _collapse(c_ops, reader)

    named = [("H", item) for item in hamiltonian if isinstance(item, Part)]
    named += [(f"c_ops[{k}]", part) for k, parts in enumerate(collapse) for part in parts]
    stated = [initial.dims, *(part.dims for _, part in named if part.size == initial.size)]
    if isinstance(H, Decomposition) and math.prod(H.dims) == initial.size:
        stated.append(H._stated_dims)
    dims = next(filter(None, stated), None)
    for name, part in named:
        _checks.same_space(name, part.size, part.dims, initial.size, dims)
        entry = float(np.abs(part.matrix).max())
        rate = entry if part.is_super or name == "H" else entry * entry
        _checks.squarable(rate * duration, f"the rate of {name} times the duration")
    if isinstance(H, Decomposition):
        _checks.same_space("H", math.prod(H.dims), H._stated_dims, initial.size, dims)
    terms = [item for item in hamiltonian if isinstance(item, Term)]
    dims = dims or _dims_of_terms(terms, initial.size)
    for k, term in enumerate(_progress.stoppable(terms)):
        check_term(term, f"term {k}", dims)
        _checks.squarable(abs(split(term).factor) * duration, f"the coefficient of term {k} times the duration")

    restricted = _checks.restricted_space(state) or reader.restricted
    past = _history(history, initial, dims)
    from_ket = isinstance(state, qutip.Qobj) and state.isket
    marks = [mark for drive in {split(term).drive for term in terms} if drive for mark in drive.marks]
    timeline = Timeline(times, max_step, (*reader.marks, *marks))
    system = System(tuple(hamiltonian), collapse, initial, dims, timeline, past, restricted, from_ket)
    if not keeps_hermitian(system.superoperators, system.timeline):
        raise ValueError(
            "the superoperators in H and c_ops do not keep states Hermitian, and the protocol can only return density "
            "matrices. Check that each term has its adjoint, as in lindblad_dissipator; for a counting field or a "
            "correlation function, use qutip.mesolve"
        )
    return system


def _hamiltonian(H: Any, reader: OperatorReader) -> list[Part | Term]:
    items = [H] if isinstance(H, Term | Decomposition) else H
    if not isinstance(items, list | tuple) or not any(isinstance(item, Term | Decomposition) for item in items):
        return list(reader.parts(H, "H"))
    count = sum(len(item) if isinstance(item, Decomposition) else 1 for item in items)
    _checks.term_count(count, "H", "merge terms, or decompose their sum")
    hamiltonian: list[Part | Term] = []
    for k, item in enumerate(items):
        if isinstance(item, Decomposition):
            hamiltonian += item
        elif not isinstance(item, Term):
            hamiltonian += reader.parts(item, f"H[{k}]")
        elif callable(item.coefficient) and not isinstance(item.coefficient, Driven):
            hamiltonian.append(scaled(item, 1.0, reader.drive(item.coefficient, f"the coefficient of H[{k}]")))
        else:
            hamiltonian.append(item)
    return hamiltonian


def _collapse(c_ops: Any, reader: OperatorReader) -> tuple[tuple[Part, ...], ...]:
    if c_ops is None:
        return ()
    if isinstance(c_ops, qutip.Qobj | qutip.QobjEvo) or getattr(c_ops, "ndim", 0) == 2:
        c_ops = [c_ops]
    if not isinstance(c_ops, list | tuple | np.ndarray):
        raise TypeError(f"c_ops must be a list of collapse operators, got {type(c_ops).__name__}")
    operators = [c_ops] if is_matrix(c_ops) else c_ops
    collapse = tuple(tuple(reader.parts(operator, f"c_ops[{k}]")) for k, operator in enumerate(operators))
    if any(part.means for part in itertools.chain(*collapse)):
        raise ValueError("c_ops holds a mean, but a collapse operator is a fixed resource state; put means in H alone")
    return collapse


def _dims_of_terms(terms: Sequence[Term], size: int) -> Dims:
    """The subsystems that the terms' own states imply, for a state that was given as an array."""
    registers = (register for term in terms for register in term._generator if term.targets is None)
    stated = (register.dims for register in registers if isinstance(register, State) and register.size == size)
    return next(filter(None, stated), (size,))


def check_term(term: Term, name: str, dims: Dims) -> None:
    """Refuse a term that does not fit a simulator of these dims."""
    if isinstance(term, Jump):
        raise ValueError(f"{name} is {term}, the step of a collapse operator; leave it out, and give c_ops instead")
    for owner, targets in [(name, term.targets), *((f"a Copy in {name}", copy.targets) for copy in term.copies)]:
        if targets is not None and max(targets) >= len(dims):
            raise ValueError(
                f"{owner} has targets {list(targets)}, but the state has dims {list(dims)}: {len(dims)} subsystem(s), "
                "numbered from 0. Give the state as a Qobj with the dims of its subsystems"
            )
    space = dims if term.targets is None else tuple(dims[k] for k in term.targets)
    for register in term._generator:
        if misfit := _misfit(register, space, dims):
            where = "the state has" if term.targets is None else f"its targets {list(term.targets)} have"
            raise ValueError(
                f"the generator of {name} has dims {list(misfit)} but {where} dims {list(space)}; "
                "the dimensions must match (targets= places a term on subsystems)"
            )
    for weight in filter(has_copy, term._weights):
        copy = next(register for register in weight if isinstance(register, Copy))
        for register in weight:
            if misfit := _misfit(register, copy._dims(dims), dims):
                raise ValueError(
                    f"a weight of {name} has dims {list(misfit)} but its copy {copy.label} has dims "
                    f"{list(copy._dims(dims))}; the dimensions must match (Copy(targets=...) swaps a part of a copy)"
                )


def _misfit(register: Register, space: Dims, dims: Dims) -> Dims | None:
    """The register's dims, if it cannot be swapped with `space`. A state that names no subsystems fits by its size."""
    own = register._dims(dims) if isinstance(register, Copy) else register.dims or (register.size,)
    is_plain = isinstance(register, State) and len(own) == 1
    return None if own == space or (is_plain and own[0] == math.prod(space)) else own


def _history(history: Any, initial: State, dims: Dims) -> History:
    if history is None:
        return initial.matrix()
    if callable(history) and not isinstance(history, qutip.Qobj):
        return partial(_past_state, history, dims)
    return _checked_past(history, "history", dims)


def _past_state(history: Callable[[float], Any], dims: Dims, time: float) -> np.ndarray:
    return _checked_past(history(time), f"history({time:g})", dims)


def _checked_past(value: Any, name: str, dims: Dims) -> np.ndarray:
    state = as_state(value, name, _STATE_TOLERANCE)
    _checks.same_space(name, state.size, state.dims, math.prod(dims), dims)
    return state.matrix()
