"""What the pictures of a run's dynamics hold, on its page, in the tour and in a saved file."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbqs_lab.models import Run
from sbqs_lab.models._model import probes_of
from sbqs_lab.models._resolution import TOLERATED, bend_misses, probe_misses
from sbqs_lab.plots._bloch import BlochPaths, bloch_paths, bloch_vectors, default_levels

# More points than this would hide the path.
_MOST_STEPS_MARKED = 60
_NEARLY_EMPTY = 1e-9
_TOO_FAST = " The sphere cannot resolve how fast they turn, so its line cuts corners; a shorter time shows their path."


class Part(NamedTuple):
    """What the sphere shows: a qubit or, if that is None, the pair of levels."""

    qubit: int | None
    levels: tuple[int, int]


def chosen_part(option: str, run: Run) -> Part:
    """The qubit or the pair of levels that `option` names, or the default if this system has no such part."""
    dims, (kind, *numbers) = run.result._dims, option.split() or [""]
    first, last = (int(numbers[0]), int(numbers[-1])) if numbers else (0, 0)
    size = math.prod(dims)
    if kind == "levels" and max(first, last) < size:
        return Part(None, (first, last if last != first else (first + 1) % size))
    qubits = list(qubit_names(run))
    qubit = first if kind == "qubit" and first in qubits else next(iter(qubits), None)
    return Part(qubit, default_levels(run.result, run.reference))


def qubit_names(run: Run) -> dict[int, str]:
    """The name of each qubit, by its place among the subsystems."""
    names, dims = run.model._subsystem_names(), run.result._dims
    return {k: names[k] if len(names) == len(dims) else f"qubit {k}" for k, size in enumerate(dims) if size == 2}


def sphere_paths(run: Run, part: Part, pinned: Run | None = None) -> BlochPaths:
    which = part.qubit, part.levels if part.qubit is None else None
    paths = bloch_paths(run.result, run.reference, *which, name=qubit_names(run).get(part.qubit or 0, ""))
    is_alike = pinned is not None and pinned.result._dims == run.result._dims
    behind = bloch_paths(pinned.result, None, *which).sbqs if pinned and is_alike else None
    caption = paths.caption + (_TOO_FAST if part.qubit is None and _outruns_its_points(run, paths, part) else "")
    return replace(paths, caption=caption, steps=step_times(run), pinned=behind)


def _outruns_its_points(run: Run, paths: BlochPaths, part: Part) -> bool:
    """Whether a pair of levels moves too fast for the output times to show its path on the sphere.

    The output times are chosen to follow each qubit, but not each of the many pairs of levels.
    """

    def vectors(states: np.ndarray) -> np.ndarray:
        blocks = states[:, list(part.levels)][:, :, list(part.levels)]
        # The direction of a pair that is all but empty jumps, and means nothing. The sphere is 2 across.
        return np.where(np.einsum("tii->t", blocks).real > _NEARLY_EMPTY, bloch_vectors(blocks).T / 2, np.nan)

    ideal = vectors(run.reference._matrices)
    misses = bend_misses(paths.times, ideal)
    if (probes := probes_of(run)) and probes.matrices is not None:
        misses = np.append(misses, probe_misses(paths.times, ideal, probes.times, vectors(probes.matrices)))
    return bool(misses.max() > TOLERATED)


def sphere_place(run: Run) -> int | None:
    """How many charts come before the sphere; None for all. The sphere of a small part of a system says little."""
    is_whole = run.result._dims == (2,)
    if run.model.sphere_leads and (is_whole or run.model.section):
        return 0
    return 1 if is_whole else None


def step_times(run: Run) -> list[float]:
    """When each step ends, if the steps are few enough to be seen between the times that are plotted."""
    times, steps = run.result.times, run.result.steps
    is_few = steps <= min(_MOST_STEPS_MARKED, (len(times) - 1) / 2)
    return np.linspace(times[0], times[-1], steps + 1).tolist() if is_few else []
