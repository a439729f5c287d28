"""A Lindblad equation, run on the vectorised state or by wave matrix."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import qutip

from sbqs_lab.basics import _progress
from sbqs_lab.basics._display import power_of_ten
from sbqs_lab.engines._protocols import BALANCED, ESWAP
from sbqs_lab.ideal._closed_forms import atom_coherence
from sbqs_lab.models import Chart, Dissipation, Lines, Model, Preset, Run, Series, Steps
from sbqs_lab.models._captions import figure, from_ideal, gap
from sbqs_lab.models._parameters import decompositions, slider
from sbqs_lab.models._qubit import Handle, azimuthal_angle, bloch_observables, polar_angle, qubit_state
from sbqs_lab.models._variants import swaps_by_decomposition
from sbqs_lab.problems._problem import VECTORISED, WAVE_MATRIX
from sbqs_lab.problems._routes import DESCRIPTIONS
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._term import Term


class OpenAtom(Model):
    """dσ/dt = −i[ω₀Z, σ] + γ(XσX − σ), by the paper's five terms on two qubits that hold |σ⟩⟩.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> run = sbqs.models.OpenAtom(gamma=0.3).run()
    >>> len(run.result.terms), run.error < 0.02
    (5, True)
    """

    title = "Open two-level atom"
    summary = "Decoherence without an environment: two qubits hold the atom's density matrix as a vector."
    explanation = (
        "The atom's state is σ, and X and Z are the Pauli matrices whose means are ⟨σx⟩ and ⟨σz⟩. Stacking the rows of "
        "σ turns Lindblad's equation into Schrödinger's with a non-Hermitian Hamiltonian, which is again a sum of "
        "states, now with complex coefficients. The atom precesses at 2ω₀ and is flipped at the rate γ: it oscillates "
        "below γ = 2ω₀ and creeps above. A measurement of the simulator gives the squares of the atom's probabilities, "
        "so the read-out takes a square root. Wave matrix (not from the paper) keeps σ on one qubit instead, and turns "
        "the flip into one more resource state, with no herald."
    )
    equation = r"\dot\sigma = -i[\omega_0 Z, \sigma] + \gamma\,(X\sigma X - \sigma)"
    section = "Section IV"
    order = 5
    lesson = "04_open_systems"
    manual = "method"
    sphere_leads = True
    presets = {
        "Underdamped": Preset(
            "With γ far below 2ω₀ the atom spirals slowly inwards.", {"gamma": 0.1, "time": 10, "steps": 6000}
        ),
        "Critical": Preset("At γ = 2ω₀ the oscillation just disappears.", {"gamma": 2, "steps": 6000}),
        "Overdamped": Preset(
            "Beyond γ = 2ω₀, faster flips slow the decay, since |+⟩ is their eigenstate (a Zeno effect).",
            {"gamma": 5, "steps": 60_000},
        ),
        "Off the equator": Preset("The flips also even out the populations, at the rate 2γ.", {"polar": 30}),
        "Wave matrix": Preset(
            "By wave matrix (not from the paper), the same atom takes one qubit, two resource states and no herald.",
            {"dissipation": "wave-matrix", "protocol": "eswap"},
        ),
    }
    sweep_axes = ("gamma", "omega", "final_coherence")
    handles = (Handle("σ(0)", "polar", "azimuth"),)

    omega = slider(1, (0, 3), 0.05, "Frequency ω₀", "The atom precesses at 2ω₀.")
    gamma = slider(0.3, (0, 6), 0.05, "Flip rate γ", "Damping is critical at γ = 2ω₀.")
    polar = polar_angle(90, "σ")
    azimuth = azimuthal_angle(0, "σ")
    time = slider(6, (0.1, 15), 0.1, "Time t", "An undamped atom turns once in π/ω₀.")
    steps = Steps(1200)
    decomposition = decompositions("paper", "local", "support", "shift", "polarization", "polarization-unmerged")
    dissipation = Dissipation()

    def problem(self) -> dict[str, Any]:
        return {
            "H": self.omega * qutip.sigmaz(),
            "state": qubit_state(self.polar, self.azimuth),
            "tlist": self.output_times(0, self.time, 121),
            "c_ops": [np.sqrt(self.gamma) * qutip.sigmax()],
            "e_ops": bloch_observables(),
        }

    def charts(self, run: Run) -> Iterator[Chart]:
        times = run.result.times
        # σ₀₁ = (⟨σx⟩ − i⟨σy⟩)/2
        coherence = 2 * atom_coherence(self.omega, self.gamma, run.reference._matrices[0, 0, 1], times)
        exact = [coherence.real, -coherence.imag, np.cos(np.radians(self.polar)) * np.exp(-2 * self.gamma * times)]
        series = []
        for colour, ((name, values), formula) in enumerate(zip(run.curves.items(), exact, strict=True)):
            series.append(Series(f"{name} SBQS", times, values, "line", colour))
            series.append(Series(f"{name} ideal", times, formula, "dashed", colour))
        caption = f"The dashes, a closed form, can oscillate only for γ < 2ω₀. {from_ideal(run)}"
        yield Lines("Bloch vector", caption, "time t", "component", series, ybounds=(-1, 1))
        yield _routes(run)
        if run.result.dissipation == VECTORISED:
            yield from self._vectorised_charts(run, exact[0])
        yield swaps_by_decomposition(run)

    def _vectorised_charts(self, run: Run, exact: np.ndarray) -> Iterator[Chart]:
        times = run.result.times
        squares = _measured_squares(run.result._simulator_matrices)
        roots, raw = _contrast(np.sqrt(squares)), _contrast(squares)
        caption = (
            f"Ideally the odds are p₊² to p₋². Their square roots miss ⟨σx⟩ by up to {gap(roots, exact)}, "
            f"and the raw odds by {gap(raw, exact)}."
        )
        series = [
            Series("SBQS, square roots", times, roots),
            Series("SBQS, raw odds", times, raw, "line", 1),
            Series("ideal", times, exact, "dashed", -1),
        ]
        yield Lines("The measured read-out", caption, "time t", "⟨σx⟩", series, ybounds=(-1, 1))
        atom, simulator = _purity(run.result._matrices), _purity(run.result._simulator_matrices)
        caption = (
            f"The atom's purity ends at {figure(atom[-1])}. The simulator that holds it as a vector would ideally "
            f"stay pure, and ends at {figure(simulator[-1])}."
        )
        series = [
            Series("atom, SBQS", times, atom),
            Series("atom, ideal", times, _purity(run.reference._matrices), "dashed"),
            Series("simulator, SBQS", times, simulator, "line", 1),
        ]
        yield Lines("Two purities", caption, "time t", "purity", series, ybounds=(0.5, 1))

    def measure(self, run: Run) -> dict[str, float]:
        final = run.result._matrices[-1:]
        return {"final_coherence": 2 * abs(final[0, 0, 1]), "final_purity": _purity(final)[0]}

    def _drawn(self, times: np.ndarray, states: np.ndarray) -> list[tuple[np.ndarray, float]]:
        return [(_purity(states), 0.5)]

    def _subsystem_names(self) -> list[str]:
        return ["atom"]

    def _pose(self) -> Task:
        zero, plus = qutip.basis(2, 0), qutip.Qobj(np.sqrt([0.5, 0.5]))
        # H = i𝕃, with σz = 2|0⟩⟨0| − 1 and σx = 2|+⟩⟨+| − 1.
        terms = [
            Term(2 * self.omega, zero, targets=0),
            Term(-2 * self.omega, zero, targets=1),
            Term(4j * self.gamma, qutip.tensor(plus, plus), label="|+⟩|+⟩"),
            Term(-2j * self.gamma, plus, targets=0),
            Term(-2j * self.gamma, plus, targets=1),
        ]
        task = super()._pose()
        task.own_decompositions["paper"] = partial(_given, {4: terms, 2: [Term(2 * self.omega, zero)]})
        return task


def _given(terms: dict[int, list[Term]], generator: qutip.Qobj) -> list[Term]:
    """A decomposition that is known beforehand, for each route's dimension. Unlike a lambda, it can be pickled."""
    return terms[generator.shape[0]]


def _routes(run: Run) -> Lines:
    """A chart of each route's error, by the protocol that gives it the best odds."""
    series, odds = [], []
    for colour, (route, protocol) in enumerate(((VECTORISED, BALANCED.name), (WAVE_MATRIX, ESWAP.name))):
        settings = {"decomposition": "paper", "engine": "auto", "noise": None, "without": ()}
        with _progress.preparing():
            result = run._task.but(dissipation=route, protocol=protocol, **settings).run(run.result.steps)
        series.append(Series(DESCRIPTIONS[route], result.times, result.trace_distance(run.reference), "line", colour))
        odds.append(power_of_ten(result.cost.log10_success))
    caption = f"These steps, without noise. The best odds are {odds[0]} vectorised, and {odds[1]} by wave matrix."
    return Lines("Two routes for the loss", caption, "time t", "trace distance from the ideal", series)


def _measured_squares(simulator_states: np.ndarray) -> np.ndarray:
    """⟨⟨P|Σ|P⟩⟩ ∝ p² for the projectors P of σx on |+⟩ and on |−⟩."""
    projectors = np.array([[1, 1, 1, 1], [1, -1, -1, 1]]) / 2
    return np.einsum("pi,tij,pj->pt", projectors, simulator_states, projectors).real.clip(1e-300)


def _contrast(odds: np.ndarray) -> np.ndarray:
    return (odds[0] - odds[1]) / odds.sum(axis=0)


def _purity(states: np.ndarray) -> np.ndarray:
    return (np.abs(states) ** 2).sum(axis=(1, 2))
