"""The wait for the routes to a ground state, beside a plan for the qubit sweep.

Each wall time is taken in a new process that has run the qubit sweep and loaded Qiskit.

What limits it: loading Qiskit takes about 1 s more, the first time that a count of gates is asked for.
"""

import json
import sys
from collections.abc import Iterator
from time import perf_counter

import numpy as np
import qutip

from benchmarks._figure import Figure
from benchmarks._fresh_process import measure
from sbqs_lab.basics import _progress
from sbqs_lab.export._synthesis import cnots_of_gate
from sbqs_lab.models import MODELS
from sbqs_lab.studies.ground_states._goal import Goal
from sbqs_lab.studies.ground_states._search import ground_comparisons

PROBLEMS = {
    "a qubit": lambda: MODELS["QubitSweep"]()._target_and_start(),
    "MaxCut on 4 qubits": lambda: MODELS["MaxCut"](graph="house")._target_and_start(),
    "an Ising chain of 4 qubits": lambda: (MODELS["IsingChain"](sites=4).problem()["H"], None),
    "a random H on 4 qubits": lambda: (qutip.rand_herm([2] * 4, density=1, seed=2), None),
}


def run() -> Iterator[Figure]:
    for name in PROBLEMS:
        first, whole, silence, plan = measure(__name__, name)
        if name == "a qubit":
            yield Figure(
                f"{name}: the table in {whole:.1f} s, over the plan's {plan:.2f} s", whole / plan, "×", at_most=5
            )
        else:
            yield Figure(f"{name}: the table, {whole / plan:.0f} × the qubit's plan", whole, "s", at_most=30)
        yield Figure("  the first row", first, "s")
        yield Figure("  the longest wait for the progress bar to move", silence, "s")


def _times(name: str) -> list[float]:
    """In a process that has run the qubit sweep once, as a page has, and has loaded Qiskit to count gates."""
    sweep, moves = MODELS["QubitSweep"](), dict[float, float]()
    sweep.run(progress_bar=False)
    cnots_of_gate("cswap")
    began = perf_counter()
    with _progress.listening(lambda fraction: moves.setdefault(fraction, perf_counter() - began) and None):
        stages = [(perf_counter() - began, found) for found in ground_comparisons(Goal(*PROBLEMS[name](), 0.99))]
    assert set(stages[-1][1].table["status"]) == {"reached"}
    whole = perf_counter() - began
    with _progress.listening(lambda fraction: None):
        sweep.plan(1e-2)
    return [stages[0][0], whole, float(np.diff([0, *moves.values()]).max()), perf_counter() - began - whole]


if __name__ == "__main__":
    print(json.dumps(_times(sys.argv[1])))
