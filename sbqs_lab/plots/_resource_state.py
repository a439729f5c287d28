"""Pictures of one resource state."""

import itertools
from collections.abc import Sequence

import numpy as np

from sbqs_lab.basics._display import complex_number, number
from sbqs_lab.models import Chart, Density, Lines, Series
from sbqs_lab.plots._bloch import bloch_vectors, project, sphere
from sbqs_lab.plots._diagram import Box, Diagram, Wire, disc
from sbqs_lab.plots._style import BLUE, GREY, ORANGE
from sbqs_lab.terms._jump import Jump, wave_matrix_of
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Term

_LARGEST_WRITTEN_OUT = 4


def resource_charts(term: Term, terms: Sequence[Term], names: Sequence[str] = ()) -> list[Chart]:
    """A term's last fixed state: its matrix, and its Bloch vector or its place among the coherent states of `terms`."""
    fixed = [register for register in term._registers if isinstance(register, State)]
    if not fixed:
        return []
    state = fixed[-1]
    if isinstance(term, Jump):
        kind = "This pure state's amplitudes are the entries of L/‖L‖"
        return [_matrix(wave_matrix_of(term), f"Wave matrix of {state.label}", kind, "|A|")]
    matrix = state.matrix()
    kind = "A pure state" if state.is_pure else f"A mixed state of purity {np.vdot(matrix, matrix).real:.3g}"
    charts = [_matrix(matrix, f"Matrix of {state.label}", kind, "|ρ|")]
    if state.phase_space:
        grid = {alpha for each in terms for r in each._generator if isinstance(r, State) for alpha in r.phase_space}
        points = np.array(list(grid))
        series = [Series("grid", points.real, points.imag, "points", -1)]
        for k, (mode, alpha) in enumerate(zip(term.targets or itertools.count(), state.phase_space, strict=False)):
            series.append(Series(names[mode] if names else f"mode {mode}", [alpha.real], [alpha.imag], "mark", k))
        caption = "Each mode of the resource is a coherent state |α⟩ on the grid."
        charts.append(Lines("Place in phase space", caption, "Re α", "Im α", series))
    elif state.size == 2:
        vector = bloch_vectors(state.matrix()[None])[0]
        boxes, wires = sphere()
        x, y = project(vector)
        wires.append(Wire([(0, 0), (x, y)], ORANGE, width=3))
        boxes.append(disc(x, y, 11, ORANGE, fill=1))
        caption = f"The state lies at ({', '.join(map(number, vector.round(3) + 0.0))})."
        charts.append(Diagram(f"Bloch vector of {state.label}", caption, "", "", boxes, wires))
    return charts


def _matrix(matrix: np.ndarray, title: str, kind: str, unit: str) -> Chart:
    if len(matrix) > _LARGEST_WRITTEN_OUT:
        levels = np.arange(len(matrix))
        return Density(title, f"{kind}: the size of each entry.", "column", "row", levels, levels, np.abs(matrix), unit)
    boxes = []
    for (row, column), entry in np.ndenumerate(matrix.round(3) + 0.0):
        colour = GREY if not entry else ORANGE if entry.imag else BLUE
        box = Box(
            108 * column, 52 * row, 104, 48, complex_number(complex(entry)), colour, fill=0.5 * abs(entry), font=12
        )
        boxes.append(box)
    return Diagram(title, f"{kind}: the stronger the colour, the larger the entry.", "", "", boxes, [])
