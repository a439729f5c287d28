"""f A + f* A† = Re f · (A + A†) + Im f · i(A − A†): a Hermitian pair, rewritten with real drives.

That halves its terms, and lets it run on "eswap".
"""

import itertools
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab.problems._operators import Part
from sbqs_lab.terms._drive import Drive
from sbqs_lab.terms._scan import Timeline
from sbqs_lab.terms._term import Term


def with_real_drives(hamiltonian: Iterable[Part | Term], timeline: Timeline) -> list[Part | Term]:
    """The Hamiltonian, with each pair f A + f* A† replaced by its two quadratures. Means must be real."""
    items = list(hamiltonian)
    waiting = {
        k: (item.matrix, item.drive, item.means)
        for k, item in enumerate(items)
        if isinstance(item, Part) and not item.is_super and item.drive and not item.drive.is_real(timeline)
    }
    quadratures: dict[tuple[Drive, Drive], tuple[Drive, Drive]] = {}
    for j, k in itertools.combinations(list(waiting), 2):
        if j in waiting and k in waiting:
            (a, f, means), (b, g, others) = waiting[j], waiting[k]
            if (
                means == others
                and np.array_equal(a, b.conj().T)
                and np.array_equal(f.scan(timeline).values, g.scan(timeline).values.conj())
            ):
                real, imag = quadratures.setdefault((f, g), (_combined(f, g, 0.5, 0.5), _combined(f, g, -0.5j, 0.5j)))
                items[j], items[k] = Part(a + b, None, real, means=means), Part(1j * (a - b), None, imag, means=means)
                del waiting[j], waiting[k]
    return items


def _combined(f: Drive, g: Drive, first: complex, second: complex) -> Drive:
    """The drive first·f + second·g. It reads both, to stay exact where they differ between the points of the scan."""
    return Drive(partial(_sum, first, f.function, second, g.function), f.name, (f, g))


def _sum(first: complex, f: Callable[[Any], Any], second: complex, g: Callable[[Any], Any], time: Any) -> Any:
    return first * f(time) + second * g(time)
