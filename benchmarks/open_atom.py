"""The open atom at 10¹² steps and 200 output times, against mesolve on the ideal equation.

What limits it: Python's overhead around 40 squarings of a 16 × 16 matrix.
"""

from collections.abc import Iterator

import numpy as np
import qutip

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from benchmarks._problems import open_atom
from benchmarks._timing import best_seconds


def run() -> Iterator[Figure]:
    problem = open_atom()

    def protocol() -> np.ndarray:
        return sbqs.simulate(**problem, steps=10**12).expect[0]

    def ideal() -> np.ndarray:
        arguments = [problem[name] for name in ("H", "state", "tlist", "c_ops")]
        return qutip.mesolve(*arguments, e_ops=problem["e_ops"]).expect[0]

    ours, theirs = best_seconds(protocol, ideal, rounds=30)
    yield Figure("simulate", 1e3 * ours, "ms")
    yield Figure("mesolve", 1e3 * theirs, "ms")
    yield Figure("largest difference in ⟨σz⟩", np.abs(protocol() - ideal()).max(), at_most=1e-4)
    yield Figure("simulate / mesolve", ours / theirs, "×", at_most=3)
