"""What to say of a run whose steps were not enough. Every piece of advice can be followed."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sbqs_lab.basics import _limits
from sbqs_lab.basics._display import number
from sbqs_lab.engines._schedule import Schedule, Trajectory
from sbqs_lab.engines.fast_forward._solver import bears_gate_errors
from sbqs_lab.runs._step_count import WORST_DEFAULT_ERROR, estimate_steps, round_up, tidy_steps
from sbqs_lab.terms._drive import Drive

# An angle, in radians, that the steps may not lose.
_LOST_ANGLE = 0.3
# The engines that take every step are slow past this many, and may have no room for the delayed copies.
_MOST_TAKEN = 10**6
_TOO_FEW = re.compile(r"[\d,]+ steps are too few ")
_MEANINGLESS = re.compile(r"for the answer to mean anything[^:]*")
SLOWER = "a rotating frame in which H is slower"


def coarse_step_warnings(schedule: Schedule, trajectory: Trajectory, engine: str) -> Iterator[str]:
    """From estimates alone, for a count that the user has chosen."""
    if schedule.mixing >= 1 and not _noise_has_decayed(schedule, trajectory):
        # Nothing in σ shows how much of the noise its jumps have carried away.
        verdict = ", unless the loss clears the noise" if schedule.problem.is_jump.any() else ""
        yield (
            f"{schedule.steps:,} steps are too few for the answer to mean anything{verdict}: the protocol's own noise, "
            f"δtΣ|h|², is {number(schedule.mixing)}. {_more_steps(schedule, engine)}"
        )
    for drive in schedule.problem.drives:
        if _misses(schedule, drive):
            yield (
                f"{schedule.steps:,} steps are too few to follow {drive.name}, which is read once in each step. "
                + _more_steps(schedule, engine)
            )
    if trajectory.truncation > 0.01:
        yield (
            f"fast-forward's own error may reach {number(trajectory.engine_error)}, since it needs each step to "
            f"change the state little. {_more_steps(schedule, engine)}"
        )


def blames_steps(warning: str) -> bool:
    """Whether this is one of the warnings above that the steps are too few."""
    return bool(_TOO_FEW.match(warning))


def after_measuring(warnings: Iterable[str], error: float, tolerance: float) -> list[str]:
    """A run's warnings, once its `error` has been measured against the ideal dynamics.

    That the steps are too few is an estimate, which damping or an eigenstate can prove wrong. It is dropped if the
    error is within `tolerance`, and otherwise claims only what was measured.
    """
    kept = (text for text in warnings if not (error <= tolerance and blames_steps(text)))
    measured = f"for an error under {number(tolerance)}"
    return [_MEANINGLESS.sub(measured, text) if blames_steps(text) else text for text in kept]


def shortfall(schedule: Schedule, errors: np.ndarray, amplifier: str, remedy: str) -> str:
    """Why the default count has left these `errors`, one for each output time. `amplifier` is what else could."""
    problem, error = schedule.problem, float(errors.max())
    if problem.residual:
        return (
            f"the error is {number(error)}, and more steps do not lower it: the coherent-state grid misses "
            f'{problem.residual:.2%} of H. Use a finer spacing or a larger radius, or decomposition="support"'
        )
    good = problem.times[max(int(np.argmax(errors > WORST_DEFAULT_ERROR)) - 1, 0)]
    shorter = "Use a shorter tlist" + (f" (the error is small up to t = {good:.6g})" if good > problem.times[0] else "")
    if missed := [drive.name for drive in problem.drives if _misses(schedule, drive)]:
        cause = f"{missed[0]} changes within one step. Run its shortest pulse apart, and go on from that final_state"
    elif schedule.mixing > error / 30:
        cause = f"the protocol's own noise, δtΣ|h|², is {number(schedule.mixing)}. {shorter}, or {remedy}"
    else:
        cause = f"{amplifier}. {shorter}"
    reached = "has reached the limit of" if schedule.steps == _limits.STEPS else "is"
    return f"the default step count {reached} {number(schedule.steps)}, and the error is still {number(error)}: {cause}"


def _more_steps(schedule: Schedule, engine: str) -> str:
    problem = schedule.problem
    better = replace(schedule, steps=max(estimate_steps(problem, 0.01), tidy_steps(problem, 2 * schedule.steps)))
    if better.steps == _limits.STEPS and (
        schedule.steps == better.steps or better.mixing >= 1 or any(_misses(better, drive) for drive in problem.drives)
    ):
        return f"No count up to the limit of {number(_limits.STEPS)} is enough; use a shorter tlist, or {SLOWER}"
    if not bears_gate_errors(better):
        return "More steps would be ruined by gate errors; use less noise, or a shorter tlist"
    count = round_up(better.steps, 2)
    automatic = ', with engine="auto"' if engine in ("circuit", "stepwise") and count > _MOST_TAKEN else ""
    return f"Use steps={count:.2g}{' or more' if count < _limits.STEPS else ''}, or steps=None{automatic}"


def _misses(schedule: Schedule, drive: Drive) -> bool:
    """Whether the area under the drive, as the steps see it, strays from the true one."""
    problem, steps = schedule.problem, schedule.steps
    scan, weight = problem.scan(drive), problem.drive_weight(drive)
    if steps >= scan.even.times.size / 4:
        # The steps then follow all that the grid shows, but not a hidden pulse that is too high for one of them.
        too_high = weight * schedule.delta * scan.hidden > _LOST_ANGLE
        return weight * float(scan.hidden[too_high] @ scan.widths[too_high]) > _LOST_ANGLE
    seen = np.cumsum(drive.sample(schedule.time(np.arange(steps) + 0.5))) * schedule.delta
    areas = scan.values * scan.widths
    area = np.interp(schedule.time(np.arange(steps) + 1), scan.times, np.cumsum(areas) - areas / 2)
    return weight * np.abs(seen - area).max() > _LOST_ANGLE


def _noise_has_decayed(schedule: Schedule, trajectory: Trajectory) -> bool:
    """An open system's simulator is ideally pure. If short steps leave it so, the loss has carried the noise away."""
    if schedule.problem.read_out is None or schedule.mixing > 0.01 * schedule.steps:
        return False
    if trajectory.unread:
        return bool(trajectory.unread.purities.min() > 0.95)
    return all(np.vdot(state, state).real > 0.95 for state in trajectory.states)
