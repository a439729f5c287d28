"""The time from a new process to its first result, with a cold and a warm compile cache."""

import json
import sys
import tempfile
import time
from collections.abc import Iterator

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from benchmarks._fresh_process import measure
from benchmarks._problems import lattice, open_atom

# Each has its own compiled entry point. The solver's is the largest.
_RUNS = {
    "stepwise": lambda: sbqs.simulate(**open_atom(), steps=1000, progress_bar=False),
    "squaring": lambda: sbqs.simulate(**open_atom(), steps=10**12, progress_bar=False),
    "solver": lambda: sbqs.simulate(**lattice(4), steps=10**12, progress_bar=False),
}


def run() -> Iterator[Figure]:
    for name in _RUNS:
        with tempfile.TemporaryDirectory() as cache:
            _, cold = measure(__name__, name, NUMBA_CACHE_DIR=cache)
            imports, warm = measure(__name__, name, NUMBA_CACHE_DIR=cache)
        yield Figure(f"{name}: cold", cold, "s", at_most=20)
        yield Figure(f"{name}: cold / imports alone", cold / imports, "×")
        yield Figure(f"{name}: warm", warm, "s")
        yield Figure(f"{name}: warm / imports alone", warm / imports, "×", at_most=2)


if __name__ == "__main__":
    imported = time.process_time()
    _RUNS[sys.argv[1]]()
    print(json.dumps([imported, time.process_time()]))
