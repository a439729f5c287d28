"""A lossy mode of 100 levels at default settings: its memory, and how time and memory grow beside mesolve's.

Both sides keep every state. The whole process's peak is read from Linux, and the growth of memory from `tracemalloc`.

What limits it: each output time costs us more than it costs `mesolve`, since each state is checked to be positive. In a
run a fifth as long, ten times the outputs take 1.5 times the time, where `mesolve` takes hardly more.
"""

import json
import sys
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from benchmarks._fresh_process import measure
from benchmarks._problems import mesolve
from benchmarks._timing import best_seconds, cpu_seconds
from benchmarks._tutorials import lossy_mode

_LEVELS, _END, _TIMES = 100, 10, 101
_CHANGES = {"10 × the duration": (10 * _END, _TIMES), "10 × the output times": (_END, 10 * _TIMES)}
# Room for the noise of the clock.
_SLACK = 1.1
_SOLVERS = {"simulate": lambda problem: sbqs.simulate(**problem, progress_bar=False).states, "mesolve": mesolve}


def run() -> Iterator[Figure]:
    seconds, megabytes = _measured(_END, _TIMES)
    yield Figure("simulate", seconds[0], "s")
    yield Figure("simulate / mesolve", seconds[0] / seconds[1], "×", at_most=20)
    yield Figure("the whole process at its peak", measure(__name__, "simulate", _END, _TIMES)[1], "MB", at_most=1000)
    for name, sizes in _CHANGES.items():
        for quantity, before, after in zip(("time", "memory"), (seconds, megabytes), _measured(*sizes), strict=True):
            theirs = after[1] / before[1]
            yield Figure(f"{name}: growth of mesolve's {quantity}", theirs, "×")
            yield Figure(f"{name}: growth of our {quantity}", after[0] / before[0], "×", at_most=_SLACK * theirs)


def _measured(end: float, times: int) -> tuple[list[float], list[float]]:
    """The seconds of each solver, and the megabytes that it adds to a process of its own."""
    jobs = (partial(solver, lossy_mode(_LEVELS, end, times)) for solver in _SOLVERS.values())
    # The longest takes mesolve a minute, and is measured once.
    seconds = best_seconds(*jobs, rounds=2) if end == _END else [cpu_seconds(job) for job in jobs]
    return seconds, [measure(__name__, name, end, times)[0] for name in _SOLVERS]


if __name__ == "__main__":
    solve, problem = _SOLVERS[sys.argv[1]], lossy_mode(_LEVELS, float(sys.argv[2]), int(sys.argv[3]))
    solve(lossy_mode(35))
    tracemalloc.start()
    kept = solve(problem)
    # Linux's own figure for this program, since getrusage would give the larger peak of the parent process.
    peak = 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    print(json.dumps([tracemalloc.get_traced_memory()[1] / 1e6, peak / 1e6]))
