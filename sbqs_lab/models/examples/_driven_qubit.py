"""A time-dependent Hamiltonian on one qubit."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import qutip

from sbqs_lab.ideal._closed_forms import rabi_population
from sbqs_lab.models import Chart, Lines, Model, Preset, Run, Series, Steps
from sbqs_lab.models._captions import from_ideal, gap
from sbqs_lab.models._parameters import slider
from sbqs_lab.models._qubit import bloch_observables
from sbqs_lab.models._variants import swaps_by_decomposition
from sbqs_lab.terms._drive import Smooth


class DrivenQubit(Model):
    """H = ω₀σz/2 + Ω cos(ωt) σx from |0⟩: Rabi oscillations, with no rotating-wave approximation.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> run = sbqs.models.DrivenQubit.preset("π pulse").run()
    >>> print(f"{run.metrics['final_population']:.2f}", len(run.result.terms))
    0.99 4
    """

    title = "Driven qubit"
    summary = "Rabi oscillations from swaps with four fixed states, and no gate that depends on the Hamiltonian."
    explanation = (
        "Any Hamiltonian is a sum of states, H = Σ hⱼρⱼ, and a step swaps the simulator weakly with each ρⱼ in turn. "
        "A drive changes only the coefficients hⱼ, which the control qubit carries. Each swap leaks a share (hⱼδ)² "
        "of its state into the simulator, so the decomposition with the smallest coefficients needs the fewest swaps."
    )
    equation = r"H = \frac{\omega_0}{2}\,\sigma_z + \Omega\cos(\omega t)\,\sigma_x"
    section = "Section III"
    order = 2
    lesson = "02_sums_of_states"
    manual = "method"
    presets = {
        "π pulse": Preset("On resonance, a time π/Ω carries |0⟩ to |1⟩.", {"time": 2 * np.pi}),
        "Detuned": Preset(
            "One Ω off resonance, the oscillation is faster and only about half as deep.", {"frequency": 2.5}
        ),
        "Strong drive": Preset(
            "With Ω near ω₀ the rotating-wave formula fails, and SBQS still follows the true dynamics.",
            {"amplitude": 2, "time": 6},
        ),
        "Costly states": Preset(
            "One state for each operator halves the swaps, but more than doubles the error.",
            {"decomposition": "shift"},
        ),
    }
    sweep_axes = ("frequency", "time", "final_population")

    splitting = slider(2, (0, 4), 0.05, "Splitting ω₀", "The energy of |0⟩ above |1⟩.")
    amplitude = slider(0.5, (0, 3), 0.05, "Drive amplitude Ω", "The Rabi frequency of a weak, resonant drive.")
    frequency = slider(2, (0, 4), 0.05, "Drive frequency ω", "Resonance is at ω = ω₀.")
    time = slider(10, (0.5, 20), 0.1, "Time t", "On resonance, a full cycle takes 2π/Ω.")
    steps = Steps(8000)

    def problem(self) -> dict[str, Any]:
        drive = [self.amplitude * qutip.sigmax(), Smooth(partial(_cosine, self.frequency))]
        return {
            "H": [self.splitting / 2 * qutip.sigmaz(), drive],
            "state": qutip.basis(2, 0),
            "tlist": self.output_times(0, self.time),
            "e_ops": bloch_observables(),
        }

    def charts(self, run: Run) -> Iterator[Chart]:
        times = run.result.times
        rotating_wave = rabi_population(self.amplitude, self.frequency - self.splitting, times)
        sbqs, ideal = ((1 - curves["⟨σz⟩"]) / 2 for curves in (run.curves, run.ideal_curves))
        caption = (
            f"SBQS misses the ideal population by up to {gap(sbqs, ideal)}, and the rotating-wave formula by up to "
            f"{gap(rotating_wave, ideal)}."
        )
        series = [
            Series("SBQS", times, sbqs),
            Series("ideal", times, ideal, "dashed"),
            Series("rotating-wave formula", times, rotating_wave, "dotted", -1),
        ]
        yield Lines("Rabi oscillation", caption, "time t", "population of |1⟩", series, ybounds=(0, 1))
        caption = f"The splitting turns the qubit about z, and the drive about x. {from_ideal(run)}"
        yield run.compare("Bloch vector", caption, "component")
        yield swaps_by_decomposition(run)

    def measure(self, run: Run) -> dict[str, float]:
        population = (1 - run.curves["⟨σz⟩"]) / 2
        return {"final_population": population[-1], "largest_population": population.max()}


def _cosine(frequency: float, t: Any) -> Any:
    """The drive cos(ωt). Unlike a lambda, it can be pickled with a run."""
    return np.cos(frequency * t)
