"""A drive that is given as an array of 2,001 points, with as many output times, against mesolve.

What limits it: any run with a drive takes about 20 ms, which for 100 points is five times what `mesolve` takes. The
lossy mode spends a fifth of its time on its decomposition, and has little to spare.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import qutip

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from benchmarks._problems import ZERO, mesolve
from benchmarks._timing import best_seconds

_TIMES = np.linspace(0, 20, 2001)
_PULSE = np.exp(-(((_TIMES - 10) / 4) ** 2)) * np.cos(_TIMES)
_X, _Z, _A = qutip.sigmax(), qutip.sigmaz(), qutip.destroy(15)
_RUNS = {
    "a qubit": ([_Z / 2, [_X, _PULSE]], ZERO, []),
    "a lossy qubit": ([_Z / 2, [_X, _PULSE]], ZERO, [0.2 * qutip.sigmam()]),
    "a qubit, random values": ([_Z / 2, [_X, np.random.default_rng(0).normal(size=_TIMES.size)]], ZERO, []),
    "a mode of 15 levels": ([_A.dag() * _A, [(_A + _A.dag()) / 5, _PULSE]], qutip.basis(15), []),
    "a lossy mode of 15 levels": ([_A.dag() * _A, [(_A + _A.dag()) / 5, _PULSE]], qutip.basis(15), [_A / 5]),
}


def run() -> Iterator[Figure]:
    for name, (H, state, c_ops) in _RUNS.items():
        problem = {"H": H, "state": state, "tlist": _TIMES, "c_ops": c_ops}
        protocol = partial(sbqs.simulate, **problem, progress_bar=False)
        ours, theirs = best_seconds(protocol, partial(mesolve, problem))
        yield Figure(f"{name}: over mesolve's {theirs:.2g} s", ours / theirs, "×", at_most=3)
        yield Figure("  error", protocol().trace_distance(sbqs.reference(**problem)).max(), at_most=2e-3)
