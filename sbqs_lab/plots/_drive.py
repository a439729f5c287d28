"""The function of time in a term's coefficient."""

from itertools import pairwise

import numpy as np

from sbqs_lab.models import Lines, Series
from sbqs_lab.terms._scan import Scan

# Each of these parts of the run is drawn by its lowest and its highest value, so no oscillation or pulse is lost.
_PARTS = 1000


def drive_chart(scan: Scan, name: str) -> Lines:
    """A chart of a drive over time. `name` is what the table of terms calls the function, such as f(t)."""
    is_complex = bool(scan.values.imag.any())
    curves = (
        {"real part": scan.values.real, "imaginary part": scan.values.imag} if is_complex else {"": scan.values.real}
    )
    parts = np.searchsorted(scan.times, np.linspace(scan.start, scan.stop, _PARTS + 1))
    series = []
    for colour, (label, values) in enumerate(curves.items()):
        pieces = [(start, values[start:stop]) for start, stop in pairwise(parts) if stop > start]
        kept = np.unique([[start + piece.argmin(), start + piece.argmax()] for start, piece in pieces])
        series.append(Series(label, scan.times[kept], values[kept], "line", colour))
    caption = f"This term's coefficient is a number times {name}, which each step reads at its middle."
    return Lines(f"The drive {name}", caption, "time t", name, series)
