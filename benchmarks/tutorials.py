"""Problems like those of QuTiP's tutorials, at default settings, against mesolve from the same density matrix.

`mesolve` runs at its own tolerances. Each run must take at most 20 times its time or 2 s, whichever is more. On the two
very short pulses, `mesolve` is quick but far from the answer.

What limits it: a vectorised problem first builds and diagonalises matrices of dimension D², a few tenths of a second at
30 levels, however little happens afterwards. A drive must be scanned for pulses. After that the time follows the angle
that the state turns through.
"""

from collections.abc import Iterator

import numpy as np

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from benchmarks._problems import Problem, mesolve
from benchmarks._timing import best_seconds, cpu_seconds
from benchmarks._tutorials import PROBLEMS

_MOST_RATIO, _ANYWAY_SECONDS, _MEDIAN_RATIO = 20, 2, 3
# Shorter times of the peer are left out of the median, and longer ones are measured once.
_COUNTED_SECONDS, _LONG_SECONDS = 0.1, 2


def run() -> Iterator[Figure]:
    ratios = []
    for name, build in PROBLEMS.items():
        result, ours, theirs = _timed(build())
        error = result.trace_distance(sbqs.reference(**build(), options={"progress_bar": False})).max()
        ratios += [ours / theirs] * (theirs >= _COUNTED_SECONDS)
        yield Figure(name, ours, "s", at_most=max(_ANYWAY_SECONDS, _MOST_RATIO * theirs))
        yield Figure(f"  over mesolve's {theirs:.2g} s, by {result.engine_method or result.engine}", ours / theirs, "×")
        yield Figure(f"  error at {result.steps:.2g} steps, {result.dissipation or 'closed'}", error, at_most=2e-3)
        yield Figure("  engine_error over that", 100 * result.engine_error / error, "%", at_most=1)
    yield Figure(f"median of the {len(ratios)} that take mesolve 0.1 s", np.median(ratios), "×", at_most=_MEDIAN_RATIO)


def _timed(problem: Problem) -> tuple[sbqs.Result, float, float]:
    def protocol() -> sbqs.Result:
        return sbqs.simulate(**problem, progress_bar=False)

    if (theirs := cpu_seconds(lambda: mesolve(problem))) > _LONG_SECONDS:
        return protocol(), cpu_seconds(protocol), theirs
    ours, theirs = best_seconds(protocol, lambda: mesolve(problem), rounds=3)
    return protocol(), ours, theirs
