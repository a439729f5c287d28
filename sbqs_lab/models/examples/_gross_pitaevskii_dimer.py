"""A condensate in two wells."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import qutip

from sbqs_lab.basics._display import number
from sbqs_lab.ideal._closed_forms import dimer_least_imbalance
from sbqs_lab.models import Chart, Lines, Model, Preset, Run, Series, Steps
from sbqs_lab.models._captions import from_ideal
from sbqs_lab.models._parameters import decompositions, slider
from sbqs_lab.models._qubit import Handle, bloch_observables, qubit_state
from sbqs_lab.models._variants import in_turn, rerun
from sbqs_lab.problems._mean_field import density_terms
from sbqs_lab.terms._term import Term


class GrossPitaevskiiDimer(Model):
    """H = −JX + g Σᵣ Tr[Πᵣσ] Πᵣ, where |0⟩ and |1⟩ are the two wells.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> [sbqs.models.GrossPitaevskiiDimer(g=g).run().metrics["least_imbalance"] > 0 for g in (3, 5)]
    [False, True]
    """

    title = "Gross-Pitaevskii dimer"
    summary = "A condensate tunnels between two wells, until its own repulsion traps it in one."
    explanation = (
        "The state σ says how the atoms are shared between two wells, r = 0 and 1. The Pauli matrix X lets them "
        "tunnel, and Πᵣ = |r⟩⟨r| is the projector on a well. Each well's energy rises with the share of the atoms in "
        "it, Tr[Πᵣσ], which a swap with a copy of the simulator supplies. For weak g the atoms tunnel back and forth. "
        "Beyond g = 4J a condensate that starts in one well cannot shed its interaction energy, and stays there. No "
        "linear Hamiltonian of a qubit does that; the price is two copies in each step, and so 3ⁿ initial states for n "
        "steps."
    )
    equation = r"H = -JX + g\sum_r \mathrm{Tr}[\Pi_r\sigma]\,\Pi_r"
    section = "Section V A, Example 2"
    order = 7
    lesson = "05_copies_of_yourself"
    presets = {
        "No interaction": Preset("At g = 0 the atoms tunnel to and fro as a sine wave.", {"g": 0}),
        "At the threshold": Preset(
            "At g = 4J the ideal comes to rest with the wells equally full. That balance is unstable, so even in 10⁷ "
            "steps the protocol's noise tips SBQS over into the other well.",
            {"g": 4, "time": 7, "steps": 10**7},
        ),
        "Self-trapped": Preset("Beyond g = 4J most of the atoms never leave their well.", {"g": 5, "steps": 500_000}),
        "Noise frees it": Preset(
            "With too few steps, the protocol's noise weakens the interaction and the trapping fails.",
            {"g": 4.3, "steps": 3000},
        ),
    }
    sweep_axes = ("g", "imbalance", "mean_imbalance")
    handles = (Handle("σ(0)", "imbalance", "phase", is_cosine=True),)

    g = slider(3, (-8, 8), 0.1, "Interaction g", "Positive g repels; negative attracts.")
    hopping = slider(1, (0.1, 2), 0.05, "Tunnelling J", "The coupling of the two wells.")
    imbalance = slider(1, (0, 1), 0.01, "Starting imbalance", "⟨σz⟩ at t = 0: 1 puts every atom in one well.")
    phase = slider(0, (-180, 180), 1, "Starting phase (°)", "The phase between the wells at t = 0.")
    time = slider(5, (0.5, 15), 0.1, "Time t", "At g = 0 the atoms return after π/J.")
    steps = Steps(40_000)
    decomposition = decompositions("as given")

    def problem(self) -> dict[str, Any]:
        # −Jσx = −2J|+⟩⟨+|, up to a constant.
        tunnelling = Term(-2 * self.hopping, qutip.Qobj(np.sqrt([0.5, 0.5])), label="tunnelling")
        return {
            "H": [tunnelling, *density_terms(self.g, 2)],
            "state": qubit_state(np.degrees(np.arccos(self.imbalance)), self.phase),
            "tlist": self.output_times(0, self.time),
            "e_ops": bloch_observables(),
        }

    def charts(self, run: Run) -> Iterator[Chart]:
        sbqs, ideal = (_fate(curves["⟨σz⟩"]) for curves in (run.curves, run.ideal_curves))
        caption = f"The imbalance {sbqs}" + (", just like the ideal." if sbqs == ideal else f"; ideally it {ideal}.")
        caption += f" {from_ideal(run, '⟨σz⟩')}"
        yield run.compare("Imbalance of the wells", caption, "imbalance ⟨σz⟩", "⟨σz⟩")
        caption = "The ideal path keeps its energy. From one full well, its orbit pinches into two loops at |g| = 4J."
        series = [
            Series("SBQS", run.curves["⟨σy⟩"], run.curves["⟨σz⟩"]),
            Series("ideal", run.ideal_curves["⟨σy⟩"], run.ideal_curves["⟨σz⟩"], "dashed", -1),
        ]
        axes: dict[str, Any] = {"xbounds": (-1, 1), "ybounds": (-1, 1), "times": run.result.times}
        yield Lines("Phase portrait", caption, "current ⟨σy⟩", "imbalance ⟨σz⟩", series, **axes)
        sign = -1 if self.g < 0 else 1
        strengths, fine = sign * np.linspace(0.25, 7.75, 16), sign * np.linspace(0, 8, 321)
        least = [rerun(self, g=g).e_data["⟨σz⟩"].min() for g in in_turn(strengths.tolist())]
        start = [values[0] for values in run.ideal_curves.values()]
        caption = (
            "Above zero is trapped: ideally, from one full well, beyond |g| = 4J. "
            f"Each point is a run to t = {number(self.time)}."
        )
        series = [
            Series("SBQS", strengths, least, "points"),
            Series("ideal, at any time", fine, dimer_least_imbalance(fine, self.hopping, start), "dashed", -1),
            Series("this run", [self.g], [run.curves["⟨σz⟩"].min()], "mark", 1),
        ]
        yield Lines("Onset of self-trapping", caption, "interaction g", "least imbalance", series, ybounds=(-1, 1))

    def measure(self, run: Run) -> dict[str, float]:
        return {"mean_imbalance": run.curves["⟨σz⟩"].mean(), "least_imbalance": run.curves["⟨σz⟩"].min()}


def _fate(imbalance: np.ndarray) -> str:
    """Say whether the imbalance turns negative, by more than a dip that is unseen and may be rounding error."""
    return "turns negative" if imbalance.min() < -1e-3 else "never turns negative"
