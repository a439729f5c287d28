"""Paths in the Bloch ball, of a qubit or of two levels of a larger system."""

import math
from dataclasses import dataclass

import numpy as np

from sbqs_lab.equations._task import EquationResult
from sbqs_lab.plots._diagram import Box, Diagram, Wire, disc, text
from sbqs_lab.plots._style import BLUE, GREY, ORANGE
from sbqs_lab.runs._result import Evolution, Result, dims_of, matrices_of, schedule_of
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import generator_of

_MOST_RESOURCES = 8
_EMPTY = 1e-12
_RADIUS, _TURN, _TILT = 140, 0.6, 0.35
AXES = {"|0⟩": (0, 0, 1), "|1⟩": (0, 0, -1), "x": (1, 0, 0), "y": (0, 1, 0)}


@dataclass(frozen=True, eq=False)
class BlochPaths:
    """Vectors at each time. `share` is the probability of a pair of levels, and None for a qubit."""

    title: str
    caption: str
    poles: tuple[str, str]
    times: np.ndarray
    sbqs: np.ndarray
    ideal: np.ndarray | None
    purity: np.ndarray
    share: np.ndarray | None
    resources: list[tuple[str, np.ndarray]]


def bloch_paths(
    result: Evolution, reference: Evolution | None, qubit: int | None = None, levels: tuple[int, int] | None = None
) -> BlochPaths:
    """By default the first qubit, or else `default_levels`."""
    dims, matrices = dims_of(result), matrices_of(result)
    if levels is None and qubit is None:
        qubit, levels = (dims.index(2), None) if 2 in dims else (None, default_levels(result, reference))
    if levels is not None:
        if len(levels) != 2 or len(set(levels) & set(range(matrices.shape[1]))) != 2:
            raise ValueError(f"levels must be two different numbers from 0 to {matrices.shape[1] - 1}, got {levels}")
        subject, poles = f"levels {levels[0]} and {levels[1]}", (_ket(levels[0], dims), _ket(levels[1], dims))
    elif qubit not in (qubits := [k for k, size in enumerate(dims) if size == 2]):
        raise ValueError(f"qubit must be one of the two-level subsystems {qubits}, got {qubit}; or choose levels")
    else:
        subject, poles = f"qubit {qubit}", ("|0⟩", "|1⟩")

    def blocks(states: np.ndarray) -> np.ndarray:
        return states[:, list(levels)][:, :, list(levels)] if levels else _reduced(states, dims, qubit or 0)

    resources = _resources(result, qubit, levels) if isinstance(result, Result) else []
    caption = "Inside the sphere the state is mixed" + (", or entangled with the rest." if len(dims) > 1 else ".")
    share = np.einsum("tii->t", blocks(matrices)).real if levels else None
    if share is not None:
        caption = "The state within these two levels, normalised."
        caption += " While they are empty, it is drawn at the centre." * bool(share.min() <= _EMPTY)
    return BlochPaths(
        "Bloch sphere" if dims == (2,) else f"Bloch sphere of {subject}",
        caption,
        poles,
        result.times,
        bloch_vectors(blocks(matrices)),
        None if reference is None else bloch_vectors(blocks(matrices_of(reference))),
        (np.abs(matrices) ** 2).sum(axis=(1, 2)),
        share,
        resources,
    )


def default_levels(result: Evolution, reference: Evolution | None) -> tuple[int, int]:
    """The two that hold the most. In an embedding those barely move, so there the constant and the first variable."""
    if isinstance(result, EquationResult):
        return 0, 1
    weights = np.einsum("tii->i", matrices_of(reference or result)).real
    first, second = sorted(np.argsort(-weights.round(9), kind="stable")[:2].tolist())
    return first, second


def bloch_vectors(blocks: np.ndarray) -> np.ndarray:
    """Of 2 × 2 matrices, each normalised. One with no weight is put at the centre."""
    weight = (blocks[:, 0, 0] + blocks[:, 1, 1]).real
    vectors = [2 * blocks[:, 1, 0].real, 2 * blocks[:, 1, 0].imag, (blocks[:, 0, 0] - blocks[:, 1, 1]).real]
    return np.column_stack(vectors) / np.where(weight > _EMPTY, weight, np.inf)[:, None]


def bloch_diagram(paths: BlochPaths) -> Diagram:
    """The sphere from a fixed point of view."""
    boxes, wires = sphere(paths.poles)
    key = [("line", BLUE, "SBQS")]
    if paths.ideal is not None:
        wires.append(Wire(project(paths.ideal).tolist(), GREY, "dashed", 2))
        key.append(("dashed", GREY, "ideal"))
    wires.append(Wire(project(paths.sbqs).tolist(), BLUE, width=2.5))
    x, y = project(paths.sbqs[-1])
    boxes.append(disc(x, y, 9, BLUE, fill=1))
    for label, vector in paths.resources:
        x, y = project(vector)
        boxes += [Box(x, y, 9, 9, colour=ORANGE, radius=1, fill=1, tip=label), text(x + 22, y + 10, label[:8])]
    key += [("bar", ORANGE, "resource states")] * bool(paths.resources)
    return Diagram(paths.title, paths.caption, "", "", boxes, wires, key)


def sphere(poles: tuple[str, str] = ("|0⟩", "|1⟩")) -> tuple[list[Box], list[Wire]]:
    angles = np.linspace(0, 2 * np.pi, 73)
    circle = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    wires = [Wire((_RADIUS * circle[:, :2]).tolist(), width=1), Wire(project(circle).tolist(), width=0.6)]
    wires += [Wire(project(np.array([-axis, axis])).tolist(), width=0.6) for axis in np.eye(3)]
    places = project(np.array(list(AXES.values())) * [[1.17], [1.17], [1.2], [1.3]])
    return [text(x, y, label, 14) for (x, y), label in zip(places, [*poles, "x", "y"], strict=True)], wires


def project(vectors: np.ndarray) -> np.ndarray:
    right = [-math.sin(_TURN), math.cos(_TURN), 0]
    down = [math.cos(_TURN) * math.sin(_TILT), math.sin(_TURN) * math.sin(_TILT), -math.cos(_TILT)]
    return _RADIUS * vectors @ np.array([right, down]).T


def _reduced(states: np.ndarray, dims: tuple[int, ...], subsystem: int) -> np.ndarray:
    shape = (math.prod(dims[:subsystem]), dims[subsystem], math.prod(dims[subsystem + 1 :]))
    return np.einsum("taibajb->tij", states.reshape(-1, *shape, *shape))


def _ket(level: int, dims: tuple[int, ...]) -> str:
    return f"|{(',' * (max(dims) > 10)).join(map(str, np.unravel_index(level, dims)))}⟩"


def _resources(result: Result, qubit: int | None, levels: tuple[int, int] | None) -> list[tuple[str, np.ndarray]]:
    """The strongest terms' states, reduced as the simulator's is. An open system's live on the vectorised state."""
    problem, found = schedule_of(result).problem, dict[tuple[float, ...], tuple[str, np.ndarray]]()
    for index in np.argsort(-problem.mean_squares, kind="stable")[:200]:
        term = problem.terms[index]
        state, targets = generator_of(term)[0], term.targets or tuple(range(len(problem.dims)))
        if not isinstance(state, State) or len(found) == _MOST_RESOURCES:
            continue
        if levels and term.targets is None and problem.dims == dims_of(result):
            block = state.matrix()[np.ix_(levels, levels)][None]
        elif not levels and qubit in targets:
            block = _reduced(state.matrix()[None], tuple(problem.dims[k] for k in targets), targets.index(qubit))
        else:
            continue
        vector = bloch_vectors(block)[0]
        if np.trace(block[0]).real > 0.5 and (state.size == 2 or np.linalg.norm(vector) > 0.05):
            # The poles already have their names.
            found.setdefault(tuple(vector.round(2) + 0.0), (state.label * bool(abs(vector[2]) < 0.999), vector))
    return list(found.values())
