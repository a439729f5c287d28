"""Warnings of runs that will take long."""

import contextvars
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from sbqs_lab import _progress
from sbqs_lab._display import number
from sbqs_lab.problems._problem import Problem

LONG_SECONDS = 1800
# Fast-forward's pace is judged over the first of these times, and is slow if the rest will take the second.
_WATCHED_SECONDS, _SLOW_SECONDS = 5.0, 180.0
# A smaller problem is slow only where it blows up or meets a pulse, so its pace predicts nothing.
_SMALLEST_WATCHED = 64


def warn_if_long(engine: str, seconds: float, warn: Callable[[str], None]) -> None:
    if seconds > LONG_SECONDS:
        warn(
            f'the {engine} engine will take about {_duration(seconds)}; engine="fast-forward" skips ahead. '
            "Ctrl-C stops it"
        )


@contextmanager
def watching_pace(problem: Problem, warn: Callable[[str], None], *, compiled: bool) -> Iterator[None]:
    """Warn once if the progress made in this block is slow.

    The compiled solver may have to compile, and starts with short strides, so it is timed once they stop growing.
    """
    outer = contextvars.copy_context()
    since = perf_counter(), 0.0
    watching = problem.size >= _SMALLEST_WATCHED
    furthest = longest = 0.0

    def listen(fraction: float) -> None:
        nonlocal since, watching, furthest, longest
        outer.run(_progress.report, fraction)
        if not watching or fraction <= furthest:
            return
        now, stride = perf_counter(), fraction - furthest
        if compiled and stride > 2 * longest:
            since = now, fraction
        furthest, longest = fraction, max(longest, stride)
        if now - since[0] > _WATCHED_SECONDS:
            left = (now - since[0]) * (1 - fraction) / (fraction - since[1])
            if left > _SLOW_SECONDS:
                watching = False
                warn(f"at its present pace this run will take about {_duration(left)} more. {_advice(problem)}")

    with _progress.listening(listen):
        yield


def _advice(problem: Problem) -> str:
    if problem.read_out is None:
        return "Use a smaller system or a shorter tlist; reference() gives the ideal dynamics. Ctrl-C stops it"
    return (
        f"The simulator of {math.isqrt(problem.size)} levels has dimension {problem.size}. Use fewer levels, a shorter "
        'tlist, or a rotating frame in which H is slow and constant; constant H with decomposition="support" and no '
        "gate noise is quickest. reference() gives the ideal dynamics. Ctrl-C stops it"
    )


def _duration(seconds: float) -> str:
    units = ((365.25 * 86400, "years"), (86400, "days"), (3600, "hours"), (60, "minutes"))
    size, unit = next((size, unit) for size, unit in units if seconds >= 2 * size)
    return f"{number(round(seconds / size, 1 - math.floor(math.log10(seconds / size))))} {unit}"
