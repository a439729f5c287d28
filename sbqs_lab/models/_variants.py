"""Further runs of the protocol, for the charts that set a run beside its alternatives."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from sbqs_lab.basics import _progress
from sbqs_lab.models._charts import Bars, Series
from sbqs_lab.models._model import Model
from sbqs_lab.models._posing import Posed
from sbqs_lab.models._run import Run
from sbqs_lab.models._values import same
from sbqs_lab.runs._result import Result
from sbqs_lab.runs._step_count import estimate_steps
from sbqs_lab.runs._task import Task

Item = TypeVar("Item")

# The cost of the target error is scaled from a run with so little noise that its error is of first order.
_TARGET_ERROR, _MIXING = 0.01, 1e-3


def in_turn(items: Sequence[Item]) -> Iterator[Item]:
    """Yield each item, reporting progress and giving a chance to cancel between them."""
    for done, item in enumerate(items):
        _progress.report(done / len(items))
        yield item


def rerun(model: Model, own_times: bool = False, **changes: Any) -> Result:
    """Run the protocol with other parameters, and with every term on, since their numbering may change.

    The run has the model's output times, which needs no reference, or with `own_times` those that its own motion needs.
    """
    variant = model.but(engine="auto", without=[], **changes)
    with _progress.preparing():
        if not own_times:
            times, system = model._system_task().system.times, variant._system_values()
            is_same = same(system, model._system_values())
            variant._posed = model._posed if is_same else Posed(system, variant._pose_at(times), is_final=True)
        return variant._task.run(variant.steps)


def cost_of_target(task: Task, cost: Callable[[Result], float]) -> float:
    """The cost of a run with an error of 1%, where `cost` counts a run's steps or swaps.

    The error is first order, so cost × error is a constant of each decomposition, and one run measures it.
    """
    with _progress.preparing():
        result = task.run(estimate_steps(task.problem, _MIXING))
        return cost(result) * task.error(result) / _TARGET_ERROR


def swaps_by_decomposition(run: Run) -> Bars:
    """A bar chart of the swaps that each decomposition needs for an error of 1%."""
    names = list(run.model.param["decomposition"].objects)
    plain = run._task.but(protocol="cswap", engine="auto", noise=None, without=())
    swaps = [cost_of_target(plain.decomposed(name), lambda result: result.cost.swaps) for name in in_turn(names)]
    fewest = ", ".join(name for name, count in zip(names, swaps, strict=True) if count <= 1.001 * min(swaps))
    verdict = "All need the same." if max(swaps) <= 1.001 * min(swaps) else f"Fewest: {fewest}."
    caption = f"One equation in different states, by cswap without noise. {verdict}"
    series = [Series("SBQS", names, swaps)]
    return Bars("Decompositions compared", caption, "decomposition", "swaps for an error of 1%", series, logy=True)
