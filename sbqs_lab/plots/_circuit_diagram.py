"""One term's circuit, drawn as in Fig. 2 of the paper."""

import itertools

from sbqs_lab.engines._protocols import protocol_named
from sbqs_lab.plots._diagram import Box, Diagram, Wire, disc, text, text_width
from sbqs_lab.plots._style import BLUE, GREY, ORANGE, PURPLE, TEAL
from sbqs_lab.terms._jump import Jump
from sbqs_lab.terms._term import Copy, Term, products_of

_ROW, _COLUMN = 40, 38


def circuit_diagram(term: Term, protocol_name: str, title: str = "Circuit") -> Diagram:
    if isinstance(term, Jump):
        return _jump_diagram(term, title)
    groups, protocol = products_of(term), protocol_named(protocol_name)
    registers = [register for group in groups for register in group]
    simulator = len(registers) + 1
    swaps, first = list[tuple[int, int]](), 1
    for group in groups:
        swaps += itertools.pairwise(range(first, first + len(group) + (group is groups[-1])))
        first += len(group)
    end = _COLUMN * (len(swaps) + 2)

    boxes, wires = list[Box](), list[Wire]()
    for row, register in enumerate(registers, start=1):
        colour = (PURPLE if register.delay else BLUE) if isinstance(register, Copy) else ORANGE
        boxes += [_input(row, register.label, colour, 0 if isinstance(register, Copy) else 0.18)]
        boxes += [text(end + 28, row * _ROW, "discard", 11)]
        wires.append(Wire([(0, row * _ROW), (end, row * _ROW)]))
    _add_simulator(term, simulator, end, boxes, wires)
    if not protocol.heralded:
        height = (simulator - 1) * _ROW + 26
        boxes.append(Box(end / 2, (simulator + 1) * _ROW / 2, 76, height, "exp(−izP)", TEAL))
        caption = "One unitary gate, with z = hδ and P the swap of each pair of registers. Nothing is measured."
        return Diagram(title, caption, "", "", boxes, wires)

    prepared, herald = protocol.labels
    width = text_width(herald) + 64
    boxes += [_input(0, prepared, GREY, 0.18), Box(end + width / 2, 0, width, 26, f"herald {herald}", GREY, 13)]
    wires.append(Wire([(0, 0), (end, 0)]))
    for column, rows in enumerate(swaps, start=1):
        x = (column + 0.5) * _COLUMN
        boxes.append(disc(x, 0, 9, TEAL, fill=1))
        wires.append(Wire([(x, 0), (x, rows[1] * _ROW)], TEAL))
        for row, slope in itertools.product(rows, (-6, 6)):
            wires.append(Wire([(x - 6, row * _ROW - slope), (x + 6, row * _ROW + slope)], TEAL, width=2.5))
    caption = "One control qubit, with z = hδ, drives every swap. The step counts if its measurement heralds."
    return Diagram(title, caption, "", "", boxes, wires)


def _jump_diagram(jump: Jump, title: str) -> Diagram:
    end, label = 5 * _COLUMN, products_of(jump)[0][0].label
    width = text_width(label) + 16
    boxes = [Box(-width / 2, 1.5 * _ROW, width, _ROW + 26, label, ORANGE, fill=0.18)]
    boxes += [text(end + 28, row * _ROW, "discard", 11) for row in (1, 2)]
    wires = [Wire([(0, row * _ROW), (end, row * _ROW)]) for row in (1, 2)]
    _add_simulator(jump, 3, end, boxes, wires)
    boxes.append(Box(end / 2, 2 * _ROW, 110, 2 * _ROW + 26, "jump M, for Δ", TEAL))
    caption = (
        "Wave matrix (not from the paper). A resource on two registers holds the collapse operator L, and meets σ "
        "under one fixed jump operator M for the time Δ = δ‖L‖². Nothing is measured."
    )
    return Diagram(title, caption, "", "", boxes, wires)


def _add_simulator(term: Term, row: int, end: float, boxes: list[Box], wires: list[Wire]) -> None:
    where = "" if term.targets is None else f" on {', '.join(map(str, term.targets))}"
    boxes += [_input(row, f"σ{where}", BLUE, 0.3), disc(end + 28, row * _ROW, 30, BLUE, "σ′", fill=0.3)]
    wires.append(Wire([(0, row * _ROW), (end + 20, row * _ROW)], BLUE, width=2.5))


def _input(row: int, label: str, colour: str, fill: float) -> Box:
    width = max(34, text_width(label) + 12)
    return Box(-width / 2, row * _ROW, width, 26, label, colour, fill=fill)
