"""The parts of a formula that must stay away from zero: divisors, and what is under a root or a logarithm."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, NoReturn

import numpy as np

from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.basics._display import number
from sbqs_lab.basics._formula import Evaluator, Formula, Formulas
from sbqs_lab.ideal._classical import Lookup

# A part that falls to this share of its size is near enough to its singularity to make added variables huge.
_NEAR = 1e-3
_STALLED = 1e-7
_TRIED_IN_BOUNDS = 2000
# Where each step is sampled. The points beside its ends show the slope there, so that no dip can hide next to one.
_SHARES = np.array([0, 1e-4, *np.arange(1, 8) / 8, 1 - 1e-4, 1])
_ZOOMS, _REMEMBERED = 10, 500
_END_SOONER = Advised("end the run before then", SHORTER_TIME)


class _Guard(NamedTuple):
    value: Evaluator
    text: str
    what: str
    is_positive: bool
    # The size of its constant term. In 1 + exp(x), a fall to 1 is no approach to 0.
    floor: float
    place: Any


class Singularities:
    """A watcher that is called after each step of a classical solver, and refuses a run into a singularity."""

    def __init__(self, formulas: Formulas) -> None:
        self._formulas = formulas
        nodes = dict.fromkeys(node for rate in formulas.rates for node in rate.nodes() if node.parts)
        self._guards = [guard for node in nodes for guard in _guards(node)]
        count = len(self._guards)
        self._last, self._least, self._most = np.full(count, np.nan), np.full(count, np.inf), np.zeros(count)
        self._when, self._time = np.zeros(count), np.inf
        self._start = 0.0
        # For each part, the last steps at which it fell.
        self._approaches: list[list[tuple[float, float]]] = []

    def __call__(self, time: float, lookup: Lookup) -> None:
        if self._guards and time <= self._time:
            self._begin(time, lookup)
        elif self._guards:
            moments = self._time + (time - self._time) * _SHARES
            variables = lookup(moments)
            reached = [self._follow(k, moments, variables, lookup) for k in range(len(self._guards))]
            for when, k, is_clean in sorted(filter(None, reached)):
                self._refuse_zero(k, when, is_clean)
        self._time = time

    def _begin(self, time: float, lookup: Lookup) -> None:
        self._start, self._approaches, moments = time, [[] for _ in self._guards], np.array([time])
        for k, guard in enumerate(self._guards):
            (value,) = guard.value(moments, lookup(moments))
            if value == 0 or (guard.is_positive and value < 0):
                self._refuse(guard, f"is {value:g} at the start", is_beyond=value < 0)
            self._last[k] = value

    def _follow(self, k: int, moments: np.ndarray, variables: Any, lookup: Lookup) -> tuple[float, int, bool] | None:
        """Follow one part through a step. If it reaches 0, say when, which part it is, and if it crosses cleanly."""
        guard, sign, elapsed = self._guards[k], np.sign(self._last[k]), moments[-1] - self._start
        values = sign * guard.value(moments, variables)
        when, least = _lowest(lambda times: sign * guard.value(times, lookup(times)), moments, values)
        self._last[k], self._most[k] = sign * values[-1], max(self._most[k], values.max())
        if least < self._least[k]:
            self._least[k], self._when[k] = least, when
        # The time that it would take to reach 0 at its present rate.
        to_go = values[-2:].mean() * (moments[-1] - moments[-2]) / (values[-2] - values[-1])
        if least > 0 and to_go > 0:
            self._approaches[k] = [*self._approaches[k][-_REMEMBERED:], (moments[-2:].mean(), to_go)]
        # A solver would creep up to a pole for as long as floating point lets it.
        if least <= 0 or (least < _STALLED * self._most[k] and 0 < to_go < _STALLED * elapsed):
            is_steep = np.ptp(values) > _NEAR * self._most[k] * max(np.ptp(moments) / elapsed, _NEAR**2)
            return when, k, bool(is_steep and least <= 0)
        return None

    def explain_failure(self) -> None:
        """Raise an error that names the singularity at which the solver gave up, if there is one."""
        shares = np.abs(self._last) / self._sizes()
        if shares.size and np.nanmin(shares, initial=1) < _NEAR:
            self._refuse_zero(int(np.nanargmin(shares)), self._time, is_clean=False)

    def _refuse_zero(self, index: int, time: float, is_clean: bool) -> NoReturn:
        """Refuse a part that has reached 0 at this time, as far as the solver can tell.

        Unless it crossed 0 cleanly, that time may be far off: (1 − t)¹⁰ is lost in rounding long before t = 1. The time
        to go of any such power falls along a line, so the steps that agree best on that line's end give the time.
        """
        guard, digits = self._guards[index], 6
        if not is_clean and len(steps := self._approaches[index]) > 3:
            times, to_go = np.transpose(steps)
            with np.errstate(all="ignore"):
                ends = times[1:] - to_go[1:] * np.diff(times) / np.diff(to_go)
            # Two early steps may agree by chance, so each is held against the next few.
            runs = np.lib.stride_tricks.sliding_window_view(ends, 3)
            doubts = np.nan_to_num(np.ptp(runs, axis=1), nan=np.inf)
            # An earlier fall, which came to nothing, points to a time that has long passed.
            ahead = (runs[:, -1] - time) / (time - self._start)
            doubts[(ahead < -0.05) | (ahead > 0.5)] = np.inf
            end, doubt = runs[np.argmin(doubts), -1], doubts.min()
            if not doubt < 0.01 * (time - self._start):
                self._refuse(guard, f"falls too near 0 to be told from it, by t = {time:.2g}")
            time, digits = end, int(np.clip(np.log10(abs(end) / (10 * doubt + 1e-300) + 1), 1, 6))
        self._refuse(guard, f"reaches 0 near t = {float(f'{time:.{digits}g}'):.6g}")

    def refuse_nearest(self) -> None:
        """Raise an error if the solution has all but touched a singularity without crossing it."""
        for guard, least, size, when in zip(self._guards, self._least, self._sizes(), self._when, strict=True):
            if least < _NEAR**2 * size:
                guard.place.fail(
                    f"{guard.text} falls to {number(least)} at t = {when:.4g}, too near the singularity of "
                    f"{guard.what} for the added variables to follow; " + _END_SOONER
                )

    def cautions(self, bounds: Mapping[str, tuple[float, float]], path: np.ndarray, times: np.ndarray) -> Iterator[str]:
        """Warn of each singularity that the solution nears or the bounds allow. `path` has a row for each time."""
        random = np.random.default_rng(0)
        rows = random.integers(len(path), size=_TRIED_IN_BOUNDS)
        tried = {}
        for delay, (k, name) in itertools.product((0.0, *self._formulas.delays), enumerate(self._formulas.names)):
            # A third of the values are at the ends.
            shares = random.uniform(-0.25, 1.25, rows.size).clip(0, 1)
            tried[delay, k] = np.interp(shares, (0, 1), bounds[name]) if name in bounds else path[rows, k]
        for guard, least, size, when in zip(self._guards, self._least, self._sizes(), self._when, strict=True):
            with np.errstate(all="ignore"):
                values = guard.value(times[rows], tried)
            if least < _NEAR * size:
                yield (
                    f"{guard.text} falls to {number(least)} at t = {when:.4g}, from {number(size)}, which is near the "
                    f"singularity of {guard.what}. The added variables grow large there, which costs steps and accuracy"
                )
            elif bounds and not ((values > 0).all() or (values < 0).all()):
                yield (
                    f"within your bounds {guard.text} can reach 0, the singularity of {guard.what}, though the "
                    "classical pre-run does not. Narrow the bounds"
                )

    def _sizes(self) -> np.ndarray:
        return np.minimum(self._most, [guard.floor or np.inf for guard in self._guards])

    def _refuse(self, guard: _Guard, event: str, is_beyond: bool = False) -> NoReturn:
        fix = "start a little away from it, in the history too" if event.endswith("start") else _END_SOONER
        beyond = "beyond " if is_beyond else ""
        guard.place.fail(f"{guard.text} {event}, which is {beyond}a singularity of {guard.what}; " + fix)
        raise AssertionError


def _lowest(function: Callable[[np.ndarray], np.ndarray], times: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    """The time and value at which a positive function first reaches 0, or else is least, closing in from samples."""
    for _ in range(_ZOOMS):
        k = int(np.argmax(values <= 0) if (values <= 0).any() else np.argmin(np.nan_to_num(values, nan=np.inf)))
        when, least = float(times[k]), float(values[k])
        is_dip = 0 < k < times.size - 1 and values[k - 1 : k + 2].max() > (1 + 1e-9) * least
        if not (k and (least <= 0 or is_dip)):
            break
        times = np.linspace(times[k - 1], times[k if least <= 0 else k + 1], 33)
        values = function(times)
    return when, least


def _guards(node: Formula) -> Iterator[_Guard]:
    argument, exponent = node.parts[0], node.parts[-1].value if node.parts[-1].kind == "number" else 0.5
    if argument.kind == "number" or node.kind not in ("sqrt", "log", "abs", "tan", "power"):
        return
    if node.kind == "power" and exponent >= 0 and not exponent % 1:
        return
    is_division = node.kind == "power" and not exponent % 1
    text = node.place.text
    text = f"cos{text}" if node.kind == "tan" else text[1:-1] if _is_bracketed(text) else text
    watched = Formula("cos", node.parts) if node.kind == "tan" else argument
    what = "the division" if is_division else "the power" if node.kind == "power" else node.kind
    floor = abs(sum(part.value for part in watched.parts if part.kind == "number")) if watched.kind == "sum" else 0.0
    yield _Guard(
        watched.evaluator(), text[:80], what, not is_division and node.kind not in ("abs", "tan"), floor, node.place
    )


def _is_bracketed(text: str) -> bool:
    depths = list(itertools.accumulate((sign == "(") - (sign == ")") for sign in text))
    return text.startswith("(") and 0 not in depths[:-1]
