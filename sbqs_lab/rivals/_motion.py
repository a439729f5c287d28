"""What gates do once H is known: follow it, and the loss, for a whole stack of Hamiltonians at once."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
from scipy import sparse

from sbqs_lab.basics import _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._distances import purification
from sbqs_lab.problems._operators import Part
from sbqs_lab.problems._problem import Problem
from sbqs_lab.problems._system import System
from sbqs_lab.rivals._propagation import exponentials
from sbqs_lab.terms._decomposition import traceless
from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._term import Term, scaled

# A Taylor series is summed over no more than this angle, and until its terms are this small.
_ANGLE, _TOLERANCE = 2.0, 1e-12


class Piece(NamedTuple):
    """One exponential: a weight for each of the drives, its length, its start, and the outputs that it ends at."""

    weights: np.ndarray
    length: float
    start: float
    outputs: slice


class Motion:
    """The drives and the loss of a system. A stack of states holds columns that purify σ, or with loss σ itself."""

    def __init__(self, system: System, parts: Sequence[Part]) -> None:
        """`parts` are those of H, each at about its usual size."""
        self._system, self._loss = system, _loss(system)
        self.drives: list[Drive | None] = list(dict.fromkeys([None, *(part.drive for part in parts), *self._loss]))
        sizes = [(part.drive, _bound(part.matrix)) for part in parts]
        sizes += [(drive, float(abs(matrix).sum(axis=1).max())) for drive, matrix in self._loss.items()]
        self._rates = np.array([sum(size for drive, size in sizes if drive is each) for each in self.drives], float)
        timed = tuple(scaled(Term(1, system.initial), 1.0, drive) for drive in self.drives[1:])
        self._clock = Problem(timed, system.dims, system.initial.matrix(), system.timeline, system.history)
        self.start = system.initial.matrix() if system.is_open else purification(system.initial.matrix())
        self._latest: tuple[int, list[Piece]] = 0, []

    def by_drive(self, parts: Iterable[Part]) -> np.ndarray:
        """For each of `drives`, the sum of the parts that it multiplies, without its trace."""
        size = self._system.initial.size
        sums = np.zeros((len(self.drives), size, size), dtype=complex)
        for part in parts:
            sums[self.drives.index(part.drive)] += traceless(part.matrix)
        return sums

    def pieces(self, intervals: int = 1) -> list[Piece]:
        """The exponentials of the run, none of which crosses an output time or the end of an even interval."""
        if self._latest[0] != intervals:
            self._latest = intervals, list(self._pieces(intervals))
        return self._latest[1]

    def _pieces(self, intervals: int) -> Iterator[Piece]:
        times = self._system.times
        start, stops = float(times[0]), np.linspace(times[0], times[-1], intervals + 1)
        for weights, length, time in exponentials(self._clock, self._rates, stops):
            outputs = slice(times.searchsorted(time), times.searchsorted(time, "right"))
            yield Piece(weights, length, start, outputs)
            start = start if math.isnan(time) else time

    @cached_property
    def effort(self) -> tuple[int, float]:
        """The number of exponentials in a run of one interval, and the angle of them all."""
        angles = [piece.length * float(np.abs(piece.weights) @ self._rates) for piece in self.pieces()]
        return len(angles), sum(angles)

    def seconds(self, intervals: int, stack: int) -> float:
        """A rough time for a run of a stack of states."""
        (count, angle), (size, rank) = self.effort, self.start.shape
        each = 5e-8 + 2e-9 * size**2 * (1 + rank / 4) * (4 if self._system.is_open else 1)
        products = 9 * (count + intervals + (angle if self._system.is_open else min(angle, 8 * size * count)))
        return (products * (5e-6 + stack * each) + 4e-5 * (count + intervals)) * (3 if self._loss else 1)

    def advance(self, states: np.ndarray, hamiltonians: np.ndarray, piece: Piece) -> np.ndarray:
        """The states after one piece, each under its own H, without normalising them."""
        exponent = -1j * piece.length * hamiltonians
        angle = float(np.abs(exponent).sum(axis=-1).max())
        slope: Any = partial(np.matmul, exponent)
        if self._system.is_open:
            weights = [piece.length * piece.weights[self.drives.index(drive)] for drive in self._loss]
            loss = [(weight, matrix) for weight, matrix in zip(weights, self._loss.values(), strict=True)]
            slope = partial(_with_loss, exponent, exponent.conj().swapaxes(-1, -2), loss)
            angle += piece.length * float(np.abs(piece.weights) @ self._rates)
        elif angle > 8 * len(self.start):
            return scipy.linalg.expm(exponent) @ states
        parts = math.ceil(angle / _ANGLE)
        for _ in _progress.stoppable(range(parts)):
            term, size, order = states, 1.0, 1
            while (size := size * angle / (parts * order)) > _TOLERANCE:
                term = slope(term) / (parts * order)
                states, order = states + term, order + 1
        return states

    def normalised(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The states with the trace 1, and the traces that they had."""
        if self._system.is_open:
            traces = np.einsum("rii->r", states).real
            return states / traces[:, None, None], traces
        traces = np.einsum("rij,rij->r", states, states.conj()).real
        return states / np.sqrt(traces)[:, None, None], traces

    def matrices(self, states: np.ndarray) -> np.ndarray:
        """The density matrices of a stack of states."""
        return states if self._system.is_open else states @ states.conj().swapaxes(-1, -2)

    def populations(self, bras: np.ndarray, states: np.ndarray) -> np.ndarray:
        """⟨b|σ|b⟩ for each state and each of the rows ⟨b|."""
        turned = np.tensordot(states, bras, (1, 1))
        return (turned * (bras.conj().T if self._system.is_open else turned.conj())).real.sum(axis=1)


def _bound(matrix: np.ndarray) -> float:
    return float(np.abs(traceless(matrix)).sum(axis=1).max())


def _with_loss(left: np.ndarray, right: np.ndarray, loss: Iterable[tuple[complex, Any]], states: np.ndarray) -> Any:
    columns = states.reshape(len(states), -1).T
    return sum(
        (weight * (matrix @ columns).T.reshape(states.shape) for weight, matrix in loss), left @ states + states @ right
    )


def _loss(system: System) -> dict[Drive | None, Any]:
    """The sparse matrix that each drive multiplies, which acts on the rows of σ laid end to end."""
    size, sums = system.initial.size, dict[Drive | None, Any]()
    one, by_rows = sparse.eye_array(size), np.arange(size**2).reshape(size, size).T.ravel()
    products: dict[Any, Drive | None] = {(None, None): None}
    for part in system.superoperators:
        sums[part.drive] = sums.get(part.drive, 0) + sparse.csr_array(part.matrix[np.ix_(by_rows, by_rows)])
    for group in _progress.stoppable(system.collapse):
        for first, second in itertools.product([part for part in group if not part.is_super], repeat=2):
            a, b, pair = sparse.csr_array(first.matrix), sparse.csr_array(second.matrix), (first.drive, second.drive)
            drive = products.setdefault(pair, Drive(partial(_rate, *pair), "the rate of a collapse operator"))
            decay = b.conj().T @ a / 2
            matrix = sparse.kron(a, b.conj()) - sparse.kron(decay, one) - sparse.kron(one, decay.T)
            sums[drive] = sums.get(drive, 0) + sparse.csr_array(matrix)
    return sums


def _rate(first: Drive | None, second: Drive | None, time: Any) -> Any:
    return (first.function(time) if first else 1) * np.conj(second.function(time) if second else 1)
