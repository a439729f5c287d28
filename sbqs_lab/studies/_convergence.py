"""How the error and the cost of a run change with its number of steps."""

import itertools
import math
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.basics._distances import root, trace_distance
from sbqs_lab.basics._warnings import warn
from sbqs_lab.engines._circuit import SECONDS_PER_SWAP
from sbqs_lab.engines._noise import Noise
from sbqs_lab.engines._schedule import fewest_steps
from sbqs_lab.engines.compiled._program import compile_program, seconds_per_step
from sbqs_lab.runs._result import Result
from sbqs_lab.runs._step_count import estimate_steps, tidy_steps
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._many_counts import ManyCounts
from sbqs_lab.studies._step_search import gate_error_rate, least_error, mixing_steps, noisy_range

# The longest that a suggested run should take on an engine that cannot skip ahead.
_SECONDS = 1.0
# Runs that are slower than this share one solve.
_QUICK_SECONDS = 0.1
# Above this, an error has begun to level off towards its largest possible value.
_SATURATED = 0.25
# The reference's eigenvalues below this are its solver's tolerance; a run's, rounding error.
_REFERENCE_ZERO, _RUN_ZERO = 1e-9, 1e-15
_MOST_POINTS_FITTED = 40


def convergence(
    H: Any,
    state: Any,
    tlist: Any,
    c_ops: Any = None,
    *,
    e_ops: Any = None,
    args: Mapping[str, Any] | None = None,
    history: Any = None,
    steps: Iterable[int | float] | None = None,
    decomposition: Any = "support",
    protocol: str = "cswap",
    engine: str = "auto",
    noise: Noise | None = None,
    progress_bar: Any = None,
    options: Mapping[str, Any] | None = None,
    dissipation: str = "auto",
) -> pd.DataFrame:
    """error ≈ C δᵖ: run a problem at several step counts, and compare each run with the ideal dynamics.

    Parameters
    ----------
    H, state, tlist, c_ops, args, history, decomposition, protocol, engine, noise, progress_bar, options, dissipation
        As for `simulate`.
    steps : sequence of int, optional
        By default, nine counts over the decades where the error falls. With gate noise, the count of highest
        fidelity is among them.
    e_ops : optional
        Checked but not used, so that the same problem can be passed here and to `simulate`.

    Returns
    -------
    DataFrame
        A row for each count: `steps`, `delta`, the four parts of its `Cost`, the final `fidelity` (squared),
        `infidelity` and `trace_distance`, the largest trace distance over time as `error`, `engine` and
        `engine_error`. `order` is p, the same in every row: NaN unless three or more errors lie on a power law.
        `engine` is "estimate" where a large vectorised run was left at first order in δ, although the next order is
        over 1% of it. `engine="fast-forward"` runs every count in full.

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> table = sbqs.convergence(qutip.sigmax(), qutip.basis(2, 0), [0, 1], steps=[1e2, 1e4, 1e6])
    >>> print(*(f"{error:.0e}" for error in table.error), f"order {table.order[0]:.2f}")
    5e-03 5e-05 5e-07 order 1.00
    """
    settings = {"decomposition": decomposition, "protocol": protocol, "engine": engine, "noise": noise}
    settings["dissipation"] = dissipation
    task = Task.read(H, state, tlist, c_ops, e_ops=e_ops, args=args, history=history, options=options, **settings)
    with _progress.bar(task.options.bar(progress_bar)):
        table = convergence_of(task, steps)
    for text in task.doubts():
        warn(text)
    return table


def convergence_of(task: Task, steps: Iterable[int | float] | None = None) -> pd.DataFrame:
    rows, runs = [], ManyCounts(task, _QUICK_SECONDS)
    counts = runs.within_reach(_default_counts(task)) if steps is None else _checked_counts(steps)
    task.schedule(min(counts))
    for k, count in enumerate(counts):
        with _progress.part(k, len(counts)):
            rows.append(_row(task, runs.run(count)))
    table = pd.DataFrame(rows)
    # An embedding's bias is a floor under `error`, but not under the distance from the embedding's own limit.
    fits = [_power_law(table["steps"], table[column]) for column in ("error", "trace_distance")]
    return table.assign(order=max(fits, key=lambda fit: fit[0])[1])


def convergence_row(task: Task, steps: int) -> dict[str, Any]:
    return _row(task, task.run(steps))


def _row(task: Task, result: Result) -> dict[str, Any]:
    with _progress.preparing():
        ideal = task.reference._matrices[-1]
    infidelity = _infidelity(result._matrices[-1], ideal)
    return {
        "steps": result.steps,
        "delta": result.delta,
        **vars(result.cost),
        "fidelity": 1 - infidelity,
        "infidelity": infidelity,
        "trace_distance": float(trace_distance(result._matrices[-1], ideal)),
        "error": task.error(result),
        "engine": result.engine,
        "engine_error": result.engine_error,
    }


def best_steps(task: Task) -> dict[str, Any]:
    """The row of highest final fidelity under gate noise. Past 2,000 steps, the count is found to 0.2%."""
    if not gate_error_rate(task):
        raise ValueError("without gate noise more steps are always better; set depolarising or dephasing in the noise")
    row = cache(lambda steps: convergence_row(task, steps))
    with _progress.preparing():
        return row(least_error(task, lambda steps: row(steps)["infidelity"], within=1e-3))


def step_range(task: Task, around: int) -> list[int]:
    """Choose up to nine increasing counts: four decades about `around`, stretched to where the error falls."""
    around = _checks.whole_number(around, "around")
    problem, mixing = task.problem, max(mixing_steps(task), 1)
    fewest, most = fewest_steps(problem), _most_steps(task, around)
    # Below t²Σ|h|² steps the error is saturated, and a million times past that it nears the reference's own.
    low = min(max(around / 100, min(around, mixing)), 1e4 * mixing)
    high = max(1e4 * low, 1e3 * mixing, around)
    if gate_error_rate(task):
        balance, worthwhile = noisy_range(task)
        low, high, most = min(around, balance / 30), max(around, 30 * balance), min(most, worthwhile)
    high = max(min(high, most), fewest)
    low = max(min(low, high / 1e3), fewest)
    counts = (tidy_steps(problem, max(fewest, float(f"{count:.2g}"))) for count in np.geomspace(low, high, 9))
    return sorted(set(counts))


def fitted_order(steps: Iterable[float], errors: Iterable[float]) -> float:
    """p in error ∝ δᵖ, so +1 for first order, from the longest stretch that is straight on log-log axes."""
    return _power_law(steps, errors)[1]


def _power_law(steps: Iterable[float], errors: Iterable[float]) -> tuple[int, float]:
    """How many points the fit rests on, and its order."""
    usable = sorted({float(n): float(e) for n, e in zip(steps, errors, strict=True) if 0 < e < _SATURATED}.items())
    x, y = np.log(usable[:: 1 + len(usable) // _MOST_POINTS_FITTED]).reshape(-1, 2).T
    fits = []
    for first, last in itertools.combinations(range(len(x) + 1), 2):
        if last - first >= 3:
            u, v = x[first:last] - x[first:last].mean(), y[first:last] - y[first:last].mean()
            order = -float(u @ v / (u @ u))
            # A floor is straight too, but flat.
            if order > 0.5:
                fits.append((last - first, -float(np.abs(v + order * u).max()), first))
    # Delays that are rounded to whole steps scatter the errors, which the looser tolerance allows for.
    for tolerance in (0.03, 0.15):
        if straight := [fit for fit in fits if -fit[1] <= tolerance]:
            count, _, first = max(straight)
            # The median slope is not pulled by the stretch's ends, which have begun to bend.
            pairs = itertools.combinations(range(first, first + count), 2)
            return count, float(np.median([(y[i] - y[j]) / (x[j] - x[i]) for i, j in pairs]))
    return 0, math.nan


def _infidelity(state: np.ndarray, ideal: np.ndarray) -> float:
    """1 − F = B²(1 − B²/4), with the Bures distance B = min ‖√a − √b U‖ as a norm, so that nothing cancels."""
    first, second = root(state, _RUN_ZERO), root(ideal, _REFERENCE_ZERO)
    left, _, right = np.linalg.svd(second @ first)
    squared = float(np.linalg.norm(first - second @ left @ right)) ** 2
    return min(squared * (1 - squared / 4), 1.0)


def _most_steps(task: Task, around: int) -> float:
    engine = task.settings.engine
    if engine == "circuit":
        seconds = SECONDS_PER_SWAP * max(task.problem.swaps, 1)
    elif engine == "stepwise":
        seconds = seconds_per_step(compile_program(task.schedule(max(around, fewest_steps(task.problem)))))
    else:
        return _limits.STEPS
    return _SECONDS / seconds


def _default_counts(task: Task) -> list[int]:
    if not gate_error_rate(task):
        return step_range(task, estimate_steps(task.problem, 1e-3))
    best = best_steps(task)["steps"]
    return sorted({best, *step_range(task, best)})


def _checked_counts(steps: Any) -> list[int]:
    if isinstance(steps, str) or not np.iterable(steps):
        raise TypeError(f"steps must list the step counts to compare, such as [100, 1000, 10000], got {steps!r}")
    counts = list(itertools.islice(steps, _limits.SWEEP_POINTS + 1))
    if not 0 < len(counts) <= _limits.SWEEP_POINTS:
        raise ValueError(f"steps must list from 1 to {_limits.SWEEP_POINTS:,} counts, such as [100, 1000, 10000]")
    return [_checks.whole_number(count, "each of steps") for count in counts]
