"""Warnings of runs that will take long."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from sbqs_lab.basics._advice import CHOSEN_STEPS, SHORTER_TIME, Advised
from sbqs_lab.basics._pace import duration, watching_pace
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines.fast_forward._solver import bears_gate_errors
from sbqs_lab.problems._problem import WAVE_MATRIX, Problem

LONG_SECONDS = 1800
# A smaller problem is slow only while it crosses a pulse, if it has one, so its pace then predicts nothing.
_SMALLEST_WITH_PULSES = 64


def warn_if_long(schedule: Schedule, engine: str, seconds: float, warn: Callable[[str], None]) -> None:
    if seconds > LONG_SECONDS:
        skip = Advised('engine="fast-forward" skips ahead', {"engine": "fast-forward"})
        fix = skip if bears_gate_errors(schedule) else "use fewer steps"
        warn(f"the {engine} engine will take about {duration(seconds)}; " + fix)


def watching(problem: Problem, warn: Callable[[str], None], *, compiled: bool) -> AbstractContextManager[None]:
    """Warn once if fast-forward's progress in this block is slow."""
    if problem.size < _SMALLEST_WITH_PULSES and any(problem.scan(drive).is_pulsed for drive in problem.drives):
        return nullcontext()
    return watching_pace("this run", _advice(problem), warn, compiled=compiled)


def _advice(problem: Problem) -> str:
    if problem.read_out is None:
        return Advised("Use a smaller system, a shorter tlist, or a rotating frame in which H is slow", SHORTER_TIME)
    return Advised(
        f"The simulator of {math.isqrt(problem.size)} levels has dimension {problem.size}, and is quick only without "
        f'gate noise and with δtΣ|h|² under 0.01. Use more steps, dissipation="{WAVE_MATRIX}", fewer levels or a '
        "shorter tlist. reference() gives the ideal dynamics",
        CHOSEN_STEPS,
        {"dissipation": WAVE_MATRIX},
        SHORTER_TIME,
    )
