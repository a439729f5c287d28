"""The settings of a page's views. They are part of an experiment, so their names are part of its format."""

import param

from sbqs_lab.basics import _limits
from sbqs_lab.models._model import Model
from sbqs_lab.models._parameters import Logarithmic

TABS = ("Dynamics", "Accuracy", "Terms", "Copy tree", "Plan", "Shots", "Extrapolation", "Sweep", "Export")


class _Count(Logarithmic, param.Integer):
    __slots__ = ()


class ViewOptions(param.Parameterized):
    tab = param.Selector(objects=list(TABS))
    bloch = param.String("", regex=r"^(|qubit \d{1,2}|levels \d{1,4} \d{1,4})$", doc="Empty for the page's choice.")
    overlay_protocols = param.Boolean(False, label="Overlay the protocols")
    overlay_decompositions = param.Boolean(False, label="Overlay the decompositions")
    term = param.Integer(0, bounds=(0, _limits.TERMS), doc="The term whose state and circuit are shown.")
    tree_step = param.Integer(0, bounds=(0, _limits.STEPS), doc="The last step drawn; 0 for the run's last.")
    target_error = Logarithmic(
        1e-2,
        bounds=(1e-9, 0.5),
        softbounds=(1e-6, 0.5),
        label="Target error",
        doc="The largest error over time to allow.",
    )
    shots = _Count(10_000, bounds=(1, _limits.STEPS), label="Shots", doc="How often the whole run is attempted.")
    seed = param.Integer(0, bounds=(0, 2**31), softbounds=(0, 20), label="Seed", doc="Another seed draws other shots.")
    shot_noise = param.Boolean(False, label="Include shot noise")
    # A Selector that starts without objects otherwise takes any value.
    sweep_x = param.Selector(label="Across", check_on_set=True)
    sweep_y = param.Selector(label="Up", check_on_set=True)
    sweep_metric = param.String("error")
    sweep_points = param.Integer(9, bounds=(2, 40), label="Points on each axis")
    sweep_x_from = param.Number(None, doc="None, here and in the next three, for the end of the parameter's slider.")
    sweep_x_to = param.Number(None)
    sweep_y_from = param.Number(None)
    sweep_y_to = param.Number(None)
    circuit_steps = _Count(
        2,
        bounds=(1, _limits.QASM_SWAPS),
        label="Steps in the circuit",
        doc="They span the whole time, so few of them are not accurate.",
    )

    def __init__(self, model: Model) -> None:
        super().__init__()
        numbers = {model.param[n].label: n for n in model.values() if isinstance(model.param[n], param.Number)}
        x, y, self.sweep_metric = model.sweep_axes or (*list(numbers.values())[:2], "error")
        self.param.sweep_x.objects, self.param.sweep_y.objects = numbers, dict(numbers)
        self.param.update(sweep_x=x, sweep_y=y)

    def values(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.param if name != "name"}
