"""A Hamiltonian that depends on the simulator's own past."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
import param
import qutip
from scipy.interpolate import make_interp_spline

from sbqs_lab.basics._display import number
from sbqs_lab.models import Chart, Lines, Model, Preset, Run, Series, Steps
from sbqs_lab.models._captions import figure, from_ideal
from sbqs_lab.models._parameters import decompositions, slider
from sbqs_lab.models._qubit import Handle, azimuthal_angle, bloch_observables, polar_angle, qubit_state
from sbqs_lab.models._variants import rerun
from sbqs_lab.terms._term import Copy, Term


class MemoryQubit(Model):
    """H = c Tr[ξΓ] ρ with Γ = σ(t − a)ᵐ σ(t − b)ⁿ and ρ = |+⟩⟨+|, from a qubit that has always been |0⟩.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> sbqs.models.MemoryQubit(delay=0.3, second_delay=0, second_power=1).run().result.terms
    (Term(3 · Tr[|+i⟩⟨+i| σ(t−0.3) σ] · |+⟩),)
    """

    title = "Qubit with memory"
    summary = "A qubit turns at a speed that its own past sets, and nobody measures that past."
    explanation = (
        "The control qubit first swaps a fixed state ξ along a row of copies of the simulator as it was earlier. That "
        "multiplies its amplitude by Tr[ξΓ], and the last swap turns the qubit about ρ at that rate. With two "
        "different delays the trace can be complex, and the qubit then drifts along ρ's axis too. If every "
        "copy is delayed, their number grows only as a power of the steps, not exponentially."
    )
    equation = r"H = c\,\mathrm{Tr}[\xi\,\sigma^m(t-a)\,\sigma^n(t-b)]\,\rho"
    section = "Section V A"
    order = 6
    lesson = "05_copies_of_yourself"
    manual = "method"
    sphere_leads = True
    presets = {
        "No memory": Preset(
            "With no delay the qubit slows as it turns away from ξ, and never passes the state opposite ξ.",
            {"delay": 0},
        ),
        "Higher power": Preset(
            "Powers of a pure state change nothing but the cost: three copies in each step.",
            {"power": 3, "steps": 70_000},
        ),
        "Two delays": Preset(
            "Tr[ξΓ] is complex, so the qubit leaves its circle and drifts along the x axis.",
            {"second_power": 1, "xi_azimuth": 45},
        ),
        "Small copy tree": Preset(
            "Ten steps are too few to follow the ideal. Yet with a past and a present copy in each, they already "
            "consume 2,703 initial states (see the Copy tree tab).",
            {"coupling": 2, "delay": 0.3, "second_delay": 0, "second_power": 1, "time": 1, "steps": 10},
        ),
    }
    sweep_axes = ("coupling", "delay", "turns")
    handles = (Handle("ξ", "xi_polar", "xi_azimuth"),)

    coupling = slider(3, (-5, 5), 0.05, "Coupling c", "The greatest speed of turning.")
    delay = slider(1.5, (0, 3), 0.05, "Delay a", "The age of the first copies; 0 is now.")
    power = param.Integer(1, bounds=(1, 3), label="Power m", doc="How many copies of σ(t − a) are in Γ.")
    second_delay = slider(1, (0, 3), 0.05, "Second delay b", "The age of the second copies, if n is above 0.")
    second_power = param.Integer(0, bounds=(0, 3), label="Second power n", doc="How many copies of σ(t − b) are in Γ.")
    xi_polar = polar_angle(90, "ξ")
    xi_azimuth = azimuthal_angle(90, "ξ")
    time = slider(6, (0.5, 20), 0.1, "Time t", "Before t = 0 the qubit rests at |0⟩.")
    steps = Steps(28_000)
    decomposition = decompositions("as given")

    def problem(self) -> dict[str, Any]:
        weight = (qubit_state(self.xi_polar, self.xi_azimuth), *map(Copy, self._delays()))
        return {
            "H": [Term(self.coupling, qubit_state(90, 0), weights=[weight])],
            "state": qutip.basis(2, 0),
            "tlist": self.output_times(0, self.time),
            "e_ops": bloch_observables(),
        }

    def charts(self, run: Run) -> Iterator[Chart]:
        times = run.result.times
        caption = f"The copies set the speed at which the qubit turns about x. {from_ideal(run)}"
        yield run.compare("Bloch vector", caption, "component")
        series = []
        for label, style, evolution in (("SBQS", "line", run.result), ("ideal", "dashed", run.reference)):
            rate = self._rate(times, evolution._matrices)
            series.append(Series(f"real part, {label}", times, rate.real, style))
            if len(set(self._delays())) > 1:
                series.append(Series(f"imaginary part, {label}", times, rate.imag, style, 1))
        caption = "Copies with no delay follow the qubit from the start."
        if youngest := min(self._delays()):
            caption = f"Until t = {number(youngest)} every copy comes from before the start, so the rate is constant."
        yield Lines("What the copies supply", caption, "time t", "c Tr[ξΓ]", series)
        prompt = rerun(self, delay=0, second_delay=0).e_data
        caption = (
            f"In this run the qubit makes {figure(_turns(run.curves))} turns about x. "
            f"With no delay it makes {figure(_turns(prompt))}."
        )
        series = [Series("SBQS", times, run.curves["⟨σz⟩"]), Series("SBQS, no delay", times, prompt["⟨σz⟩"], "line", 1)]
        yield Lines("With and without memory", caption, "time t", "⟨σz⟩", series, ybounds=(-1, 1))

    def measure(self, run: Run) -> dict[str, float]:
        return {"turns": _turns(run.curves), "drift": run.curves["⟨σx⟩"][-1]}

    def _delays(self) -> list[float]:
        return [self.delay] * self.power + [self.second_delay] * self.second_power

    def _rate(self, times: np.ndarray, states: np.ndarray) -> np.ndarray:
        """c Tr[ξΓ] at each time, with the past interpolated between the output times."""
        path = make_interp_spline(times, states, k=1)
        product = reduce(np.matmul, [path((times - delay).clip(0)) for delay in self._delays()])
        return self.coupling * np.einsum("ij,tji->t", qubit_state(self.xi_polar, self.xi_azimuth).full(), product)


def _turns(curves: dict[str, np.ndarray]) -> float:
    return np.unwrap(np.arctan2(-curves["⟨σy⟩"], curves["⟨σz⟩"]))[-1] / (2 * np.pi)
