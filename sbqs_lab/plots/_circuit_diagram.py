"""One term's circuit, drawn as in Fig. 2 of the paper."""

import itertools
from collections.abc import Sequence

from sbqs_lab.engines._protocols import protocol_named
from sbqs_lab.plots._diagram import Box, Diagram, Wire, disc, label_box, label_size, text, text_width
from sbqs_lab.plots._style import BLUE, GREY, ORANGE, PURPLE, TEAL
from sbqs_lab.terms._jump import Jump
from sbqs_lab.terms._term import Copy, Term, has_part, label_of, place_of

_ROW, _COLUMN = 40, 38


def circuit_diagram(term: Term, protocol_name: str, title: str = "Circuit", names: Sequence[str] = ()) -> Diagram:
    """The circuit that applies one term by this protocol. `names` are those of the simulator's subsystems."""
    own = "σ" + place_of(term, names)
    if isinstance(term, Jump):
        return _jump_diagram(term, title, own)
    registers, protocol = list(term._registers), protocol_named(protocol_name)
    simulator = len(registers) + 1
    pitch = _pitch(own, *(label_of(register, names) for register in registers))
    end = _COLUMN * (term.swaps + 2)
    boxes, wires = list[Box](), list[Wire]()
    for row, register in enumerate(registers, start=1):
        colour = (PURPLE if register.delay else BLUE) if isinstance(register, Copy) else ORANGE
        boxes += _input(row * pitch, label_of(register, names), colour, 0 if isinstance(register, Copy) else 0.18)
        boxes += [text(end + 28, row * pitch, "discard", 11)]
        wires.append(Wire([(0, row * pitch), (end, row * pitch)]))
    _add_simulator(own, simulator * pitch, end, boxes, wires)
    parts = " The brackets name the part of a copy that is swapped (not from the paper)." if has_part(registers) else ""
    if not protocol.heralded:
        height = (simulator - 1) * pitch + 26
        boxes.append(Box(end / 2, (simulator + 1) * pitch / 2, 76, height, "exp(−izP)", TEAL))
        caption = "One unitary gate, with z = hδ and P the swap of each pair of registers. Nothing is measured."
        return Diagram(title, caption + parts, "", "", boxes, wires)

    prepared, herald = protocol.labels
    width = text_width(herald) + 64
    boxes += [*_input(0, prepared, GREY, 0.18), Box(end + width / 2, 0, width, 26, f"herald {herald}", GREY, 13)]
    wires.append(Wire([(0, 0), (end, 0)]))
    add_swaps(term, end / 2, _COLUMN, pitch, boxes, wires)
    caption = "One control qubit, with z = hδ, drives every swap. The step counts if its measurement heralds."
    return Diagram(title, caption + parts, "", "", boxes, wires)


def add_swaps(term: Term, middle: float, column: float, pitch: float, boxes: list[Box], wires: list[Wire]) -> None:
    """Draw a term's swaps side by side about `middle`. The control's wire is at y = 0, and each register's below it."""
    rows = list(itertools.accumulate(map(len, term._products)))
    # A trace's last register is swapped with no further one, and the generator's last with the simulator.
    for k, upper in enumerate(row for row in range(1, rows[-1] + 1) if row not in rows[:-1]):
        x = middle + column * (k - (term.swaps - 1) / 2)
        boxes.append(disc(x, 0, 9, TEAL, fill=1))
        wires.append(Wire([(x, 0), (x, (upper + 1) * pitch)], TEAL))
        for row, slope in itertools.product((upper, upper + 1), (-6, 6)):
            wires.append(Wire([(x - 6, row * pitch - slope), (x + 6, row * pitch + slope)], TEAL, width=2.5))


def _jump_diagram(jump: Jump, title: str, own: str) -> Diagram:
    end, label = 5 * _COLUMN, jump._products[0][0].label
    width, pitch = text_width(label) + 16, _pitch(own)
    boxes = [Box(-width / 2, 1.5 * pitch, width, pitch + 26, label, ORANGE, fill=0.18)]
    boxes += [text(end + 28, row * pitch, "discard", 11) for row in (1, 2)]
    wires = [Wire([(0, row * pitch), (end, row * pitch)]) for row in (1, 2)]
    _add_simulator(own, 3 * pitch, end, boxes, wires)
    boxes.append(Box(end / 2, 2 * pitch, 110, 2 * pitch + 26, "jump M, for Δ", TEAL))
    caption = (
        "Wave matrix (not from the paper). A resource on two registers holds the collapse operator L, and meets σ "
        "under one fixed jump operator M for the time Δ = δ‖L‖². Nothing is measured."
    )
    return Diagram(title, caption, "", "", boxes, wires)


def _pitch(*labels: str) -> float:
    """The distance between wires."""
    return max(_ROW, *(label_size(label)[1] + 8 for label in labels))


def _add_simulator(label: str, y: float, end: float, boxes: list[Box], wires: list[Wire]) -> None:
    boxes += [*_input(y, label, BLUE, 0.3), disc(end + 28, y, 30, BLUE, "σ′", fill=0.3)]
    wires.append(Wire([(0, y), (end + 20, y)], BLUE, width=2.5))


def _input(y: float, label: str, colour: str, fill: float) -> list[Box]:
    return label_box(-label_size(label)[0] / 2, y, label, colour, fill)
