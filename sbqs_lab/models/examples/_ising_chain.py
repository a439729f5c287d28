"""A many-body Hamiltonian, where the choice of states matters most."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import param
import qutip

from sbqs_lab.basics import _progress
from sbqs_lab.basics._display import number
from sbqs_lab.models import Chart, Density, Lines, Model, Preset, Run, Series, Steps
from sbqs_lab.models._captions import from_ideal
from sbqs_lab.models._parameters import decompositions, slider
from sbqs_lab.models._qubit import spins
from sbqs_lab.models._variants import in_turn, swaps_by_decomposition
from sbqs_lab.terms._decompose import decompose
from sbqs_lab.terms._decomposition import embed
from sbqs_lab.terms._term import split

# Whether spin k of n starts down.
_STARTS = {
    "first spin flipped": lambda k, n: k == 0,
    "all up": lambda k, n: False,
    "domain wall": lambda k, n: k < n // 2,
    "alternating": lambda k, n: k % 2 == 1,
}


class IsingChain(Model):
    """H = −J Σ σzσz − B Σ σx on an open chain, from a product of up and down spins.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> run = sbqs.models.IsingChain(sites=3).run()
    >>> len(run.result.terms), run.error < 0.01
    (10, True)
    """

    title = "Ising chain"
    summary = "A domain wall runs along a chain, driven by swaps with one- and two-qubit states."
    explanation = (
        "The paper's decompositions use states of the whole system. A state has unit trace, so their coefficients "
        "grow with the dimension 2ⁿ, and the protocol's noise grows with their squares. The local decomposition "
        "(ours) swaps only the one or two spins that each part of H acts on, and its noise grows in proportion to n."
    )
    equation = r"H = -J\sum_k \sigma_z^{(k)}\sigma_z^{(k+1)} - B\sum_k \sigma_x^{(k)}"
    section = "Section III"
    order = 3
    lesson = "02_sums_of_states"
    manual = "method"
    presets = {
        "Critical quench": Preset("At B = J the order melts, first at the ends.", {"field": 1, "start": "all up"}),
        "Frozen wall": Preset("A weak field barely moves a domain wall.", {"field": 0.1, "start": "domain wall"}),
        "Whole-system states": Preset(
            "With states of the whole chain, the same steps leave a far larger error.", {"decomposition": "shift"}
        ),
        "Six spins": Preset(
            "With local states, six spins need under twice the steps of four for the same error.",
            {"sites": 6, "steps": 50_000},
        ),
    }
    sweep_axes = ("field", "time", "final_magnetisation")

    sites = param.Integer(4, bounds=(2, 6), label="Spins n", doc="The simulator has dimension 2ⁿ.")
    coupling = slider(1, (-2, 2), 0.05, "Coupling J", "Positive J aligns neighbours.")
    field = slider(0.5, (0, 2), 0.05, "Transverse field B", "A long chain is critical at B = |J|.")
    start = param.Selector(objects=list(_STARTS), label="Start", doc="Which spins point down at t = 0.")
    time = slider(4, (0.1, 10), 0.1, "Time t", "For B < J, a domain wall moves at the speed 2B.")
    steps = Steps(30_000)
    decomposition = decompositions("local", "support", "spectral", "shift", "polarization", "polarization-unmerged")

    def problem(self) -> dict[str, Any]:
        down = [int(_STARTS[self.start](k, self.sites)) for k in range(self.sites)]
        dims, z = [[2] * self.sites] * 2, spins(self.sites)
        return {
            "H": self._hamiltonian(self.sites),
            "state": qutip.basis(dims[0], down),
            "tlist": self.output_times(0, self.time, 61),
            "e_ops": {f"⟨σz⟩ {k + 1}": qutip.Qobj(np.diag(z[k]), dims=dims) for k in range(self.sites)},
        }

    def charts(self, run: Run) -> Iterator[Chart]:
        values = np.array(list(run.curves.values()))
        # A spin that noise has only erased has not turned over.
        turned = np.count_nonzero((values * values[:, :1]).min(axis=1) < -0.01)
        caption = (
            f"The field moves the walls between up and down. In this run {turned} of the {self.sites} spins turn over."
        )
        axes = "time t", "spin", run.result.times, np.arange(1, self.sites + 1)
        yield Density("Spins in space and time", caption, *axes, values, "⟨σz⟩, SBQS", signed=True)
        names = list(run.curves)
        shown = dict.fromkeys([names[0], names[self.sites // 2], names[-1]])
        title = "First, middle and last spin" if len(shown) == 3 else "Both spins"
        yield run.compare(title, f"+1 is up, and −1 is down. {from_ideal(run, *shown)}", "⟨σz⟩", *shown)
        yield self._noise_by_length()
        yield swaps_by_decomposition(run)

    def measure(self, run: Run) -> dict[str, float]:
        return {"final_magnetisation": np.mean([values[-1] for values in run.curves.values()])}

    def _subsystem_names(self) -> list[str]:
        return [f"spin {k + 1}" for k in range(self.sites)]

    def _hamiltonian(self, sites: int) -> qutip.Qobj:
        z = spins(sites)
        bonds = np.diag((z[:-1] * z[1:]).sum(axis=0))
        flips = sum(embed(qutip.sigmax().full(), [k], (2,) * sites) for k in range(sites))
        return qutip.Qobj(-self.coupling * bonds - self.field * flips, dims=[[2] * sites] * 2)

    def _noise_by_length(self) -> Lines:
        lengths, series = np.arange(2, 7), []
        hamiltonians = [self._hamiltonian(sites) for sites in lengths.tolist()]
        for colour, method in enumerate(in_turn(["local", "support", "shift", "polarization"])):
            decomposed = (decompose(H, method) for H in _progress.stoppable(hamiltonians))
            noise = [sum(abs(split(term).factor) ** 2 for term in terms) for terms in decomposed]
            series.append(Series(method, lengths, noise, "line-points", colour))
        caption = "The error is of order δtΣ|h|²."
        if all(line.y[0] for line in series):
            local, *others = (line.y[-1] / line.y[0] for line in series)
            caption += (
                f" Here that sum grows {number(local)}-fold for local states, "
                f"and {number(min(others))}-fold or more otherwise."
            )
        return Lines("Noise against length", caption, "spins n", "Σ|h|²", series, logy=True)
