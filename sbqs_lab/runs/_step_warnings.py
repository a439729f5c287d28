"""What to say of a run whose steps were not enough. Every piece of advice can be followed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sbqs_lab.basics import _limits
from sbqs_lab.basics._advice import CHOSEN_STEPS, SHORTER_TIME, Advised
from sbqs_lab.basics._display import number
from sbqs_lab.engines._schedule import Schedule, Trajectory
from sbqs_lab.engines.fast_forward._solver import bears_gate_errors
from sbqs_lab.runs._step_count import WORST_DEFAULT_ERROR, estimate_steps, round_up, tidy_steps
from sbqs_lab.terms._drive import Drive

# An angle, in radians, that the steps may not lose.
_LOST_ANGLE = 0.3
# The engines that take every step are slow past this many, and may have no room for the delayed copies.
_MOST_TAKEN = 10**6
SLOWER = "a rotating frame in which H is slower"


class _TooFewSteps(Advised):
    """A warning that an estimate finds the steps too few."""

    # Any words in it that claim more than a measured error would.
    verdict = ""


def coarse_step_warnings(schedule: Schedule, trajectory: Trajectory, engine: str) -> Iterator[str]:
    """Warn of a step count that the user has chosen, if estimates alone show it to be too low."""
    too_few = f"{schedule.steps:,} steps are too few"
    if schedule.mixing >= 1 and not _noise_has_decayed(schedule, trajectory):
        verdict = "for the answer to mean anything"
        if schedule.problem.is_jump.any():
            # Nothing in σ shows how much of the noise its jumps have carried away.
            verdict += ", unless the loss clears the noise"
        cause = f"the protocol's own noise, δtΣ|h|², is {number(schedule.mixing)}"
        warning = _TooFewSteps(f"{too_few} {verdict}: {cause}. " + _more_steps(schedule, engine))
        warning.verdict = verdict
        yield warning
    for drive in schedule.problem.drives:
        if _misses(schedule, drive):
            yield _TooFewSteps(
                f"{too_few} to follow {drive.name}, which is read once in each step. " + _more_steps(schedule, engine)
            )
    if trajectory.truncation > 0.01:
        yield (
            f"fast-forward's own error may reach {number(trajectory.engine_error)}, since it needs each step to "
            "change the state little. " + _more_steps(schedule, engine)
        )


def blames_steps(warning: str) -> bool:
    """Whether this is one of the warnings above that the steps are too few."""
    return isinstance(warning, _TooFewSteps)


def after_measuring(warnings: Iterable[str], error: float, tolerance: float) -> list[str]:
    """A run's warnings, once its `error` has been measured against the ideal dynamics.

    That the steps are too few is an estimate, which damping or an eigenstate can prove wrong. It is dropped if the
    error is within `tolerance`, and otherwise claims only what was measured.
    """
    measured = f"for an error under {number(tolerance)}"
    return [
        _TooFewSteps(text.replace(text.verdict, measured), *text.advice)
        if isinstance(text, _TooFewSteps) and text.verdict
        else text
        for text in warnings
        if not (error <= tolerance and blames_steps(text))
    ]


def shortfall(schedule: Schedule, errors: np.ndarray, amplifier: str, remedy: str) -> str:
    """The warning that the default count has left these `errors`, one for each output time.

    `amplifier` is the cause to name if the steps are short enough, and `remedy` is another way to do with fewer.
    """
    problem, error = schedule.problem, float(errors.max())
    if problem.residual:
        return (
            f"the error is {number(error)}, and more steps do not lower it: the coherent-state grid misses "
            f"{problem.residual:.2%} of H. Use a finer spacing or a larger radius, or "
            + Advised('decomposition="support"', {"decomposition": "support"})
        )
    good = problem.times[max(int(np.argmax(errors > WORST_DEFAULT_ERROR)) - 1, 0)]
    shorter = Advised("Use a shorter tlist", SHORTER_TIME)
    if good > problem.times[0]:
        shorter += f" (the error is small up to t = {good:.6g})"
    if missed := [drive.name for drive in problem.drives if _misses(schedule, drive)]:
        cause = f"{missed[0]} changes within one step. Run its shortest pulse apart, and go on from that final_state"
    elif schedule.mixing > error / 30:
        cause = f"the protocol's own noise, δtΣ|h|², is {number(schedule.mixing)}. " + shorter + ", or " + remedy
    else:
        cause = f"{amplifier}. " + shorter
    reached = "has reached the limit of" if schedule.steps == _limits.STEPS else "is"
    return (
        f"the default step count {reached} {number(schedule.steps)}, and the error is still {number(error)}: " + cause
    )


def _more_steps(schedule: Schedule, engine: str) -> str:
    problem = schedule.problem
    better = replace(schedule, steps=max(estimate_steps(problem, 0.01), tidy_steps(problem, 2 * schedule.steps)))
    if better.steps == _limits.STEPS and (
        schedule.steps == better.steps or better.mixing >= 1 or any(_misses(better, drive) for drive in problem.drives)
    ):
        return Advised(
            f"No count up to the limit of {number(_limits.STEPS)} is enough; use a shorter tlist, or {SLOWER}",
            SHORTER_TIME,
        )
    if not bears_gate_errors(better):
        return Advised("More steps would be ruined by gate errors; use less noise, or a shorter tlist", SHORTER_TIME)
    count = round_up(better.steps, 2)
    text = f"Use steps={count:.2g}{' or more' if count < _limits.STEPS else ''}, or steps=None"
    if engine in ("circuit", "stepwise") and count > _MOST_TAKEN:
        return Advised(f'{text}, with engine="auto"', {"steps": count, "engine": "auto"}, CHOSEN_STEPS)
    return Advised(text, {"steps": count}, CHOSEN_STEPS)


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
    """Whether loss has carried the noise away: short steps have left the vectorised simulator pure, as it should be."""
    if schedule.problem.read_out is None or schedule.mixing > 0.01 * schedule.steps:
        return False
    if trajectory.unread:
        return bool(trajectory.unread.purities.min() > 0.95)
    return all(np.vdot(state, state).real > 0.95 for state in trajectory.states)
