"""Paths in the Bloch ball, of a qubit or of two levels of a larger system."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sbqs_lab.equations._task import EquationResult
from sbqs_lab.models._charts import Rounds
from sbqs_lab.plots._diagram import Box, Diagram, Wire, disc, text, text_width
from sbqs_lab.plots._style import BLUE, GREY, ORANGE, TEAL
from sbqs_lab.runs._result import Evolution, Result
from sbqs_lab.terms._decomposition import reduced
from sbqs_lab.terms._state import State

_MOST_RESOURCES = 8
_EMPTY = 1e-12
RADIUS = 140
# The usual point of view: its turn about z and its tilt above the equator, in radians.
CAMERA = 0.6, 0.35
AXES = {"|0⟩": (0, 0, 1), "|1⟩": (0, 0, -1), "x": (1, 0, 0), "y": (0, 1, 0)}


@dataclass(frozen=True, eq=False)
class BlochPaths:
    """The Bloch vectors of a run and of its ideal at each time, with all else that the sphere shows.

    `share` is the probability of a pair of levels, and None for a qubit. The path gets a point at each of the times
    `steps`, and `pinned` is another run's path.
    """

    title: str
    caption: str
    poles: tuple[str, str]
    times: np.ndarray
    sbqs: np.ndarray
    ideal: np.ndarray | None
    purity: np.ndarray
    share: np.ndarray | None
    resources: list[tuple[str, np.ndarray]]
    steps: Sequence[float] = ()
    pinned: np.ndarray | None = None

    @property
    def stepped(self) -> np.ndarray:
        return np.column_stack([np.interp(self.steps, self.times, component) for component in self.sbqs.T])


def bloch_paths(
    result: Evolution,
    reference: Evolution | None,
    qubit: int | None = None,
    levels: tuple[int, int] | None = None,
    name: str = "",
) -> BlochPaths:
    """The paths on the Bloch sphere of one qubit, or of one pair of levels.

    The default is the first qubit or, with no qubit, `default_levels`. `name` is what the title calls a qubit.
    """
    dims, matrices = result._dims, result._matrices
    if levels is None and qubit is None:
        qubit, levels = (dims.index(2), None) if 2 in dims else (None, default_levels(result, reference))
    if levels is not None:
        if len(levels) != 2 or len(set(levels) & set(range(matrices.shape[1]))) != 2:
            raise ValueError(f"levels must be two different numbers from 0 to {matrices.shape[1] - 1}, got {levels}")
        subject, poles = f"levels {levels[0]} and {levels[1]}", (_ket(levels[0], dims), _ket(levels[1], dims))
    elif qubit not in (qubits := [k for k, size in enumerate(dims) if size == 2]):
        raise ValueError(f"qubit must be one of the two-level subsystems {qubits}, got {qubit}; or choose levels")
    else:
        subject, poles = name or f"qubit {qubit}", ("|0⟩", "|1⟩")

    def blocks(states: np.ndarray) -> np.ndarray:
        return states[:, list(levels)][:, :, list(levels)] if levels else reduced(states, [qubit or 0], dims)

    resources = _resources(result, qubit, levels) if isinstance(result, Result) else []
    caption = "Inside the sphere the state is mixed" + (", or entangled with the rest." if len(dims) > 1 else ".")
    share = np.einsum("tii->t", blocks(matrices)).real if levels else None
    if share is not None:
        caption = "The state within these two levels, normalised."
        if share.min() <= _EMPTY:
            caption += " While they are empty, it is drawn at the centre."
    return BlochPaths(
        "Bloch sphere" if dims == (2,) else f"Bloch sphere of {subject}",
        caption,
        poles,
        result.times,
        bloch_vectors(blocks(matrices)),
        None if reference is None else bloch_vectors(blocks(reference._matrices)),
        (np.abs(matrices) ** 2).sum(axis=(1, 2)),
        share,
        resources,
    )


def default_levels(result: Evolution, reference: Evolution | None) -> tuple[int, int]:
    """The pair of levels that the sphere shows by default, which are the two most populated.

    In an embedding those barely move, so there the pair is the constant and the first variable.
    """
    if isinstance(result, EquationResult):
        return 0, 1
    weights = np.einsum("tii->i", (reference or result)._matrices).real
    first, second = sorted(np.argsort(-weights.round(9), kind="stable")[:2].tolist())
    return first, second


def bloch_vectors(blocks: np.ndarray) -> np.ndarray:
    """The Bloch vector of each 2 × 2 matrix, once it is normalised. A matrix with no weight is put at the centre."""
    weight = (blocks[:, 0, 0] + blocks[:, 1, 1]).real
    vectors = [2 * blocks[:, 1, 0].real, 2 * blocks[:, 1, 0].imag, (blocks[:, 0, 0] - blocks[:, 1, 1]).real]
    return np.column_stack(vectors) / np.where(weight > _EMPTY, weight, np.inf)[:, None]


def bloch_diagram(paths: BlochPaths, camera: tuple[float, float] = CAMERA) -> Diagram:
    def line(vectors: np.ndarray, *look: Any) -> Wire:
        return Wire(project(vectors, camera).tolist(), *look)

    boxes, wires = sphere(paths.poles, camera)
    wires += [] if paths.pinned is None else [line(paths.pinned, TEAL, "line", 2.5)]
    wires += [] if paths.ideal is None else [line(paths.ideal, GREY, "dashed", 2)]
    wires.append(line(paths.sbqs, BLUE, "line", 2.5))
    boxes += [disc(x, y, 6, BLUE, fill=1) for x, y in project(paths.stepped, camera)]
    x, y = project(paths.sbqs[-1], camera)
    boxes.append(disc(x, y, 9, BLUE, fill=1))
    places = [(label, project(vector, camera)) for label, vector in paths.resources]
    boxes += [Box(x, y, 9, 9, colour=ORANGE, radius=1, fill=1, tip=label) for label, (x, y) in places]
    for label, (x, y) in places:
        if label:
            boxes.append(_clear_of(boxes, label[:8], x, y))
    return Diagram(paths.title, paths.caption, "", "", boxes, wires, sphere_key(paths))


def rounds_diagram(rounds: Rounds) -> Diagram:
    """Each round's path ends in a disc with its number, and a dotted line leads from its start to its copy."""
    boxes, wires = sphere(rounds.poles)
    paths, copies = [project(path) for path in rounds.paths], [project(copy) for copy in rounds.copies]
    for k, (path, (x, y)) in enumerate(zip(paths, copies, strict=True), start=1):
        wires += [Wire([path[0].tolist(), [x, y]], ORANGE, "dotted"), Wire(path.tolist(), BLUE, "line", 2.5)]
        boxes += [disc(across, down, 5, BLUE, fill=1) for across, down in path[1:-1]]
        boxes.append(Box(x, y, 9, 9, colour=ORANGE, radius=1, fill=1, tip=f"The turned copy of round {k}."))
    ends = [paths[0][0], *(path[-1] for path in paths)]
    boxes += [disc(x, y, 17, BLUE, str(k), font=12, tip=f"After {k} round(s).") for k, (x, y) in enumerate(ends)]
    key = [("line-points", BLUE, "SBQS, with its swaps and rounds"), ("bar", ORANGE, "copies, turned by H")]
    return Diagram(rounds.title, rounds.caption, "", "", boxes, wires, key)


def sphere_key(paths: BlochPaths) -> list[tuple[str, str, str]]:
    key = [("line-points", BLUE, "SBQS, with its steps") if paths.steps else ("line", BLUE, "SBQS")]
    if paths.ideal is not None:
        key.append(("dashed", GREY, "ideal"))
    if paths.pinned is not None:
        key.append(("line", TEAL, "pinned run"))
    if paths.resources:
        key.append(("bar", ORANGE, "resource states"))
    return key


def sphere(
    poles: tuple[str, str] = ("|0⟩", "|1⟩"), camera: tuple[float, float] = CAMERA
) -> tuple[list[Box], list[Wire]]:
    angles = np.linspace(0, 2 * np.pi, 73)
    circle = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    wires = [Wire((RADIUS * circle[:, :2]).tolist(), width=1), Wire(project(circle, camera).tolist(), width=0.6)]
    wires += [Wire(project(np.array([-axis, axis]), camera).tolist(), width=0.6) for axis in np.eye(3)]
    boxes: list[Box] = []
    for (x, y), label in zip(project(np.array(list(AXES.values())), camera), [*poles, "x", "y"], strict=True):
        boxes.append(_clear_of(boxes, label, x, y, 14))
    return boxes, wires


def project(vectors: np.ndarray, camera: tuple[float, float] = CAMERA) -> np.ndarray:
    turn, tilt = camera
    right = [-math.sin(turn), math.cos(turn), 0]
    down = [math.cos(turn) * math.sin(tilt), math.sin(turn) * math.sin(tilt), -math.cos(tilt)]
    return RADIUS * vectors @ np.array([right, down]).T


def _clear_of(boxes: Sequence[Box], words: str, x: float, y: float, font: float = 12) -> Box:
    """A label for the point (x, y), on its outer side or else as near to there as touches none of the boxes."""
    angles = math.atan2(y, x) + np.pi / 4 * np.array([0, 1, -1, 2, -2, 3, -3, 4])
    reach = text_width(words, font) / 2 + 14
    places = [text(x + reach * math.cos(angle), y + 21 * math.sin(angle), words, font) for angle in angles]

    def touches(a: Box, b: Box) -> bool:
        return abs(a.x - b.x) < (a.width + b.width) / 2 + 2 and abs(a.y - b.y) < (a.height + b.height) / 2

    return next((place for place in places if not any(touches(place, box) for box in boxes)), places[0])


def _ket(level: int, dims: tuple[int, ...]) -> str:
    separator = "," if max(dims) > 10 else ""
    return f"|{separator.join(map(str, np.unravel_index(level, dims)))}⟩"


def _resources(result: Result, qubit: int | None, levels: tuple[int, int] | None) -> list[tuple[str, np.ndarray]]:
    """The strongest terms' states, reduced as the simulator's is. An open system's live on the vectorised state."""
    problem, found = result._schedule.problem, dict[tuple[float, ...], tuple[str, np.ndarray]]()
    for index in np.argsort(-problem.mean_squares, kind="stable")[:200]:
        term = problem.terms[index]
        state, targets = term._generator[0], term.targets or tuple(range(len(problem.dims)))
        if not isinstance(state, State) or len(found) == _MOST_RESOURCES:
            continue
        if levels and term.targets is None and problem.dims == result._dims:
            block = state.matrix()[np.ix_(levels, levels)][None]
        elif not levels and qubit in targets:
            block = reduced(state.matrix()[None], [targets.index(qubit)], tuple(problem.dims[k] for k in targets))
        else:
            continue
        vector = bloch_vectors(block)[0]
        if np.trace(block[0]).real > 0.5 and (state.size == 2 or np.linalg.norm(vector) > 0.05):
            # The poles already have their names.
            label = state.label if abs(vector[2]) < 0.999 else ""
            found.setdefault(tuple(vector.round(2) + 0.0), (label, vector))
    return list(found.values())
