"""The rounds, angles and copies with which cooling reaches an overlap from the fewest initial states."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._display import number
from sbqs_lab.rivals._cooling import AngleSearch, Cooling
from sbqs_lab.rivals._rival import RivalResult
from sbqs_lab.rivals._search import least_size
from sbqs_lab.runs._task import Task
from sbqs_lab.studies.ground_states._goal import Goal
from sbqs_lab.studies.ground_states._outcome import COOLING, Outcome, Point
from sbqs_lab.studies.ground_states._timed_routes import purity_limit

_MOST_ROUNDS = 24
# The search ends after this many further rounds have saved nothing.
_PATIENCE = 4
_AMPLE = 10**12
_SEARCHED = "its angles come from a classical search that knows the ground state"
# The engine and the search agree far better than this.
_MARGIN = 1e-11

# The angles of each round, and the copies for one.
_Setting = tuple[np.ndarray, int]


def cooling_outcome(goal: Goal) -> Outcome:
    search = _angle_search(goal)
    target = goal.overlap + _MARGIN
    with _progress.share(0, 0.5):
        angles, copies = _enough_rounds(search, target, goal.at_start.overlap), _AMPLE
    if search.overlaps(angles, _AMPLE)[-1] > target + _MARGIN:
        with _progress.share(0.5, 1):
            best = _with_more_rounds(search, _with_fewest_copies(search, angles, target), target)
        angles, copies = _pruned(search, best, target)
    with _progress.preparing():
        point, result = _run(goal, angles, copies)
    return Outcome.of(
        COOLING,
        goal,
        point,
        partial(_obstacle, goal, len(angles)),
        result=result,
        settings=result.settings,
        arguments={"H": goal.items, "state": goal.start, **result.settings},
        idealised=(_SEARCHED, Cooling.idealised),
        count=partial(getattr, result, "cost"),
        cheaper_runs=partial(_cheaper_runs, goal, search, angles, copies),
    )


def best_rounds(goal: Goal, rounds: int, copies: int) -> Cooling:
    """So many rounds, with the angles of the greatest overlap that is found for so many copies."""
    search, angles = _angle_search(goal), np.zeros((0, 2))
    for _ in range(rounds):
        angles = search.extended(angles, copies)
    return _cooling(goal, angles)


def _angle_search(goal: Goal) -> AngleSearch:
    return AngleSearch(goal.hamiltonian(goal.initial.matrix()), goal.initial.matrix())


def _cooling(goal: Goal, angles: np.ndarray) -> Cooling:
    task = Task.read(goal.items, goal.start, np.arange(len(angles) + 1))
    return Cooling(task, goal.hamiltonian(goal.initial.matrix()), angles)


def _states(setting: _Setting) -> int:
    angles, copies = setting
    return (1 + copies) ** len(angles)  # type: ignore[no-any-return]


def _enough_rounds(search: AngleSearch, target: float, reached: float) -> np.ndarray:
    """Add rounds until ample copies pass the target, or another round gains nothing."""
    angles = np.zeros((0, 2))
    for rounds in range(1, _MOST_ROUNDS + 1):
        _progress.report(rounds / (rounds + 4))
        longer = search.extended(angles, _AMPLE)
        overlap = search.overlaps(longer, _AMPLE)[-1]
        if overlap > target + _MARGIN:
            return longer
        if rounds > 1 and overlap < reached * (1 + 1e-4) + _MARGIN:
            break
        angles, reached = longer, overlap
    return angles


def _with_more_rounds(search: AngleSearch, best: _Setting, target: float) -> _Setting:
    """More rounds may be cheaper, if each needs fewer copies. Each count is tried with the most that would be."""
    angles = best[0]
    while len(angles) < min(len(best[0]) + _PATIENCE, _MOST_ROUNDS):
        if (copies := math.ceil(_states(best) ** (1 / (len(angles) + 1)) - 1e-9) - 2) < 1:
            break
        _progress.report(len(angles) / _MOST_ROUNDS)
        angles = search.extended(angles, copies)
        if search.overlaps(angles, copies)[-1] >= target:
            angles, _ = best = _with_fewest_copies(search, angles, target, copies)
    return best


def _pruned(search: AngleSearch, best: _Setting, target: float) -> _Setting:
    """Leave out the round that does the least, for as long as the others can make up for it at a lower price."""
    while len(best[0]) > 1:
        angles = search.polished(np.delete(best[0], best[0][:, 1].argmin(), axis=0), _AMPLE)
        if search.overlaps(angles, _AMPLE)[-1] <= target + _MARGIN:
            break
        if _states(shorter := _with_fewest_copies(search, angles, target)) >= _states(best):
            break
        best = shorter
    return best


def _with_fewest_copies(search: AngleSearch, angles: np.ndarray, target: float, enough: int = _AMPLE) -> _Setting:
    """Find the copies that these angles need, and in turn the angles that suit so few."""
    best = angles, enough
    for polish in True, True, False:
        limit = max(search.overlaps(angles, _AMPLE)[-1], (1 + target) / 2)

        def lost(copies: int, angles: np.ndarray = angles, limit: float = limit) -> float:
            return max(1 + (target - float(search.overlaps(angles, copies)[-1])) / (limit - target), 1e-6)

        copies = least_size(lost, 1.0, range(1, _limits.STEPS + 1), min(best[1], 1000), 1.0, 1.002) or _AMPLE
        best = (angles, copies) if copies <= best[1] else best
        angles = search.polished(*best) if polish else angles
    return best


def _run(goal: Goal, angles: np.ndarray, copies: int) -> tuple[Point, RivalResult]:
    result = _cooling(goal, angles).run(copies)
    return Point(result.cost.log10_swaps, goal.read(result._matrices[-1])), result


def _cheaper_runs(goal: Goal, search: AngleSearch, angles: np.ndarray, copies: int) -> Iterator[Point]:
    """Runs with fewer rounds and fewer copies, each with angles that suit it."""
    for rounds in sorted({round(count) for count in np.linspace(1, len(angles), 4)}):
        for count in sorted({round(count) for count in np.geomspace(1, min(copies, 10**4), 7)[:-1]}):
            yield _run(goal, search.polished(angles[:rounds], count), count)[0]


def _obstacle(goal: Goal, rounds: int) -> str:
    if (limit := purity_limit(goal)) < goal.overlap:
        return f"the start is mixed, and no round can gather more than {limit:.4g} of it into the ground state"
    if goal.at_start.overlap < 1e-9:
        return "the start has no part in the ground state, and no round can give it one; try another start"
    gap = number(goal.ground_space(goal.initial.matrix())[1])
    return f"no angles were found that get further in {rounds} round(s), even with ample copies. The gap is {gap}"
