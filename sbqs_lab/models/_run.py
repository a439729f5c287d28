"""What a model's `run` returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sbqs_lab.basics import _distances
from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._display import Summary, number
from sbqs_lab.models._charts import Lines, Series, each_picture
from sbqs_lab.runs._result import Evolution, Result, read_only
from sbqs_lab.runs._task import Task, detached
from sbqs_lab.studies._bounds import natural_bounds


@dataclass(frozen=True, repr=False, eq=False)
class Run(Summary):
    """A run of the protocol beside the ideal dynamics.

    Attributes
    ----------
    model : Model
        A copy of the model as it was for this run.
    result : Result
    reference : Evolution
        The ideal dynamics, by independent code.
    error : float
        The largest trace distance over time; for classical equations, the largest relative error.
    """

    model: Any
    result: Result
    reference: Evolution
    error: float
    _task: Task

    @cached_property
    def fidelity(self) -> float:
        """The squared fidelity of the final state with the ideal one."""
        return float(_distances.fidelity(self.result._matrices[-1:], self.reference._matrices[-1:])[0])

    @cached_property
    def curves(self) -> dict[str, np.ndarray]:
        """Each observable over time, from the protocol."""
        return {str(name): np.real(values) for name, values in self._task.curves(self.result).items()}

    @cached_property
    def ideal_curves(self) -> dict[str, np.ndarray]:
        """Each observable over time, from the reference."""
        return {str(name): np.real(values) for name, values in self._task.true_curves_by(self.reference).items()}

    @cached_property
    def metrics(self) -> dict[str, float]:
        """The numbers that a sweep tabulates: the model's own, then accuracy and cost."""
        cost = self.result.cost
        return {name: float(value) for name, value in self.model.measure(self).items()} | {
            "error": self.error,
            "fidelity": self.fidelity,
            "swaps": float(cost.swaps),
            "log10_simulator_copies": cost.log10_simulator_copies,
            "log10_success": cost.log10_success,
        }

    def charts(self) -> Iterator[Any]:
        """The model's own pictures, as data for `sbqs_lab.plots.draw`."""
        return each_picture(self.model.charts(self))

    def compare(self, title: str, caption: str, ylabel: str, *names: str) -> Lines:
        """A chart of these observables, or of all, over time: SBQS in lines and the ideal in dashes.

        If each has just two eigenvalues, as a Pauli string or a projector has, the axis spans them.
        """
        series = []
        for colour, name in enumerate(names or self.curves):
            series.append(Series(f"{name} SBQS", self.result.times, self.curves[name], "line", colour))
            series.append(Series(f"{name} ideal", self.result.times, self.ideal_curves[name], "dashed", colour))
        return Lines(title, caption, "time t", ylabel, series, ybounds=natural_bounds(self._task, names or self.curves))

    def to_frame(self) -> pd.DataFrame:
        """A row for each time: the observables, SBQS and ideal, the squared fidelity and the trace distance."""
        columns: dict[str, Any] = {"time": self.result.times}
        for name, values in self.curves.items():
            columns |= {f"SBQS {name}": values, f"ideal {name}": self.ideal_curves[name]}
        columns["fidelity"] = self.result.fidelity(self.reference)
        columns["trace distance"] = self.result.trace_distance(self.reference)
        return pd.DataFrame(columns)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        own = [(name.replace("_", " "), f"{value:.6g}") for name, value in self.model.measure(self).items()]
        accuracy = [
            (f"largest {self._task.error_name}", number(self.error)),
            ("final fidelity (squared)", f"{self.fidelity:.6f}"),
        ]
        return f"{self.model.title}, by {self.result.protocol}", [*accuracy, *own, *self.result._summary()[1]]


def private_copy(run: Run) -> Run:
    """A copy of a run for another owner. Nothing that they do with it reaches the original."""
    model = run.model.but()
    model._posed = model._posed and model._posed._replace(task=detached(model._posed.task))
    return Run(model, read_only(run.result), read_only(run.reference), run.error, detached(run._task))
