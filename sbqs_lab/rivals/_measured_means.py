"""Measured traces by gates: once the means are measured, H is a known operator, and needs no swap."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._display import number
from sbqs_lab.engines.costs._cost import log10
from sbqs_lab.problems._operators import Part
from sbqs_lab.problems._real_means import direction, standard_form, with_fewest_means
from sbqs_lab.problems._rewriting import MEANS, rewritten
from sbqs_lab.problems._symmetries import is_hermitian
from sbqs_lab.problems._system import System
from sbqs_lab.rivals._measuring import FEWEST_RECORDS, Draws, Measuring
from sbqs_lab.rivals._motion import Motion, Piece
from sbqs_lab.rivals._record import Hold, padded_places
from sbqs_lab.rivals._rival import FRESH, NEEDS_STATES, TOO_SLOW
from sbqs_lab.rivals._search import affordable, least_size
from sbqs_lab.rivals._total_cost import TotalCost, UnitGates
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._decomposition import traceless
from sbqs_lab.terms._mean import Mean

GATES = "gates"
NO_TRACES = "a linear problem has no traces to measure"
# In a comparison, the knots may take this share of the error. Enough of them cost no further initial states.
SHARE_OF_ERROR, FEWEST_KNOTS = 0.1, 8


class Means:
    """H as operators times products of means, and the bases in which those are measured.

    Means that commute are measured in the same runs. The factors of one product are measured in different runs, so
    that their errors are independent and the product has no bias.
    """

    def __init__(self, system: System) -> None:
        parts = [part for part in rewritten(system, MEANS).parts if not part.is_super]
        self.parts = _summed([part for part in parts if not part.means], float)
        self.parts += with_fewest_means([part for part in parts if part.means])
        factors = [list(_factors(part.means)) for part in self.parts]
        self.readings = list(dict.fromkeys(factor for each in factors for factor in each))
        numbers = {reading: k for k, reading in enumerate(self.readings)}
        self.places = padded_places([[numbers[factor] for factor in each] for each in factors])
        self.operators = {mean.digest: mean.matrix.toarray() for mean, _ in self.readings}
        self._measure(system.initial.size)

    def _measure(self, size: int) -> None:
        """Sort the columns of the record into groups that commute, in an order that no spelling of H changes."""
        units = {digest: standard_form(matrix) for digest, matrix in self.operators.items()}
        keys = {digest: (direction(unit)[0], digest) for digest, unit in units.items()}
        columns = sorted({(mean.digest, k) for mean, k in self.readings}, key=lambda each: (each[1], keys[each[0]]))
        numbers, random = {column: k for k, column in enumerate(columns)}, np.random.default_rng(0)
        self.columns = [numbers[mean.digest, k] for mean, k in self.readings]
        # A generic sum of operators that commute has their common basis, and commutes only with what they all do.
        sums: list[tuple[int, np.ndarray]] = []
        self.groups = np.zeros(len(columns), dtype=int)
        for place, (digest, k) in enumerate(_progress.stoppable(columns)):
            unit = units[digest]
            fits = (group for group, (j, total) in enumerate(sums) if j == k and _commute(total, unit))
            self.groups[place] = group = next(fits, len(sums))
            sums += [(k, 0 * unit)] if group == len(sums) else []
            sums[group][1][:] += random.uniform(1, 2) * unit
        bases = [np.linalg.eigh(total)[1] for _, total in sums]
        self.bras = np.reshape([basis.conj().T for basis in bases], (-1, size))
        # The value that each outcome of each basis gives to each column.
        outcomes = np.zeros((len(bases), size, len(columns)))
        for place, ((digest, _), group) in enumerate(zip(columns, self.groups, strict=True)):
            outcomes[group, :, place] = (bases[group].conj() * (self.operators[digest] @ bases[group])).sum(axis=0).real
        self.outcomes = outcomes.reshape(len(self.bras), len(columns))


def _factors(means: tuple[Mean, ...]) -> Iterator[tuple[Mean, int]]:
    """Each mean, with the number of those of the same time that come before it."""
    seen: Counter[float] = Counter()
    for mean in means:
        yield mean, seen[mean.delay]
        seen[mean.delay] += 1


def _summed(parts: Iterable[Part], value_of: Callable[[Any], float]) -> list[Part]:
    """One operator for each drive, at these values of the means."""
    sums: dict[Any, Any] = {}
    for part in parts:
        sums[part.drive] = sums.get(part.drive, 0) + math.prod(map(value_of, part.means)) * traceless(part.matrix)
    return [Part(matrix, None, drive) for drive, matrix in sums.items()]


def _commute(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(np.abs(first @ second - second @ first).max() < 1e-10)


def means_of(task: Task) -> Means:
    return task._once(("measured means",), lambda: Means(task.system))  # type: ignore[no-any-return]


class MeasuredMeans(Measuring):
    """Its size is knots × shots. Up to `knots` it is all knots, with one shot at each."""

    name, dial = "measured traces", "runs"
    idealised = "each run's measured H is turned into exact gates for free"

    def __init__(self, task: Task, records: int | None, knots: int = 1) -> None:
        super().__init__(task, records)
        self._means, self._knots = means_of(task), knots
        parts, random = self._means.parts, np.random.default_rng(0)
        initial = task.system.initial.matrix()
        at_start = {digest: np.vdot(matrix, initial).real for digest, matrix in self._means.operators.items()}
        # The knots follow any growth of the means, and so the size of H at the start can set the other steps.
        self.motion = Motion(task.system, _summed(parts, lambda mean: at_start[mean.digest]))
        generic = {mean: random.uniform(1, 2) for mean, _ in self._means.readings}
        self.heralded = not is_hermitian(_summed(parts, generic.__getitem__), task.system.timeline)

    @classmethod
    def ways(cls, task: Task) -> list[Any]:
        if task.system.is_linear or task.settings.unknown:
            raise ValueError(NO_TRACES if task.system.is_linear else NEEDS_STATES)
        return [partial(cls, task, records) for records in (1, None)]

    def tune(self, target: float, seconds: float) -> int:
        room = room_for_noise(self.task, target)
        self._knots = self.task._once(("knots", target, seconds), lambda: self._enough_knots(room, seconds))
        self.fit(self._knots, seconds)
        return math.ceil(3 / room ** (1 if self.way == FRESH else 2))

    def _enough_knots(self, room: float, seconds: float) -> int:
        def exact(knots: int) -> MeasuredMeans:
            plain._knots = knots
            return plain

        def bias(knots: int) -> float:
            return self.task.distance(exact(knots).run(math.inf), self.task.reference)

        plain = MeasuredMeans(self.task, None)
        return enough_knots(bias, lambda knots: 2 * exact(knots)._seconds(math.inf, FEWEST_RECORDS), room, seconds)

    def layout(self, size: Any) -> tuple[int, Any]:
        """The knots, and the shots at each."""
        if size == math.inf:
            return self._knots, size
        shots = max(size // self._knots, 1)
        return size // shots, shots

    def intervals(self, size: Any) -> int:
        return self.layout(size)[0]

    def seed_of(self, size: Any) -> Any:
        return math.prod(self.layout(size))

    def settings(self, size: int) -> dict[str, Any]:
        knots, shots = self.layout(size)
        return {"knots": knots, "shots": shots, "protocol": GATES, "records": self.records}

    def price(self, size: int) -> str:
        rounds = self.intervals(size)
        return f"a record takes {f'{rounds:,} rounds' if rounds > 1 else 'one round'} of measuring and feeding back"

    def entries(self, size: Any) -> int:
        means, levels = self._means, self.task.system.initial.size
        return self._hold(size).depth * len(means.groups) + means.places.size + (len(means.bras) + 4 * levels) * levels

    def record_seconds(self, size: Any, count: int) -> float:
        means, (levels, rank) = self._means, self.motion.start.shape
        each = 1e-8 * means.places.size + 2e-10 * len(means.parts) * levels**2
        each += len(means.bras) * (8e-8 + 1e-9 * levels * rank + 1e-10 * len(means.groups))
        return self.intervals(size) * (1e-4 + 1e-9 * len(means.parts) * levels**2 + count * each)

    def record_cost(self, size: Any, share: float) -> TotalCost:
        (knots, shots), groups = self.layout(size), self._means.groups
        needed = self._hold(size).measured(math.ceil(share * knots - 1e-9), len(groups))
        # A run measures a whole group, at each knot at which any of its means is needed.
        count = sum(int(needed[groups == group].max()) for group in set(groups))
        runs, gates = float(shots) * count if count else 0.0, self.gates.start + self.gates.step
        return TotalCost(log10(runs), -math.inf, -math.inf, log10(runs * gates if gates else 0), 1, 0.0)

    @cached_property
    def gates(self) -> UnitGates:
        return self._gates([*(part.matrix for part in self._means.parts), *self._means.operators.values()])

    def hamiltonians(self, size: Any, draws: Draws) -> Callable[[Piece, np.ndarray], np.ndarray]:
        system, means, motion, hold = self.task.system, self._means, self.motion, self._hold(size)
        (knots, shots), levels = self.layout(size), system.initial.size
        edges = np.linspace(system.times[0], system.times[-1], knots + 1)
        early = [self._from_history((edges[k] + edges[k + 1]) / 2) for k in _progress.stoppable(hold.early)]
        members = [[k for k, part in enumerate(means.parts) if part.drive is drive] for drive in motion.drives]
        matrices = [np.reshape([traceless(means.parts[k].matrix) for k in some], (-1, levels**2)) for some in members]
        record = np.zeros((hold.depth, len(means.groups), draws.count))
        values = np.ones((draws.count, len(means.readings) + 1))
        turn, sums = 0, np.zeros((len(members), draws.count, levels**2), dtype=complex)

        def hamiltonians_of(piece: Piece, states: np.ndarray) -> np.ndarray:
            nonlocal turn
            if turn < knots and piece.start >= edges[turn]:
                odds = motion.populations(means.bras, states).reshape(draws.count, -1, levels)
                frequencies = draws.frequencies(shots, odds).reshape(draws.count, -1)
                record[turn % len(record)] = (frequencies @ means.outcomes).T
                values[:, :-1] = hold.values(turn, record, early)
                sums[:] = [values[:, means.places[k]].prod(axis=2) @ m for k, m in zip(members, matrices, strict=True)]
                turn += 1
            return (piece.weights @ sums.reshape(len(sums), -1)).reshape(-1, levels, levels)

        return hamiltonians_of

    def _hold(self, size: Any) -> Hold:
        knots, delays = self.intervals(size), [mean.delay for mean, _ in self._means.readings]
        return Hold(self._means.columns, delays, float(np.ptp(self.task.system.times)) / knots, knots)

    def _from_history(self, time: float) -> np.ndarray:
        """The readings that fall in the history, which is given and so needs no measuring."""
        system, means = self.task.system, self._means
        delays = {mean.delay for mean, _ in means.readings if time - mean.delay < system.times[0]}
        pasts = {each: system.history(time - each) if callable(system.history) else system.history for each in delays}
        known = (
            np.vdot(means.operators[m.digest], pasts[m.delay]) if m.delay in pasts else 0 for m, _ in means.readings
        )
        return np.array(list(known)).real


def room_for_noise(task: Task, target: float) -> float:
    if (room := target - task.error(task.reference)) <= 0:
        raise ValueError(f"the embedding's bias, {number(target - room)}, is already over the target")
    return room


def enough_knots(bias: Any, seconds_of: Any, room: float, seconds: float) -> int:
    """The fewest knots whose `bias` leaves most of the room, or else the most that fit the time."""
    sizes, biases = affordable(seconds_of, range(FEWEST_KNOTS, _limits.KNOTS + 1), seconds), dict[int, float]()
    if not sizes:
        raise ValueError(f"even a few knots {TOO_SLOW}; allow more seconds")
    knots = least_size(lambda n: biases.setdefault(n, bias(n)), SHARE_OF_ERROR * room, sizes, 50, 2.0, 1.2) or sizes[-1]
    if biases[knots] > room / 2:
        raise ValueError(
            f"with exact traces the error is still {number(biases[knots])} at {knots:,} knots, and "
            f"more {TOO_SLOW}; allow more seconds"
        )
    return knots
