"""An optimisation problem as a ground state."""

from collections.abc import Iterator

import numpy as np
import param
import qutip

from sbqs_lab.ideal._sweep import Ends
from sbqs_lab.models import Bars, Chart, Graph, Lines, Preset, Run, Series, Steps
from sbqs_lab.models._captions import figure
from sbqs_lab.models._parameters import decompositions
from sbqs_lab.models._qubit import spins
from sbqs_lab.models._sweep_model import SweepModel, starting_level
from sbqs_lab.terms._decomposition import embed

# The weight of each edge. They differ, so that the best cuts do.
_GRAPHS = {
    "kite": {"AB": 3.5, "BC": 3.0, "CD": 2.75, "AD": 1.5, "AC": 2.25},
    "triangle": {"AB": 2.5, "BC": 1.0, "AC": 4.0},
    "house": {"AB": 2.0, "BC": 1.5, "CD": 2.5, "AD": 1.75, "CE": 0.6, "DE": 2.8},
}
# Round a ring in this order, no edges cross.
_RING = "ABCED"
_CUTS_SHOWN, _CUTS_FOLLOWED = 8, 4


class MaxCut(SweepModel):
    """H₁ = −Σ wᵢⱼ(1 − σzσz)/2, minus the weight of a cut, reached from H₀ = −Σ bₖσx by the counterdiabatic sweep.

    Vertex A is pinned to one side, and each other vertex is a qubit. With that, and with unequal fields bₖ, no
    symmetry is left to let levels cross.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> run = sbqs.models.MaxCut(graph="triangle").run()
    >>> print(f"{run.metrics['mean_cut']:.1f} of {run.metrics['best_cut']:.1f}")
    6.5 of 6.5
    """

    title = "MaxCut"
    summary = "Split a weighted graph in two so as to cut the most, by a fast sweep to a ground state."
    explanation = (
        "Each vertex is a qubit whose value says which side it is on, and the energy is minus the weight of the edges "
        "between the sides. Vertex A is pinned, since swapping the sides changes nothing. The sweep starts from an "
        "even superposition of all cuts and by default is far too fast to be adiabatic. With our gain and damping, "
        "the counterdiabatic term can still reach the best cut. Its cost is in the copies, so this shows no speed-up."
    )
    equation = r"H_1 = -\frac{1}{2}\sum_{ij} w_{ij}\,(1 - \sigma_z^{(i)}\sigma_z^{(j)})"
    section = "Section V C"
    order = 12
    presets = {
        "Bare sweep": Preset(
            "Unaided, the sweep gives the best cut with a probability of only 0.23.", {"gain": 0, "damping": 0}
        ),
        "As printed": Preset(
            "This is the term as arXiv:2505.13901 prints it, with κ = 1 and no damping. The sweep is unstable: it "
            "gives the best cut with probability 0.49, and the worst, which cuts nothing, as often.",
            {"gain": 1, "damping": 0, "steps": 10**7},
        ),
        "Damping only": Preset("Damping alone gives the best cut with probability 0.76.", {"gain": 0}),
        "Second best": Preset(
            "From the first excited state, without damping, the sweep finds the second-best cut.",
            {"graph": "triangle", "level": 1, "gain": 0.7, "damping": 0, "tau": 0.001, "time": 3.5, "steps": 10**9},
        ),
        "Five vertices": Preset("Four qubits hold all sixteen cuts, and the sweep finds the best.", {"graph": "house"}),
    }
    sweep_axes = ("gain", "damping", "overlap")

    graph = param.Selector(
        objects=list(_GRAPHS),
        label="Graph",
        doc="The edges and their weights. "
        + " ".join(f"{name}: {', '.join(f'{e} {w:g}' for e, w in edges.items())}." for name, edges in _GRAPHS.items()),
    )
    level = starting_level(3)
    steps = Steps(30_000)
    decomposition = decompositions("local", "support", "shift", "polarization")

    def charts(self, run: Run) -> Iterator[Chart]:
        weights = self._cut_weights()
        best = np.argsort(-weights, kind="stable")[:_CUTS_SHOWN]
        names = [f"{self._far_side(cut)} ({weights[cut]:g})" for cut in best.tolist()]
        sbqs, ideal, bare = (
            evolution._matrices[-1].diagonal().real[best]
            for evolution in (run.result, run.reference, self._rerun(gain=0, damping=0))
        )
        caption = (
            f"The heaviest cuts. This run gives the best with probability {figure(sbqs[0])} "
            f"(ideally {figure(ideal[0])}), and a bare sweep with {figure(bare[0])}."
        )
        series = [
            Series("SBQS", names, sbqs),
            Series("ideal", names, ideal, "dashed", -1),
            Series("SBQS, bare sweep", names, bare, "line", 1),
        ]
        yield Bars(
            "The cut that is measured",
            caption,
            "vertices cut off from A (weight)",
            "probability",
            series,
            ybounds=(0, 1),
        )
        yield self._leading_chart(run)
        yield self._spectrum_chart(run)
        yield self._side_by_side(run)
        yield self._likeliest_cut(run)

    def measure(self, run: Run) -> dict[str, float]:
        return super().measure(run) | {"mean_cut": run.curves["⟨cut⟩"][-1], "best_cut": self._cut_weights().max()}

    @property
    def _dims(self) -> list[int]:
        return [2] * len(self._vertices)

    @property
    def _vertices(self) -> list[str]:
        """The vertices that are qubits: all but A, whose side is fixed."""
        return sorted(set("".join(_GRAPHS[self.graph])) - {"A"})

    def _subsystem_names(self) -> list[str]:
        return [f"vertex {name}" for name in self._vertices]

    def _leading_chart(self, run: Run) -> Lines:
        weights, times, series = self._cut_weights(), run.result.times, []
        for colour, cut in enumerate(np.argsort(-weights, kind="stable")[:_CUTS_FOLLOWED].tolist()):
            name = f"{self._far_side(cut)} ({weights[cut]:g})"
            series.append(Series(f"{name} SBQS", times, run.result._matrices[:, cut, cut].real, "line", colour))
            series.append(Series(f"{name} ideal", times, run.reference._matrices[:, cut, cut].real, "dashed", colour))
        best = series[0].y
        caption = (
            f"The {_CUTS_FOLLOWED} heaviest cuts, with their weights. The best is the ground state, and its "
            f"probability goes from {figure(best[0])} to {figure(best[-1])}."
        )
        title = "Finding the ground state" if not self.level else "The cuts during the sweep"
        return Lines(title, caption, "time t", "probability of the cut", series, ybounds=(0, 1))

    def _likeliest_cut(self, run: Run) -> Graph:
        chances, weights = run.result._matrices[-1].diagonal().real, self._cut_weights()
        cut = int(chances.argmax())
        caption = (
            f"SBQS gives this cut with probability {figure(chances[cut])}. "
            f"It weighs {weights[cut]:g}, and the best cut {weights.max():g}."
        )
        sides = {name: int(name in self._far_side(cut)) for name in _RING if name in ("A", *self._vertices)}
        edges = [(edge[0], edge[1], weight) for edge, weight in _GRAPHS[self.graph].items()]
        return Graph("The likeliest cut", caption, "", "", sides, edges, ("on A's side", "cut off from A"))

    def _cut_weights(self) -> np.ndarray:
        """The weight of the cut that each basis state stands for."""
        side = {"A": 1} | dict(zip(self._vertices, spins(len(self._vertices)), strict=True))
        return np.sum([w * (side[edge[0]] != side[edge[1]]) for edge, w in _GRAPHS[self.graph].items()], axis=0)

    def _far_side(self, cut: int) -> str:
        sides = spins(len(self._vertices))[:, cut]
        return "".join(name for name, side in zip(self._vertices, sides, strict=True) if side < 0) or "none"

    def _ends(self) -> Ends:
        count = len(self._vertices)
        fields = sum((1 + 0.7 * k) * embed(qutip.sigmax().full(), [k], (2,) * count) for k in range(count))
        return Ends(-np.asarray(fields), -np.diag(self._cut_weights()))

    def _observables(self) -> dict[str, np.ndarray]:
        return {"⟨cut⟩": np.diag(self._cut_weights())}
