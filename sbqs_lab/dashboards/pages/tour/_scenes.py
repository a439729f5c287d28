"""What each screen of the tour shows for a value of its control. All of it comes from runs of the protocol."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import qutip

from sbqs_lab.basics._display import complex_number, number, power_of_ten
from sbqs_lab.dashboards.pictures._scene import chosen_part, sphere_paths
from sbqs_lab.engines._protocols import CSWAP, ESWAP, PROTOCOLS
from sbqs_lab.models import MODELS, Bars, Chart, Lines, Model, Run, Series
from sbqs_lab.models._qubit import qubit_state
from sbqs_lab.models._unknown_states import by_qubits, by_shots
from sbqs_lab.plots._bloch import BlochPaths
from sbqs_lab.plots._circuit_diagram import circuit_diagram
from sbqs_lab.plots._diagram import Box, Diagram, text
from sbqs_lab.plots._style import BLUE, ORANGE, TEAL
from sbqs_lab.plots._tree_diagram import tree_diagram
from sbqs_lab.rivals import pool
from sbqs_lab.runs._simulate import reference
from sbqs_lab.terms._term import split

Runner = Callable[[Model], Run]

_ATTEMPTS = 1000
# The protocol's noise grows ten-thousandfold at the threshold g = 4, and so many steps keep it out of sight even there.
_AMPLE_STEPS = 10**12
_ERROR = "error (trace distance)"
_THIS_SWAP = {"tab": "Step through"}, "this swap, with the state on each wire"
# The Compare tab takes no larger error.
_LOOSEST_TARGET = 0.5
_DIMER = MODELS["GrossPitaevskiiDimer"]


class Scene(NamedTuple):
    """A sentence with the present figures, the pictures, and the link that goes further.

    The link opens `model` with the options `view`, and `opens` tells the visitor what that page shows.
    """

    readout: str
    charts: Sequence[Chart]
    model: Model
    view: Mapping[str, Any]
    opens: str
    sphere: BlochPaths | None = None


def one_swap(angle: float, run_of: Runner) -> Scene:
    run = run_of(_swaps(steps=1, time=angle))
    angles, (sideways, towards) = run.result.times, _parts_of_the_move(run)
    series = [Series("round ρ's axis, SBQS", angles, sideways), Series("towards ρ, SBQS", angles, towards, "line", 1)]
    bounds: dict[str, Any] = {"xbounds": (0, np.pi / 2), "ybounds": (0, 0.75)}
    caption = "The two parts of the move, which are at right angles."
    chart = Lines("How far σ has moved", caption, "strength δ", "trace distance", series, **bounds)
    return Scene(f"σ has moved {_move(run)}.", [chart], run.model, *_THIS_SWAP, _sphere(run))


def product(polar: float, run_of: Runner) -> Scene:
    run = run_of(_swaps(steps=1, time=0.3, rho_polar=polar))
    rho, sigma = qubit_state(polar, 90), qubit_state(0, 0)
    swapped = (qutip.swap(2, 2) @ qutip.tensor(rho, sigma)).ptrace(1)
    boxes = _matrix("ρ", rho, 0, 0, ORANGE) + _matrix("σ", sigma, 1, 0, BLUE)
    boxes += _matrix("one side: Tr₁[S(ρ⊗σ)]", swapped, 0, 1, TEAL)
    boxes += _matrix("the product ρσ", rho @ sigma, 1, 1, TEAL)
    caption = "The two below are computed separately, and are always equal."
    diagram = Diagram("A swap multiplies", caption, "", "", boxes, [])
    return Scene(f"At δ = 0.3, σ moves {_move(run)}.", [diagram], run.model, *_THIS_SWAP, _sphere(run))


def many_swaps(steps: float, run_of: Runner) -> Scene:
    run, counts = run_of(_swaps(steps=steps)), _up_to(steps, [1, 2, 3, 5, 10, 20, 50, 100, 200, 500])
    series = [Series("SBQS", counts, [run_of(_swaps(steps=count)).error for count in counts], "line-points")]
    scales: dict[str, Any] = {"logx": True, "logy": True, "xbounds": (1, 1000), "ybounds": (0.004, 1)}
    chart = Lines("Error against copies", "Each point is a whole run.", "copies of ρ", _ERROR, series, **scales)
    readout = f"With n = {number(steps)}, δ is {number(run.result.delta)} and the error is {number(run.error)}."
    return Scene(
        readout, [chart], run.model, {"tab": "Accuracy"}, "this run, among runs with far more copies", _sphere(run)
    )


def sum_of_states(field: float, run_of: Runner) -> Scene:
    values = {"splitting": 2, "amplitude": field, "frequency": 0, "time": 3, "steps": 4000, "protocol": ESWAP.name}
    run = run_of(MODELS["DrivenQubit"](**values))
    weights = {term._generator[0].label: split(term).factor.real for term in run.result.terms}
    series = [Series("", list(weights), list(weights.values()))]
    caption = "One step swaps σ with each state in turn. A negative h turns it the other way."
    chart = Bars("H as a sum of states", caption, "state ρ", "weight h", series, ybounds=(-2, 2))
    readout = f"{len(weights)} states make H = Z + {number(field)} X. The run's error is {number(run.error)}."
    return Scene(readout, [chart], run.model, {"tab": "Terms"}, "these states and their circuits", _sphere(run))


def heralds(steps: float, run_of: Runner) -> Scene:
    def odds(protocol: str, count: float) -> float:
        return 10 ** run_of(_swaps(steps=count, time=1, protocol=protocol)).result.cost.log10_success

    run, counts = run_of(_swaps(steps=steps, time=1, protocol=CSWAP.name)), _up_to(steps, [1, 2, 3, 5, 7, 10, 15, 20])
    series = [
        Series(name, counts, [odds(name, count) for count in counts], "line-points", colour)
        for colour, name in enumerate(PROTOCOLS)
    ]
    caption = "cswap is the circuit shown. balanced (ours) measures in another basis; eswap has none."
    chart = Lines("Odds that a run survives", caption, "swaps", "odds", series, logy=True, xbounds=(1, 30))
    caption = "The control, on top, drives the swap and is measured in the ± basis. Here ρ is |+i⟩, on the y axis."
    circuit = replace(circuit_diagram(run.result.terms[0], CSWAP.name), caption=caption)
    survivors = _ATTEMPTS * odds(CSWAP.name, steps)
    readout = f"With n = {number(steps)}, of {_ATTEMPTS:,} runs on average {number(survivors)} pass every herald."
    view = {"tab": "Shots", "shots": _ATTEMPTS}
    return Scene(readout, [circuit, chart], run.model, view, f"{_ATTEMPTS:,} such runs, drawn at random")


def own_copies(g: float, run_of: Runner) -> Scene:
    run = run_of(_DIMER(g=g, steps=_AMPLE_STEPS))
    sbqs = _crossed(run.curves)
    chart = _crossing_chart(run, Series("SBQS", run.result.times, sbqs), f"The run takes {number(_AMPLE_STEPS)} steps.")
    readout = f"Up to {sbqs.max():.0%} of the atoms cross to the other well. The run's error is {number(run.error)}."
    return Scene(readout, [chart], run.model, {"tab": "Dynamics"}, "this run, with all its controls", _sphere(run))


def copy_tree(steps: float, run_of: Runner) -> Scene:
    run = run_of(_DIMER(steps=steps, time=0.5))
    count = power_of_ten(run.result.cost.log10_simulator_copies)
    readout = f"With n = {number(steps)}, the run consumes {count} initial states."
    tree = tree_diagram(run.result.copy_tree, interactive=False)
    return Scene(readout, [tree], run.model, {"tab": "Copy tree"}, "this tree, which you can unfold")


def pooled(copies: float, run_of: Runner) -> Scene:
    run, counts = run_of(_DIMER()), _up_to(copies, [2, 10, 30, 100, 300, 1000])
    found = pool(**run.model.problem(), copies=round(copies), progress_bar=False)
    error = float(found.trace_distance(run.reference).max())
    caption = "The pool is not from the paper, and its interactions are taken as ideal."
    path = _crossing_chart(
        run, Series(f"pool of {number(copies)}", found.times, _crossed(found.e_data), "line", 1), caption
    )
    # The dashes end where they leave the axes.
    sizes = np.clip(copies * error / np.array([1, 0.004]), 2, 4000)
    series = [
        Series("pools", counts, [*map(_pool_error, counts[:-1]), error], "line-points", 1),
        Series("1/N, through this pool", sizes, error * copies / sizes, "dashed", -1),
    ]
    scales: dict[str, Any] = {"logx": True, "logy": True, "xbounds": (2, 4000), "ybounds": (0.004, 1)}
    caption = "Only large pools follow the dashes."
    errors = Lines("Error against N", caption, "copies N", _ERROR, series, **scales)
    readout = (
        f"A pool of {number(copies)} has an error of {number(error)}. The tree takes "
        f"{power_of_ten(run.result.cost.log10_simulator_copies)} initial states for an error of {number(run.error)}."
    )
    # Compare takes an error, and finds the pool for it.
    target = min(error, _LOOSEST_TARGET)
    view = {"tab": "Compare", "target_error": target, "compare_path": "pool"}
    return Scene(readout, [path, errors], run.model, view, f"what each method needs for an error of {number(target)}")


def unknown_state(qubits: float, run_of: Runner) -> Scene:
    model: Any = MODELS["DensityMatrixExponentiation"](qubits=round(qubits), protocol=ESWAP.name)
    counted = [model._copies_needed(count) for count in range(1, model.qubits + 1)]
    last = counted[-1]
    readout = (
        f"With q = {model.qubits}, a shot takes {number(last.swaps)} copies by swaps, and about {number(last.fresh)} "
        f"by tomography. From about {number(last.crossover)} shots on, one record for them all is cheaper."
    )
    bounds: dict[str, Any] = {"xbounds": (1, 5), "ybounds": (100, 2e7)}
    charts = [replace(by_qubits(counted), **bounds), by_shots(last)]
    view = {"tab": "Compare", "compare_unknown": True}
    return Scene(
        readout, charts, model.but(steps=last.swaps), view, "this comparison, for any ρ and any number of shots"
    )


def _parts_of_the_move(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """The trace distances round ρ's axis and towards ρ. σ starts at z = 1, and ρ lies in the plane x = 0."""
    x, y, z = (run.curves[f"⟨σ{axis}⟩"] for axis in "xyz")
    return np.abs(x) / 2, np.hypot(y, z - 1) / 2


def _move(run: Run) -> str:
    sideways, towards = (part[-1] for part in _parts_of_the_move(run))
    return (
        f"a distance of {np.hypot(sideways, towards):.3f}: {sideways:.3f} round ρ's axis, and {towards:.3f} towards ρ"
    )


def _crossed(curves: Mapping[str, np.ndarray]) -> np.ndarray:
    """The share of the atoms that is in the well |1⟩."""
    return (1 - curves["⟨σz⟩"]) / 2


def _crossing_chart(run: Run, crossed: Series, caption: str) -> Lines:
    series = [crossed, Series("ideal", run.result.times, _crossed(run.ideal_curves), "dashed", -1)]
    return Lines("Atoms in the other well", caption, "time t", "share of the atoms", series, ybounds=(0, 1))


@cache
def _pool_error(copies: int) -> float:
    """The error of one of the few pools that every visitor's chart has."""
    problem = _DIMER().problem()
    return float(pool(**problem, copies=copies, progress_bar=False).trace_distance(reference(**problem)).max())


def _swaps(**values: Any) -> Model:
    """The model of the screens on swaps, in which σ starts at the north pole and ρ lies to the right of it."""
    return MODELS["DensityMatrixExponentiation"](**{"rho_azimuth": 90, "protocol": ESWAP.name} | values)


def _sphere(run: Run) -> BlochPaths:
    """The run's paths on the Bloch sphere. A lone resource state is labelled ρ, as in the tour's text."""
    paths = sphere_paths(run, chosen_part("", run))
    return (
        replace(paths, resources=[("ρ", paths.resources[0][1])])
        if len(run.result.terms) == 1 and paths.resources
        else paths
    )


def _up_to(last: float, counts: list[int]) -> list[float]:
    """The counts below `last`, then `last`, so that a picture does not give away what the control has yet to show."""
    return [*(count for count in counts if count < last), last]


def _matrix(name: str, matrix: qutip.Qobj, across: int, down: int, colour: str) -> list[Box]:
    x, y = 215 * across, 140 * down
    return [text(x + 44, y - 38, name, 13)] + [
        Box(x + 88 * column, y + 44 * row, 84, 40, complex_number(complex(entry)), colour, fill=0.5 * abs(entry))
        for (row, column), entry in np.ndenumerate(matrix.full().round(2) + 0.0)
    ]
