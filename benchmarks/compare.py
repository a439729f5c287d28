"""The wait for a comparison's first row and for its whole table, beside a plan for the same error.

Each wall time is taken once, in a new process that has run the model as a page would have.

What limits it: up to 1 s of a table is loading Qiskit. The first row does not wait for that, so its gates are counted
only when the second row comes. Until then it is priced by its swaps, and marked with ≥.
"""

import json
import sys
from collections.abc import Iterator
from time import perf_counter

from benchmarks._figure import Figure
from benchmarks._fresh_process import measure
from sbqs_lab.basics import _progress
from sbqs_lab.models import MODELS
from sbqs_lab.studies.comparison._compare import SECONDS, comparisons

ERROR = 1e-2


def run() -> Iterator[Figure]:
    for name, model in MODELS.items():
        first, whole, plan = measure(__name__, name)
        is_qubit = model()._task.system.dims == (2,)
        yield Figure(f"{name}: first row, {first / plan:.1f} × its plan", first, "s", at_most=1 if is_qubit else None)
        yield Figure(f"  whole table, {whole / plan:.1f} × its plan", whole, "s", at_most=15 if is_qubit else None)


def _times(name: str) -> list[float]:
    """In a process that has run the model once, as a page has, and has yet to load Qiskit."""
    task = MODELS[name]().run(progress_bar=False)._task
    began = perf_counter()
    rows = [perf_counter() - began for _ in comparisons(task, ERROR, SECONDS, unknown=MODELS[name].unknown_states)]
    began = perf_counter()
    with _progress.listening(lambda fraction: None):
        MODELS[name]().plan(ERROR)
    return [rows[0], rows[-1], perf_counter() - began]


if __name__ == "__main__":
    print(json.dumps(_times(sys.argv[1])))
