"""A model's metrics over a grid of its parameters."""

import itertools
import math
import queue
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.basics._display import number
from sbqs_lab.basics._warnings import warn
from sbqs_lab.studies._attempt import attempt, message

Point = dict[str, Any]
# A point's metrics, or the message of its failure.
Outcome = dict[str, float] | str

# Past this error a run's figures can differ from the ideal ones by enough to be taken for physics.
LARGE_ERROR = 0.05
# While other processes work, a listener still gets this many chances a second to stop the sweep.
_REPORTS_PER_SECOND = 10


def sweep(
    model: Any, grid: Mapping[str, Iterable[Any]], *, executor: Any = None, progress_bar: Any = None
) -> pd.DataFrame:
    """Run a model at every combination of the values in `grid`.

    Parameters
    ----------
    model : Model
        One of `sbqs_lab.models`. It supplies the parameters that are not in the grid, and is left unchanged.
        A term that is switched off stays off at each point that has it, whatever its number there.
    grid : dict
        Values by parameter name, which on the workbench may be a typed one. The last name varies fastest.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Runs the points; by default they run here, one by one. It is left open. Ctrl-C cancels the waiting points.
    progress_bar : bool or function, optional
        As for `simulate`.

    Returns
    -------
    DataFrame
        A row for each point, with a column for each parameter in the grid, one for each of the run's metrics,
        `large_error`, and `failure`: "" or the message of a point that failed, whose metrics are NaN.
        `large_error` is True where the run's own error is over 0.05. That raises a warning, unless steps are swept.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> table = sbqs.sweep(sbqs.models.OpenAtom(), {"gamma": [0.1, 0.3], "steps": [10**4, 10**5]})
    >>> print(table.gamma.tolist(), table.error[1] < table.error[0] / 5, any(table.failure))
    [0.1, 0.1, 0.3, 0.3] True False
    """
    points = _points(model, grid)
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(
            "executor must be a concurrent.futures executor, such as ThreadPoolExecutor(), or a Dask Client; "
            f"got {executor!r}"
        )
    with _progress.bar(progress_bar, "sweep"):
        rows = list(_serial(model, points)) if executor is None else _parallel(model, points, executor)
    if "steps" not in grid and (note := large_error_note(rows)):
        warn(f"{note} The column large_error marks them")
    table, last = pd.DataFrame(rows), ["large_error", "failure"]
    return table[[*table.columns.drop(last), *last]]


def large_error_note(rows: Sequence[Mapping[str, Any]]) -> str:
    """What to know of these rows of a sweep, or "" if every run is near the truth."""
    errors = [_own_error(row) for row in rows if row["large_error"]]
    if not errors:
        return ""
    return (
        f"{len(errors):,} of {len(rows):,} runs have an error over {LARGE_ERROR}, up to {number(max(errors))}, "
        "so their figures may not be true of the equation."
    )


def _own_error(metrics: Mapping[str, Any]) -> float:
    """A run's distance from the truth, which is `total_error` where the model's reference is itself approximate."""
    return max(metrics.get(name, 0.0) for name in ("error", "total_error"))


def sweep_rows(model: Any, grid: Mapping[str, Iterable[Any]]) -> Iterator[dict[str, Any]]:
    """The rows of `sweep` as they come; that of a failed point has no metrics. The grid is checked at once."""
    return _serial(model, _points(model, grid))


def _serial(model: Any, points: list[Point]) -> Iterator[dict[str, Any]]:
    kind, values = type(model), model.values()
    for k, point in enumerate(points):
        with _progress.part(k, len(points)):
            outcome = _run_point(kind, values, point)
        yield _row(point, outcome)


def _parallel(model: Any, points: list[Point], executor: Any) -> list[dict[str, Any]]:
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    kind, values = type(model), model.values()
    futures: list[Future[Outcome]] = []
    finished: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
    try:
        for point in points:
            futures.append(executor.submit(_run_point, kind, values, point))
            futures[-1].add_done_callback(finished.put)
            _progress.report(0.0)
        done = 0
        while done < len(futures):
            with suppress(queue.Empty):
                finished.get(timeout=1 / _REPORTS_PER_SECOND)
                done += 1
            _progress.report(done / len(futures))
    finally:
        for future in futures:
            future.cancel()
    return [_row(point, _outcome(future)) for point, future in zip(points, futures, strict=True)]


def _run_point(kind: type, values: Mapping[str, Any], point: Point) -> Outcome:
    """Run one point. The model travels to a worker as its class and its values."""
    return attempt(partial(_metrics, kind, values, point), Exception)


def _metrics(kind: type, values: Mapping[str, Any], point: Point) -> dict[str, float]:
    model = kind._with_values(values) if hasattr(kind, "_with_values") else kind(**values)
    return dict(getattr(model, "vary", model.but)(**point).run().metrics)


def _outcome(future: Future[Outcome]) -> Outcome:
    """A finished point's outcome. A worker that died, or a point cancelled from outside, is one more failure."""
    if future.cancelled():
        return "the executor cancelled this point"
    error = future.exception()
    return future.result() if error is None else message(error)


def _row(point: Point, outcome: Outcome) -> dict[str, Any]:
    if isinstance(outcome, str):
        return {**point, "large_error": False, "failure": outcome}
    metrics = {f"{name} (result)" if name in point else name: value for name, value in outcome.items()}
    return {**point, **metrics, "large_error": not _own_error(outcome) <= LARGE_ERROR, "failure": ""}


def _points(model: Any, grid: Any) -> list[Point]:
    if isinstance(model, type) or not all(hasattr(model, name) for name in ("values", "but", "run")):
        raise TypeError(f"model must be an instance of a model, such as sbqs.models.OpenAtom(), got {model!r}")
    if not isinstance(grid, Mapping) or not grid:
        raise TypeError(f"grid must be a dict of values by parameter, such as {{'steps': [100, 1000]}}, got {grid!r}")
    known = model.values()
    if not set(grid) <= set(known):
        known = known | getattr(model, "named_parameters", dict)()
    axes = {_checks.choice(name, "parameter", known): _axis(name, values) for name, values in grid.items()}
    if (count := math.prod(map(len, axes.values()))) > _limits.SWEEP_POINTS:
        raise ValueError(
            f"the grid has {count:,} points or more, past the limit of {_limits.SWEEP_POINTS:,}; use fewer values"
        )
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _axis(name: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not np.iterable(values):
        raise TypeError(f"grid[{name!r}] must list the values to try, such as [{values!r}]")
    listed = list(itertools.islice(values, _limits.SWEEP_POINTS + 1))
    if not listed:
        raise ValueError(f"grid[{name!r}] is empty; give it at least one value")
    return [value.item() if isinstance(value, np.generic) else value for value in listed]
