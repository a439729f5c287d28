"""The traces of a run, as a device would learn them: counted at each knot, and read back between knots."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sbqs_lab.basics import _progress
from sbqs_lab.basics._checks import Dims
from sbqs_lab.problems._problem import Problem
from sbqs_lab.terms._decomposition import beside_copy, reduced
from sbqs_lab.terms._term import Copy, Register, product_key

Product = tuple[Register, ...]

_DENSE_ENTRIES = 20_000


class Trace(NamedTuple):
    """A product of registers whose trace is measured. Its latest copy is a present one."""

    registers: Product
    is_real: bool

    @property
    def delays(self) -> list[float]:
        return [register.delay for register in self.registers if isinstance(register, Copy)]

    def size(self, dims: Dims) -> int:
        """The dimension of each of its registers."""
        return math.prod(next(register for register in self.registers if isinstance(register, Copy))._dims(dims))

    @property
    def is_count(self) -> bool:
        """Whether this is Tr[ξσ], the odds of one outcome. Any other takes a Hadamard test, or two if complex."""
        return len(self.registers) == 2 and len(self.delays) == 1


class Reading(NamedTuple):
    """A trace of the record as it was some time ago, or its conjugate."""

    trace: int
    delay: float
    conjugate: bool


class Traces:
    """A problem's distinct traces. Products that differ by a rotation, a reversal or a common delay share one."""

    def __init__(self) -> None:
        self.traces: list[Trace] = []
        self.readings: dict[Reading, int] = {}
        self._known: dict[tuple[Any, ...], tuple[int, bool]] = {}

    def number(self, weight: Product) -> int:
        """The place of this weight among the readings, to which it is added if it is new."""
        latest = min(register.delay for register in weight if isinstance(register, Copy))
        now = tuple(replace(r, delay=float(f"{r.delay - latest:.12g}")) if isinstance(r, Copy) else r for r in weight)
        if (key := product_key(now)) not in self._known:
            forwards, backwards = ({side[k:] + side[:k] for k in range(len(key))} for side in (key, key[::-1]))
            self._known |= dict.fromkeys(backwards, (len(self.traces), True))
            self._known |= dict.fromkeys(forwards, (len(self.traces), False))
            self.traces.append(Trace(now, forwards == backwards))
        trace, conjugate = self._known[key]
        return self.readings.setdefault(Reading(trace, latest, conjugate), len(self.readings))


class Hold:
    """How the columns of a record are read, each with a delay, for the interval that follows a knot."""

    def __init__(self, columns: Sequence[int], delays: Sequence[float], spacing: float, count: int) -> None:
        self._columns = np.array(columns, dtype=int)
        # An interval's middle, less the delay, lies this many knots after the interval's own.
        self.offsets = 0.5 - np.array([min(delay / spacing, 2.0 * count) for delay in delays])
        self._before = np.minimum(np.floor(self.offsets), -1).astype(int)
        self._shares = self.offsets - self._before
        # The intervals that read the history, and the knots that a record must keep.
        self.early = range(min(count, math.ceil(-self.offsets.min(initial=0))))
        self.depth = min(count, 1 - int(self._before.min(initial=0)))

    def measured(self, turns: int, width: int) -> np.ndarray:
        """How many knots of each column are read by a run of so many intervals."""
        needed, is_read = np.zeros(width, dtype=int), turns - 1 + self.offsets >= 0
        np.maximum.at(needed, self._columns[is_read], np.maximum(turns + 1 + self._before, 1)[is_read])
        return needed

    def values(self, turn: int, record: np.ndarray, early: Sequence[np.ndarray]) -> np.ndarray:
        """Each reading on the line through two knots, at the interval's middle; or from `early`, before the start.

        The record's axes are the knot, which may wrap around, the column, and any further records.
        """
        first, second = (record[np.maximum(turn + self._before + k, 0) % len(record), self._columns].T for k in (0, 1))
        values = first + self._shares * (second - first)
        return np.where(turn + self.offsets < 0, early[turn], values) if turn < len(early) else values


class Knots:
    """What every run with so many knots shares: when each trace is measured, and how it is read."""

    def __init__(self, traces: Traces, problem: Problem, count: int) -> None:
        self.count, self._problem, self.traces = count, problem, traces.traces
        self._spacing = spacing = problem.duration / count
        readings = list(traces.readings)
        self._hold = Hold([each.trace for each in readings], [each.delay for each in readings], spacing, count)
        self._conjugate = np.flatnonzero([reading.conjugate for reading in readings])
        self._early = [self._from_history(turn, readings) for turn in _progress.stoppable(self._hold.early)]

        counts = [k for k, trace in enumerate(self.traces) if trace.is_count]
        self._counts, self._tests = np.array(counts, dtype=int), sorted({*range(len(self.traces))} - {*counts})
        operators = (beside_copy(self.traces[k].registers, problem.dims) for k in _progress.stoppable(counts))
        rows = [sparse.csr_array(operator.T.reshape(1, -1)) for operator in operators]
        matrix = sparse.vstack(rows or [sparse.csr_array((0, problem.size**2))], format="csr")
        self._rows = matrix.toarray() if math.prod(matrix.shape) <= _DENSE_ENTRIES else matrix

        # A test of copies from different times reads the run between its knots, on side branches.
        ages = sorted({delay for trace in self.traces for delay in trace.delays} - {0.0})
        self._past = {age: problem.times[0] + spacing * np.arange(count) - age for age in ages}
        extra = [times[times >= problem.times[0]] for times in self._past.values()]
        self.times = np.unique(np.concatenate([problem.times, *extra])) if extra else problem.times

    def measured(self, turns: int) -> np.ndarray:
        """How many knots of each trace are read by a run of so many intervals."""
        return self._hold.measured(turns, len(self.traces))

    def estimate(
        self, turn: int, state: np.ndarray, outputs: np.ndarray, shots: float, random: np.random.Generator
    ) -> np.ndarray:
        """Estimate every trace at this knot, from so many shots."""
        values = np.empty(len(self.traces), dtype=complex)
        values[self._counts] = _frequency((self._rows @ state.ravel()).real, shots, random)
        if self._tests:
            copies = {0.0: state} | {age: self._state_at(times[turn], outputs) for age, times in self._past.items()}
            exact = np.array([_value(self.traces[k], copies, self._problem.dims) for k in self._tests])
            real, imag = 2 * _frequency((1 + np.array([exact.real, exact.imag])) / 2, shots, random) - 1
            values[self._tests] = real + 1j * imag * [not self.traces[k].is_real for k in self._tests]
        return values

    def held(self, turn: int, record: np.ndarray) -> np.ndarray:
        """Each reading for the interval after this knot."""
        values = self._hold.values(turn, record, self._early)
        if self._conjugate.size:
            values[self._conjugate] = values[self._conjugate].conj()
        return values

    def _state_at(self, time: float, outputs: np.ndarray) -> np.ndarray:
        if time < self.times[0]:
            return self._problem.history_at(time)
        return outputs[np.searchsorted(self.times, time)]

    def _from_history(self, turn: int, readings: Iterable[Reading]) -> np.ndarray:
        """The readings of this interval that fall in the history, which is given and so needs no measuring."""
        problem, values = self._problem, []
        for reading, offset in zip(readings, self._hold.offsets.tolist(), strict=True):
            trace, time = self.traces[reading.trace], problem.times[0] + (turn + 0.5) * self._spacing - reading.delay
            if turn + offset < 0:
                value = _value(trace, {age: problem.history_at(time - age) for age in trace.delays}, problem.dims)
            values.append(0 if turn + offset >= 0 else value.real if trace.is_real else value)
        return np.array(values, dtype=complex)


def padded_places(rows: Sequence[list[int]]) -> np.ndarray:
    """The places of each product's readings, as a table. Short rows are filled with the last place, which holds 1."""
    longest = max(map(len, rows), default=0)
    return np.array([row + [-1] * (longest - len(row)) for row in rows], dtype=int).reshape(len(rows), longest)


def _frequency(odds: np.ndarray, shots: float, random: np.random.Generator) -> np.ndarray:
    if shots == math.inf:
        return odds
    # NumPy takes as long to check an array as to draw twenty single counts.
    counts = [random.binomial(int(shots), min(max(each, 0.0), 1.0)) / shots for each in odds.ravel().tolist()]
    return np.array(counts).reshape(odds.shape)


def _value(trace: Trace, copies: dict[float, np.ndarray], dims: Dims) -> complex:
    states = (reduced(copies[r.delay], r.targets, dims) if isinstance(r, Copy) else r.matrix() for r in trace.registers)
    return complex(reduce(np.matmul, states).trace())
