"""What a typed problem may not be meant to do: gain and loss, terms with no effect, and too few levels."""

import re
from collections.abc import Iterator

import numpy as np

from sbqs_lab.basics._display import complex_number, number
from sbqs_lab.basics._distances import is_hermitian
from sbqs_lab.models._run import Run
from sbqs_lab.models._typed_system import TypedSystem
from sbqs_lab.readers._levels import is_named
from sbqs_lab.readers._state import is_by_labels
from sbqs_lab.readers._text import quote, without_comments
from sbqs_lab.readers.operators._hermiticity import sampled
from sbqs_lab.readers.operators._quantity import Quantity
from sbqs_lab.readers.operators._words import MODE
from sbqs_lab.readers.operators._written import Written

# The population of a mode's last levels at which the cut-off begins to show in a picture.
_FILLED = 1e-3


def cautions(system: TypedSystem, run: Run, start: str) -> Iterator[str]:
    if place := asymmetry(system.hamiltonian.value, float(run.result.times[-1])):
        yield (
            f"H is not Hermitian: {place}. So what runs is −i(Hσ − σH†) in place of −i[H, σ], "
            "with σ kept at trace 1. If you meant no gain or loss, correct H"
        )
    if idle := system.hamiltonian.idle:
        terms = ", ".join(map(quote, idle[:3]))
        yield f"in H, {terms} is a multiple of the identity, and changes nothing. If an operator is missing, add it"
    yield from dict.fromkeys(filter(None, (each.written.remark for each in (system.hamiltonian, *system.collapse))))
    yield from dict.fromkeys(system.fields.notices)
    yield from _conventions(system, start)
    yield from _filled_modes(system, run)


def _conventions(system: TypedSystem, start: str) -> Iterator[str]:
    """Yield a warning wherever the result rests on a convention that a book may not share."""
    layout, written, start = system.layout, system.hamiltonian.written, without_comments(start).strip()
    if written.indices and (idle := system.idle_sites()):
        yield f"nothing acts on site {', '.join(map(str, idle))}, which still takes its place in the start state"
    has_time = any(
        part.kind == "name" and part.token.text == "t" not in written.parameters
        for node in written.tree.nodes()
        if node.kind == "product" and any(each.kind == "operator" for each in node.nodes())
        for part in (each.parts[0] if each.kind in ("factor", "signed") else each for each in node.parts)
    )
    if written.indices and has_time:
        yield "t is the time here. If you mean a hopping, give t a value in parameters, or call it J"
    if layout.modes and layout.labels and all(name.isdecimal() for _, name in layout.labels) and not _mixes(written):
        yield (
            "kets name the levels of an atom, which no term couples to a mode. If you mean a mode's number states, "
            "write the whole mode with kets, or with a and a† alone"
        )
    if list(layout.slots) != sorted(layout.slots):
        yield f"the system is {layout}, in that order and not in the order of ⊗, and the start state is read so too"
    if len(layout.orders[0]) > 2 and all(re.fullmatch(r"[^\W\d][0-9]++", name) for name in layout.orders[0]):
        yield (
            f"{', '.join(layout.orders[0][:4])} are levels of one atom. If the numbers are sites, write as in "
            "|e><g|_1, and if they count photons, as in |e><g|*a"
        )
    is_unusual = any(is_named(order) and order not in (("e", "g"), ("↑", "↓")) for order in layout.orders)
    if not start and (is_unusual or system.is_level_0_idle()):
        label = ",".join(order[0] for order in layout.orders)
        yield f"the start state is empty, so the run starts in |{label}>, the first level. Type the level that you mean"
    elif is_unusual and (layout.matrix_size or not is_by_labels(start)):
        yield f"the system is {layout}, and amplitudes and matrices are read in that order"


def _mixes(written: Written) -> bool:
    """Whether any product holds both a mode and something else."""
    return any(
        len({bool(MODE.fullmatch(each.token.text)) for each in node.nodes() if each.kind == "operator"}) == 2
        for node in written.expanded.nodes()
        if node.kind in ("product", "tensor")
    )


def asymmetry(hamiltonian: Quantity, duration: float) -> str:
    """A phrase that says where the Hamiltonian is furthest from Hermitian, or "" if it is Hermitian.

    QuTiP's own test is not used, since it passes any operator that is small enough.
    """
    times, matrices = sampled(hamiltonian.without_numbers(), duration)
    if is_hermitian(matrices):
        return ""
    misses = np.abs(matrices - matrices.conj().swapaxes(1, 2))
    moment, row, column = map(int, np.unravel_index(misses.argmax(), misses.shape))
    place = f"at row {row + 1}, column {column + 1}"
    if hamiltonian.has_time:
        place += f" and t = {number(times[moment])}"
    entry, mirror = complex_number(matrices[moment, row, column]), complex_number(matrices[moment, column, row].conj())
    if hamiltonian.has_mean:
        return f"{place} it differs from H† in a general state"
    if entry == mirror:
        return f"{place} it differs from H† by {complex_number(misses.max())}"
    return f"{place} it has {entry}, where H† has {mirror}"


def _filled_modes(system: TypedSystem, run: Run) -> Iterator[str]:
    """Yield a warning for each mode whose top levels fill, so that its cut-off may change the result.

    Squeezing skips every other level, so as many levels count as the top as one term can climb.
    """
    layout = system.layout
    populations = np.einsum("tii->ti", run.reference._matrices).real
    expressions = [part for each in (system.hamiltonian, *system.collapse) for part in each.value.expressions]
    couplings = [s.factor.nonzero() for expression in expressions for s in expression._summands if s.has_operator]
    for mode in layout.modes:
        levels = layout.operator(f"n_{mode}").diagonal().real
        stride = max(1, *(int(np.abs(levels[rows] - levels[columns]).max(initial=0)) for rows, columns in couplings))
        top = populations[:, levels >= max(1, layout.levels - stride)].sum(axis=1)
        if top.max() > _FILLED:
            subject, verb = ("levels", "fill") if stride > 1 else ("level", "fills")
            yield (
                f"the top {subject} of mode {mode} {verb} from "
                f"t = {number(run.result.times[np.argmax(top > _FILLED)])} on, to {top.max():.1%}, so the cut-off at "
                f"{layout.levels} levels may change the result, and the error leaves that out. Use more levels"
            )
