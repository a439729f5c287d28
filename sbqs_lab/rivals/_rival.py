"""What a method must offer to be compared, and what its run returns."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from time import perf_counter
from typing import Any, ClassVar

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._display import number
from sbqs_lab.basics._pace import duration
from sbqs_lab.basics._warnings import warn
from sbqs_lab.problems._system import System
from sbqs_lab.rivals._total_cost import NOTHING, Bill, TotalCost, UnitGates
from sbqs_lab.runs._expectations import Observable, ket_warnings
from sbqs_lab.runs._result import Evolution
from sbqs_lab.runs._task import Task

# These words in a row's note mean that this computer set the limit, and not the method.
TOO_SLOW = "would be slow to simulate"
FRESH, SHARED = "a fresh record for each shot", "one record"
NEEDS_STATES = "gates cannot apply a state that nobody knows"
_RAISE = 1.2


class Rival:
    """A method on one problem, with one whole number, its size, that buys accuracy.

    Making one raises a ValueError that names what it cannot do.
    """

    name: str
    # The argument that takes the size.
    dial: ClassVar[str]
    # What is taken for free, and so missing from the cost.
    idealised = ""
    # The error falls as size^−order, if it follows a law.
    order: float | None = None
    is_random = False
    # Whether a verdict counts it as SBQS, and not as a rival.
    is_sbqs = False
    # The sizes that it takes, and the one that a search starts from unless `tune` knows better.
    lowest, highest, first_size = 1, _limits.STEPS, 1
    # Which of a method's ways this is, if it has several.
    way = ""
    # The share of the error that a search leaves unused, because the error of a run is itself only an estimate.
    margin = 0.0
    # The seeds that find the size of a random method, which are not those that confirm it.
    searching = range(10, 30)
    # What might still make it converge, that a comparison does not try.
    untried = ""

    def __init__(self, task: Task) -> None:
        self.task = task

    @classmethod
    def ways(cls, task: Task) -> list[Callable[[], "Rival"]]:
        """What makes each of the method's ways to answer. Without any, the method is left out of the comparison.

        A method that would have nothing to do raises a ValueError, which its row then gives as the reason.
        """
        return [partial(cls, task)]

    def tune(self, target: float, seconds: float) -> int:
        """Choose any other settings for this error, with runs of about so many seconds. Returns a size to try first."""
        return self.first_size

    def run(self, size: int, seed: int | None = 0) -> Any:
        """Run at this size, and return an `Evolution` with a `cost`."""
        raise NotImplementedError

    def cost(self, size: int, share: float = 1.0) -> TotalCost:
        """The cost at this size of the first `share` of the run. The odds are left out if they take a run to find."""
        raise NotImplementedError

    def bill(self, size: int, share: float = 1.0) -> Bill:
        """That cost, as what is paid once and what each shot pays."""
        return Bill(NOTHING, self.cost(size, share))

    def errors_by_seed(self, size: int, seeds: Sequence[int]) -> tuple[np.ndarray, Any]:
        """A row of errors over time for each seed, and the first seed's result."""
        errors, first = [], None
        for seed in seeds:
            with _progress.preparing():
                result = self.run(size, seed)
                errors.append(self.errors(result))
            first = first or result
        return np.array(errors), first

    def raised(self, size: int, excess: float, tries: int) -> float:
        """The size to try next, when the confirming seeds of a random method miss the target by this factor."""
        return _RAISE * size * min(excess, 10) ** (1 / (self.order or 1))

    @cached_property
    def gates(self) -> UnitGates:
        """The counts of the method's two-qubit gates, or why there are none."""
        return UnitGates()

    def seconds(self, size: int) -> float:
        """A rough time for one run on a laptop's core, from a count of operations. Infinite past a limit."""
        raise NotImplementedError

    def settings(self, size: int) -> dict[str, Any]:
        """The arguments that repeat the run."""
        return {self.dial: size}

    def price(self, size: int) -> str:
        """What the method asks in return for being the cheapest, as a clause."""
        raise NotImplementedError

    def errors(self, result: Any) -> np.ndarray:
        return self.task.errors(result)

    def curves(self, result: Any) -> dict[Any, np.ndarray]:
        return self.task.curves(result)

    def check_time(self, size: int) -> None:
        if (seconds := self.seconds(size)) > _limits.RIVAL_SECONDS:
            raise ValueError(
                f"{self.dial}={size:,} would take about {duration(seconds)} to simulate, past the limit of "
                f"{duration(_limits.RIVAL_SECONDS)}; " + Advised("use a smaller value or a shorter tlist", SHORTER_TIME)
            )


class RivalResult(Evolution):
    """A run of another method: an `Evolution` with its settings and its cost.

    Attributes
    ----------
    method : str
    settings : dict
        The arguments that repeat it, with those that were chosen for you.
    cost : TotalCost
    idealised : str
        What the method is given for free, or "".
    """

    def __init__(
        self,
        rival: Rival,
        size: int,
        system: System,
        matrices: np.ndarray,
        engine: str,
        observables: Mapping[Any, Observable],
    ) -> None:
        super().__init__(system, matrices, engine, observables)
        self.method, self.settings, self.idealised = rival.name, rival.settings(size), rival.idealised
        self.cost = rival.cost(size)
        self.stats["solver"] = rival.name

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [("settings", settings_text(self.settings)), *self.cost._summary()[1]]
        rows += [("idealised", self.idealised)] if self.idealised else []
        return f"Result of {self.method} (not from the paper)", rows + super()._summary()[1]


def settings_text(settings: Mapping[str, Any]) -> str:
    """Settings as a phrase, in which names stand alone and numbers come with theirs."""

    def text(name: str, value: Any) -> str:
        if isinstance(value, str):
            return "rewritten" if name == "rewrite" else value
        if name == "records":
            return "fresh records" if value else SHARED
        if name in ("order", "seed"):
            return f"{name} {value}"
        if not isinstance(value, int | float):
            return ""
        unit = name if value != 1 else {"copies": "copy"}.get(name, name[:-1])
        return f"{'∞' if value == math.inf else number(value)} {unit}" + (" at each" if name == "shots" else "")

    return ", ".join(filter(None, (text(*pair) for pair in settings.items())))


def run_for_user(task: Task | None, progress_bar: Any, work: Callable[[], RivalResult]) -> RivalResult:
    """Do a rival's run with a bar, the warnings and the run time, as `simulate` has them."""
    began = perf_counter()
    with _progress.bar(task.options.bar(progress_bar) if task else progress_bar, "rival"):
        result = work()
    result.warnings[:0] = ket_warnings(task.observables, task.system) if task else []
    for text in result.warnings:
        warn(text)
    result.stats["run time"] = perf_counter() - began
    return result
