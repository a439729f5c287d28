"""Classical equations with a delay, or with several variables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import param

from sbqs_lab.basics._display import number
from sbqs_lab.models import Chart, Lines, Preset, Run, Series, Steps
from sbqs_lab.models._captions import from_ideal
from sbqs_lab.models._equation_model import EquationModel
from sbqs_lab.models._parameters import slider

# Each system's equations, and the start of its variables other than x.
_SYSTEMS: dict[str, tuple[str, dict[str, float]]] = {
    "Hutchinson": ("x' = r*x*(1 - x(t - a))", {}),
    "Lotka-Volterra": ("x' = r*x*(1 - y)\ny' = y*(x - 1)", {"y": 1}),
    # Slowed ten times, to share a time axis with the others.
    "Lorenz": ("x' = y - x\ny' = (x*(rho - z) - y)/10\nz' = (x*y - 8*z/3)/10", {"y": 5, "z": 20}),
}
_WRITTEN = {
    "Lotka-Volterra": r"\dot x = r\,x\,(1 - y),\quad \dot y = y\,(x - 1)",
    "Lorenz": r"\dot x = y - x,\quad 10\,\dot y = x\,(\rho - z) - y,\quad 10\,\dot z = xy - \frac{8}{3}z",
}


class DelayEquations(EquationModel):
    """dx/dt = rx(1 − x(t − a)), Hutchinson's equation; or those of Lotka and Volterra, or of Lorenz.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> run = sbqs.models.DelayEquations(rate=1.8, delay=1, start=0.5, time=6, steps=1e10).run()
    >>> print(f"{run.curves['x'][-1]:.2f}")
    1.91
    """

    title = "Delay equations"
    summary = "A population that reacts late to crowding overshoots and oscillates. Also predators, prey and chaos."
    explanation = (
        "A delayed variable is a trace with an older copy of the simulator. Hutchinson's population settles at 1 while "
        "ra is below π/2, and oscillates for ever beyond. The same construction takes any polynomial system: "
        "Lotka-Volterra is x′ = rx(1 − y), y′ = y(x − 1), and Lorenz's equations, with σ = 10 and β = 8/3, run ten "
        "times slower than usual. The error shown includes the embedding's small bias, which more steps do not remove."
    )
    equation = r"\dot x = r\,x(t)\,(1 - x(t - a))"
    section = "Section V B"
    order = 10
    _has_slow_reference = True
    presets = {
        "Settling": Preset("With ra below π/2 the oscillation dies away.", {"rate": 1.1}),
        "Onset": Preset("At ra = π/2 the oscillation barely decays, and its period is 4a.", {"rate": np.pi / 2}),
        "Boom and bust": Preset(
            "Well above ra = π/2, sharp peaks alternate with near extinction.", {"rate": 2.2, "steps": 4 * 10**9}
        ),
        "Lotka-Volterra": Preset(
            "Predators y and prey x chase each other round a closed orbit.", {"equations": "Lotka-Volterra"}
        ),
        "Lorenz": Preset(
            "Three variables in a five-level state visit both wings of the butterfly, and take many more steps.",
            {"equations": "Lorenz", "time": 30, "steps": 3 * 10**10},
        ),
    }
    sweep_axes = ("rate", "delay", "late_swing")

    equations = param.Selector(objects=list(_SYSTEMS), label="Equations", doc="Only Hutchinson's has a delay.")
    rate = slider(1.8, (0.2, 2.4), 0.05, "Growth r (not Lorenz)", "How fast x grows when it is small.")
    delay = slider(1, (0, 1.25), 0.05, "Delay a (Hutchinson)", "Oscillation sets in at ra = π/2.")
    rho = slider(28, (1, 40), 0.5, "Heating ρ (Lorenz)", "Chaos sets in near ρ = 24.7.")
    start = slider(0.5, (0.1, 3), 0.05, "Start x(0)", "Also x at every earlier time.")
    time = slider(14, (1, 30), 0.5, "Time t", "Hutchinson's period is 4a or more.")
    steps = Steps(2.5e8)

    def system(self) -> dict[str, Any]:
        text, others = _SYSTEMS[self.equations]
        values = {"Hutchinson": {"r": self.rate, "a": self.delay}, "Lotka-Volterra": {"r": self.rate}}
        return {
            "equations": text,
            "initial": {"x": self.start, **others},
            "tlist": self.output_times(0, self.time, 281),
            "parameters": values.get(self.equations, {"rho": self.rho}),
        }

    def charts(self, run: Run) -> Iterator[Chart]:
        if self.equations != "Hutchinson":
            yield from super().charts(run)
            return
        times = run.result.times
        lateness = self.rate * self.delay
        regime = "below π/2, so x = 1 is stable" if lateness < np.pi / 2 else "above π/2, so x = 1 is unstable"
        regime = "the onset of oscillation, π/2" if np.isclose(lateness, np.pi / 2) else regime
        yield run.compare("Solution", f"Here ra = {number(lateness)}, {regime}. {from_ideal(run)}", "x")
        sbqs, ideal = ((x, np.interp(times - self.delay, times, x)) for x in (run.curves["x"], run.ideal_curves["x"]))
        paths = [Series("SBQS", *sbqs), Series("ideal", *ideal, "dashed", -1)]
        caption = "Ideally a closed loop attracts the path above the onset, and the point (1, 1) does below it."
        yield Lines("Phase portrait", caption, "x(t)", "x(t − a)", paths, times=times)

    def measure(self, run: Run) -> dict[str, float]:
        x = run.curves["x"]
        return {"late_swing": np.ptp(x[2 * len(x) // 3 :])} | super().measure(run)

    def _equation(self) -> str:
        return _WRITTEN.get(self.equations, self.equation)
