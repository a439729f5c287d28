"""What the models of classical equations have in common."""

from collections.abc import Iterator
from typing import Any, ClassVar, cast

import param

from sbqs_lab.equations._inputs import pose
from sbqs_lab.equations._task import EquationResult, EquationTask
from sbqs_lab.models._charts import Chart, Lines, Series
from sbqs_lab.models._model import Model
from sbqs_lab.models._run import Run
from sbqs_lab.runs._task import Task


class EquationModel(Model):
    """A model whose problem is a system of classical equations. Its `decomposition` is the embedding."""

    lesson = "06_classical_equations"
    manual = "equations"
    # For each embedding, those of `scales`, `constant` and `order` that are not to be chosen.
    _fixed: ClassVar[dict[str, dict[str, Any]]] = {}

    decomposition = param.Selector(
        objects=["hermitian", "paper"],
        label="Embedding",
        doc="How the variables become amplitudes of a state. hermitian (ours) needs far fewer swaps than the paper's.",
    )

    def system(self) -> dict[str, Any]:
        """The arguments of `solve_equations` that pose the example: equations, initial, tlist and parameters."""
        raise NotImplementedError(f"{type(self).__name__} must define system()")

    def problem(self) -> dict[str, Any]:
        return dict(cast(EquationTask, self._task).arguments)

    def charts(self, run: Run) -> Iterator[Chart]:
        yield run.compare("Solution", "Lines are read from the simulator's state; dashes are classical.", "value")
        if len(names := list(run.curves)) > 1:
            x, y = names[0], names[-1]
            paths = [
                Series("SBQS", run.curves[x], run.curves[y]),
                Series("ideal", run.ideal_curves[x], run.ideal_curves[y], "dashed", -1),
            ]
            yield Lines(
                "Phase portrait", "The SBQS path should lie on the classical one.", x, y, paths, times=run.result.times
            )

    def measure(self, run: Run) -> dict[str, float]:
        result = cast(EquationResult, run.result)
        finals = {f"final_{name}": values[-1] for name, values in run.curves.items()}
        return finals | {"bias": result.bias, "protocol_error": result.protocol_error}

    def _pose(self) -> Task:
        system = self.system()
        posed = pose(system["equations"], system["initial"], system["tlist"], system.get("parameters"))
        return EquationTask(posed, self.decomposition, self._fixed)
