"""Searches over the step count. Every error that they return comes from a run."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.engines._noise import gate_errors
from sbqs_lab.engines._schedule import fewest_steps
from sbqs_lab.problems._problem import Problem
from sbqs_lab.runs._step_count import round_up, tidy_steps
from sbqs_lab.runs._task import Task

# After this many expected gate errors nothing is left of the state, and runs grow slow.
_MOST_GATE_ERRORS = 30
# The search for the fewest steps ends when it could save no more than this factor.
_NEAR_ENOUGH = 1.05
_LONGEST_JUMP = 1000
_MOST_RUNS = 60
_PARABOLAS = 8


def mixing_steps(task: Task) -> float:
    """t²Σ|h|²: the protocol's error is about this over the step count."""
    problem = task.problem
    return problem.duration**2 * float(problem.mean_squares.sum())


def rough_swaps(task: Task) -> float:
    """An estimate of swaps × error, from δtΣ|h|²."""
    _progress.checkpoint()
    return mixing_steps(task) * task.problem.swaps


def gate_error_rate(task: Task) -> float:
    return gate_errors(task.settings.noise, task.problem)


def noisy_range(task: Task) -> tuple[float, float]:
    """The count at which the protocol's error, ∝ 1/n, meets the gate errors, ∝ n; and the most worth running."""
    rate, fewest = gate_error_rate(task), fewest_steps(task.problem)
    most = min(max(_MOST_GATE_ERRORS / rate, 4 * fewest), _limits.STEPS)
    return min(max(math.sqrt(mixing_steps(task) / rate), fewest), most), most


def least_error(task: Task, error: Callable[[int], float], *, within: float, enough: float = -math.inf) -> int:
    """The count of least `error` under gate noise, to a relative tolerance; or the first found with `enough`."""
    fewest = fewest_steps(task.problem)
    balance, most = noisy_range(task)
    rungs = [round(min(max(balance * 3.0**k, fewest), most)) for k in (0, -1, 1, -2, 2, -3, 3)]
    # So few steps follow no law, and one of them may happen to be best.
    few = list(range(fewest, fewest + 8)) if balance < 100 * fewest else []
    seen: dict[int, float] = {}
    for k, steps in enumerate(dict.fromkeys(rungs + few)):
        if k == 3 and not few and min(seen, key=seen.__getitem__) == rungs[0]:
            break
        seen[steps] = error(steps)
        if seen[steps] <= enough:
            return steps
    for run in itertools.count():
        best = min(seen, key=seen.__getitem__)
        below = max((n for n in seen if n < best), default=max(fewest - 1, best // 9))
        above = min((n for n in seen if n > best), default=min(int(most) + 1, best * 9))
        tolerance = max(1, int(within * best))
        open_sides = [n for n in (below, above) if abs(n - best) > 2 * tolerance - 1]
        if not open_sides or seen[best] <= enough:
            break
        far = max(open_sides, key=lambda n: abs(math.log(max(n, 0.5) / best)))
        # A parabola is quick on a smooth minimum, and a golden section of the wider side is sure on any.
        steps = _vertex(seen, below, best, above) if run < _PARABOLAS else 0
        steps = steps if below < steps < above else round(best**0.62 * far**0.38)
        if abs(steps - best) < tolerance or not below < steps < above:
            steps = best + (tolerance if far > best else -tolerance)
        seen[steps] = error(steps)
    return best


def _vertex(seen: dict[int, float], *counts: int) -> int:
    """The lowest point of the parabola in ln n through three runs; 0 if there is none."""
    if any(n not in seen for n in counts):
        return 0
    best = counts[1]
    (left, first), (right, second) = ((math.log(n / best), seen[n] - seen[best]) for n in counts[::2])
    curvature = first * right - second * left
    return round(best * math.exp((first * right**2 - second * left**2) / (2 * curvature))) if curvature > 0 else 0


def fewest_reaching(
    problem: Problem, error: Callable[[int], float], target: float, start: int, is_expected: bool = False
) -> int:
    """About the fewest steps whose `error` is within `target`; the limit on steps if none is.

    It takes two runs to show that the error follows a law, or one at a `start` that the law `is_expected` to give.
    """
    seen = {start: error(start)}
    for run in range(_MOST_RUNS):
        high = min((n for n in seen if seen[n] <= target), default=_limits.STEPS + 1)
        low = max((n for n in seen if n < high), default=fewest_steps(problem) - 1)
        if high - low <= 1:
            break
        guess = _crossing(seen, target)
        is_near = (is_expected or len(seen) > 1) and max(guess, low) * _NEAR_ENOUGH >= high
        if high in seen and seen[high] >= target / 2 and is_near:
            break
        # Bisection takes over where the error does not follow a + b/n.
        if low in seen and high in seen and (not low < guess < high or (run > 5 and run % 2)):
            guess = math.sqrt(low * high)
        steps = tidy_steps(problem, 1.01 * guess) if any(problem.copy_delays) else round_up(1.01 * guess, 3)
        steps = steps if low < steps < high else min(max(round(guess), low + 1), high - 1)
        seen[steps] = error(steps)
    return min((n for n in seen if seen[n] <= target), default=max(seen))


def _crossing(seen: dict[int, float], target: float) -> float:
    """The count n at which a + b/n, through the two runs nearest to the target, meets it."""
    nearest, *others = sorted(seen, key=lambda n: abs(math.log((seen[n] + 1e-300) / target)))
    guess = nearest * seen[nearest] / target
    if others:
        slope = (seen[nearest] - seen[others[0]]) / (1 / nearest - 1 / others[0] or math.inf)
        floor = seen[nearest] - slope / nearest
        if slope > 0 and floor < target:
            guess = slope / (target - floor)
        elif min(seen.values()) > target:
            return float(min(_LONGEST_JUMP * max(seen), _limits.STEPS))
        elif max(seen.values()) <= target:
            return min(seen) / _LONGEST_JUMP
    return float(np.clip(guess, min(seen) / _LONGEST_JUMP, max(seen) * _LONGEST_JUMP))
