"""Phrases for captions. A caption says what holds at every setting, or quotes figures of the run that it stands on."""

from typing import Any

import numpy as np

from sbqs_lab.basics._display import number
from sbqs_lab.models._run import Run


def figure(value: Any) -> str:
    """For a quantity of order 1. The digits past the third decimal would only be clutter."""
    return f"{round(float(value), 3) + 0.0:,.3f}".replace("-", "−")


def gap(first: Any, second: Any) -> str:
    """The largest difference."""
    return number(float(f"{np.abs(np.subtract(first, second)).max():.2g}"))


def from_ideal(run: Run, *names: str) -> str:
    """A sentence on these observables, or on all."""
    sbqs, ideal = ([curves[name] for name in names or curves] for curves in (run.curves, run.ideal_curves))
    return f"SBQS is up to {gap(sbqs, ideal)} from the ideal."
