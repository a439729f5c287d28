"""Plans, convergence, extrapolation and a comparison's first row, against mesolve from a density matrix.

The problems are the 24 of `tutorials` and an Ising chain of 8 spins, at an error of 1%. Each is timed once.

What limits it: a plan takes the reference, a rough solve for each of up to eleven decompositions, and one run. Merely
to write a vectorised system of 30 levels in its five decompositions takes one or two seconds.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from benchmarks._problems import Problem, mesolve, transverse_ising
from benchmarks._timing import cpu_seconds
from benchmarks._tutorials import PROBLEMS
from sbqs_lab.runs._task import Task
from sbqs_lab.studies.comparison._compare import SECONDS, comparisons

_ERROR, _MOST_RATIO, _ANYWAY_SECONDS = 1e-2, 20, 5
_STUDIES: dict[str, Callable[[Problem], object]] = {
    "plan": lambda problem: sbqs.plan(**problem, error=_ERROR, progress_bar=False).settings,
    "convergence": lambda problem: sbqs.convergence(**problem, progress_bar=False),
    "extrapolate": lambda problem: sbqs.extrapolate(**problem, progress_bar=False),
    "the first row of compare": lambda problem: next(comparisons(Task.read(**problem), _ERROR, SECONDS)),
}


def run() -> Iterator[Figure]:
    for name, build in (PROBLEMS | {"transverse Ising chain, 8 spins": partial(transverse_ising, 8)}).items():
        yield Figure(f"{name}: mesolve", theirs := cpu_seconds(partial(mesolve, build())), "s")
        for title, study in _STUDIES.items():
            with warnings.catch_warnings(action="ignore", category=sbqs.SBQSWarning):
                ours = cpu_seconds(partial(study, build()))
            most = max(_ANYWAY_SECONDS, _MOST_RATIO * theirs)
            yield Figure(f"  {title}, {ours / theirs:.2g} × mesolve", ours, "s", at_most=most)
