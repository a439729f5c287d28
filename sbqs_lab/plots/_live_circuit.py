"""One term as it acts: its circuit with the state on each wire, the outcomes, and the simulator's path to it."""

from collections.abc import Sequence

import numpy as np

from sbqs_lab.basics._display import number
from sbqs_lab.basics._distances import eigvalsh
from sbqs_lab.engines._one_term import Application, Outcome, WireStates
from sbqs_lab.plots._bloch import bloch_vectors, project, sphere
from sbqs_lab.plots._circuit_diagram import add_swaps
from sbqs_lab.plots._diagram import Box, Diagram, Wire, disc, text
from sbqs_lab.plots._small_states import PHASE_KEY, is_drawn_as_matrix, on_ball, small_matrix, small_state
from sbqs_lab.plots._style import BLUE, GREY, ORANGE, PURPLE, TEAL
from sbqs_lab.terms._jump import Jump
from sbqs_lab.terms._term import Copy, Register, label_of

_ROW, _COLUMN, _SMALL, _LARGE = 86, 26, 60, 116
_SHORTEST_WIRE = 220
# A change of less than this share of |z| is rounding error, and has no direction.
_ROUNDING = 1e-13


def live_circuit(application: Application, targets: str = "", names: Sequence[str] = ()) -> Diagram:
    """One term's circuit, with the state on each wire before and after the swaps.

    `targets` names the part of the simulator that the term acts on, if that is not all of it. `names` are those
    of its subsystems.
    """
    term, control = application.term, application.control
    rows = [("control", GREY, control)] if control else []
    rows += [(*_named(r, names), states) for r, states in zip(term._registers, application.wires[:-1], strict=True)]
    rows.append(("simulator", BLUE, application.wires[-1]))
    end = max(_SHORTEST_WIRE, _SMALL + _COLUMN * (term.swaps + 1))
    boxes, wires = list[Box](), list[Wire]()
    fates = (["measure"] if control else []) + ["discard"] * (len(application.wires) - 1) + ["keep"]
    for row, (label, colour, states) in enumerate(rows):
        _add_wire(row * _ROW, end, label, colour, states, boxes, wires)
        boxes.append(text(end, row * _ROW - _SMALL / 2 - 12, fates[row], 13))
    last = (len(rows) - 1) * _ROW
    if targets:
        boxes.append(text(end / 2, last + _SMALL / 2 + 14, f"on {targets}", 13))
    if control:
        add_swaps(term, end / 2, _COLUMN, _ROW, boxes, wires)
        caption = "Each wire's state before the swaps, and after."
    else:
        gate = "jump M" if isinstance(term, Jump) else "exp(−izP)"
        boxes.append(Box(end / 2, last / 2, 80, last + 30, gate, TEAL))
        caption = "Each wire's state before the gate, and after."
    drawn = [states.before for *_, states in rows]
    if matrices := any(map(is_drawn_as_matrix, drawn)):
        caption += " Squares are matrix entries."
    if any(state.shape != (2, 2) and not is_drawn_as_matrix(state) for state in drawn):
        caption += " Bars are populations."
    return Diagram("The circuit", caption, "", "", boxes, wires, list(PHASE_KEY) if matrices else [])


def outcome_diagram(application: Application) -> Diagram:
    """The whole simulator after each outcome. Its change is magnified, since a short step's cannot be seen."""
    outcomes: list[tuple[str, Outcome | None, str]] = [("nothing is measured", application.kept, "the run goes on")]
    if application.heralded:
        outcomes = [
            ("herald", application.kept, "the run goes on"),
            ("no herald", application.failed, "the run is lost"),
        ]
    is_qubit, boxes, wires = len(application.state) == 2, list[Box](), list[Wire]()
    for column, (name, outcome, fate) in enumerate(outcomes):
        x, colour = 160 * column, GREY if column else BLUE
        odds = f"odds {odds_text(outcome.odds if outcome else 0)}"
        boxes += [Box(x, -116, 320 / len(outcomes) - 12, 28, name, colour, font=14), text(x, -88, odds, 14)]
        if outcome is None:
            boxes.append(text(x, 0, "it cannot happen", 13))
            continue
        more_boxes, more_wires = small_state(outcome.state, x, 0, _LARGE, colour)
        boxes, wires, foot = boxes + more_boxes, wires + more_wires, _LARGE / 2 + 30
        if not (distance := distance_moved(application, outcome)):
            foot += 0 if is_qubit else _LARGE - 8
        elif is_qubit:
            wires += _direction(outcome, x)
        else:
            wires += small_matrix(outcome.change, x, _LARGE + 4, _LARGE - 16, GREY, np.abs(outcome.change).max())[1]
            foot += _LARGE - 8
        boxes += [text(x, foot, f"moved {number(distance)}", 13), text(x, foot + 19, fate, 13)]
    if is_qubit:
        caption, key = "The simulator's new state.", [("line", TEAL, "direction of its change, magnified")]
    else:
        shown = "state" if is_drawn_as_matrix(application.state) else "populations"
        caption, key = f"The simulator's new {shown}. Below is the change of its matrix, magnified.", PHASE_KEY
    return Diagram("Both outcomes" if application.heralded else "The outcome", caption, "", "", boxes, wires, key)


def path_diagram(
    earlier: np.ndarray, steps: np.ndarray, terms: np.ndarray, now: np.ndarray, axis: Sequence[np.ndarray]
) -> Diagram:
    """A qubit's path on the sphere: its states at earlier times, at the start of steps, between terms, and now.

    `axis` may hold a resource state, which is drawn as the axis that the qubit turns about.
    """
    boxes, wires = sphere()
    path = project(bloch_vectors(np.concatenate([earlier, steps, terms, now[None]])))
    key = [("line", BLUE, "so far"), ("points", BLUE, "start of a step"), ("points", TEAL, "after this swap")]
    for state in axis:
        x, y = project(bloch_vectors(state[None])[0])
        wires.append(Wire([(0, 0), (x, y)], ORANGE, "dashed", 2))
        boxes.append(Box(x, y, 10, 10, colour=ORANGE, radius=1, fill=1))
        key.append(("bar", ORANGE, "this resource"))
    wires += [Wire(path[:-1].tolist(), BLUE, width=2.5), Wire(path[-2:].tolist(), TEAL, width=3.5)]
    boxes += [disc(x, y, 5, BLUE, fill=1) for x, y in project(bloch_vectors(steps))]
    boxes.append(disc(path[-1, 0], path[-1, 1], 10, TEAL, fill=1))
    return Diagram("The path so far", "", "", "", boxes, wires, key)


def distance_moved(application: Application, outcome: Outcome) -> float:
    """The trace distance between the simulator's state before the term and its state in this outcome."""
    distance = float(np.abs(eigvalsh(outcome.change)).sum() / 2)
    return distance if distance > _ROUNDING * min(1, abs(application.z)) else 0.0


def odds_text(odds: float) -> str:
    """A probability as text. One near 1 is written as 1 − ε, as long as rounding lets it be told from 1."""
    if 1e-13 < 1 - odds < 1e-4:
        return f"1 − {number(1 - odds)}"
    return f"{odds:.4f}" if 0.01 < odds < 1 - 1e-13 else number(odds)


def _named(register: Register, names: Sequence[str]) -> tuple[str, str]:
    if isinstance(register, Copy):
        return f"copy {label_of(register, names)}", PURPLE if register.delay else BLUE
    return register.label, ORANGE


def _add_wire(
    y: float, end: float, label: str, colour: str, states: WireStates, boxes: list[Box], wires: list[Wire]
) -> None:
    name = text(0, y - _SMALL / 2 - 12, label, 13)
    # A long name starts where its picture does.
    boxes.append(name._replace(x=max(0, name.width / 2 - _SMALL / 2 - 10)))
    wires.append(Wire([(_SMALL / 2, y), (end - _SMALL / 2, y)], colour))
    for x, state in (0, states.before), (end, states.after):
        drawing = ([text(x, y, "not drawn", 12)], []) if state is None else small_state(state, x, y, _SMALL, colour)
        boxes += drawing[0]
        wires += drawing[1]


def _direction(outcome: Outcome, x: float) -> list[Wire]:
    """An arrow from the end of the Bloch vector, in the direction in which this outcome moves it."""
    change, vector = outcome.change, bloch_vectors(outcome.state[None])[0]
    moved = np.array([2 * change[1, 0].real, 2 * change[1, 0].imag, (change[0, 0] - change[1, 1]).real])
    ends = on_ball(np.array([vector, vector + 0.5 * moved / np.linalg.norm(moved)]), x, 0, _LARGE) @ [1, 1j]
    barbs = ends[1] + 8 * np.exp(1j * (np.angle(ends[0] - ends[1]) + np.array([-0.5, 0.5])))
    lines = [ends, [barbs[0], ends[1], barbs[1]]]
    return [Wire([(point.real, point.imag) for point in line], TEAL, width=2.5) for line in lines]
