"""Equations that are not polynomial, at default settings, against SciPy.

SciPy's DOP853 runs at a tolerance of 10⁻¹¹. Our time holds the pre-run, the search for added variables and the choice
of steps.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from benchmarks._textbook import PROBLEMS, by_scipy
from benchmarks._timing import best_seconds


def run() -> Iterator[Figure]:
    for name, problem in PROBLEMS.items():
        solve = partial(sbqs.solve_equations, problem.text, problem.initial, problem.times, progress_bar=False)
        ours, theirs = best_seconds(solve, partial(by_scipy, problem), rounds=3)
        result, truth = solve(), by_scipy(problem)
        errors = np.abs(list(result.values.values()) - truth).max(axis=1) / np.abs(truth).max(axis=1)
        yield Figure(
            f"{name}: {len(result.added)} added, {len(result.terms)} terms, {result.steps:.0e} steps",
            ours,
            "s",
            at_most=5,
        )
        yield Figure(f"{name}: time / SciPy's", ours / theirs, "×")
        yield Figure(f"{name}: distance from SciPy", 100 * errors.max(), "%", at_most=1)
