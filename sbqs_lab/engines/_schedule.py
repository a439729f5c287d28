"""A run's steps: where the output times and the delays fall among them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.basics._advice import CHOSEN_STEPS, SHORTER_TIME, Advised
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.engines._noise import Noise
from sbqs_lab.engines._protocols import Protocol
from sbqs_lab.problems._problem import Problem

# A vectorised simulator's states are kept at the output times only if they have no more entries than this, 64 MB.
_MOST_KEPT = 2**22

HERALD_FAILS = Advised("a herald can never succeed at this step size; use more steps", CHOSEN_STEPS)
FEWER_DELAYED_COPIES = Advised('use fewer steps or engine="fast-forward"', {"engine": "fast-forward"})


@dataclass(frozen=True, eq=False)
class Schedule:
    """Everything that an engine needs to run a problem."""

    problem: Problem
    steps: int
    protocol: Protocol
    noise: Noise
    # Whether fast-forward must keep every order in δ, and not just come within 1% of the protocol's error.
    precise: bool = False
    # Whether the simulator's own states are wanted, however much room they take.
    keeps_simulator: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        shortest = min(filter(None, self.problem.copy_delays), default=None)
        if shortest is not None and self.lag(shortest) == 0:
            fewest = fewest_steps(self.problem)
            if fewest <= _limits.STEPS:
                fix = Advised(f"use steps >= {fewest} or a longer delay", {"steps": fewest})
            else:
                fix = Advised("use a shorter tlist or a longer delay", SHORTER_TIME)
            raise ValueError(f"delay {shortest:g} is under half a step ({self.delta:g}); " + fix)

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave out of a pickle what is computed on demand."""
        return Schedule, (self.problem, self.steps, self.protocol, self.noise, self.precise)

    @cached_property
    def delta(self) -> float:
        return self.problem.duration / self.steps

    @cached_property
    def mixing(self) -> float:
        """δ t Σ|h|²: the total weight of the resource states that leak into the simulator."""
        return self.delta * self.problem.duration * float(self.problem.mean_squares.sum())

    @property
    def reads_out(self) -> bool:
        """Whether the compiled engines read the open system out as they go, and keep nothing else."""
        problem = self.problem
        is_large = problem.size > 2 and len(problem.times) * problem.size**2 > _MOST_KEPT
        return problem.read_out is not None and is_large and not self.keeps_simulator

    def check_room(self) -> None:
        count, fix = len(self.problem.times), Advised("shorten tlist", SHORTER_TIME)
        _checks.storage(count * self.problem.size**2, f"the simulator's states at {count:,} times", fix)

    def time(self, position: ArrayLike) -> np.ndarray:
        """The time after `position` steps."""
        return self.problem.times[0] + self.delta * np.asarray(position, dtype=float)

    def lag(self, delay: float) -> int:
        """A delay in whole steps."""
        return math.floor(min(delay / self.delta, 1e3 * _limits.STEPS) + 0.5 + 1e-9)

    @cached_property
    def lags(self) -> list[int]:
        """The distinct positive lags, in increasing order."""
        return sorted({self.lag(delay) for delay in set(self.problem.copy_delays) if delay})

    @cached_property
    def outputs(self) -> tuple[np.ndarray, np.ndarray]:
        """The whole steps before each output time, and the length of the side step that reaches it."""
        times = self.problem.times
        position = (times - times[0]) / self.problem.duration * self.steps
        nearest = np.rint(position)
        on_step = np.abs(position - nearest) <= 1e-12 + 4e-16 * self.steps
        whole = np.where(on_step, nearest, np.floor(position))
        return whole.astype(np.int64), np.where(on_step, 0.0, (position - whole) * self.delta)

    @cached_property
    def side_drives(self) -> np.ndarray:
        """The drives at the midpoint of each output's side step."""
        whole, remainder = self.outputs
        values = np.ones((whole.size, 1 + len(self.problem.drives)), dtype=complex)
        inside = remainder > 0
        values[inside] = self.problem.drive_values(self.time(whole[inside]) + remainder[inside] / 2)
        return values

    def log_odds(self, summed: float) -> float:
        """ln of the odds of all heralds, from the sum over the steps in closed form, which leaves out factors ½."""
        halves = self.steps * int(np.count_nonzero(~self.problem.is_jump)) if self.protocol.halves else 0
        return min(summed - halves * math.log(2), 0.0) if self.protocol.heralded else 0.0

    def history(self, positions: np.ndarray) -> np.ndarray:
        """The flattened states at these negative step numbers."""
        return np.array(
            [self.problem.history_at(time).ravel() for time in _progress.stoppable(self.time(positions).tolist())]
        )


class Unread(NamedTuple):
    """The simulator behind states that an engine has read out itself."""

    # At each output time, an upper bound that a pure state attains.
    purities: np.ndarray
    # A further run, which gives the simulator's whole states. Without one, a precise run of the engine does.
    compute_states: Callable[[], np.ndarray] | None = None


@dataclass(frozen=True)
class Trajectory:
    """What an engine returns: the simulator's state at each output time, and ln of the odds of all heralds."""

    states: np.ndarray
    log_odds: float
    engine: str
    engine_error: float = 0.0
    # The part of `engine_error` that comes from treating the steps as a continuum, and so falls as they shorten.
    truncation: float = 0.0
    # If this is set, `states` are the open system's own, and not the simulator's.
    unread: Unread | None = None
    # The method of fast-forward that ran.
    method: str | None = None


def check_finite(value: float, moment: float) -> None:
    if not math.isfinite(value):
        raise ValueError(
            f"the dynamics blows up by t = {moment:.6g}: a herald can never succeed, or a coefficient overflows; "
            + Advised("use more steps or smaller coefficients", CHOSEN_STEPS)
        )


def fewest_steps(problem: Problem) -> int:
    """The least step count that resolves every delay."""
    shortest = min(filter(None, problem.copy_delays), default=math.inf)
    return max(1, math.ceil(problem.duration / (2 * shortest) - 1e-9))
