"""Fast-forward for a large, constant, open problem: powers of the step, on the blocks that the read-out needs.

A conserved quantity, such as the difference in excitations between the two sides of |σ⟩⟩, makes every resource state
block-diagonal. With |1⟩⟩ in block 0, the read-out Σ|1⟩⟩ needs only the blocks Σ_a0, and the odds only the blocks Σ_aa.
"""

import cmath
import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.engines._schedule import Schedule, Trajectory, Unread, check_finite
from sbqs_lab.engines._stepwise import Job
from sbqs_lab.engines.fast_forward._block_step import Diagonal, off_diagonal_change
from sbqs_lab.engines.fast_forward._krylov import Power, powers
from sbqs_lab.engines.fast_forward._method import Method
from sbqs_lab.problems._lindblad import from_columns
from sbqs_lab.problems._problem import Problem
from sbqs_lab.terms._blocks import SMALLEST_FOR_BLOCKS, blocks
from sbqs_lab.terms._decomposition import fixed_product

# Each term and each block costs a few calls into NumPy, whatever its size.
_MOST_TERMS, _MOST_BLOCKS = 8, 64
_CALLS_IN_ENTRIES = 500


def _applies(schedule: Schedule) -> bool:
    problem = schedule.problem
    few = len(problem.terms) <= _MOST_TERMS
    return is_large_and_vectorised(problem) and not problem.drives and few and bool(problem.whole_states)


def is_large_and_vectorised(problem: Problem) -> bool:
    return problem.read_out is not None and problem.size >= SMALLEST_FOR_BLOCKS


def _run(job: Job, seconds: float) -> Trajectory:
    schedule, run = job.schedule, _Run(job.schedule)
    times, size = schedule.problem.times, schedule.problem.size
    pairs = run.occupied([(a, 0) for a in range(1, len(run.blocks))])
    diagonal_share, *shares = run.shares(pairs)
    identity = run.identity[run.blocks[0]]
    columns = np.zeros((times.size, size), dtype=complex)
    log_traces, errors, purities = np.empty((3, times.size))
    with _progress.share(*diagonal_share):
        for k, (vector, log_trace, error) in enumerate(run.on_diagonal()):
            columns[k, run.blocks[0]] = run.diagonal.block(vector, 0) @ identity
            log_traces[k], errors[k], purities[k] = log_trace.real, error, run.diagonal.purity_bound(vector)
    for (a, b), share in zip(pairs, shares, strict=True):
        with _progress.share(*share):
            for k, (block, error) in enumerate(run.off_diagonal(a, b, log_traces)):
                columns[k, run.blocks[a]] = block @ identity
                errors[k] += error
    states = from_columns(columns)
    # The read-out sums as many columns as the system has levels, and divides by their trace.
    magnified = errors * identity.sum() / np.abs(columns[:, run.identity].sum(axis=1))
    log_odds = schedule.log_odds(float(log_traces[-1]) - schedule.steps * run.log_norm())
    unread = Unread(purities, partial(_simulator_states, schedule))
    return Trajectory(states, log_odds, "fast-forward", float(magnified.max()), unread=unread)


# A step on the blocks costs less than a whole one, and a span of such steps reaches at least about as far.
METHOD = Method("block-powers", _applies, lambda schedule: 0, _run, compiled=False)


def _simulator_states(schedule: Schedule) -> np.ndarray:
    """The simulator's whole states, with every block, for the few uses that need more than the read-out."""
    run = _Run(schedule)
    count, size = schedule.problem.times.size, schedule.problem.size
    schedule.check_room()
    states, log_traces = np.zeros((count, size, size), dtype=complex), np.empty(count)
    with _progress.preparing():
        for k, (vector, log_trace, _) in enumerate(run.on_diagonal()):
            log_traces[k] = log_trace.real
            for a, indices in enumerate(run.blocks):
                states[k][np.ix_(indices, indices)] = run.diagonal.block(vector, a)
        for a, b in run.occupied(list(itertools.combinations(range(len(run.blocks)), 2))):
            for k, (block, _) in enumerate(run.off_diagonal(a, b, log_traces)):
                states[k][np.ix_(run.blocks[a], run.blocks[b])] = block
                states[k][np.ix_(run.blocks[b], run.blocks[a])] = block.conj().T
    return states


class _Run:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        problem = schedule.problem
        matrices = [fixed_product(term._generator) for term in problem.terms]
        self.identity = np.eye(math.isqrt(problem.size), dtype=bool).ravel()
        coupled = np.logical_or.reduce([np.outer(self.identity, self.identity), *(m != 0 for m in matrices)])
        # Index 0 belongs to |1⟩⟩, so its block comes first.
        first, *others = sorted(blocks(coupled), key=lambda block: block[0])
        self.blocks = [first, *(np.concatenate(others[k::_MOST_BLOCKS]) for k in range(min(len(others), _MOST_BLOCKS)))]
        self._states = [[matrix[np.ix_(block, block)] for matrix in matrices] for block in self.blocks]
        self.diagonal = Diagonal(self._states, [block.size for block in self.blocks], schedule.noise)

    def occupied(self, pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """The pairs whose block does not start at zero. No noise reaches a block off the diagonal, so others stay 0."""
        return [(a, b) for a, b in pairs if self._initial(a, b).any()]

    def shares(self, pairs: list[tuple[int, int]]) -> Iterator[tuple[float, float]]:
        """Where each share of the whole progress starts and stops: one for the diagonal, then one for each pair."""
        sizes = np.array([block.size for block in self.blocks])
        work = np.array([sizes @ sizes, *(sizes[a] * sizes[b] for a, b in pairs)]) + _CALLS_IN_ENTRIES
        return itertools.pairwise([0.0, *(work.cumsum() / work.sum()).tolist()])

    def on_diagonal(self) -> Iterator[Power]:
        """Yield the blocks Σ_aa at each output time, with trace 1. The scale is the trace that they had."""
        start = self.diagonal.pack([self._initial(a, a) for a in range(len(self.blocks))])
        outputs = self._outputs(self.diagonal.change, start)
        for moment, (vector, log_scale, error) in zip(self._schedule.problem.times.tolist(), outputs, strict=True):
            trace = self.diagonal.trace(vector)
            check_finite(trace if trace > 0 else math.nan, moment)
            yield Power(vector / trace, log_scale + math.log(trace), error)

    def off_diagonal(self, a: int, b: int, log_traces: np.ndarray) -> Iterator[tuple[np.ndarray, float]]:
        """Yield the block Σ_ab of the normalised state at each output time, with its error."""
        start = self._initial(a, b)
        change = partial(off_diagonal_change, self._states[a], self._states[b], self._schedule.noise)
        outputs = self._outputs(change, start.ravel())
        for log_trace, (vector, log_scale, error) in zip(log_traces.tolist(), outputs, strict=True):
            block = cmath.exp(log_scale - log_trace) * vector.reshape(start.shape)
            yield block, error * float(np.linalg.norm(block))

    def log_norm(self) -> float:
        """ln of what the control qubits' normalisation takes from the odds of one step."""
        return float(self._schedule.protocol.log_norms(np.abs(self._angles(self._schedule.delta))).sum())

    def _outputs(self, change: Callable[[np.ndarray, np.ndarray], np.ndarray], start: np.ndarray) -> Iterator[Power]:
        whole, remainder = self._schedule.outputs
        reached = powers(partial(change, self._angles(self._schedule.delta)), start, whole)
        for length, power in zip(remainder.tolist(), reached, strict=True):
            yield power._replace(vector=power.vector + change(self._angles(length), power.vector)) if length else power

    def _angles(self, length: float) -> np.ndarray:
        angles = length * self._schedule.problem.factors
        return angles if self._schedule.protocol.heralded else np.tan(angles.real)

    def _initial(self, a: int, b: int) -> np.ndarray:
        return self._schedule.problem.initial[np.ix_(self.blocks[a], self.blocks[b])]
