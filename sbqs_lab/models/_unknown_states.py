"""The copies of an unknown state that swaps and tomography take, and the charts of where swaps win."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._display import number
from sbqs_lab.engines._protocols import ESWAP
from sbqs_lab.export._size import qubit_count
from sbqs_lab.models._charts import Density, Lines, Series
from sbqs_lab.rivals._tomography import Tomography
from sbqs_lab.rivals._total_cost import UnitGates
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._plan_rows import planned_row
from sbqs_lab.studies.comparison._entry import REACHED, Entry
from sbqs_lab.studies.comparison._own_rows import least_steps

ERROR = 0.01
# As in `compare`, this sets how many records a search follows.
_SECONDS = 2.0
# Tomography's figures come from random draws, and are good to about this factor.
_CLEARLY = 1.2
_SHOTS = np.geomspace(1, 1e5, 41)
_COPIES = "copies of ρ for an error of 1%"
_SWAPS, _FRESH, _RECORD = "SBQS by eswap, each shot", "tomography, fresh for each shot", "tomography, one record"


class Copies(NamedTuple):
    """The copies for each shot by swaps, for each shot by a fresh record, and for one record that serves them all."""

    qubits: int
    swaps: int
    fresh: float
    record: float

    @property
    def crossover(self) -> float:
        """The shots from which one record is cheaper than either way of paying for each shot, to two figures."""
        return float(f"{np.ceil(self.record / min(self.swaps, self.fresh)):.2g}")

    def tomography(self, shots: np.ndarray) -> np.ndarray:
        return np.fmin(self.fresh * shots, self.record)


class _CopiesAlone(Tomography):
    """Its gates are not counted, so that a page need not load Qiskit."""

    gates = UnitGates()


def copies_needed(task: Task) -> Copies:
    """Search as `compare` does, for a task whose one term is an unknown state."""
    task = task.but(protocol=ESWAP.name, unknown=True)
    with _progress.preparing():
        swaps = least_steps(task, ERROR, planned_row(task, ERROR)["steps"])
        entries = [Entry.searched(make(), ERROR, _SECONDS) for make in _CopiesAlone.ways(task)]
    sizes = (entry.size if entry.status == REACHED else math.nan for entry in entries)
    return Copies(qubit_count(task.system.initial.size), swaps, *sizes)


def by_qubits(counted: Sequence[Copies]) -> Lines:
    qubits, *columns = np.array(counted, dtype=float).T
    lines = zip((_SWAPS, _FRESH, _RECORD), columns, strict=True)
    series = [Series(name, qubits, copies, "line-points", colour) for colour, (name, copies) in enumerate(lines)]
    caption = "If nobody knows ρ, gates must wait for tomography (not from the paper). Each point is a search by runs."
    return Lines("Unknown ρ: copies against qubits", caption, "qubits", _COPIES, series, logy=True)


def by_shots(copies: Copies) -> Lines:
    series = [
        Series("SBQS by eswap", _SHOTS, copies.swaps * _SHOTS),
        Series("tomography, the cheaper way", _SHOTS, copies.tomography(_SHOTS), "line", 1),
    ]
    caption = (
        f"On {copies.qubits} qubit{'s' if copies.qubits > 1 else ''}. Swaps pay for every shot, so from about "
        f"{number(copies.crossover)} shots on, one record for all is cheaper."
    )
    return Lines("Unknown ρ: copies against shots", caption, "shots", _COPIES, series, logx=True, logy=True)


def where_swaps_win(counted: Sequence[Copies]) -> Density:
    shots = _SHOTS[::4]
    ratios = np.array([each.tomography(shots) / (each.swaps * shots) for each in counted]).T
    wins = ratios > _CLEARLY
    caption = "A cross marks where swaps clearly take fewer copies. That is for large states, and for few shots."
    caption = caption if wins.any() else "For these states there is no cell in which swaps clearly take fewer copies."
    axes = [each.qubits for each in counted], np.log10(shots)
    label = "log₁₀ (tomography / swaps)"
    return Density(
        "Where swaps win",
        caption,
        "qubits",
        "log₁₀ of the shots",
        *axes,
        np.log10(ratios),
        label,
        signed=True,
        marked=wins,
    )
