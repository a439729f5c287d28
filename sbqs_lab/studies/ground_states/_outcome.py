"""What one route came to."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sbqs_lab.basics._cached import cached_property
from sbqs_lab.rivals._total_cost import TotalCost
from sbqs_lab.runs._result import Evolution
from sbqs_lab.studies.comparison._entry import MISSED, REACHED
from sbqs_lab.studies.ground_states._goal import Goal, Reading

COUNTERDIABATIC, ADIABATIC, IMAGINARY_TIME, COOLING = METHODS = (
    "counterdiabatic",
    "adiabatic",
    "imaginary-time",
    "cooling",
)


class Point(NamedTuple):
    """A run, by the log₁₀ of its expected swaps: those of the whole copy tree, over the odds of the heralds."""

    price: float
    reading: Reading


@dataclass(frozen=True, eq=False)
class Outcome:
    """A route's cheapest run that reaches the overlap, or else its nearest, or else a `note` on why it has none."""

    method: str
    status: str
    note: str = ""
    point: Point | None = None
    result: Evolution | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    arguments: dict[str, Any] = field(default_factory=dict)
    idealised: tuple[str, ...] = ()
    # These are left until they are asked for, since gates take Qiskit and a ladder takes further runs.
    count: Callable[[], TotalCost] = TotalCost
    cheaper_runs: Callable[[], Iterable[Point]] = tuple

    @classmethod
    def of(cls, method: str, goal: Goal, point: Point, why_not: Callable[[], str], **rest: Any) -> "Outcome":
        is_reached = point.reading.overlap >= goal.overlap
        return cls(method, REACHED if is_reached else MISSED, "" if is_reached else why_not(), point, **rest)

    @classmethod
    def needless(cls, method: str, goal: Goal) -> "Outcome":
        return cls(method, REACHED, "the start already has this overlap", Point(-math.inf, goal.at_start), count=_free)

    @property
    def rank(self) -> tuple[int, float]:
        """Those that reach the overlap come first, by their price, and then the others by their overlap."""
        if self.point is None:
            return 2, 0.0
        return (0, self.point.price) if self.status == REACHED else (1, -self.point.reading.overlap)

    @cached_property
    def cost(self) -> TotalCost:
        return self.count()

    @cached_property
    def front(self) -> list[Point]:
        """Its run and some cheaper ones, by rising price, without any that a cheaper one beats in overlap."""
        kept: list[Point] = []
        runs = [*self.cheaper_runs(), *([self.point] if self.result and self.point else [])]
        for point in sorted(runs, key=lambda each: (round(each.price, 9), -each.reading.overlap)):
            if not kept or point.reading.overlap > kept[-1].reading.overlap:
                kept.append(point)
        return kept


def _free() -> TotalCost:
    """The cost of the start alone."""
    return TotalCost(0.0, -math.inf, -math.inf, math.nan, 1, 0.0)
