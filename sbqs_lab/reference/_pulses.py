"""Times at which an adaptive solver must stop, so that it cannot step over a short pulse."""

from collections.abc import Iterable

import numpy as np

from sbqs_lab.terms._drive import Drive


def landmarks(drives: Iterable[Drive], times: np.ndarray) -> np.ndarray:
    """Sorted times, strictly inside the run, that crowd where a drive changes quickly."""
    found = [np.zeros(0)]
    for drive in drives:
        grid, values = drive.scan(float(times[0]), float(times[-1]))
        # For cos ωt this is about ω dt, so the marks fall a radian or so apart.
        roughness = np.cbrt(np.abs(np.diff(values, 3)) / (np.abs(values).max() or 1))
        roughness[roughness > max(1e-2, 20 * np.median(roughness))] += 0.25
        marks = np.flatnonzero(np.diff(np.floor(np.cumsum(roughness)), prepend=0))
        found += [grid[marks + 2]]
        # An output time inside a pulse that is too short for the scan gives it away.
        inner = times[1:-1]
        unseen = np.abs(drive.sample(inner) - np.interp(inner, grid, values)) > 0.5 * np.abs(values).max()
        found += [inner[unseen]]
    return np.unique(np.concatenate(found))
