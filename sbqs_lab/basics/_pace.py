"""Saying that work will take long, as soon as its pace shows it."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from time import perf_counter

from sbqs_lab.basics import _progress
from sbqs_lab.basics._display import number

# The pace is judged over the first of these times, and is slow if the rest will take the second.
_WATCHED_SECONDS, _SLOW_SECONDS = 5.0, 180.0


@contextmanager
def watching_pace(work: str, advice: str, warn: Callable[[str], None], *, compiled: bool = False) -> Iterator[None]:
    """Warn once if the progress made in this block is slow, counting from when it is first made.

    A compiled solver starts with short strides, so it is timed once they stop growing. After a holdup, it begins anew.
    """
    outer = copy_context()
    since = perf_counter(), 0.0
    watching = True
    furthest = longest = 0.0

    def listen(fraction: float) -> None:
        nonlocal since, watching, furthest, longest
        outer.run(_progress.report, fraction)
        if not watching or fraction <= furthest:
            return
        now, stride = perf_counter(), fraction - furthest
        if not furthest or (compiled and stride > 2 * longest):
            since = now, fraction
        furthest, longest = fraction, max(longest, stride)
        if now - since[0] > _WATCHED_SECONDS:
            left = (now - since[0]) * (1 - fraction) / (fraction - since[1])
            if left > _SLOW_SECONDS:
                watching = False
                warn(f"at its present pace {work} will take about {duration(left)} more. " + advice)

    def restart(reason: str) -> None:
        nonlocal since
        since = perf_counter(), furthest

    with _progress.listening(listen), _progress.hearing_holdups(restart):
        yield


def duration(seconds: float) -> str:
    """A time of two minutes or more in words, to two digits."""
    units = ((365.25 * 86400, "years"), (86400, "days"), (3600, "hours"), (60, "minutes"))
    size, unit = next((size, unit) for size, unit in units if seconds >= 2 * size)
    return f"{number(round(seconds / size, 1 - math.floor(math.log10(seconds / size))))} {unit}"
