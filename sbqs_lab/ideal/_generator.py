"""A linear problem as dV/dt = A(t)V, built by QuTiP. V is a square root of σ, or for an open system σ as a column."""

import math
from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any

import numpy as np
import qutip

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._distances import eigh
from sbqs_lab.ideal._pulses import interior
from sbqs_lab.ideal._state_dependent import fixed_operator
from sbqs_lab.problems._operators import Part
from sbqs_lab.problems._symmetries import is_hermitian, keeps_trace
from sbqs_lab.problems._system import System
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import split

_SMALLEST_SPARSE = 8


class Clock:
    """A map from a solver's own time to the run's. Drives are read through it, and it reports the solver's progress."""

    def __init__(self, times: np.ndarray) -> None:
        self._start, self._duration = float(times[0]), float(times[-1] - times[0])
        # QuTiP drops entries under 10⁻¹⁴, so A is taken per a very long time. A power of four loses no digit.
        self.unit = 4.0 ** (math.frexp(self._duration)[1] // 2 + 50)
        self._due = monotonic()
        self.set(0.0, 0.0)
        self.confine(*interior(float(times[0]), float(times[-1])))

    def set(self, reading: float, time: float) -> None:
        self._reading, self._time = reading, time

    def confine(self, first: float, last: float) -> None:
        """Read the drives only between these two times."""
        self._first, self._last = first, last

    def reading(self, time: float) -> float:
        return self._reading + (time - self._time) / self.unit

    def time(self, reading: float) -> float:
        time = min(max(self._time + (reading - self._reading) * self.unit, self._first), self._last)
        if monotonic() > self._due:
            _progress.report((time - self._start) / self._duration)
            self._due = monotonic() + _progress.CHUNK_SECONDS
        return time

    def coefficient(self, function: Callable[[float], complex]) -> Any:
        return qutip.coefficient(lambda t: function(self.time(t)), function_style="pythonic")


class Generator:
    def __init__(self, system: System) -> None:
        self.system = system
        self.clock = Clock(system.times)
        self._parts = summed_parts(system)
        self.drives = system.drives

    @cached_property
    def keeps_norm(self) -> bool:
        """Whether Tr σ stays 1 by itself."""
        system = self.system
        everything = [part for group in (self._parts, *system.collapse) for part in group]
        return is_hermitian(self._parts, system.timeline) and keeps_trace(everything, system.timeline)

    @cached_property
    def operator(self) -> qutip.QobjEvo:
        """A per unit of the clock, as a function of its reading."""
        operators = [part for part in self._parts if not part.is_super]
        size, unit = self.system.initial.size, self.clock.unit
        hamiltonian = self._evolving(operators, unit) if operators else qutip.QobjEvo(qutip.qzero(size))
        if self.system.is_open and size >= _SMALLEST_SPARSE:
            # However dense H is, H ⊗ 1 is sparse.
            hamiltonian = hamiltonian.to("csr")
        if not self.system.is_open:
            return -1j * hamiltonian
        total = -1j * (qutip.spre(hamiltonian) - qutip.spost(hamiltonian.dag()))
        for group in (self._parts, *self.system.collapse):
            total = sum((self._evolving([part], unit) for part in group if part.is_super), total)
        for group in _progress.stoppable(self.system.collapse):
            if jump := [part for part in group if not part.is_super]:
                total = total + qutip.lindblad_dissipator(self._evolving(jump, math.sqrt(unit)))
        return total

    @cached_property
    def start(self) -> np.ndarray:
        initial = self.system.initial
        if self.system.is_open:
            return initial.matrix().reshape(-1, 1, order="F")
        if initial.is_pure:
            return initial.ket()[:, None]
        weights, vectors = eigh(initial.matrix())
        return vectors[:, weights > 0] * np.sqrt(weights[weights > 0])

    def matrices(self) -> list[Any]:
        """The matrices that A is a sum of, without their coefficients. They are sparse if the system `is_large`."""
        items = [item if isinstance(item, qutip.Qobj) else item[0] for item in self.operator.to_list()]
        dense = not self.is_large
        return [(item.full() if dense else item.to("csr").data_as("csr_matrix")) / self.clock.unit for item in items]

    @property
    def is_large(self) -> bool:
        """Whether A is too large to hold as a dense matrix."""
        return self.system.is_open and self.system.initial.size**2 > _limits.DIMENSION

    @property
    def entries(self) -> int:
        """About how many entries of an open system's A are not zero."""
        size, jumps = self.system.initial.size, [part.matrix for group in self.system.collapse for part in group]
        counts = [int(np.count_nonzero(matrix)) for matrix in jumps]
        return 2 * size * sum(int(np.count_nonzero(part.matrix)) for part in self._parts) + sum(n * n for n in counts)

    def states(self, solution: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
        """σ from V, at each time."""
        size = self.system.initial.size
        states = np.empty((len(solution), size, size), dtype=complex)
        for k, columns in enumerate(_progress.stoppable(solution)):
            state = columns.reshape(size, size, order="F") if self.system.is_open else columns @ columns.conj().T
            states[k] = (state + state.conj().T) / (2 * state.trace().real)
        return states

    def _evolving(self, parts: list[Part], scale: float) -> qutip.QobjEvo:
        # One space, without its subsystems: QuTiP 5.1 and 5.2.0 can fail on dims that it cached as NumPy integers.
        dims = [[math.prod(self.system.dims)]] * 2
        items = []
        for part in _progress.stoppable(parts):
            operator = qutip.Qobj(scale * part.matrix, dims=[dims, dims] if part.is_super else dims)
            if self.is_large or np.count_nonzero(part.matrix) < part.matrix.size / 8:
                operator = operator.to("csr")
            items.append(operator if part.drive is None else [operator, self.clock.coefficient(part.drive)])
        return qutip.QobjEvo(items)


def summed_parts(system: System) -> list[Part]:
    """H, with its terms as one matrix for each drive."""
    sums, size = dict[Any, np.ndarray](), system.initial.size
    for term in _progress.stoppable(system.terms):
        factor, drive = split(term)
        first, *others = term._registers
        total = sums[drive] if drive in sums else sums.setdefault(drive, np.zeros((size, size), dtype=complex))
        if isinstance(first, State) and first.support is not None and not (others or term.targets):
            total[first.support[:, None], first.support] += factor * first.values[:, None] * first.values.conj()
        else:
            total += factor * fixed_operator(term, system.dims)
    return system.parts + [Part(matrix, system.dims, drive) for drive, matrix in sums.items()]
