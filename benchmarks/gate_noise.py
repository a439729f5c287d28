"""Large systems with weak gate noise, against the same run without it.

Each run expects between 0.002 and 0.03 gate errors.

What limits it: without noise, a constant closed system takes the same time however long it runs. With dephasing that
holds only if H is diagonal, so a long run can pass the target.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import qutip

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from benchmarks._problems import Problem, transverse_ising
from benchmarks._timing import best_seconds
from benchmarks._tutorials import driven_cavity, lossy_mode


def _cavity() -> Problem:
    a, lower = qutip.destroy(10) & qutip.qeye(2), qutip.qeye(10) & qutip.destroy(2)
    H = a.dag() * a + lower.dag() * lower + 0.3 * (a.dag() * lower + a * lower.dag())
    start = qutip.coherent(10, 1.3) & qutip.basis(2, 1)
    return {"H": H, "state": start, "tlist": np.linspace(0, 20, 101), "c_ops": [0.2 * a]}


# Each with the chance of an error in one swap. A run then expects between 0.002 and 0.03 of them.
_RUNS = {
    "Jaynes-Cummings, 20 levels, vectorised": (_cavity() | {"steps": 1e9}, 1e-12),
    "the same by wave matrix": (_cavity() | {"steps": 1e9, "dissipation": "wave-matrix"}, 1e-12),
    "a driven cavity, 20 levels, vectorised": (driven_cavity() | {"steps": 4e13}, 1e-17),
    "a lossy mode, 35 levels": (lossy_mode(35) | {"steps": 1e11}, 1e-13),
    "8 spins": (transverse_ising(8) | {"steps": 1e9}, 1e-12),
    "8 spins by local terms": (transverse_ising(8) | {"steps": 1e6, "decomposition": "local"}, 1e-9),
}


def run() -> Iterator[Figure]:
    for name, (problem, chance) in _RUNS.items():
        noises = None, sbqs.Noise(depolarising=chance), sbqs.Noise(dephasing=chance)
        runs = (partial(sbqs.simulate, **problem, noise=noise, progress_bar=False) for noise in noises)
        without, depolarised, dephased = best_seconds(*runs, rounds=2)
        yield Figure(f"{name}: depolarising, over {without:.2g} s", depolarised / without, "×", at_most=5)
        yield Figure("  dephasing", dephased / without, "×", at_most=5)
