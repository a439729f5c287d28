"""A driven mean-field spin that decays: copies and loss together."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import qutip

from sbqs_lab.basics._display import number
from sbqs_lab.ideal._closed_forms import steady_detunings
from sbqs_lab.models import Chart, Dissipation, Lines, Model, Preset, Run, Series, Steps
from sbqs_lab.models._captions import figure, from_ideal
from sbqs_lab.models._parameters import decompositions, slider
from sbqs_lab.models._qubit import bloch_observables, qubit_state
from sbqs_lab.models._variants import in_turn, rerun
from sbqs_lab.terms._term import Copy, Term

_STARTS = (0.0, 0.2, 0.4, 0.7, 0.9)
# One start on each side of the divide.
_DIM, _BRIGHT = 0.0, 0.8
_WIDEST_DETUNING = 8


class BistableSpin(Model):
    """H = (Ω/2)X + (V Tr[Πσ] − Δ)Π with Π = |1⟩⟨1|, and decay by L = √γ |0⟩⟨1|, by wave matrix.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> runs = [sbqs.models.BistableSpin(excitation=start).run() for start in (0, 0.8)]
    >>> [round(run.metrics["final_excitation"], 1) for run in runs]
    [0.1, 0.4]
    """

    title = "Bistable spin"
    summary = "A driven spin that decays and shifts its own resonance remembers where it started."
    explanation = (
        "The Pauli matrix X drives an atom in the state σ, Π = |1⟩⟨1| projects on its upper level, and L is its decay. "
        "Each atom of a driven gas feels the others through their mean excitation n = Tr[Πσ], which a swap with a copy "
        "supplies. A dim gas is off resonance and stays dim, while a bright one pulls itself into resonance. Decay "
        "makes each of these an attractor. The paper vectorises loss, which leaves no copy of σ to swap with, so here "
        "the loss is by wave matrix (not from the paper): one more resource state in each step, and no herald."
    )
    equation = (
        r"H = \frac{\Omega}{2}X + (V\,\mathrm{Tr}[\Pi\sigma] - \Delta)\,\Pi,"
        r"\quad L = \sqrt{\gamma}\,|0\rangle\langle 1|"
    )
    section = "Our extension of Sections IV and V A"
    order = 8.5
    lesson = "04_open_systems"
    manual = "method"
    presets = {
        "Dim branch": Preset(
            "From the ground state, the same drive never reaches resonance, and the spin stays dim.",
            {"excitation": 0, "steps": 300_000},
        ),
        "No interaction": Preset(
            "With no interaction there is one steady state, whatever the start.", {"V": 0, "time": 20}
        ),
        "No decay": Preset(
            "Without loss nothing settles: the spin keeps its energy.", {"gamma": 0, "time": 10, "steps": 10**6}
        ),
        "Noise picks the branch": Preset(
            "With too few steps, the protocol's noise heats a dim start onto the bright branch.",
            {"excitation": 0, "time": 20, "steps": 20_000},
        ),
    }
    sweep_axes = ("detuning", "excitation", "final_excitation")

    rabi = slider(1.5, (0, 4), 0.05, "Drive Ω", "The Rabi frequency.")
    detuning = slider(3.1, (-_WIDEST_DETUNING, _WIDEST_DETUNING), 0.05, "Detuning Δ", "Resonance is at Δ = Vn.")
    V = slider(8, (-15, 15), 0.1, "Interaction V", "The shift of the upper level when every atom is excited.")
    gamma = slider(1, (0, 3), 0.05, "Decay rate γ", "From |1⟩ to |0⟩.")
    excitation = slider(_BRIGHT, (0, 1), 0.01, "Starting excitation", "n at t = 0, in a pure state with ⟨σy⟩ = 0.")
    time = slider(12, (1, 40), 0.5, "Time t", "Settling takes several times 1/γ.")
    steps = Steps(60_000)
    decomposition = decompositions("as given")
    dissipation = Dissipation(objects=["auto", "wave-matrix"])

    def problem(self) -> dict[str, Any]:
        excited = qutip.basis(2, 1)
        # (Ω/2)σx = Ω|+⟩⟨+|, up to a constant.
        terms = [
            Term(self.rabi, qutip.Qobj(np.sqrt([0.5, 0.5])), label="drive"),
            Term(-self.detuning, excited, label="detuning"),
            Term(self.V, excited, weights=[(excited, Copy())], label="mean field"),
        ]
        return {
            "H": terms,
            "state": qubit_state(np.degrees(np.arccos(1 - 2 * self.excitation)), 0),
            "tlist": self.output_times(0, self.time, 201),
            "c_ops": [np.sqrt(self.gamma) * qutip.projection(2, 0, 1)],
            "e_ops": {"n": excited.proj(), **bloch_observables()},
        }

    def charts(self, run: Run) -> Iterator[Chart]:
        yield run.compare("Excitation", from_ideal(run, "n"), "n", "n")
        paths = [rerun(self, excitation=start).e_data["n"] for start in in_turn(_STARTS)]
        ends = [path[-1] for path in paths]
        caption = f"One drive, five starts. They end between {figure(min(ends))} and {figure(max(ends))}."
        series = [
            Series(f"SBQS from {start:g}", run.result.times, path, "line", k)
            for k, (start, path) in enumerate(zip(_STARTS, paths, strict=True))
        ]
        yield Lines("Memory of the start", caption, "time t", "n", series, ybounds=(0, 1))

        detunings = np.clip(self.detuning + np.linspace(-1.2, 1.2, 17), -_WIDEST_DETUNING, _WIDEST_DETUNING).tolist()
        found = np.array([[self._end(each, start) for start in (_DIM, _BRIGHT)] for each in in_turn(detunings)])
        x, n = steady_detunings(self.rabi, self.V, self.gamma)
        shown = np.abs(x - self.detuning) <= 1.5
        caption = (
            "Where the dashes fold over, the middle branch is unstable and the others both hold. "
            f"Each point is a run to t = {number(self.time)}."
        )
        series = [
            Series("ideal steady states", x[shown], n[shown], "dashed", -1),
            Series(f"SBQS from {_DIM:g}", detunings, found[:, 0], "points", 0),
            Series(f"SBQS from {_BRIGHT:g}", detunings, found[:, 1], "points", 2),
            Series("this run", [self.detuning], [run.curves["n"][-1]], "mark", 1),
        ]
        # No drive holds more than half of the atoms excited.
        yield Lines("Steady states", caption, "detuning Δ", "final n", series, ybounds=(0, 0.5))

    def measure(self, run: Run) -> dict[str, float]:
        return {"final_excitation": run.curves["n"][-1], "final_purity": run.result.final_state.purity()}

    def _end(self, detuning: float, excitation: float) -> float:
        return float(rerun(self, detuning=detuning, excitation=excitation).e_data["n"][-1])
