"""Going through a run term by term, from any of its steps."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.engines._one_term import Application
from sbqs_lab.engines._partial_run import Reached, states_after
from sbqs_lab.engines._schedule import Schedule, fewest_steps
from sbqs_lab.problems._problem import Problem

# A stretch has at most so many steps, and about so many applications of a term to a small simulator.
_MOST_STEPS, _MOST_TERMS = 32, 256
# The entries of all the states that are kept from within one step, and from the steps before a stretch.
_ENTRIES = 2**19
# Up to this many steps, the state after each is known.
_LONGEST_TRAIL = 200
_VISIBLE_ANGLE, _FEW_STEPS = 0.25, 4


class Moment(NamedTuple):
    """A term at its place in a run. Steps and terms count from 0."""

    step: int
    place: int
    application: Application
    # ln of the odds of every herald up to and with this one.
    log_odds: float
    # Where the engine left off, after `first` steps.
    first: int
    reached: Reached


class Walk:
    """A cursor that reaches any term of any step. It may be stopped at any checkpoint, and used again.

    The run is cut into stretches. An engine gives the state at the start of one, and the copies that it reads from
    before; the rest is applied here. So a moment's numbers do not depend on which were asked for before it.
    """

    def __init__(self, schedule: Schedule, may_skip: bool) -> None:
        self.schedule, self._may_skip = schedule, may_skip
        problem = schedule.problem
        work = max(1, len(problem.terms)) * (1 + (problem.size / 32) ** 3)
        self._stretch = max(1, min(_MOST_STEPS, int(_MOST_TERMS / work)))
        self._stride = max(1, math.ceil(len(problem.terms) * problem.size**2 / _ENTRIES))
        self._first, self._reached = 0, states_after(schedule, [], may_skip)
        # The state and ln of the odds so far: at the start of each step of the stretch, and before terms of `_step`.
        self._starts = {0: (problem.initial, 0.0)}
        self._step, self._within = -1, dict[int, tuple[np.ndarray, float]]()
        self._angles = np.zeros(0, dtype=complex)

    def at(self, step: int, place: int) -> Moment:
        steps, terms = self.schedule.steps, len(self.schedule.problem.terms)
        if not (0 <= step < steps and 0 <= place < terms):
            raise ValueError(f"the run has {steps:,} steps of {terms:,} terms, so no term {place} in step {step}")
        self._enter(step - step % self._stretch)
        for earlier in range(max(self._starts), step):
            self._starts[earlier + 1] = self._before(earlier, terms)
        state, log_odds = self._before(step, place)
        application = self._application(step, place, state)
        return Moment(step, place, application, log_odds + math.log(application.kept.odds), self._first, self._reached)

    def trail(self, moment: Moment) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """The states that lead up to the latest moment, as two lists.

        The first has the state at the start of each step so far, or of the moment's step alone if those are many. The
        second has the states since then, before that step's later terms.
        """
        known = self._reached.states | {step: state for step, (state, _) in self._starts.items()}
        whole = moment.step <= _LONGEST_TRAIL and all(step in known for step in range(moment.step))
        starts = [known[step] for step in range(0 if whole else moment.step, moment.step + 1)]
        return starts, [self._within[place][0] for place in sorted(self._within) if 0 < place <= moment.place]

    def _enter(self, first: int) -> None:
        if first == self._first:
            return
        schedule = self.schedule
        steps = range(first, min(first + self._stretch, schedule.steps))
        wanted = {first, *(step - lag for step in steps for lag in schedule.lags if 0 <= step - lag < first)}
        if first <= _LONGEST_TRAIL and first * schedule.problem.size**2 <= _ENTRIES:
            wanted.update(range(first))
        reached = states_after(schedule, wanted, self._may_skip)
        self._first, self._reached, self._step = first, reached, -1
        self._starts = {first: (reached.states[first], reached.log_odds)}

    def _before(self, step: int, place: int) -> tuple[np.ndarray, float]:
        schedule, problem = self.schedule, self.schedule.problem
        if step != self._step:
            drives = problem.drive_values(schedule.time([step + 0.5]))[0]
            self._angles = schedule.delta * problem.factors * drives[problem.drive_index]
            self._step, self._within = step, {0: self._starts[step]}
        nearest = max(known for known in self._within if known <= place)
        state, log_odds = self._within[nearest]
        for done in _progress.stoppable(range(nearest, place)):
            kept = self._application(step, done, state).kept
            state, log_odds = kept.state, log_odds + math.log(kept.odds)
            self._within[done + 1] = state, log_odds
            if done % self._stride:
                del self._within[done]
        return state, log_odds

    def _application(self, step: int, place: int, state: np.ndarray) -> Application:
        schedule, problem = self.schedule, self.schedule.problem
        copy = partial(_copy, schedule, self._reached, self._starts, step)
        z = complex(self._angles[place])
        return Application(problem.terms[place], z, state, problem.dims, schedule.protocol, schedule.noise, copy)


def _copy(
    schedule: Schedule, reached: Reached, starts: dict[int, tuple[np.ndarray, float]], step: int, delay: float
) -> np.ndarray:
    source = step - schedule.lag(delay)
    if source < 0:
        return schedule.problem.history_at(float(schedule.time(source)))
    return starts[source][0] if source in starts else reached.states[source]


def visible_steps(problem: Problem) -> int:
    """A step count so low that the strongest term's swap can be seen, yet high enough to resolve every delay."""
    strongest = float((np.abs(problem.factors) * problem.mean_drives(1)[problem.drive_index]).max(initial=0))
    wanted = max(_FEW_STEPS, math.ceil(problem.duration * strongest / _VISIBLE_ANGLE), fewest_steps(problem))
    return min(wanted, _limits.STEPS)
