"""A lossy Jaynes-Cummings model at the default number of steps, against mesolve on the ideal equation."""

from collections.abc import Iterator

import numpy as np
import qutip

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from benchmarks._problems import Problem, jaynes_cummings, mesolve
from benchmarks._timing import best_seconds


def run() -> Iterator[Figure]:
    for levels in (10, 15):
        for field in ("vacuum", "coherent"):
            yield from _compare(f"{levels} levels, {field}", jaynes_cummings(levels, field == "coherent"))
    plain = jaynes_cummings(10)
    H, drive = plain["H"], 0.1 * (qutip.destroy(10) + qutip.create(10)) & qutip.qeye(2)
    changes = {
        "a drive, in the rotating frame": {"H": H - 2 * np.pi * sum(plain["e_ops"]) + drive},
        "the same, in the fixed frame": {"H": H + drive},
        "local terms": {"decomposition": "local"},
        "a drive that oscillates": {"H": [H, [drive, lambda t: np.cos(2 * np.pi * t)]]},
    }
    for name, change in changes.items():
        yield from _compare(name, plain | change)


def _compare(name: str, problem: Problem) -> Iterator[Figure]:
    curves = {}

    def protocol() -> None:
        curves["protocol"] = sbqs.simulate(**problem, progress_bar=False).expect[0]

    def ideal() -> None:
        curves["ideal"] = mesolve(problem).expect[0]

    ours, theirs = best_seconds(protocol, ideal, rounds=3)
    yield Figure(f"{name}: simulate", ours, "s")
    yield Figure("  mesolve", 1e3 * theirs, "ms")
    yield Figure("  largest difference in ⟨n⟩", np.abs(curves["protocol"] - curves["ideal"]).max(), at_most=1e-3)
    yield Figure("  simulate / mesolve", ours / theirs, "×")
