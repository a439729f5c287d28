"""The levels of an atom: what a label may call them, and in which order they stand in its matrices and states."""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence

import numpy as np

from sbqs_lab.readers._text import quote

# A level's name is one letter, with any digits and primes, as in g, g1, g_1 and e'.
NAMED_LEVEL = r"[↑↓]|[^\W\d_₀-₉](?:_?[0-9₀-₉]++)?'*+"
PHASES = {"+": 1, "-": -1, "+i": 1j, "-i": -1j}
# M lowers |0⟩ to |1⟩, so |0⟩ is the excited state.
_PLACES = {"e": 0, "↑": 0, "g": 1, "↓": 1}
_START_PHASES = PHASES | {"r": 1j, "l": -1j, "i": 1j}
_PARTNERS = {"g": "e", "↑": "↓", "↓": "↑"}


def level_name(symbol: str) -> str:
    """The one spelling of g1, g_1 and g₁."""
    return unicodedata.normalize("NFKC", symbol).replace("_", "")


def level_order(labels: Collection[str]) -> tuple[str, ...]:
    """The name of each level of an atom whose kets have these labels. It has at least two.

    A number keeps its own place. Then e takes place 0 and g place 1, as on a qubit, and other names fill what is left
    in the order of the alphabet.

    >>> level_order("gre"), level_order("gr"), level_order("01e"), level_order("2")
    (('e', 'g', 'r'), ('r', 'g'), ('0', '1', 'e'), ('0', '1', '2'))
    """
    places = {int(label): label for label in labels if label.isdecimal()}
    names = sorted(label for label in labels if not label.isdecimal() and label not in PHASES)
    if len(names) == 1 and not places:
        names.append(_PARTNERS.get(names[0], "g"))
    size = max(2, len(places) + len(names), max(places, default=0) + 1)
    for name in sorted(names, key=lambda name: (name not in _PLACES, name[0].lower(), len(name), name)):
        places[next(k for k in (_PLACES.get(name, 0), *range(size)) if k not in places)] = name
    return tuple(places.get(k, str(k)) for k in range(size))


def check_order(labels: Collection[str]) -> None:
    """Refuse labels such as e, g and 0, of which two could be one level of a qubit."""
    order, names = level_order(labels), {label for label in labels if not label.isdecimal()} - set(PHASES)
    moved = [name for name in sorted(names & set(_PLACES)) if order[_PLACES[name]] != name]
    if moved and (len(order) == 2 or names in ({"e", "g"}, {"↑", "↓"})):
        raise ValueError(
            f"on a qubit |{moved[0]}> is |{_PLACES[moved[0]]}>, so it could be the same level as "
            f"|{order[_PLACES[moved[0]]]}> or another; give all the levels numbers, or all of them letters"
        )


def level_ket(symbol: str, order: Sequence[str], label: str = "", *, has_circular: bool = False) -> np.ndarray:
    """The ket of one symbol of `label`. With `has_circular`, a qubit's r and l are |+i⟩ and |−i⟩."""
    size, small = len(order), symbol.lower()
    phases = _START_PHASES if has_circular else PHASES
    if symbol in order:
        place = order.index(symbol)
    elif size == 2 and small in phases:
        return np.array([1, phases[small]], dtype=complex) / math.sqrt(2)
    elif size == 2 and small in _PLACES and order[_PLACES[small]] in (*_PLACES, "0", "1"):
        place = _PLACES[small]
    else:
        place = int(symbol) if re.fullmatch("[0-9]{1,6}", symbol) else size
    if place < size:
        return (np.arange(size) == place).astype(complex)
    if is_named(order):
        known = ", ".join(order)
    elif size == 2:
        known = "0, 1, e, g, +, -, r or l" if has_circular else "0, 1, e, g, + or -"
    else:
        known = f"a level from 0 to {size - 1}" + (", or coherent(1.5)" if has_circular else "")
    within = f" in {quote(label)}" if label not in ("", symbol) else ""
    raise ValueError(f"{quote(symbol)}{within} is not a state of a {size}-level system; use {known}")


def is_named(order: Sequence[str]) -> bool:
    return not all(name.isdecimal() for name in order)
