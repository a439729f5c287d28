"""What an engine runs: terms on a simulator."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from sbqs_lab.basics import _checks
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._checks import Dims
from sbqs_lab.problems._system import History
from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._jump import Jump
from sbqs_lab.terms._scan import Scan, Timeline
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Term, split

VECTORISED, WAVE_MATRIX = "vectorised", "wave-matrix"


@dataclass(frozen=True, eq=False)
class Problem:
    """Terms, the simulator they act on, and `read_out`, from its states to those of the user's system."""

    terms: tuple[Term, ...]
    dims: Dims
    initial: np.ndarray
    timeline: Timeline
    history: History
    read_out: Callable[[np.ndarray], np.ndarray] | None = None
    # The largest relative residual of the decompositions that gave the terms.
    residual: float = 0.0
    # The route of an open system.
    dissipation: str | None = None
    # If terms have been left out, the place of each remaining one in the whole list.
    places: tuple[int, ...] | None = None
    # A function and its arguments that make this problem again, where they are far smaller than its terms.
    recipe: tuple[Callable[..., "Problem"], tuple[Any, ...]] | None = field(default=None, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return self.recipe or (Problem, tuple(getattr(self, each.name) for each in fields(self) if each.init))

    def number(self, index: int) -> int:
        """The number by which every message, picture and circuit names `terms[index]`."""
        return index if self.places is None else self.places[index]

    def without(self, numbers: Collection[int]) -> "Problem":
        """The problem that is run: without these terms, or any whose coefficient is 0 and which so does nothing."""
        places = tuple(k for k in np.flatnonzero(self.factors).tolist() if k not in numbers)
        if len(places) == len(self.terms):
            return self
        return replace(self, terms=tuple(self.terms[k] for k in places), places=places)

    @property
    def times(self) -> np.ndarray:
        return self.timeline.times

    @property
    def size(self) -> int:
        return len(self.initial)

    @property
    def duration(self) -> float:
        return float(self.times[-1] - self.times[0])

    @cached_property
    def drives(self) -> list[Drive]:
        return list(dict.fromkeys(drive for term in self.terms if (drive := split(term).drive)))

    @cached_property
    def drive_index(self) -> np.ndarray:
        """An index for each term: 0 if its coefficient is constant, or 1 + its drive's place in `drives`."""
        places: dict[Drive | None, int] = {None: 0} | {drive: k + 1 for k, drive in enumerate(self.drives)}
        return np.array([places[split(term).drive] for term in self.terms], dtype=np.int64)

    @cached_property
    def factors(self) -> np.ndarray:
        return np.array([split(term).factor for term in self.terms], dtype=complex)

    @cached_property
    def is_jump(self) -> np.ndarray:
        return np.array([isinstance(term, Jump) for term in self.terms], dtype=bool)

    @cached_property
    def whole_states(self) -> list[State] | None:
        """Each term's state, if every term is just one fixed state on the whole simulator."""
        everything, states = (None, tuple(range(len(self.dims)))), []
        for term in self.terms:
            state, *others = term._registers
            if others or isinstance(term, Jump) or not isinstance(state, State) or term.targets not in everything:
                return None
            states.append(state)
        return states

    @cached_property
    def copy_delays(self) -> list[float]:
        """The delay of every copy that one step consumes."""
        return [copy.delay for term in self.terms for copy in term.copies]

    @cached_property
    def swaps(self) -> int:
        """The number of swaps in one step."""
        return sum(term.swaps for term in self.terms)

    @cached_property
    def squares(self) -> np.ndarray:
        """Each term's |h|² where its drive is 1, or what stands for that in a jump."""
        _checks.squarable(float(np.abs(self.factors).max(initial=0)), "the largest coefficient of a term")
        return np.abs(self.factors) ** 2 * [term._noise_weight for term in self.terms]

    @cached_property
    def mean_squares(self) -> np.ndarray:
        """Each term's share of the protocol's noise, averaged over the run."""
        return self.squares * self.mean_drives(2)[self.drive_index]

    def mean_drives(self, power: int) -> np.ndarray:
        """1, then each drive's |f|^power averaged over the run."""
        return np.array([1.0, *(self.scan(drive).mean(power) for drive in self.drives)])

    def drive_weight(self, drive: Drive) -> float:
        """Σ|factor| over the terms that `drive` multiplies."""
        return float(np.abs(self.factors[self.drive_index == self.drives.index(drive) + 1]).sum())

    def scan(self, drive: Drive) -> Scan:
        return drive.scan(self.timeline)

    def drive_values(self, times: np.ndarray) -> np.ndarray:
        """A row for each time: 1, then each drive."""
        values = np.ones((times.size, 1 + len(self.drives)), dtype=complex)
        for k, drive in enumerate(self.drives):
            values[:, k + 1] = drive.sample(times)
        return values

    def history_at(self, time: float) -> np.ndarray:
        return self.history(time) if callable(self.history) else self.history
