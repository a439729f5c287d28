"""Terms laid out as arrays, for the compiled step."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines.compiled._kernel import hot
from sbqs_lab.terms._decomposition import beside_copy, fixed_product, fixed_traces, places_of
from sbqs_lab.terms._jump import Jump, wave_matrix_of
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Copy, Register, Term, has_copy, has_part, product_key

# Slots of `Program.matrices`. The copies follow PRESENT, one for each lag, and then the fixed mixed states.
STATE, CHANGE, LEFT, RIGHT, PRESENT = range(5)
# Kinds of generator, by the work they need: O(1), O(d · support), O(d² · targets' dimension), O(d³). Then a jump,
# and a LOCAL term whose targets have two levels.
QUBIT, KET, LOCAL, PRODUCT, JUMP, SITE = range(6)
# Kinds of trace that are not a copy's slot: of a chain of slots, of a part of a copy, and of a product of two matrices
# in the pool of values. The last two also leave their matrix in that pool, for later rows and for generators to read.
CHAIN, PART, PAIR = 0, -1, -2
# Columns of `Program.terms` and `Program.traces`. INDICES, VALUES, WEIGHTS and LAYOUT are places in the two pools.
KIND, COUNT, INDICES, VALUES, DRIVE, WEIGHTS, WEIGHT_COUNT, LAYOUT, WIDTH = range(9)
# Columns of `Program.numbers`.
FACTOR, FIXED_TRACES, DEPOLARISING, DEPHASING = range(4)


class Program(NamedTuple):
    """One step's terms as arrays. The last three are overwritten, so a program serves one run at a time."""

    terms: np.ndarray
    numbers: np.ndarray
    # A positive KIND is a copy's slot, traced against COUNT entries of a sparse matrix. A CHAIN has COUNT slots.
    # A PART or a PAIR has COUNT levels.
    traces: np.ndarray
    indices: np.ndarray
    values: np.ndarray
    matrices: np.ndarray
    # Rows: the traces of this step, one row of a matrix or 16 numbers, and the flag that `halt` sets.
    scratch: np.ndarray
    heralded: bool
    tilt_power: float


def compile_program(schedule: Schedule) -> Program:
    builder = _Builder(schedule)
    problem = schedule.problem
    rows = [builder.term(*pair) for pair in _progress.stoppable(zip(problem.terms, problem.drive_index, strict=True))]
    numbers = np.zeros((len(rows), 4), dtype=complex)
    numbers[:, FACTOR] = problem.factors
    numbers[:, FIXED_TRACES] = [fixed_traces(term) for term in _progress.stoppable(problem.terms)]
    for column, error in ((DEPOLARISING, schedule.noise.depolarising), (DEPHASING, schedule.noise.dephasing)):
        if error:
            swaps = np.array([term.swaps for term in problem.terms])
            numbers[:, column] = -np.expm1(swaps * math.log1p(-error)) if error < 1 else 1

    slots = builder.first_fixed + len(builder.fixed)
    _checks.storage(slots * problem.size**2, "the resource states", "use fewer mixed states")
    matrices = np.zeros((slots, problem.size, problem.size), dtype=complex)
    for slot, state in builder.fixed.values():
        matrices[slot] = state.matrix()
    return Program(
        np.array(rows, dtype=np.int64).reshape(-1, 9),
        numbers,
        np.array(builder.traces, dtype=np.int64).reshape(-1, 4),
        np.concatenate(builder.indices.chunks).astype(np.int64),
        np.concatenate(builder.values.chunks).astype(complex),
        matrices,
        np.zeros((3, max(len(builder.traces), problem.size, 16)), dtype=complex),
        schedule.protocol.heralded,
        float(schedule.protocol.tilt_power),
    )


def reset(program: Program, schedule: Schedule) -> None:
    """Put the initial state, and a constant history, in their slots."""
    program.matrices[STATE] = schedule.problem.initial
    if not callable(schedule.problem.history):
        program.matrices[PRESENT + 1 : PRESENT + 1 + len(schedule.lags)] = schedule.problem.history


def halt(program: Program) -> None:
    """Make the compiled code, running in another thread, return soon. Its results must then be discarded."""
    program.scratch[2, 0] = 1


@hot
def is_halted(p: Program) -> bool:
    return p.scratch[2, 0].real != 0


def seconds_per_step(program: Program) -> float:
    """A rough cost of one step on a laptop's core, from counting complex multiplications."""
    size = program.matrices.shape[1]
    kind, count, width = (program.terms[:, column] for column in (KIND, COUNT, WIDTH))
    product = size**3 if size < 8 else size**3 / 6 + 200
    work = np.select(
        [kind == QUBIT, kind == KET, kind == LOCAL, kind == JUMP, kind == SITE],
        [0, 3 * size * count, (width + 1) * size**2, (3 * count / np.maximum(width, 1) + 4) * size**2 + 60, size**2],
        count * product + 4 * size**2,
    )
    noisy = np.count_nonzero(program.numbers[:, DEPOLARISING:].any(axis=1))
    kinds, lengths = program.traces[:, KIND], program.traces[:, COUNT]
    traces = np.select(
        [kinds == CHAIN, kinds == PART, kinds == PAIR],
        [(lengths - 2) * product + size**2, lengths * size, lengths**3],
        lengths,
    ).sum()
    return 1e-9 * float(work.sum() + 10 * len(work) + traces + (2 + 6 * noisy) * size**2 + 20)


class _Pool:
    """Arrays laid end to end."""

    def __init__(self) -> None:
        self.chunks: list[Any] = [np.zeros(0, dtype=np.int64)]
        self._length = 0

    def add(self, *chunks: Any) -> int:
        place = self._length
        self.chunks += chunks
        self._length += sum(len(chunk) for chunk in chunks)
        _checks.storage(self._length, "the resource states", "use fewer terms")
        return place


class _Builder:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._layouts: dict[tuple[int, ...] | None, tuple[int, int]] = {}
        self._trace_places: dict[tuple[Any, ...], int] = {}
        self._generator_places: dict[tuple[Any, ...], int] = {}
        self.first_fixed = PRESENT + 1 + len(schedule.lags)
        self.fixed: dict[Any, tuple[int, State]] = {}
        self.traces: list[tuple[int, int, int, int]] = []
        self.indices, self.values = _Pool(), _Pool()

    def term(self, term: Term, drive: int) -> tuple[int, ...]:
        registers = term._generator
        first, whole = registers[0], term.targets in (None, tuple(range(len(self._schedule.problem.dims))))
        layout, width = self._layout(None if whole else term.targets)
        local = SITE if width == 2 else LOCAL
        if isinstance(term, Jump):
            matrix = wave_matrix_of(term)
            rows, columns = np.nonzero(matrix)
            values = self.values.add([term._impurity], matrix[rows, columns])
            generator = JUMP, len(rows), self.indices.add(rows, columns), values
        elif has_part(registers):
            generator = local, 0, 0, self._generator_of_parts(registers)
        elif not whole:
            generator = local, 0, 0, self.values.add(fixed_product(registers).ravel(), fixed_product([first]).ravel())
        elif len(registers) == 1 and isinstance(first, State) and first.size == 2:
            generator = QUBIT, 0, 0, self.values.add(first.matrix().ravel())
        elif len(registers) == 1 and isinstance(first, State) and first.is_pure:
            generator = KET, len(first.values), self.indices.add(first.support), self.values.add(first.values)
        else:
            generator = PRODUCT, len(registers), self.indices.add([self._slot(r) for r in registers]), 0
        weights = [self._trace(weight) for weight in term._weights if has_copy(weight) and len(weight) > 1]
        place = self.indices.add(weights) if weights else 0
        return *generator, drive, place, len(weights), layout, width

    def _slot(self, register: Register) -> int:
        if isinstance(register, Copy):
            lags = self._schedule.lags
            return PRESENT + (lags.index(self._schedule.lag(register.delay)) + 1 if register.delay else 0)
        return self.fixed.setdefault(register.key, (self.first_fixed + len(self.fixed), register))[0]

    def _trace(self, weight: tuple[Register, ...]) -> int:
        """The row of `traces` for this weight. Equal traces share a row, so each is computed once in a step."""
        key = tuple((self._slot(r), r.targets) if isinstance(r, Copy) else r.key for r in weight)
        if key not in self._trace_places:
            if len(weight) == 2 and any(isinstance(register, State) for register in weight):
                copy = next(register for register in weight if isinstance(register, Copy))
                matrix = beside_copy(weight, self._schedule.problem.dims)
                rows, columns = np.nonzero(matrix)
                places = self.indices.add(rows, columns), self.values.add(matrix[rows, columns])
                self.traces.append((self._slot(copy), len(rows), *places))
            elif has_part(weight):
                self._multiply(weight, self._width(weight))
            else:
                self.traces.append((CHAIN, len(weight), self.indices.add([self._slot(r) for r in weight]), 0))
            self._trace_places[key] = len(self.traces) - 1
        return self._trace_places[key]

    def _generator_of_parts(self, registers: tuple[Register, ...]) -> int:
        """The place of G and then of its first register, both of which each step computes from its copies."""
        if (key := product_key(registers)) not in self._generator_places:
            width, first = self._width(registers), registers[0]
            head = first.matrix().ravel() if isinstance(first, State) else np.zeros(width**2)
            place = self._generator_places[key] = self.values.add(np.zeros(width**2), head)
            self._multiply(registers, width, place)
            if isinstance(first, Copy):
                self._multiply([first], width, place + width**2)
        return self._generator_places[key]

    def _multiply(self, registers: Sequence[Register], width: int, place: int | None = None) -> int:
        """Add the rows of `traces` that leave these registers' product among the values, and return its place."""
        *others, last = registers
        if others:
            kind, sources = PAIR, [self._multiply(others, width), self._multiply([last], width)]
        elif isinstance(last, Copy):
            kind, sources = PART, [self._slot(last), self._layout(last.targets)[0]]
        else:
            return self.values.add(last.matrix().ravel())
        place = self.values.add(np.zeros(width**2)) if place is None else place
        self.traces.append((kind, width, self.indices.add(sources), place))
        return place

    def _width(self, registers: Sequence[Register]) -> int:
        """The dimension of each register in a product that holds a copy."""
        return self._layout(next(register for register in registers if isinstance(register, Copy)).targets)[1]

    def _layout(self, targets: tuple[int, ...] | None) -> tuple[int, int]:
        """Pool the index offsets of the targets' levels and of the others'. A basis index is the sum of one of each."""
        if targets not in self._layouts:
            dims = self._schedule.problem.dims
            table = places_of(range(len(dims)) if targets is None else targets, dims)
            self._layouts[targets] = self.indices.add(table[:, 0], table[0]), len(table)
        return self._layouts[targets]
