"""Two bosonic modes, driven by swaps with coherent states."""

import copy
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import param
import qutip

from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.basics._display import number
from sbqs_lab.basics._distances import trace_distance
from sbqs_lab.ideal._closed_forms import pair_amplitudes
from sbqs_lab.models import Bars, Chart, Density, Lines, Model, Preset, Run, Series, Steps
from sbqs_lab.models._captions import figure
from sbqs_lab.models._parameters import decompositions, slider
from sbqs_lab.studies._sweep import LARGE_ERROR
from sbqs_lab.terms._decompose import decompose
from sbqs_lab.terms._decomposition import Decomposition


class ParametricAmplifier(Model):
    """H = g(a†b† + ab) from the vacuum, as a sum over a grid of coherent states |α⟩|β⟩.

    The reference evolves the Hamiltonian that the grid adds up to, so `run.error` is the protocol's error alone.
    `run.metrics` also has `grid_error`, `cut_off_error`, and `total_error`, the distance from the exact state.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> run = sbqs.models.ParametricAmplifier(levels=3, time=0.3, steps=1e6).run()
    >>> print(f"{run.metrics['photons']:.2f} photons; sinh²(gt) = {run.metrics['exact_photons']:.2f}")
    0.09 photons; sinh²(gt) = 0.09
    """

    title = "Parametric amplifier"
    summary = "Swaps with ordinary laser light create entangled pairs of photons from the vacuum."
    explanation = (
        "The Hamiltonian is an integral over coherent states of the signal and idler modes, and a grid of them stands "
        "in for it. There are three errors: the protocol's falls with more steps, the grid's with a finer and wider "
        "grid, and the cut-off's with more Fock levels. The error under the equation is the protocol's alone, since "
        "the ideal run uses the same grid and cut-off; a chart shows all three."
    )
    equation = (
        r"H = g\,(a^\dagger b^\dagger + ab) \approx \sum_{\alpha,\beta} h_{\alpha\beta}\,\rho_\alpha\otimes\rho_\beta"
    )
    section = "Section III, Example 1"
    order = 4
    lesson = "03_parametric_amplifier"
    presets = {
        "First pair": Preset(
            "After a short time the state is nearly the vacuum and one pair, |00⟩ − igt|11⟩, and is a little squeezed.",
            {"time": 0.15},
        ),
        "Coarse grid": Preset(
            "With too few coherent states the grid's error leads, and no number of steps removes it.",
            {"spacing": 1.5, "radius": 3, "steps": 10_000},
        ),
        "Cut-off too low": Preset(
            "Three levels cannot hold the photons: the squeezing is lost, and ⟨n⟩ falls below sinh²(gt).",
            {"levels": 3, "radius": 3.2, "time": 1.2, "steps": 500},
        ),
        "Fine grid": Preset(
            "With 7,328 coherent states, the grid's error is the least of the three.",
            {"spacing": 0.75, "radius": 4, "steps": 30},
        ),
    }
    sweep_axes = ("spacing", "time", "total_error")

    g = slider(1, (0.1, 2), 0.05, "Pump strength g", "Each mode gains sinh²(gt) photons.")
    time = slider(0.35, (0.05, 1.5), 0.05, "Time t", "The squeezing parameter is gt.")
    levels = param.Integer(4, bounds=(2, 6), label="Fock levels", doc="Each mode holds from 0 to levels − 1 photons.")
    spacing = slider(1, (0.75, 1.5), 0.05, "Grid spacing Δ", "The number of terms grows as (radius/Δ)⁴.")
    radius = slider(3.7, (1.5, 4), 0.1, "Grid radius", "The largest |α|. More levels need a wider grid.")
    steps = Steps(60)
    decomposition = decompositions("as given")

    def problem(self) -> dict[str, Any]:
        signal, idler = _modes(self.levels)
        return {
            "H": copy.copy(_on_grid(self.g, self.levels, self.spacing, self.radius)),
            "state": qutip.basis([self.levels] * 2, [0, 0]),
            "tlist": self.output_times(0, self.time, 21),
            "e_ops": {"⟨n⟩ signal": signal.dag() * signal, "⟨n⟩ idler": idler.dag() * idler},
        }

    def run(self, progress_bar: Any = None) -> Run:
        run = super().run(progress_bar)
        metrics = run.metrics
        if run.error <= LARGE_ERROR < metrics["total_error"]:
            fixes = {
                "grid_error": "a finer and wider grid",
                "cut_off_error": Advised("more levels or a shorter time", SHORTER_TIME),
            }
            run.result.warnings.append(
                f"the error leaves out the grid and the cut-off, and with them it is {number(metrics['total_error'])}; "
                "use " + fixes[max(fixes, key=metrics.__getitem__)]
            )
        return run

    def charts(self, run: Run) -> Iterator[Chart]:
        times, levels = run.result.times, self.levels
        joint = run.result._matrices[-1].diagonal().real.reshape(levels, levels)
        pairs = np.abs(pair_amplitudes(self.g * times[-1:], levels)[0]) ** 2
        names = [*(f"{n} and {n}" for n in range(levels)), "unequal"]
        unequal = joint.sum() - joint.trace()
        caption = (
            "Ideally photons come in pairs, each rarer by tanh²(gt). "
            f"In this run the counts differ with probability {figure(unequal)}."
        )
        series = [
            Series("SBQS", names, [*joint.diagonal(), unequal]),
            Series("ideal, no cut-off", names, [*pairs, 0.0], "dashed", -1),
        ]
        yield Bars("Photon distribution", caption, "photons in signal and idler", "probability", series, logy=True)
        yield self._leading_chart(run)
        sbqs, ideal, exact = run.curves["⟨n⟩ signal"], run.ideal_curves["⟨n⟩ signal"], np.sinh(self.g * times) ** 2
        caption = (
            f"The exact ⟨n⟩ ends at {figure(exact[-1])}. This grid and cut-off make that {figure(ideal[-1])}, "
            f"and SBQS gives {figure(sbqs[-1])}."
        )
        series = [
            Series("SBQS", times, sbqs),
            Series("ideal, same grid and cut-off", times, ideal, "dashed"),
            Series("sinh²(gt)", times, exact, "dotted", -1),
        ]
        yield Lines("Photons in the signal", caption, "time t", "⟨n⟩", series)
        caption = "Steps and noise change only the protocol's error. The total is the distance from the exact state."
        series = [
            Series(name, times[1:], errors[1:], "line", -1 if name == "total" else colour)
            for colour, (name, errors) in enumerate(self._errors(run).items())
        ]
        yield Lines("Three errors apart", caption, "time t", "trace distance", series, logy=True)

    def measure(self, run: Run) -> dict[str, float]:
        errors = {f"{name.replace('-', '_')}_error": values.max() for name, values in self._errors(run).items()}
        del errors["protocol_error"]
        return {"photons": run.curves["⟨n⟩ signal"][-1], "exact_photons": np.sinh(self.g * self.time) ** 2} | errors

    def _leading_chart(self, run: Run) -> Density:
        axis, mode = np.linspace(-3, 3, 61), _sum_mode(run.result._matrices[-1], self.levels)
        caption = (
            f"At its narrowest, the mode (a + b)/√2 has {figure(_least_variance(mode))} of the vacuum's variance. "
            f"Exact squeezing gives {figure(np.exp(-2 * self.g * self.time))}."
        )
        return Density(
            "Wigner function", caption, "x", "p", axis, axis, qutip.wigner(mode, axis, axis), "W, SBQS", signed=True
        )

    def _subsystem_names(self) -> list[str]:
        return ["signal", "idler"]

    def _errors(self, run: Run) -> dict[str, np.ndarray]:
        """Trace distances along the chain SBQS → grid → cut-off → exact, and from end to end."""
        times, size = run.result.times, self.levels**2
        energies, vectors = np.linalg.eigh(_hamiltonian(self.g, self.levels).full())
        cut_off = _projectors(np.exp(-1j * np.outer(times, energies)) * vectors[0].conj() @ vectors.T)
        # All of the exact state that lies past the cut-off is one more direction, orthogonal to the others.
        kets = np.zeros((len(times), size + 1), dtype=complex)
        kets[:, : size : self.levels + 1] = pair_amplitudes(self.g * times, self.levels)
        kets[:, size] = np.tanh(self.g * times) ** self.levels
        exact, padding = _projectors(kets), ((0, 0), (0, 1), (0, 1))
        return {
            "protocol": run.result.trace_distance(run.reference),
            "grid": trace_distance(run.reference._matrices, cut_off),
            "cut-off": trace_distance(np.pad(cut_off, padding), exact),
            "total": trace_distance(np.pad(run.result._matrices, padding), exact),
        }


def _modes(levels: int) -> tuple[qutip.Qobj, qutip.Qobj]:
    lower, identity = qutip.destroy(levels), qutip.qeye(levels)
    return qutip.tensor(lower, identity), qutip.tensor(identity, lower)


def _hamiltonian(g: float, levels: int) -> qutip.Qobj:
    signal, idler = _modes(levels)
    return g * (signal.dag() * idler.dag() + signal * idler)


@lru_cache(maxsize=2)
def _on_grid(g: float, levels: int, spacing: float, radius: float) -> Decomposition:
    """H on the grid. It is cached, since thousands of terms take as long to build as to run, whatever the time."""
    return decompose(_hamiltonian(g, levels), "coherent", spacing=spacing, radius=radius)


def _projectors(kets: np.ndarray) -> np.ndarray:
    return kets[:, :, None] * kets[:, None, :].conj()


def _least_variance(mode: qutip.Qobj) -> float:
    """The least variance of any quadrature, over the vacuum's: 1 + 2⟨δa† δa⟩ − 2|⟨δa²⟩|."""
    a = qutip.destroy(mode.shape[0])
    shifted = a - qutip.expect(a, mode)
    return 1 + 2 * qutip.expect(shifted.dag() * shifted, mode).real - 2 * abs(qutip.expect(shifted**2, mode))


def _sum_mode(state: np.ndarray, levels: int) -> qutip.Qobj:
    """The state of (a + b)/√2: one port of an even beam splitter, which may receive the photons of both modes."""
    size = 2 * levels - 1
    exchange = qutip.tensor(qutip.create(size), qutip.destroy(size))
    padded = np.pad(state.reshape([levels] * 4), (0, size - levels)).reshape(size**2, size**2)
    splitter = (np.pi / 4 * (exchange - exchange.dag())).to("dense").expm()
    return (splitter * qutip.Qobj(padded, dims=splitter.dims) * splitter.dag()).ptrace(0)
