"""Fast-forward for a small, constant, linear problem: square the step's superoperator. Exact up to rounding."""

from collections.abc import Iterator

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.engines._schedule import Schedule, Trajectory, check_finite
from sbqs_lab.engines._stepwise import Job
from sbqs_lab.engines.compiled._entries import STEP_EACH
from sbqs_lab.engines.compiled._program import CHANGE, STATE, Program
from sbqs_lab.engines.fast_forward._method import Method
from sbqs_lab.engines.fast_forward._packing import packed, unpacked

# Fifty squarings of a 256 × 256 matrix take about as long as the solver would.
_LARGEST_DIMENSION = 16
_MOST_AMPLIFICATION = 1e3
_NO_DRIVES = np.ones((1, 1), dtype=complex)


def _applies(schedule: Schedule) -> bool:
    problem = schedule.problem
    return problem.size <= _LARGEST_DIMENSION and not problem.drives and not problem.copy_delays


def _run(job: Job, seconds: float) -> Trajectory | None:
    """Run by squaring. Returns None if another state's odds are so much higher that rounding towards it would show."""
    schedule, program = job.schedule, job.program
    problem, size = schedule.problem, schedule.problem.size
    whole, remainder = schedule.outputs
    powers = list(_powers(*_step_superoperator(schedule, program), schedule.steps.bit_length()))
    states, on_diagonal = np.empty((whole.size, size, size), dtype=complex), np.eye(size).ravel()
    amplification, step_each = 1.0, STEP_EACH.on(program)
    at_once = max(1, int(_progress.CHUNK_SECONDS / (step_each.pace + 1e-10 * len(powers) * size**4 + 1e-6)))
    for first in range(0, whole.size, at_once):
        some = slice(first, first + at_once)
        vectors, log_odds = np.tile(packed(problem.initial), (whole[some].size, 1)), 0.0
        for bit, (change, log_scale, near_identity) in enumerate(powers):
            rows = np.flatnonzero(whole[some] >> bit & 1)
            if rows.size:
                chosen = vectors[rows]
                moved = chosen @ change + (chosen if near_identity else 0)
                traces = moved @ on_diagonal
                best = (change[:: size + 1] @ on_diagonal).max() + near_identity
                if not traces.min() * _MOST_AMPLIFICATION > best:
                    return None
                amplification = max(amplification, float(best / traces.min()))
                vectors[rows] = moved / traces[:, None]
                log_odds += log_scale + np.log(traces[-1]) if rows[-1] == len(vectors) - 1 else 0
        states[some] = unpacked(vectors)
        step_each(_NO_DRIVES, remainder[some], states[some], STATE, np.empty(len(vectors)), steps=len(vectors))
        _progress.report((first + len(vectors)) / whole.size)
    rounding = 1e-15 * amplification**2 * (size + problem.duration * float(np.abs(problem.factors).sum()))
    return Trajectory(states, schedule.log_odds(float(log_odds)), "fast-forward", rounding)


METHOD = Method("squaring", _applies, lambda schedule: 2 * schedule.problem.size**2, _run)


def _powers(change: np.ndarray, log_scale: float, count: int) -> Iterator[tuple[np.ndarray, float, bool]]:
    """The step to the powers 1, 2, 4, …, each exp(log_scale) · (1 + change). The 1 is kept apart while it dominates."""
    near_identity = True
    for bit in _progress.stoppable(range(count)):
        if bit:
            change, log_scale = change @ change + (2 * change if near_identity else 0), 2 * log_scale
        largest = np.abs(change).max()
        if near_identity and largest > 0.1:
            change, near_identity = change + np.eye(len(change)), False
        elif not near_identity:
            with np.errstate(all="ignore"):
                change, log_scale = change / largest, log_scale + np.log(largest)
        yield change, log_scale, near_identity


def _step_superoperator(schedule: Schedule, program: Program) -> tuple[np.ndarray, float]:
    """The step as a matrix on rows, and ln of its scale. Times its odds, the step is linear, so d² states fix it."""
    size = schedule.problem.size
    m, n = np.divmod(np.arange(size * size), size)
    kets = np.eye(size)[m] + np.select([m < n, m > n], [1, 1j], 0)[:, None] * np.eye(size)[n]
    states = kets[:, :, None] * kets[:, None, :].conj() / np.where(m == n, 1, 2)[:, None, None]
    changes, log_odds = states.copy(), np.empty(size * size)
    lengths, step_each = np.full(size * size, schedule.delta), STEP_EACH.on(program)
    for first in range(0, size * size, 16):
        rows = slice(first, first + 16)
        step_each(_NO_DRIVES, lengths[rows], changes[rows], CHANGE, log_odds[rows], steps=16)
        _progress.report(0.0)
    # A state that no herald accepts is mapped to zero.
    lost = ~np.isfinite(log_odds)
    changes[lost], log_odds[lost] = 0, -np.inf
    check_finite(log_odds.max(), float(schedule.time(1)))
    growth = np.expm1(log_odds - log_odds.max())[:, None]
    basis = packed(states)
    return np.linalg.solve(basis, growth * basis + (1 + growth) * packed(changes)), float(log_odds.max())
