"""What the steps of a classical solution show of those still to come: that they are too many, or end in a blow-up."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.basics._display import number
from sbqs_lab.ideal._method_of_steps import LONGER_DELAY, BlowUp, Unsolved, solve_with_delays

Derivative = Callable[[float, np.ndarray, list[np.ndarray]], np.ndarray]

# About half a minute of SciPy's time.
MOST_STEPS = 100_000
_MANY_STEPS = 30_000
# With delays the embedding's bias is measured too, which takes several slower solutions.
MANY_DELAYS = 5_000
# The pace is steady if this many stretches, of this many steps each, have about the same length.
_STRETCHES, _STRETCH = 3, 500
# A blow-up that follows the end by this share of the run already makes coefficients that no run could follow.
_MARGIN = 1e-4


def check_delays(delays: Sequence[float], times: np.ndarray, fix: str = LONGER_DELAY) -> None:
    """Refuse a delay that is too short for a pre-run, with `fix` as the advice, or announce that it will be slow."""
    shortest = min(delays, default=np.inf)
    count = float(times[-1] - times[0]) / shortest
    if count > _limits.REFERENCE_DELAYS:
        raise Unsolved(
            f"tlist is over {_limits.REFERENCE_DELAYS:,} times the shortest delay, past the limit of the classical "
            "pre-run; " + fix
        )
    if count > MANY_DELAYS:
        _progress.announce(
            f"the run is {number(round(count))} times as long as the delay {shortest:g}, and no step of the classical "
            "pre-run can outlast a delay, so this may take minutes. "
            + Advised("Leave out so short a delay, or use a shorter tlist", SHORTER_TIME)
        )


class Outlook:
    """A watcher that is called after each step of a classical solver. It counts steps, and reads no clock."""

    def __init__(self, derivative: Derivative, delays: Sequence[float], times: np.ndarray) -> None:
        self._derivative, self._shortest = derivative, min(delays, default=np.inf)
        self._start, self._end = float(times[0]), float(times[-1])
        self._steps, self._has_warned = 0, False
        self._stretch_ends: list[float] = []

    def __call__(self, time: float, now: np.ndarray, past: list[np.ndarray]) -> None:
        self._last = now, past
        if self._steps % _STRETCH == 0:
            self._stretch_ends.append(time)
            self._judge_pace(time)
        self._steps += 1

    def _judge_pace(self, time: float) -> None:
        """Warn of a run that needs many steps, or refuse it. Only a steady pace is trusted to predict that.

        The steps of a transient grow, and those before a blow-up shrink.
        """
        strides = np.diff(self._stretch_ends[-1 - _STRETCHES :]) / _STRETCH
        if strides.size < _STRETCHES or not 0 < strides.max() < min(1.5 * strides.min(), 0.9 * self._shortest):
            return
        remaining = (self._end - time) / strides.max()
        needed = self._steps + remaining
        # If the steps are slowly growing, as in a chirp, they are trusted to go on growing by that factor.
        growth = math.log(strides[-1] / strides[0]) / (_STRETCH * (_STRETCHES - 1))
        fewest = self._steps + math.log1p(growth * remaining) / growth if growth > 0 else needed
        cause = (
            f"the solution changes within {strides.max():.1g} units of time, and at that pace the classical solver "
            f"needs about {number(round(float(f'{needed:.1g}')))} steps to reach t = {self._end:g}"
        )
        fix = Advised("a shorter tlist, or replace the fast oscillation by its average", SHORTER_TIME)
        if fewest > 3 * MOST_STEPS:
            raise Unsolved(f"{cause}, past its limit of {MOST_STEPS:,}; use " + fix)
        if fewest > _MANY_STEPS and not self._has_warned:
            self._has_warned = True
            _progress.announce(f"{cause}, and this may take minutes. Use " + fix)

    def refuse_blow_up_at_end(self, values: np.ndarray) -> None:
        """Follow a steep end a little further, since rounding decides whether a solver sees a blow-up right there."""
        (now, past), duration = self._last, self._end - self._start
        rates = self._derivative(self._end, now, past)
        is_steep = np.abs(rates) * duration * _MARGIN > 0.01 * np.abs(values).max(axis=0)
        further = np.array([self._end, self._end + _MARGIN * duration])
        if not (is_steep & (rates * now > 0)).any() or further[1] == further[0]:
            return
        try:
            with _progress.preparing():
                solve_with_delays(
                    lambda t, y, _: self._derivative(t, y, past), now, np.zeros_like, [], further, most_steps=2000
                )
        except BlowUp:
            raise
        except Unsolved:
            # It is only fast.
            pass
