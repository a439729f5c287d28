"""A condensate on a line."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import param
import qutip

from sbqs_lab.models import Chart, Density, Lines, Model, Preset, Run, Series, Steps
from sbqs_lab.models._captions import figure, gap
from sbqs_lab.models._parameters import slider
from sbqs_lab.models._variants import rerun
from sbqs_lab.problems._mean_field import density_terms

_LENGTH = 12.0


class GrossPitaevskiiLattice(Model):
    """i ∂ψ/∂t = (−∂²/2 + Ω²x²/2 + g|ψ|²)ψ on a ring of length 12, from ψ ∝ sech(x/w) exp(ikx).

    A site holds the probability |ψ|²Δx, so the interaction is (g/Δx) Σᵣ Tr[Πᵣσ] Πᵣ. At g = −2/w, ψ is a soliton.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> model = sbqs.models.GrossPitaevskiiLattice(trap=0, width=1, time=3)
    >>> soliton, free = (model.but(g=g).run() for g in (-2, 0))
    >>> print(*(f"{run.metrics['final_width']:.0f}" for run in (soliton, free)))
    1 2
    """

    title = "Gross-Pitaevskii lattice"
    summary = "A bright soliton swings in a trap, held together by swaps with copies of itself."
    explanation = (
        "The simulator has one level for each site of a grid. Kinetic energy and the trap are an ordinary Hamiltonian; "
        "the interaction is one term for each site, weighted by the density that a copy of the simulator has there. "
        "An attraction g = −2/w balances the spreading of a packet of width w, which then moves as a soliton. The "
        "ideal run uses the same grid, so the error shown leaves out the grid's."
    )
    equation = r"i\,\partial_t\psi = \left(-\frac{1}{2}\partial_x^2 + \frac{1}{2}\Omega^2x^2 + g|\psi|^2\right)\psi"
    section = "Section V A, Example 2"
    order = 8
    _has_slow_reference = True
    lesson = "05_copies_of_yourself"
    presets = {
        "Free soliton": Preset(
            "With no trap the soliton runs on round the ring, and does not spread.", {"trap": 0, "width": 1}
        ),
        "No interaction": Preset(
            "The same packet spreads when nothing holds it together.", {"trap": 0, "width": 1, "g": 0}
        ),
        "Repulsion": Preset(
            "A repulsive condensate at rest breathes in its trap.", {"g": 3, "momentum": 0, "trap": 0.7}
        ),
        "Noise melts it": Preset(
            "With too few steps the protocol's noise thins the density, and the soliton dissolves.", {"steps": 300_000}
        ),
    }
    sweep_axes = ("g", "width", "final_width")

    g = slider(-2, (-4, 4), 0.1, "Interaction g", "Negative g attracts. A soliton has g = −2/w.")
    trap = slider(0.3, (0, 1), 0.05, "Trap frequency Ω", "One swing takes 2π/Ω.")
    momentum = slider(0.8, (-2, 2), 0.05, "Momentum k", "The packet's speed at t = 0.")
    width = slider(
        0.85, (0.5, 2), 0.05, "Width w", "The packet starts as sech(x/w). In a trap, a soliton is a little narrower."
    )
    sites = param.Integer(24, bounds=(8, 40), label="Sites", doc="Points on the ring; their spacing is Δx = 12/sites.")
    time = slider(12, (0.5, 24), 0.1, "Time t", "In units where ħ and the mass are 1.")
    steps = Steps(4e7)

    def problem(self) -> dict[str, Any]:
        x, identity = self._positions, np.eye(self.sites)
        neighbours = np.roll(identity, 1, axis=0) + np.roll(identity, -1, axis=0)
        linear = (identity - neighbours / 2) / self._spacing**2 + np.diag((self.trap * x) ** 2 / 2)
        packet = np.exp(1j * self.momentum * x) / np.cosh(x / self.width)
        return {
            "H": [qutip.Qobj(linear), *density_terms(self.g / self._spacing, self.sites)],
            "state": qutip.Qobj(packet).unit(),
            "tlist": self.output_times(0, self.time, 121),
            "e_ops": {"⟨x⟩": qutip.Qobj(np.diag(x))},
        }

    def charts(self, run: Run) -> Iterator[Chart]:
        times, x = run.result.times, self._positions
        density, ideal = self._density(run.result._matrices), self._density(run.reference._matrices)
        width = self._width(run.result._matrices)
        caption = (
            "A soliton would be one bright line of steady width. "
            f"This packet's width stays between {figure(width.min())} and {figure(width.max())}."
        )
        yield Density("Density in space and time", caption, "time t", "position x", times, x, density.T, "|ψ|², SBQS")
        caption = (
            f"SBQS misses the ideal final density by up to {gap(density[-1], ideal[-1])}, "
            f"and is up to {gap(density[-1], ideal[0])} from the one at the start."
        )
        series = [
            Series("SBQS", x, density[-1], "line-points"),
            Series("ideal", x, ideal[-1], "dashed"),
            Series("start", x, ideal[0], "dotted", -1),
        ]
        yield Lines("Final density", caption, "position x", "|ψ|²", series)
        free = self._width(rerun(self, g=0)._matrices)
        caption = (
            f"From {figure(width[0])}, the width reaches {figure(width.max())} at most in this run, "
            f"and {figure(free.max())} with no interaction."
        )
        series = [
            Series("SBQS", times, width),
            Series("ideal", times, self._width(run.reference._matrices), "dashed"),
            Series("SBQS, g = 0", times, free, "line", 1),
        ]
        yield Lines("Width of the packet", caption, "time t", "width, 1/(3∫|ψ|⁴dx)", series)

    def measure(self, run: Run) -> dict[str, float]:
        return {"final_width": self._width(run.result._matrices)[-1], "final_position": run.curves["⟨x⟩"][-1]}

    def _drawn(self, times: np.ndarray, states: np.ndarray) -> list[tuple[np.ndarray, float]]:
        return [(self._width(states), 0.0)]

    @property
    def _spacing(self) -> float:
        return _LENGTH / self.sites

    @property
    def _positions(self) -> np.ndarray:
        return self._spacing * (np.arange(self.sites) - (self.sites - 1) / 2)

    def _density(self, states: np.ndarray) -> np.ndarray:
        return np.einsum("tii->ti", states).real / self._spacing

    def _width(self, states: np.ndarray) -> np.ndarray:
        """The packet's width, which is w for sech(x/w) wherever on the ring that is."""
        return 1 / (3 * self._spacing * (self._density(states) ** 2).sum(axis=1))
