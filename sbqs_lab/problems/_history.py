"""Looking for pulses in a history."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._scan import Scan, Timeline

_SCAN_POINTS = 1024


def scan_history(history: Callable[[float], np.ndarray], timeline: Timeline, delay: float) -> tuple[Drive, Scan]:
    """One number that follows the history, and its scan over the stretch that `delay` reads."""
    stretch = timeline.before(delay)
    size = history(float(stretch.times[0])).size
    # Phases that follow no pattern, so that any change of the state shows in one number.
    drive = Drive(partial(_seen, history, np.exp(1j * np.arange(size) ** 2)), "history")
    drive.takes_arrays = False
    return drive, drive.scan(stretch, min(_SCAN_POINTS, max(32, 2**22 // size)))


def _seen(history: Callable[[float], np.ndarray], phases: np.ndarray, time: float) -> complex:
    return complex(phases @ history(time).ravel())
