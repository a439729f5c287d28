"""f A + f* A† = Re f · (A + A†) + Im f · i(A − A†): a Hermitian pair, rewritten with real drives.

That halves its terms, and lets it run on "eswap".
"""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab.problems._operators import Part
from sbqs_lab.problems._system import System
from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._term import Term


def with_real_drives(system: System) -> list[Part | Term]:
    """The Hamiltonian, with each such pair of parts replaced by its two quadratures."""
    items = list(system.hamiltonian)
    timeline = system.timeline
    waiting = {
        k: (item.matrix, item.drive)
        for k, item in enumerate(items)
        if isinstance(item, Part) and not item.is_super and item.drive and not item.drive.is_real(timeline)
    }
    for j, k in itertools.combinations(list(waiting), 2):
        if j in waiting and k in waiting:
            (a, f), (b, g) = waiting[j], waiting[k]
            if np.array_equal(a, b.conj().T) and np.array_equal(
                f.scan(timeline).values, g.scan(timeline).values.conj()
            ):
                items[j] = Part(a + b, None, _combined(f, g, 0.5, 0.5))
                items[k] = Part(1j * (a - b), None, _combined(f, g, -0.5j, 0.5j))
                del waiting[j], waiting[k]
    return items


def _combined(f: Drive, g: Drive, first: complex, second: complex) -> Drive:
    """Both functions are read, so that the sum stays exact even if they differ between the points of the scan."""
    return Drive(partial(_sum, first, f.function, second, g.function), f.name)


def _sum(first: complex, f: Callable[[Any], Any], second: complex, g: Callable[[Any], Any], time: Any) -> Any:
    return first * f(time) + second * g(time)
