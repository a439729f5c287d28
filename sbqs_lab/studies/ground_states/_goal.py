"""What is asked for: a Hamiltonian, a start, and an overlap with the ground state."""

import math
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import qutip

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._distances import eigh, eigvalsh, is_hermitian
from sbqs_lab.ideal._eigenstates import frozen_hamiltonian, in_level
from sbqs_lab.ideal._self_consistency import Level, settled
from sbqs_lab.problems._system import read_system
from sbqs_lab.runs._target import generic_fields, probed_width, read_target, spectral_width, sum_of_fields
from sbqs_lab.terms._decomposition import reduced
from sbqs_lab.terms._state import State, as_state

_ROUNDING = 1e-9


class Reading(NamedTuple):
    """A state's weight in the ground space, its mean of H(σ), and how far it lies above in the ground state's H."""

    overlap: float
    energy: float
    excess: float


class Goal:
    """A checked question. `first` is the Hamiltonian H₀ that a sweep starts from, and `initial` its ground state."""

    def __init__(self, H: Any, start: Any, overlap: Any) -> None:
        self.overlap = _checked_overlap(overlap)
        given, stated = (None, None) if start is None else _checks.array(start, "start")
        if given is not None and (given.ndim not in (1, 2) or not given.size):
            raise ValueError(f"start must be a Hamiltonian or a state, got shape {given.shape}")
        if isinstance(start, qutip.Qobj) and start.isbra:
            raise ValueError("start is a bra; give the ket, which is start.dag()")
        self.items, self.dims = read_target(H, None if given is None else (max(given.shape), stated))
        if (size := math.prod(self.dims)) > _limits.GROUND_STATE_DIMENSION:
            raise ValueError(
                f"H has dimension {size:,}, past the limit of {_limits.GROUND_STATE_DIMENSION} for a search over "
                "routes; use fewer levels, or run one sweep with prepare_eigenstate"
            )
        self.hamiltonian = frozen_hamiltonian(self.items, self.dims)
        self.width = probed_width(self.hamiltonian, size)
        if given is None:
            self.start_text = "the ground state of a generic field on each subsystem"
            self.first = generic_fields(self.dims, self.width, 0)
            self.initial = _ground_state(self.first)
        elif _is_state(given):
            self.start_text, self.initial = "the state that was given", as_state(start, "start")
            self.first = self._holding(self.initial.matrix())
        else:
            self.start_text = "the ground state of the starting Hamiltonian"
            self.first = _checks.operator(start, "start")[0]
            spectral_width(self.first, "start")
            self.initial = _ground_state(self.first)
        self.is_linear = read_system(self.items, self.start, [0, 1]).is_linear
        self._levels = [self._ground_level()]
        self.at_start = self.read(self.initial.matrix())

    @property
    def start(self) -> qutip.Qobj:
        if self.initial.is_pure:
            return qutip.Qobj(self.initial.ket(), dims=[self.dims, [1] * len(self.dims)])
        return self.operator(self.initial.matrix())

    def operator(self, matrix: np.ndarray) -> qutip.Qobj:
        return qutip.Qobj(matrix, dims=[self.dims] * 2)

    def read(self, state: np.ndarray) -> Reading:
        """Measure a state. If H depends on it, it must be near both a stable ground state and that of its own H."""
        own = self._levels[0] if self.is_linear else Level.lowest(self.hamiltonian(state))
        if own.weight(state) >= self.overlap > max(level.weight(state) for level in self._levels):
            self._levels += filter(None, [settled(self.hamiltonian, state, self._levels, 0.9 + 0.1 * self.overlap)])
        level = max(self._levels, key=lambda each: each.weight(state))
        energy, settled_energy = (float(np.vdot(each.hamiltonian, state).real) for each in (own, level))
        return Reading(min(own.weight(state), level.weight(state)), energy, max(settled_energy - level.energy, 0.0))

    def ground_space(self, state: np.ndarray) -> tuple[int, float]:
        """The dimension of the ground space of H(σ), and the gap above it."""
        energies = eigvalsh(self.hamiltonian(state))
        count = int(in_level(energies).sum())
        return count, float(energies[count] - energies[0]) if count < len(energies) else math.inf

    def _ground_level(self) -> Level:
        """The ground space that the start leads to."""
        state = self.initial.matrix()
        if level := Level.lowest(self.hamiltonian(state)) if self.is_linear else settled(self.hamiltonian, state):
            return level
        raise ValueError(
            "H depends on the state, and no stable state was found that is the ground state of its own H, so there is "
            "no overlap to aim for; try another start, or check the sign of the means"
        )

    def _holding(self, state: np.ndarray) -> np.ndarray:
        """An H₀ as wide as H that favours this state: a field on each subsystem if it is a product, or else −σ."""
        dims = tuple(self.dims)
        parts = [reduced(state, [k], dims) for k in range(len(dims))]
        if np.abs(reduce(np.kron, parts) - state).max() < _ROUNDING:
            state = sum_of_fields(parts)
        width = float(np.ptp(eigvalsh(state)))
        return -state * (self.width / width if width > _ROUNDING else 0)


def _checked_overlap(overlap: Any) -> float:
    value = _checks.real_number(overlap, "overlap")
    if not 0 < value <= _limits.OVERLAP:
        raise ValueError(
            f"overlap is the weight in the ground state, and must be over 0 and at most {_limits.OVERLAP}, since "
            f"every swap leaks a little; got {overlap}. Try 0.99"
        )
    return value


def _is_state(given: np.ndarray) -> bool:
    """Whether it is a ket, or a matrix that could be a density matrix."""
    if given.ndim == 1 or 1 in given.shape:
        return True
    is_square = given.shape[0] == given.shape[1]
    return is_square and abs(np.trace(given) - 1) < 1e-6 and is_hermitian(given) and eigvalsh(given)[0] > -1e-6


def _ground_state(hamiltonian: np.ndarray) -> State:
    energies, vectors = eigh(hamiltonian)
    if (count := int(in_level(energies).sum())) > 1:
        raise ValueError(
            f"start has {count} ground states, and so does not say which to begin in; give a state, or a Hamiltonian "
            "with a field on every subsystem. A density matrix must have the trace 1"
        )
    return State.from_ket(vectors[:, 0], None)
