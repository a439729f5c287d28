"""The workbench's classical equations, from text."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, cast

import param

from sbqs_lab.equations._inputs import pose
from sbqs_lab.equations._task import EquationResult
from sbqs_lab.models._equation_model import EquationModel
from sbqs_lab.models._model import Preset
from sbqs_lab.models._parameters import Logarithmic, Steps, blame
from sbqs_lab.models._run import Run
from sbqs_lab.models._typed_model import PARAMETERS_HELP, Reading, TypedModel
from sbqs_lab.readers._doubts import Doubt
from sbqs_lab.readers._names import Spellings
from sbqs_lab.readers._typeset import tex_pieces
from sbqs_lab.readers.equations._equations import TypedEquations, parse_equations
from sbqs_lab.readers.equations._side import with_primes
from sbqs_lab.readers.equations._values import parse_values
from sbqs_lab.runs._task import Task


class OwnEquations(EquationModel, TypedModel):
    """dxₘ/dt = Fₘ(t, x(t), x(t − a), …), all given as text.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> sbqs.models.OwnEquations(equations="x' = -k*x^2", initial="x = 1", parameters="k = 0.2").run().error < 0.01
    True
    """

    title = "Your equations"
    summary = "Type differential equations, with or without delays."
    explanation = (
        "The variables become amplitudes of the simulator's state, and each product of them becomes a trace with "
        "copies of it. A function of the variables, such as sin(x) or 1/x, becomes a further variable. A function of t "
        "alone, such as cos(t), step(t - 1) or pulse(1, 2), becomes a coefficient f(t) of some terms. A line such as "
        "eaten = u*v or f(v) = v*(1 - v) gives a name to a part of the equations. Scales come from a classical "
        "pre-run. Before the start, each variable holds its initial value."
    )
    equation = r"\dot x_m = F_m(t,\,x(t),\,x(t-a_1),\,\ldots)"
    presets = {
        "Van der Pol": Preset(
            "The path settles on a cycle. Each term takes up to 3 copies of the simulator.",
            {"equations": "x' = y\ny' = mu*(1 - x^2)*y - x", "initial": "x = 1, y = 0", "parameters": "mu = 1"}
            | {"time": 12, "steps": 10**11},
        ),
        "Delayed feedback": Preset(
            "x(t - 1) is a copy of the simulator as it was one unit of time ago.",
            {"equations": "x' = -k*x(t - 1)", "initial": "x = 1", "parameters": "k = 1.4", "time": 15},
        ),
        "Pendulum": Preset(
            "sin q and cos q become two more variables, which obey polynomial equations.",
            {"equations": "q'' + gamma*q' + sin(q) = 0", "initial": "q = 2.5, q' = 0", "parameters": "gamma = 0.2"}
            | {"time": 15, "steps": 10**11},
        ),
        "Neuron": Preset(
            "FitzHugh and Nagumo's neuron fires once after a pulse of current. Two lines name parts of its equations.",
            {"equations": "v' = f(v) - w + I\nw' = 0.08*(v + 0.7 - 0.8*w)\nf(v) = v - v^3/3\nI = A*pulse(5, 7)"}
            | {"initial": "v = -1.2, w = -0.625", "parameters": "A = 0.8", "time": 50, "steps": 10**12},
        ),
        "Mackey-Glass": Preset(
            "A real power under a fraction bar, and a delay: exactly polynomial in a few more variables.",
            {"equations": "x' = beta*x(t - tau)/(1 + x(t - tau)^n) - x", "initial": "x = 0.5"}
            | {"parameters": "beta = 2, tau = 2, n = 9.65", "time": 6, "steps": 10**14},
        ),
    }
    formula_fields = ("equations",)
    start_field = "initial"
    sweep_axes = ("time", "steps", "error")

    equations = param.String(
        "S' = -beta*S*I\nI' = beta*S*I - gamma*I",
        label="Equations",
        doc="One a line, as x' = ..., dx/dt = ... or x'' + x = ..., with + - * / ^, sqrt, exp, log, sin, cos, tanh, t, "
        "step(t - 1), pulse(1, 2), and x(t - 1) for a delay. Other lines may define names, as in f(v) = v*(1 - v).",
    )
    initial = param.String("S = 0.95, I = 0.05", label="Initial values", doc="As x = pi/2, x' = 0.")
    parameters = param.String("beta = 1.2, gamma = 0.3", label="Parameters", doc=PARAMETERS_HELP)
    time = Logarithmic(12.0, bounds=(1e-9, 1e9), softbounds=(0.1, 100), label="Time t", doc="The end of the run.")
    steps = Steps(10**9)

    def system(self) -> dict[str, Any]:
        parameters = self._parameter_values()
        with self._asking(), blame("equations"):
            names = parse_equations(self.equations, parameters).names
        times = self.output_times(0, self.time, 201)
        with self._asking(), blame("initial"):
            typed = parse_values(self.initial, "initial values", parameters)
            known_as = {name: Spellings(names)(name if name in names else with_primes(name)) for name in typed}
            # A variable that is given in two spellings keeps both, and the second is refused.
            initial = {name if known_as[name] in typed else known_as[name]: value for name, value in typed.items()}
            pose(self.equations, initial, times, parameters)
        return {"equations": self.equations, "initial": initial, "tlist": times, "parameters": parameters}

    def _pose(self) -> Task:
        with blame("equations"):
            return super()._pose()

    def _doubts(self) -> Iterable[tuple[str, Doubt]]:
        parameters, started = self._parameter_values(), []
        with suppress(ValueError):
            started = list(parse_values(self.initial, "initial values", parameters))
        return (("equations", doubt) for doubt in TypedEquations(self.equations, parameters).doubts(started))

    def _formula_names(self) -> set[str]:
        return TypedEquations(self.equations, self._parameter_values()).words()

    def _reading(self, run: Run | None) -> Reading:
        typed = TypedEquations(self.equations, self._parameter_values())
        typed.formulas()
        lines = [[*tex_pieces(left), "=", *tex_pieces(right)] for left, right in typed.trees()]
        added = cast(EquationResult, run.result).added if run else {}
        listed = "; ".join(f"{name} = {variable}" for name, variable in added.items())
        return Reading(lines, [f"Added to make this polynomial (not from the paper): {listed}."] if added else [])
