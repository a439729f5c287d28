"""The parts of a formula that must stay away from zero: divisors, and what is under a root or a logarithm."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, NoReturn

import numpy as np

from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.basics._display import number
from sbqs_lab.basics._formula import Evaluator, Formula, Formulas

# A part that falls to this share of its size is near enough to its singularity to make added variables huge.
_NEAR = 1e-3
_STALLED = 1e-7
_TRIED_IN_BOUNDS = 2000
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

    def __call__(self, time: float, variables: Mapping[tuple[float, int], float]) -> None:
        for k, guard in enumerate(self._guards):
            value = float(guard.value(time, variables))
            if value == 0 or (guard.is_positive and value < 0) or (time > self._time and value * self._last[k] < 0):
                self._refuse(guard, time, is_start=time <= self._time, value=value)
            # A solver would creep up to a pole for as long as floating point lets it.
            to_go = abs(value) * (time - self._time) / (abs(value - self._last[k]) or np.nan)
            if abs(value) < _STALLED * self._most[k] and 0 < to_go < _STALLED * abs(time):
                self._refuse(guard, time)
            if abs(value) < self._least[k]:
                self._least[k], self._when[k] = abs(value), time
            self._last[k], self._most[k] = value, max(self._most[k], abs(value))
        self._time = time

    def explain_failure(self) -> None:
        """Raise an error that names the singularity at which the solver gave up, if there is one."""
        shares = np.abs(self._last) / self._sizes()
        if shares.size and np.nanmin(shares, initial=1) < _NEAR:
            self._refuse(self._guards[int(np.nanargmin(shares))], self._time)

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

    def _refuse(self, guard: _Guard, time: float, is_start: bool = False, value: float = 0.0) -> NoReturn:
        event = f"is {value:g} at the start" if is_start else f"reaches 0 near t = {time:.6g}"
        fix = "start a little away from it, in the history too" if is_start else _END_SOONER
        beyond = "beyond " if is_start and value < 0 else ""
        guard.place.fail(f"{guard.text} {event}, which is {beyond}a singularity of {guard.what}; " + fix)
        raise AssertionError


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
