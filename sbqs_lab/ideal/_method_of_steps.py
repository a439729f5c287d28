"""Differential equations with constant delays, by SciPy's solvers and the method of steps."""

import bisect
import itertools
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.integrate import DOP853

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.ideal._pulses import interior, looseness
from sbqs_lab.ideal._stiffness import Implicit, is_stiff

LONGER_DELAY = Advised("use a longer delay or a shorter tlist", SHORTER_TIME)

# From times in the last step to y and each delayed y, with a column for each time.
Within = Callable[[np.ndarray], list[np.ndarray]]

_BLOW_UP = 1e100
# The solvers' interpolants are polynomials of degree 7 at most, so their values at these points fix them.
_NODES = np.polynomial.chebyshev.chebpts2(8)
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))


class Unsolved(ValueError):
    """The solver has given up."""


class BlowUp(Unsolved):
    """The solution, or its rate, has grown without bound."""


class _Piece:
    """One step's interpolant, as a polynomial that is five times quicker to call at one time."""

    def __init__(self, interpolant: Any, start: float, end: float) -> None:
        self._middle, self._half = (end + start) / 2, (end - start) / 2
        # Far from t = 0, the times round to other nodes.
        times = self._middle + self._half * _NODES
        nodes, values = (times - self._middle) / self._half, interpolant(times).T
        if np.abs(nodes - _NODES).max() < 1e-12:
            self._powers, self._slowly = _TO_POWERS @ values, None
        else:
            self._slowly = interpolant

    def __call__(self, time: float) -> np.ndarray:
        if self._slowly:
            return self._slowly(time)  # type: ignore[no-any-return]
        x = float((time - self._middle) / self._half)
        return np.dot([1, x, x**2, x**3, x**4, x**5, x**6, x**7], self._powers)  # type: ignore[no-any-return]


def _blow_up(solver: Any) -> str:
    """Say when the solution blew up. One that grows as an exponential has no such time, but passes the limit at one."""
    if solver.status == "failed" or not np.isfinite(solver.y).all() or solver.step_size < 1e-8 * abs(solver.t):
        return f"blows up near t = {solver.t:.6g}"
    moments = np.linspace(solver.t_old, solver.t, 1001)
    passed = moments[np.argmax(np.abs(solver.dense_output()(moments)).max(axis=0) >= _BLOW_UP)]
    return f"blows up: it passes 10¹⁰⁰ near t = {passed:.3g}"


def solve_with_delays(
    derivative: Callable[[float, np.ndarray, list[np.ndarray]], np.ndarray],
    initial: np.ndarray,
    history: Callable[[float], np.ndarray],
    delays: Sequence[float],
    times: np.ndarray,
    stops: Sequence[float] = (),
    rtol: float = 1e-10,
    atol: Any = 1e-11,
    most_steps: int = _limits.SOLVER_STEPS,
    watch: Callable[[float, np.ndarray, list[np.ndarray], Within | None], None] | None = None,
    may_be_stiff: bool = True,
) -> np.ndarray:
    """y at `times`, where y′ = derivative(t, y, [y(t − delay), …]). No step outlasts a delay or crosses a stop.

    `watch` is shown the same arguments at the start and after each step, and then a way to look inside that step.
    """
    start, end = float(times[0]), float(times[-1])
    shortest = min(delays, default=np.inf)
    if (end - start) / shortest > _limits.REFERENCE_DELAYS:
        raise Unsolved(
            f"the run is {(end - start) / shortest:.3g} times its shortest delay, past the reference's limit of "
            f"{_limits.REFERENCE_DELAYS:,}; " + LONGER_DELAY
        )
    # The solution has a kink at the start, which comes back after each delay.
    echoes = [start + sum(group) for k in (1, 2, 3) for group in itertools.combinations_with_replacement(delays[:6], k)]
    ends = np.unique([start, *stops, *echoes, *(start + delay for delay in delays), end])
    ends = ends[ends <= end]
    ends = np.append(ends[:-1][np.diff(ends) > 16 * np.spacing(np.abs(ends[1:]))], end).tolist()
    piece_ends: list[float] = []
    pieces: list[Any] = []

    def past(time: float, in_history: bool) -> np.ndarray:
        if in_history:
            return history(min(time, start))
        return pieces[min(bisect.bisect_left(piece_ends, time), len(pieces) - 1)](time)

    def within(interpolant: Callable[[], Any], early: list[bool], moments: np.ndarray) -> list[np.ndarray]:
        delayed = ([past(t - d, flag) for t in moments.tolist()] for d, flag in zip(delays, early, strict=True))
        return [interpolant()(moments), *map(np.transpose, delayed)]

    values = np.empty((len(times), len(initial)), dtype=initial.dtype)
    at_once = max(1, 2**18 // len(initial))
    done, taken, y, stride = 0, 0, initial, None
    method: Any = DOP853
    pauses = _progress.stoppable(itertools.count())
    if watch:
        watch(start, y, [history(start - delay) for delay in delays], None)
    for low, high in itertools.pairwise(ends):
        span = interior(low, high)
        early = [(low + high) / 2 - delay < start for delay in delays]

        def function(t: float, y: np.ndarray, early: list[bool] = early, span: Any = span) -> np.ndarray:
            next(pauses)
            t = min(max(t, span[0]), span[1])
            return derivative(t, y, [past(t - delay, flag) for delay, flag in zip(delays, early, strict=True)])

        first_step = stride and min(max(10 * stride, 1e-3 * (high - low)), high - low)
        loose = max(1.0, looseness(low, high) / rtol) if len(stops) else 1.0
        tolerances = {"rtol": loose * rtol, "atol": loose * atol}
        solver = method(function, low, y, high, **tolerances, max_step=shortest, first_step=first_step)
        while solver.status == "running":
            with np.errstate(all="ignore"):
                solver.step()
            taken += 1
            if solver.status == "failed" or not np.abs(solver.y).max() < _BLOW_UP:
                raise BlowUp(Advised(f"the solution {_blow_up(solver)}; end tlist before then", SHORTER_TIME))
            if taken > most_steps:
                text = f"the solution changes too fast, or blows up, near t = {solver.t:.6g}; shorten tlist"
                raise Unsolved(Advised(text, SHORTER_TIME))
            reached = int(np.searchsorted(times, solver.t, side="right"))
            if delays or reached > done:
                piece = solver.dense_output()
                for first in _progress.stoppable(range(done, reached, at_once)):
                    some = slice(first, min(first + at_once, reached))
                    values[some] = piece(times[some]).T
                done = reached
            if delays:
                piece_ends.append(solver.t)
                pieces.append(_Piece(piece, solver.t_old, solver.t))
                forgotten = bisect.bisect_left(piece_ends, solver.t_old - max(delays))
                del piece_ends[:forgotten], pieces[:forgotten]
            if watch:
                delayed = [past(solver.t - d, flag) for d, flag in zip(delays, early, strict=True)]
                watch(solver.t, solver.y, delayed, partial(within, cache(solver.dense_output), early))
            # At 128 steps, 256, and so on, which costs little beside them.
            is_due = method is DOP853 and taken >= 128 and taken.bit_count() == 1 and solver.status == "running"
            if may_be_stiff and is_due and is_stiff(function, solver, atol, end - solver.t):
                method = Implicit
                solver = method(function, solver.t, solver.y, high, **tolerances, max_step=shortest)
            _progress.report((solver.t - start) / (end - start))
        y, stride = solver.y, solver.step_size
    return values
