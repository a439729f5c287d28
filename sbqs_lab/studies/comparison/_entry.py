"""One way of one method in a comparison, and the runs that it was found by."""

import copy
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._display import number
from sbqs_lab.rivals._rival import TOO_SLOW, Rival, settings_text
from sbqs_lab.rivals._search import affordable, least_size
from sbqs_lab.rivals._total_cost import TITLES, Bill, TotalCost, UnitGates
from sbqs_lab.runs._step_count import round_up
from sbqs_lab.studies._attempt import attempt

REACHED, ESTIMATED, MISSED, REFUSED = "reached", "estimated", "not reached", "does not apply"

# A random method's size is found on other seeds than those that confirm it, so that a lucky draw cannot choose it.
_CONFIRMING, _SCOUTING = range(10), range(1000, 1002)
_SHARE_OF_SEEDS = 0.9
# The law may carry a size from an error within this factor of the target.
_NEAR, _MOST_SEARCHES = 0.4, 4
# A law is carried on only from an error this small, and a slope this close to its own.
_LAWFUL_ERROR, _LAWFUL_SLOPE = 0.1, 0.25
_RUNGS, _SATURATED = 9, 0.3
# So many further runs go where two horizons are more than this share of the time apart.
_FILLINGS, _WIDEST_GAP = 3, 0.25


class Trial(NamedTuple):
    """A size's error, and the share of the run for which it stays within the target."""

    error: float
    share: float


class Entry:
    """One way of a method. `size` is the one that its row describes, and `result` is its run, if it was run."""

    def __init__(self, method: str, status: str, note: str = "", rival: Rival | None = None, target: float = 0) -> None:
        self.method, self.status, self.note, self.rival, self._target = method, status, note, rival, target
        self.size, self.error = 0, math.nan
        # The odds of the heralds, where the rival's own count leaves them out.
        self.log10_success: float | None = None
        self.result: Any = None
        self.trials: dict[int, Trial] = {}
        self.is_laddered = rival is None

    @classmethod
    def at(cls, rival: Rival, size: int, target: float, note: str = "") -> Self:
        """The row of a size that is already known."""
        entry = cls(rival.name, MISSED, note, rival, target)
        entry._try(size)
        entry._conclude()
        return entry

    @classmethod
    def searched(cls, rival: Rival, target: float, seconds: float) -> Self:
        """The row of the least size that reaches the target, among those whose run takes about so many seconds."""
        entry, start = cls(rival.name, MISSED, "", rival, target), rival.tune(target, seconds)
        sizes = affordable(rival.seconds, range(rival.lowest, rival.highest + 1), seconds)
        if not sizes:
            raise ValueError(f"even its smallest run {TOO_SLOW}; allow more seconds")
        if rival.is_random:
            entry._seek_by_chance(sizes, start)
        elif rival.margin:
            entry._seek_by_mean(sizes, start)
        else:
            least_size(entry._try, target, sizes, start, rival.order)
        entry._conclude()
        if entry.status == MISSED:
            entry._fall_short(sizes)
            entry.note += f"; {rival.untried}" if rival.untried else ""
        return entry

    def estimate(self, size: int, note: str) -> Self:
        """Describe a size that was not run."""
        self.status, self.size, self.error, self.note = ESTIMATED, size, self._target, note
        return self

    def without_gates(self) -> Self:
        """The same row, with its gates left uncounted."""
        draft = copy.copy(self)
        if self.rival is not None:
            draft.rival = copy.copy(self.rival)
            draft.rival.gates = UnitGates()
        return draft

    @cached_property
    def bill(self) -> Bill:
        """The costs of a finished search. They are counted on first use, since gates take Qiskit."""
        if self.rival is None or self.status not in (REACHED, ESTIMATED):
            return Bill(TotalCost(), TotalCost())
        once, each = self.rival.bill(self.size)
        each = each if self.log10_success is None else replace(each, log10_success=self.log10_success)
        marks = {"estimated": tuple(TITLES)} if self.status == ESTIMATED else {}
        return Bill(replace(once, **marks), replace(each, **marks))  # type: ignore[arg-type]

    def may_cost_under(self, measure: str, shots: int, log10_cost: float) -> bool:
        """Whether the row was left unconfirmed only for want of time, and might have been cheaper."""
        if self.status == REACHED or TOO_SLOW not in self.note:
            return False
        largest = max([self.size, *self.trials])
        return self.rival is None or getattr(self.rival.bill(largest).total(shots), measure) < log10_cost

    def add_ladder(self) -> None:
        """Add runs at smaller sizes, until one is far off from the start, and then in the widest gaps between them."""
        if self.rival is not None and self.trials:
            attempt(partial(self._descend, self.rival))
            for _ in range(_FILLINGS):
                pairs = [pair for pair in itertools.pairwise(sorted(self.trials)) if pair[1] > 1.2 * pair[0] + 1]
                gaps = {(low, high): self.trials[high].share - self.trials[low].share for low, high in pairs}
                if max(gaps.values(), default=0) > _WIDEST_GAP:
                    low, high = max(gaps, key=gaps.__getitem__)
                    attempt(partial(self._add, round(math.sqrt(low * high))))
        self.is_laddered = True

    def _descend(self, rival: Rival) -> None:
        top = max(self.trials)
        ratio = max((top / rival.lowest) ** (1 / _RUNGS), 2 ** (1 / (rival.order or 2)))
        for rung in (max(round(top / ratio**k), rival.lowest) for k in range(1, _RUNGS + 1)):
            size = min(self.trials, key=lambda tried: abs(math.log(tried / rung)))
            error, share = self.trials[size] if abs(math.log(size / rung)) < math.log(ratio) / 2 else self._add(rung)
            if rival.order and not share and error > _SATURATED:
                break

    def _add(self, size: int) -> Trial:
        self.trials[size] = self._run(size, _CONFIRMING)[0]
        return self.trials[size]

    def _seek_by_chance(self, sizes: range, start: int) -> None:
        """A few seeds find the scale and many the size, which is then raised until yet others confirm it."""
        assert self.rival is not None and self.rival.order
        target, power = self._target, 1 / self.rival.order
        size = least_size(lambda n: self._run(n, _SCOUTING)[0].error, 2 * target, sizes, start, self.rival.order, 16)
        size = size or sizes[-1]
        for _ in range(_MOST_SEARCHES):
            excess = self._run(size, self.rival.searching)[0].error / target
            size = min(max(round_up(size * excess**power, 2), sizes[0]), sizes[-1])
            if _NEAR < excess < 1 / _NEAR or size in (sizes[0], sizes[-1]):
                break
        self._confirm(size, sizes)

    def _seek_by_mean(self, sizes: range, start: int) -> None:
        """Find the size at which the mean over records is within the target by its margin, from another seed."""
        assert self.rival is not None
        aim, order = (1 - self.rival.margin) * self._target, self.rival.order
        size = least_size(lambda n: self._run(n, _SCOUTING)[0].error, aim, sizes, start, order, 1 + self.rival.margin)
        self._confirm(min(round_up(size or sizes[-1], 2 if self.rival.margin > 0.1 else 3), sizes[-1]), sizes)

    def _confirm(self, size: int, sizes: range) -> None:
        assert self.rival is not None
        for tries in itertools.count():
            if (error := self._try(size)) <= self._target or size == sizes[-1]:
                break
            size = min(round_up(min(self.rival.raised(size, error / self._target, tries), sizes[-1]), 3), sizes[-1])

    def _run(self, size: int, seeds: Sequence[int]) -> tuple[Trial, Any]:
        """Run a size, for the errors that nine in ten seeds stay within and for the first seed's result."""
        assert self.rival is not None
        errors, first = self.rival.errors_by_seed(size, seeds if self.rival.is_random else seeds[:1])
        errors, times = np.maximum.accumulate(errors, axis=1), self.rival.task.system.times
        error = np.sort(errors, axis=0)[math.ceil(_SHARE_OF_SEEDS * len(errors)) - 1]
        # The row's settings name no seed, and so repeat the run of the seed 0.
        if seeds[0] == 0 and error[-1] <= self._target < errors[0, -1]:
            error = errors[0]
        horizon = times[error <= self._target].max(initial=times[0])
        return Trial(float(error[-1]), float((horizon - times[0]) / (times[-1] - times[0]))), first

    def _try(self, size: int) -> float:
        """Record a run, and keep it if it is the cheapest within the target, or the nearest to it."""
        self.trials[size], result = self._run(size, _CONFIRMING)
        error = self.trials[size].error
        if self.result is None or (max(error, self._target), size) < (max(self.error, self._target), self.size):
            self.size, self.error, self.result = size, error, result
        return error

    def _conclude(self) -> None:
        if self.error <= self._target:
            self.status, self.log10_success = REACHED, self.result.cost.log10_success

    def _fall_short(self, sizes: range) -> None:
        assert self.rival is not None
        rival, top = self.rival, max(self.trials)
        error, setting = self.trials[top].error, settings_text({rival.dial: top})
        limit = f"a larger run {TOO_SLOW}" if top < rival.highest else "that is its limit"
        self.note = f"the error is still {number(error)} at {setting}, and {limit}"
        if rival.order is None and error > 2 * self.error:
            best = settings_text({rival.dial: self.size})
            self.note = (
                f"it does not converge: the error is {number(self.error)} at {best}, and {number(error)} at {setting}"
            )
        elif rival.order and error < _LAWFUL_ERROR and top // 2 in sizes:
            slope = math.log(self._add(top // 2).error / error) / math.log(top / (top // 2))
            needed = round_up(top * (error / self._target) ** (1 / rival.order), 2)
            if abs(slope / rival.order - 1) < _LAWFUL_SLOPE and needed <= rival.highest:
                self.estimate(needed, f"extrapolated from an error of {number(error)} at {setting}, since {limit}")
