"""What a run would take and give, without running it: for the studies, which ask about many."""

import math
from contextlib import suppress

import numpy as np

from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines._stepwise import Job
from sbqs_lab.engines.fast_forward import _block_powers, _commuting, _squaring
from sbqs_lab.engines.fast_forward._method import ErrorEstimate
from sbqs_lab.engines.fast_forward._smooth_ranges import TooRough
from sbqs_lab.engines.fast_forward.first_order import _first_order
from sbqs_lab.engines.fast_forward.first_order._first_order import solver_pace

# The samples of a drive that a mean is taken over.
_SAMPLES = 512


def run_seconds(schedule: Schedule, radians: float) -> float:
    """About how long a run takes that keeps every order in δ, if its state turns through so many radians.

    It comes from a count of operations, so it is the same on every computer.
    """
    problem = schedule.problem
    if _squaring.METHOD.applies(schedule):
        return 0.0
    if _commuting.METHOD.applies(schedule):
        return 1e-9 * problem.times.size * problem.size**2 * (problem.size + 100)
    if _block_powers.METHOD.applies(schedule):
        return 1e-10 * radians * problem.size**2 * (problem.size + 100)
    if _block_powers.is_large_and_vectorised(problem) and len(problem.terms) > problem.size:
        # Merely to lay out so many terms would be slow. Each touches a few rows.
        return 1e-8 * len(problem.terms) * problem.size * min(schedule.steps, 15 * radians)
    job = Job(schedule)
    return min(job.stepwise_seconds, radians * solver_pace(job))


def rough_error(schedule: Schedule) -> ErrorEstimate | None:
    """The protocol's error at any step count, to a few per cent, from one solve. None if no method offers that."""
    job = Job(schedule)
    if _commuting.METHOD.applies(schedule) and _commuting.METHOD.estimate_error:
        return _commuting.METHOD.estimate_error(job)
    with suppress(TooRough):
        return _first_order.rough_error(job)
    return None


def herald_log_odds(schedule: Schedule) -> float:
    """ln of the odds that the steps would have if each kept the trace, without the factors ½."""
    problem, total = schedule.problem, 0.0
    for column, drive in enumerate([None, *problem.drives]):
        values, shares = np.ones(1), np.ones(1)
        if drive is not None:
            # The heights at evenly spaced shares of the drive's area, so that a short pulse has its due.
            scan = problem.scan(drive)
            areas = np.cumsum(np.abs(scan.values) * scan.widths)
            values = np.abs(scan.values)[np.searchsorted(areas, areas[-1] * (np.arange(_SAMPLES) + 0.5) / _SAMPLES)]
            shares = areas[-1] / (_SAMPLES * problem.duration) / np.where(values > 0, values, math.inf)
        sizes = np.abs(problem.factors[(problem.drive_index == column) & ~problem.is_jump])
        factors, counts = np.unique(sizes, return_counts=True)
        total += counts @ schedule.protocol.log_odds(schedule.delta * np.outer(factors, values)) @ shares
    return schedule.steps * float(total)
