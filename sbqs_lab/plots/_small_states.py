"""Small pictures of a state, to sit on a wire: a Bloch ball, a matrix, or the populations."""

import math
from functools import cache

import numpy as np

from sbqs_lab.basics._display import number
from sbqs_lab.plots._bloch import RADIUS, bloch_vectors, project, sphere
from sbqs_lab.plots._diagram import Box, Wire, disc
from sbqs_lab.plots._style import BLUE, GREY, ORANGE, PURPLE, TEAL

Drawing = tuple[list[Box], list[Wire]]

_LARGEST_MATRIX, _MOST_CELLS, _MOST_BARS = 8, 16, 32
# By the nearest quarter turn of an entry's phase.
_PHASES = {"+1": BLUE, "+i": TEAL, "−1": ORANGE, "−i": PURPLE}
PHASE_KEY = [("bar", colour, sign) for sign, colour in _PHASES.items()]


def small_state(state: np.ndarray, x: float, y: float, size: float, colour: str) -> Drawing:
    """Draw a density matrix, or populations alone, in a square of this size about (x, y)."""
    if state.shape == (2, 2):
        return _ball(bloch_vectors(state[None])[0], x, y, size, colour)
    if is_drawn_as_matrix(state):
        return small_matrix(state, x, y, size, colour, 1.0)
    return _populations(state if state.ndim == 1 else state.diagonal().real, x, y, size, colour)


def is_drawn_as_matrix(state: np.ndarray) -> bool:
    return state.ndim == 2 and 2 < len(state) <= _LARGEST_MATRIX


def on_ball(vectors: np.ndarray, x: float, y: float, size: float) -> np.ndarray:
    return project(vectors) * size / (2 * RADIUS) + [x, y]


def small_matrix(matrix: np.ndarray, x: float, y: float, size: float, colour: str, full: float) -> Drawing:
    """Draw a matrix as a grid of squares, whose areas show the entries' sizes and whose colours show their phases.

    An entry of size `full` fills a cell. A large matrix shows the largest entry of each block.
    """
    block = math.ceil(len(matrix) / _MOST_CELLS)
    count = math.ceil(len(matrix) / block)
    padded = np.pad(matrix, (0, count * block - len(matrix)))
    blocks = padded.reshape(count, block, count, block).swapaxes(1, 2).reshape(count, count, -1)
    entries = np.take_along_axis(blocks, np.abs(blocks).argmax(axis=2)[..., None], 2)[..., 0]
    cell, wires, colours = (size - 6) / count, [], list(_PHASES.values())
    for (row, column), entry in np.ndenumerate(entries):
        if (side := cell * math.sqrt(abs(entry) / (full or 1))) > 0.5:
            across, down = x + cell * (column - (count - 1) / 2), y + cell * (row - (count - 1) / 2)
            shade = colours[round(np.angle(entry) / (np.pi / 2)) % 4]
            wires.append(Wire([(across - side / 2, down), (across + side / 2, down)], shade, width=round(side, 1)))
    return [], [_frame(x, y, size, colour), *wires]


@cache
def _outline() -> list[np.ndarray]:
    """The rim, the equator and the axes of a ball of diameter 1."""
    return [np.array(wire.points) / (2 * RADIUS) for wire in sphere()[1]]


def _ball(vector: np.ndarray, x: float, y: float, size: float, colour: str) -> Drawing:
    rim, *lines = ((size * points + [x, y]).tolist() for points in _outline())
    wires = [Wire(rim, colour, width=1.2), *(Wire(points, width=0.5) for points in lines)]
    end = on_ball(vector, x, y, size).tolist()
    wires.append(Wire([(x, y), end], colour, width=2.5))
    tip = f"Bloch vector ({', '.join(map(number, vector.round(4) + 0.0))})"
    return [disc(end[0], end[1], 7, colour, fill=1, tip=tip)], wires


def _populations(populations: np.ndarray, x: float, y: float, size: float, colour: str) -> Drawing:
    """Draw populations as bars, of which the tallest fills the frame. Many levels are summed in groups."""
    group = math.ceil(populations.size / _MOST_BARS)
    bars = np.add.reduceat(populations, np.arange(0, populations.size, group))
    pitch, floor = (size - 6) / bars.size, y + size / 2 - 3
    places, heights = x + pitch * (np.arange(bars.size) - (bars.size - 1) / 2), (size - 6) * bars / bars.max()
    wires = [
        Wire([(across, floor), (across, floor - height)], colour, width=round(0.8 * pitch, 1))
        for across, height in zip(places.tolist(), heights.tolist(), strict=True)
        if height > 0.2
    ]
    return [], [_frame(x, y, size, colour), *wires]


def _frame(x: float, y: float, size: float, colour: str = GREY) -> Wire:
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    return Wire((size / 2 * corners + [x, y]).tolist(), colour, width=1.2)
