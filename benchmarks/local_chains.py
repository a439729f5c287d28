"""A closed chain by "local" terms, with the default steps, against mesolve from the same density matrix.

Each case is timed once, with 11 output times.

What limits it: nearly half the time is the compiled step, which the first order takes about once for each radian.
"""

from collections.abc import Iterator
from functools import partial

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from benchmarks._problems import mesolve, transverse_ising
from benchmarks._timing import cpu_seconds


def run() -> Iterator[Figure]:
    sbqs.simulate(**transverse_ising(6), decomposition="local", progress_bar=False)
    for spins, end in (8, 0.5), (8, 2), (10, 0.5), (10, 2):
        problem, results = transverse_ising(spins, end, 11), list[sbqs.Result]()
        theirs = cpu_seconds(partial(mesolve, problem))
        ours = cpu_seconds(lambda: results.append(sbqs.simulate(**problem, decomposition="local", progress_bar=False)))  # noqa: B023
        error = results[0].trace_distance(sbqs.reference(**problem, options={"progress_bar": False})).max()
        yield Figure(f"{spins} spins to t = {end}: over mesolve's {theirs:.2g} s", ours / theirs, "×", at_most=3)
        yield Figure(f"  error, by {results[0].engine_method}", error, at_most=2e-3)
