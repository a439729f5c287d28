"""Time and peak memory against size, at 10⁹ steps: a Gross-Pitaevskii lattice and an Ising chain.

The lattice is a ring with g = 4, run to t = 5. The chain has local terms and a transverse field, and is run to t = 0.5;
its reference evolves only a ket. Memory is the peak that `tracemalloc` sees, without the interpreter and its libraries.

What limits it: the protocol's noise makes the state mixed, so it is a dense d × d matrix, and the solver holds about
forty of them. A lattice's term touches a row or two. A local term passes once over all 4ⁿ entries, though terms that
follow each other on one qubit share a pass. At 10 qubits the state, 16 MB, is larger than a core's own caches. A dense
mixed state on the whole space costs a matrix product, d³.
"""

import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from benchmarks._problems import Problem, ising_chain, lattice
from benchmarks._timing import best_seconds, cpu_seconds

_STEPS = 10**9
# Room for the noise of the clock, and for matrices that outgrow the processor's caches.
_SLACK = 1.5


def run() -> Iterator[Figure]:
    for small in (lattice(4), ising_chain(2)):
        _simulate(small)
    # Each of a lattice's 2d terms touches a row or two of the d × d state.
    yield from _series("sites", lattice, (16, 32, 160), lambda d: d**2, lambda d: d**2, {32: 1})
    # Each of a chain's 2n − 1 terms touches all 4ⁿ entries.
    yield from _series("qubits", ising_chain, range(4, 11), lambda n: (2 * n - 1) * 4**n, lambda n: 4**n, {})


def _series(
    unit: str,
    build: Callable[[int], Problem],
    sizes: Sequence[int],
    work: Callable[[int], int],
    entries: Callable[[int], int],
    most_seconds: dict[int, float],
) -> Iterator[Figure]:
    per_work, per_entry = [], []
    for size in sizes:
        seconds, peak = _seconds_and_peak(partial(_simulate, build(size)))
        (ideal,) = best_seconds(partial(sbqs.reference, **build(size), options={"progress_bar": False}), rounds=3)
        per_work.append(seconds / work(size))
        per_entry.append(peak / entries(size))
        yield Figure(f"{size} {unit}: time", seconds, "s", at_most=most_seconds.get(size))
        yield Figure(f"{size} {unit}: time / that of reference()", seconds / ideal, "×")
        yield Figure(f"{size} {unit}: peak memory", peak / 1e6, "MB")
        yield Figure(f"{size} {unit}: peak memory / one state", peak / (16 * entries(size)), "×")
    # From the second size on, since fixed costs flatter the growth from the first.
    span = f"{sizes[1]} to {sizes[-1]} {unit}"
    yield Figure(f"{span}: growth of time / of matrix work", per_work[-1] / per_work[1], "×", at_most=_SLACK)
    yield Figure(f"{span}: growth of memory / of the state", per_entry[-1] / per_entry[1], "×", at_most=_SLACK)


def _seconds_and_peak(job: Callable[[], object]) -> tuple[float, int]:
    """Tracing slows only the Python in a run, so a short run is timed again without it."""
    tracemalloc.start()
    seconds = cpu_seconds(job)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (best_seconds(job, rounds=3)[0] if seconds < 3 else seconds), peak


def _simulate(problem: Problem) -> sbqs.Result:
    return sbqs.simulate(**problem, steps=_STEPS, progress_bar=False)
