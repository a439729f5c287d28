"""The workbench's classical equations, from text."""

from typing import Any

import numpy as np
import param

from sbqs_lab.equations._inputs import pose
from sbqs_lab.models._equation_model import EquationModel
from sbqs_lab.models._model import Preset
from sbqs_lab.models._parameters import Logarithmic, Steps, blame
from sbqs_lab.readers._equations import parse_equations, parse_values
from sbqs_lab.runs._task import Task


class OwnEquations(EquationModel):
    """dxₘ/dt = Fₘ(x(t), x(t − a), …) for polynomials Fₘ, all given as text.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> sbqs.models.OwnEquations(equations="x' = -k*x^2", initial="x = 1", parameters="k = 0.2").run().error < 0.01
    True
    """

    title = "Your equations"
    summary = "Type polynomial differential equations, with or without delays."
    explanation = (
        "The variables become amplitudes of the simulator's state, and each product of them becomes a trace with "
        "copies of it. Scales come from a classical pre-run. Before the start, each variable holds its initial value."
    )
    equation = r"\dot x_m = F_m(x(t),\,x(t-a_1),\,\ldots)"
    presets = {
        "Van der Pol": Preset(
            "A cubic term needs two copies of the simulator at a time.",
            {"equations": "x' = y\ny' = mu*(1 - x^2)*y - x", "initial": "x = 1, y = 0", "parameters": "mu = 1"}
            | {"time": 12, "steps": 10**11},
        ),
        "Delayed feedback": Preset(
            "x(t - 1) is a copy of the simulator as it was one unit of time ago.",
            {"equations": "x' = -k*x(t - 1)", "initial": "x = 1", "parameters": "k = 1.4", "time": 15},
        ),
    }
    sweep_axes = ("time", "steps", "error")

    equations = param.String(
        "S' = -beta*S*I\nI' = beta*S*I - gamma*I",
        label="Equations",
        doc="One a line, as x' = ... or dx/dt = ..., with + - * / ^ and x(t - 1) for a delay.",
    )
    initial = param.String("S = 0.95, I = 0.05", label="Initial values", doc="As x = 0.5, y = -1.")
    parameters = param.String("beta = 1.2, gamma = 0.3", label="Parameters", doc="As r = 1.8, b = 8/3.")
    time = Logarithmic(12.0, bounds=(1e-9, 1e9), softbounds=(0.1, 100), label="Time t", doc="The end of the run.")
    steps = Steps(10**9)

    def system(self) -> dict[str, Any]:
        with blame("parameters"):
            parameters = parse_values(self.parameters, "parameters")
        with blame("equations"):
            parse_equations(self.equations, parameters)
        times = np.linspace(0, self.time, 201)
        with blame("initial"):
            initial = parse_values(self.initial, "initial values")
            pose(self.equations, initial, times, parameters)
        return {"equations": self.equations, "initial": initial, "tlist": times, "parameters": parameters}

    def _pose(self) -> Task:
        with blame("equations"):
            return super()._pose()
