"""The first part of a run, for the simulator's state after chosen steps."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.engines._choice import run_engine
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines._stepwise import Job, run_stepwise
from sbqs_lab.terms._scan import Timeline

# A part that takes no longer than this step by step is not skipped over.
_QUICK_SECONDS = 0.1


class Reached(NamedTuple):
    """The states by the number of steps taken, and ln of the odds of all heralds up to the last of them."""

    states: dict[int, np.ndarray]
    log_odds: float
    # The method of fast-forward, if that was used, and its estimate of its distance from the literal circuit.
    method: str | None = None
    remainder: float = 0.0


@dataclass(frozen=True, eq=False)
class _Part(Schedule):
    """The first steps of a schedule, with δ and the outputs given: at 10¹⁵ steps, times cannot tell steps apart."""

    length: float = 0.0
    stops: tuple[int, ...] = ()

    @cached_property
    def delta(self) -> float:
        return self.length

    @cached_property
    def outputs(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array(self.stops, dtype=np.int64), np.zeros(len(self.stops))


def states_after(schedule: Schedule, counts: Iterable[int], may_skip: bool) -> Reached:
    """The simulator's states after these numbers of steps, before any read-out. `may_skip` allows fast-forward."""
    problem, stops = schedule.problem, tuple(sorted({0, *counts}))
    if stops == (0,):
        return Reached({0: problem.initial}, 0.0)
    times, whole = schedule.time(stops), problem.timeline
    # The whole run's output times may be all that points to a short pulse.
    marks = tuple(time for time in (*whole.marks, *whole.times.tolist()) if times[0] < time < times[-1])
    shorter = replace(problem, timeline=Timeline(times, whole.max_step, marks))
    # The quicker methods for a vectorised problem know only its read-out.
    precise = schedule.precise or problem.read_out is not None
    settings = schedule.protocol, schedule.noise, precise, schedule.delta, stops
    part = _Part(shorter, stops[-1], *settings, keeps_simulator=True)
    job = Job(part)
    if may_skip and job.stepwise_seconds > _QUICK_SECONDS:
        found = run_engine(part, "fast-forward", _progress.announce)
    else:
        found = run_stepwise(job)
    states = found.unread.compute_states() if found.unread and found.unread.compute_states else found.states
    return Reached(dict(zip(stops, states, strict=True)), found.log_odds, found.method, found.engine_error)
