"""One term's circuit in closed form, with the state of every wire and both outcomes of the herald.

With P the permutation that the swaps make, each outcome applies α + βP to the registers, and leaves the simulator in

    |α|²σ + (α*β w Gσ + h.c.) + |β|²R.

The change of σ is formed apart from σ, so that it keeps its digits however short the step.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from qutip import Qobj

from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._checks import Dims
from sbqs_lab.engines._circuit import joint_after_jump
from sbqs_lab.engines._noise import Noise, spoils_gates
from sbqs_lab.engines._protocols import Protocol
from sbqs_lab.engines._schedule import HERALD_FAILS
from sbqs_lab.terms._decomposition import places_of, reduced
from sbqs_lab.terms._jump import Jump, wave_matrix_of, with_impurity
from sbqs_lab.terms._term import Copy, Register, Term

# What a jump leaves of its resource comes from the literal circuit, whose dimension is the cube of this.
_LARGEST_LITERAL_JUMP = 4
# Below this, the odds of an outcome are the rounding error of its parts.
_IMPOSSIBLE = 1e-13


class Outcome(NamedTuple):
    """An outcome's odds, the simulator after the term and its gate noise, and how much the simulator changed."""

    odds: float
    state: np.ndarray
    change: np.ndarray


class WireStates(NamedTuple):
    """A wire's own state before the swaps, and after them but before any measurement.

    The resource of a large jump has only its populations before, and nothing after.
    """

    before: np.ndarray
    after: np.ndarray | None


@dataclass(frozen=True, eq=False)
class Application:
    """A term about to act on the simulator's `state`. z is hδ, or for a jump the time Δ."""

    term: Term
    z: complex
    state: np.ndarray
    dims: Dims
    protocol: Protocol
    noise: Noise
    # This gives the state of the copy with a given delay.
    copy: Callable[[float], np.ndarray]

    @property
    def heralded(self) -> bool:
        return self.protocol.heralded and not isinstance(self.term, Jump)

    @cached_property
    def traces(self) -> list[complex]:
        """Tr[W] for each of the term's weights."""
        return [complex(reduce(np.matmul, group).trace()) for group in self._groups[:-1]]

    @cached_property
    def kept(self) -> Outcome:
        """The outcome with which the run goes on."""
        if isinstance(self.term, Jump):
            return self._finished(1.0, self._jump_change(self.term))
        if self.heralded:
            (idle, active), (first, second) = self._control, self._herald
            outcome = self._outcome(first * idle, second * active)
        else:
            outcome = self._outcome(math.cos(self.z.real), -1j * math.sin(self.z.real))
        if outcome is None:
            raise ValueError(HERALD_FAILS)
        return outcome if self.heralded else outcome._replace(odds=1.0)

    @cached_property
    def failed(self) -> Outcome | None:
        """The other outcome. None if there is no herald, or if it cannot fail."""
        if not self.heralded:
            return None
        (idle, active), (first, second) = self._control, self._herald
        return self._outcome(second * idle, -first * active)

    @cached_property
    def control(self) -> WireStates | None:
        """The control qubit's states. The swaps multiply its coherence by the trace Tr[P ρ₁ ⊗ ρ₂ ⊗ …]."""
        if not self.heralded:
            return None
        before = np.outer(self._control, self._control.conj())
        overlap = math.prod(self.traces) * self._product.trace()
        return WireStates(before, before * np.array([[1, np.conj(overlap)], [overlap, 1]]))

    @cached_property
    def wires(self) -> list[WireStates]:
        """Each register in the order of the circuit, then the part of the simulator that the term acts on."""
        own = reduced(self.state, self.term.targets, self.dims)
        if isinstance(self.term, Jump):
            after = reduced(self.state + self._jump_change(self.term), self.term.targets, self.dims)
            return [self._jump_resource(self.term, own), WireStates(own, after)]
        return list(self._swapped([*self._groups[:-1], [*self._groups[-1], own]]))

    @cached_property
    def _groups(self) -> list[list[np.ndarray]]:
        return [[self._matrix(register) for register in group] for group in self.term._products]

    def _matrix(self, register: Register) -> np.ndarray:
        if isinstance(register, Copy):
            return reduced(self.copy(register.delay), register.targets, self.dims)
        return register.matrix()

    @cached_property
    def _control(self) -> np.ndarray:
        active = -1j * self.z / self.protocol.tilt(self.z) if self.z else 0j
        return np.array([1, active]) / math.hypot(1, abs(active))

    @cached_property
    def _herald(self) -> np.ndarray:
        tilt = self.protocol.tilt(self.z)
        return np.array([1, tilt]) / math.hypot(1, tilt)

    @cached_property
    def _product(self) -> np.ndarray:
        """Gσ."""
        return self._times(reduce(np.matmul, self._groups[-1]), self.state)

    def _outcome(self, alpha: complex, beta: complex) -> Outcome | None:
        half = np.conj(alpha) * beta * math.prod(self.traces) * self._product
        added = half + half.conj().T + abs(beta) ** 2 * self._replaced(self._groups[-1][0], self.state)
        gain = float(added.trace().real)
        odds = float(abs(alpha) ** 2 + gain)
        if not odds > _IMPOSSIBLE * (abs(alpha) ** 2 + abs(beta) ** 2):
            return None
        return self._finished(odds, (added - gain * self.state) / odds)

    def _finished(self, odds: float, change: np.ndarray) -> Outcome:
        if spoils_gates(self.noise):
            # The two channels commute, so each is applied once, with the chance that any of the swaps suffers it.
            depolarised, dephased = (
                -math.expm1(self.term.swaps * math.log1p(-chance)) if chance < 1 else 1.0
                for chance in (self.noise.depolarising, self.noise.dephasing)
            )
            state, (width, rest) = self.state + change, self._places.shape
            change = change + depolarised * (self._replaced(np.eye(width) / width, state) - state)
            levels = np.argsort(self._places, axis=None) // rest
            change = change - dephased * (self.state + change) * (levels[:, None] != levels)
        return Outcome(odds, self.state + change, change)

    def _swapped(self, groups: list[list[np.ndarray]]) -> Iterator[WireStates]:
        """Yield each wire's states before and after P, which moves a group's states one wire up, and the first last."""
        cos, sin = math.cos(self.z.real), math.sin(self.z.real)
        moved = abs(self._control[1]) ** 2 if self.heralded else sin**2
        overlaps = [*self.traces, self._product.trace()]
        for k, group in enumerate(groups):
            for own, other in zip(group, [*group[1:], group[0]], strict=True):
                after = own + moved * (other - own)
                if not self.heralded and len(group) > 1:
                    # Without a control to tell them apart, swapping and not swapping interfere at once.
                    half = -1j * cos * sin * math.prod(overlaps[:k] + overlaps[k + 1 :]) * other @ own
                    after = after + half + half.conj().T
                yield WireStates(own, after)

    def _jump_change(self, jump: Jump) -> np.ndarray:
        """−(u/d){A†A, σ} + α AσA† + (2u/d − α)(1/d) ⊗ Tr₁ AσA†. An impure resource also depolarises."""
        matrix, size, impurity = wave_matrix_of(jump), len(self._places), jump._impurity
        u, v = -math.expm1(-self.z.real * size / 2), -math.expm1(-self.z.real * (size - 1 / size))
        alpha = (v * (size**2 - 2) / (size**2 - 1) + 4 * (v - u) / (size**2 - 2)) / size
        once, mixed = self._times(matrix, self.state), np.eye(size) / size
        jumped, lost = self._times(matrix, once.conj().T), self._times(matrix.conj().T, once)
        pure = (
            alpha * jumped - u / size * (lost + lost.conj().T) + (2 * u / size - alpha) * self._replaced(mixed, jumped)
        )
        return (1 - impurity) * pure + impurity * 2 * u / size**2 * (self._replaced(mixed, self.state) - self.state)

    def _jump_resource(self, jump: Jump, own: np.ndarray) -> WireStates:
        matrix, size, impurity = wave_matrix_of(jump), len(self._places), jump._impurity
        ket = matrix.ravel()
        if size > _LARGEST_LITERAL_JUMP:
            return WireStates((1 - impurity) * np.abs(ket) ** 2 + impurity / size**2, None)
        alone = with_impurity(Jump(matrix, (size,), None, "", ""), impurity)
        before = (1 - impurity) * np.outer(ket, ket.conj()) + impurity * np.eye(size**2) / size**2
        return WireStates(before, joint_after_jump(alone, self.z.real, Qobj(own)).ptrace([0, 1]).full())

    @cached_property
    def _places(self) -> np.ndarray:
        """The basis states' indices, with a row for each level of the targets."""
        return places_of(self.term.targets or range(len(self.dims)), self.dims)

    def _times(self, local: np.ndarray, matrix: np.ndarray) -> np.ndarray:
        """(local ⊗ 1) · matrix."""
        product = np.empty(matrix.shape, dtype=complex)
        product[self._places] = np.tensordot(local, matrix[self._places], 1)
        return product

    def _replaced(self, local: np.ndarray, matrix: np.ndarray) -> np.ndarray:
        """local ⊗ the partial trace of `matrix` over the targets."""
        places, whole = self._places, np.empty(matrix.shape, dtype=complex)
        rest = matrix[places[:, :, None], places[:, None]].sum(axis=0)
        whole[np.ix_(places.ravel(), places.ravel())] = np.kron(local, rest)
        return whole
