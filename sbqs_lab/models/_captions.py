"""Phrases for captions. A caption says what holds at every setting, or quotes figures of the run that it stands on."""

from typing import Any

import numpy as np

from sbqs_lab.basics._display import number
from sbqs_lab.models._run import Run


def figure(value: Any) -> str:
    """A quantity of order 1 as text with three decimals. Further digits would only be clutter."""
    return f"{round(float(value), 3) + 0.0:,.3f}".replace("-", "−")


def gap(first: Any, second: Any) -> str:
    """The largest difference between two curves or numbers, as text with two significant digits."""
    return number(float(f"{np.abs(np.subtract(first, second)).max():.2g}"))


def from_ideal(run: Run, *names: str) -> str:
    """A sentence on the worst of these observables, or of all. It is named, lest its miss be taken for `run.error`."""
    misses = {name: run.curves[name] - run.ideal_curves[name] for name in names or run.curves}
    worst = max(misses, key=lambda name: np.abs(misses[name]).max())
    if len(misses) == 1:
        return f"SBQS misses the ideal {worst} by up to {gap(misses[worst], 0)}."
    return f"SBQS misses {worst} the most, by up to {gap(misses[worst], 0)}."
