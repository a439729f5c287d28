"""What the methods share that measure first, and then use gates: one record for all shots, or a fresh one for each."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.engines.costs._cost import log10
from sbqs_lab.rivals._motion import Motion, Piece
from sbqs_lab.rivals._rival import FRESH, SHARED, Rival, RivalResult
from sbqs_lab.rivals._synthesis import generic_gates
from sbqs_lab.rivals._total_cost import NOTHING, Bill, TotalCost, UnitGates, unit_gates
from sbqs_lab.runs._result import Evolution
from sbqs_lab.runs._task import Task

# A comparison follows about as many records as take this share of `seconds`, within these bounds.
_SHARE_OF_TIME, FEWEST_RECORDS, _MOST_FRESH, _MOST_SHARED = 0.05, 50, 2000, 400
# A stack of records holds about this many entries.
_ENTRIES = 2**22


class Draws:
    """The counts of a stack of records: one record for each seed, or many records from one."""

    def __init__(self, seeds: Sequence[int | None], size: float, each: int = 1, *, centred: bool = False) -> None:
        self._centred = centred and each > 1
        # With the size in the seed, a larger record is a new draw and not the same one scaled.
        entropy = [None if seed is None else [seed, int(min(size, _limits.SHOTS))] for seed in seeds]
        self._randoms, self._each, self.count = list(map(np.random.default_rng, entropy)), each, each * len(seeds)

    def frequencies(self, shots: Any, odds: np.ndarray) -> np.ndarray:
        """How often each outcome comes in so many shots. The first axis is the record, and the last the outcome.

        The mean over many records would mostly show the luck of the draw, which vanishes only as 1/√records. So their
        deviations may be centred, at the same variance. What is left is the bias, to about √(2/records) of itself.
        """
        odds = odds.clip(0)
        odds = np.broadcast_to(odds / odds.sum(axis=-1, keepdims=True), (self.count, *odds.shape[1:]))
        if np.all(shots == math.inf):
            return odds
        stacks = zip(self._randoms, np.split(odds, len(self._randoms)), strict=True)
        found = np.concatenate([random.multinomial(shots, some) for random, some in stacks]) / np.expand_dims(shots, -1)
        if not self._centred:
            return found
        noise = found - odds
        return odds + (noise - noise.mean(axis=0)) * math.sqrt(self._each / (self._each - 1))


class Measuring(Rival):
    """With `records`, a run is the mean state over so many fresh records. Without, it is that of one record."""

    highest = _limits.SHOTS
    # Whether H may have gain or damping, which a herald must apply.
    heralded = False
    motion: Motion

    def __init__(self, task: Task, records: int | None) -> None:
        super().__init__(task)
        self.records, self.is_random = records, records is None
        self.way, self.order = (SHARED, 0.5) if records is None else (FRESH, 1.0)

    def hamiltonians(self, size: Any, draws: Draws) -> Callable[[Piece, np.ndarray], np.ndarray]:
        """A function of a piece and of the records' states before it, which gives each record's H in that piece."""
        raise NotImplementedError

    def intervals(self, size: Any) -> int:
        """The number of even intervals, at whose ends H may change."""
        return 1

    def seed_of(self, size: Any) -> Any:
        """The size as it enters the seed. Sizes that stand for the same settings must draw alike."""
        return size

    def record_cost(self, size: Any, share: float) -> TotalCost:
        raise NotImplementedError

    def record_seconds(self, size: Any, count: int) -> float:
        """A rough time to draw so many records, and to build their Hamiltonians."""
        raise NotImplementedError

    def entries(self, size: Any) -> int:
        """The most numbers that one record takes to follow."""
        raise NotImplementedError

    def fit(self, size: int, seconds: float) -> None:
        """Choose how many records a search follows, from the time that each takes at about this size."""
        each = self._seconds(size, 2) - self._seconds(size, 1)
        count = max(int(float(f"{_SHARE_OF_TIME * seconds / each:.0e}")), FEWEST_RECORDS)
        if self.records is None:
            self.searching = range(10, 10 + min(count, _MOST_SHARED))
        else:
            self.records = min(count, _MOST_FRESH)
            self.margin = 1 - 1 / (1 + math.sqrt(2 / self.records))

    def seconds(self, size: Any) -> float:
        return self._seconds(size, self.records or 1)

    def raised(self, size: int, excess: float, tries: int) -> float:
        """A little more, and more each time. Many records have found the size, and ten seeds can miss it by chance."""
        return size * 1.02 ** (2 ** min(tries, 8))

    def cost(self, size: Any, share: float = 1.0) -> TotalCost:
        return self._parts(size, share).total(1)

    def bill(self, size: int, share: float = 1.0) -> Bill:
        return self._parts(size, share) if self.records is None else Bill(NOTHING, self.cost(size, share))

    def run(self, size: Any, seed: int | None = 0) -> RivalResult:
        self.check_time(size)
        system, count = self.task.system, self.records or 1
        stacks = min(-(-count * self.entries(size) // _ENTRIES), -(-count // FEWEST_RECORDS))
        total = np.zeros((len(system.times), *system.initial.matrix().shape), dtype=complex)
        draws = Draws([seed], self.seed_of(size), -(-count // stacks), centred=True)
        for k in range(stacks):
            with _progress.part(k, stacks):
                for outputs, matrices, log_odds in self._follow(size, draws):  # noqa: B007
                    total[outputs] += matrices.mean(axis=0) / stacks
        result = RivalResult(self, size, system, total, "exponentials of the measured H", self.task.observables)
        result.cost = replace(result.cost, log10_success=log_odds / math.log(10))
        return result

    def errors_by_seed(self, size: int, seeds: Sequence[int]) -> tuple[np.ndarray, Any]:
        if self.records:
            return super().errors_by_seed(size, seeds)
        system, errors = self.task.system, []
        shape = len(system.times), system.initial.size, system.initial.size
        at_once = max(1, _ENTRIES // max(math.prod(shape), self.entries(size)))
        # Only the confirming seeds must draw as a run of their own would, which is slower.
        is_exact, mixed = len(seeds) <= 10, self.seed_of(size)
        with _progress.preparing():
            for some in (seeds[k : k + at_once] for k in range(0, len(seeds), at_once)):
                draws = Draws(some, mixed) if is_exact else Draws(some[:1], mixed, len(some))
                stack = np.empty((len(some), *shape), dtype=complex)
                for outputs, matrices, _ in self._follow(size, draws):
                    stack[:, outputs] = matrices[:, None]
                errors += [self.errors(Evolution(system, each, "", {}, positive=False)) for each in stack]
            return np.array(errors), self.run(size, 0) if seeds[0] == 0 else None

    def _seconds(self, size: Any, count: int) -> float:
        system = self.task.system
        outputs = len(system.times) * (2e-9 * (system.initial.size + 6) ** (2 if self.records else 3))
        following = self.motion.seconds(self.intervals(size), count)
        return following + self.record_seconds(size, count) + count * outputs

    def _gates(self, operators: list[np.ndarray]) -> UnitGates:
        """The gates of one run, if whatever is measured, H is a sum of these operators."""
        system = self.task.system
        run = partial(generic_gates, system, operators, heralded=self.heralded)
        return unit_gates(system, system.initial, run, pads=True)

    def _parts(self, size: Any, share: float) -> Bill:
        """The cost of a record, and of the one run by gates that gives a shot."""
        unit = self.gates
        estimated = ("log10_two_qubit_gates",) if unit.estimated else ()
        gates = log10(unit.start + unit.step)
        last = TotalCost(0.0, -math.inf, -math.inf, gates, 1, math.nan if self.heralded else 0.0, estimated)
        return Bill(self.record_cost(size, share), last)

    def _follow(self, size: Any, draws: Draws) -> Iterator[tuple[slice, np.ndarray, float]]:
        """Each record's density matrix at the output times, and the log of the first record's odds so far."""
        motion, times, log_odds = self.motion, self.task.system.times, 0.0
        _checks.storage(draws.count * self.entries(size), "the records", "use fewer knots or fewer levels")
        states = np.broadcast_to(motion.start, (draws.count, *motion.start.shape)).astype(complex)
        hamiltonians_of = self.hamiltonians(size, draws)
        yield slice(0, times.searchsorted(times[0], "right")), motion.matrices(states), log_odds
        for piece in motion.pieces(self.intervals(size)):
            hamiltonians = hamiltonians_of(piece, states)
            if self.heralded:
                hamiltonians = _only_damping(hamiltonians)
            states = motion.advance(states, hamiltonians, piece)
            if self.heralded or self.task.system.superoperators:
                states, traces = motion.normalised(states)
                log_odds += min(math.log(traces[0]), 0.0)
            if piece.outputs.stop > piece.outputs.start:
                yield piece.outputs, motion.matrices(states), log_odds
                _progress.report((piece.start - times[0]) / (times[-1] - times[0]))


def _only_damping(hamiltonians: np.ndarray) -> np.ndarray:
    """Lower every gain by the first record's largest. Its state then loses the norm that its herald would."""
    first = hamiltonians[0]
    return hamiltonians - 1j * np.linalg.eigvalsh((first - first.conj().T) / 2j)[-1] * np.eye(len(first))
