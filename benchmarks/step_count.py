"""The time of 10¹⁵ steps against that of 10⁷, for each kind of problem.

What limits it: squaring takes one product for each bit of the step count: 50 against 24. The solver's work follows the
angle that the state turns through. Its derivative takes three steps of the protocol, or only two or one where the steps
are so short that the rest fall below its tolerance, so more steps can take less time. A driven qubit spends most of its
time scanning the drive for short pulses.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import qutip

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from benchmarks._problems import ONE, PLUS, ZERO, Problem, ising_chain, lattice, open_atom
from benchmarks._timing import best_seconds
from sbqs_lab import Copy, Term


def _problems() -> dict[str, Problem]:
    qubit = {"state": ZERO, "tlist": np.linspace(0, 5, 200)}
    return {
        "linear": {"H": [Term(1, PLUS)], **qubit},
        "driven": {"H": [qutip.sigmaz(), [qutip.sigmax(), lambda t: 2 * np.cos(3 * t)]], **qubit},
        "open": open_atom(),
        "local": ising_chain(5),
        "nonlinear": lattice(8),
        "delayed": {"H": [Term(2, PLUS), Term(2, ONE, weights=[(ZERO, Copy(0.5))])], **qubit},
    }


def run() -> Iterator[Figure]:
    for name, problem in _problems().items():
        few, many = best_seconds(*(partial(sbqs.simulate, **problem, steps=steps) for steps in (10**7, 10**15)))
        method = sbqs.simulate(**problem, steps=10**15).engine_method
        yield Figure(f"{name}: 10¹⁵ steps, by {method}", 1e3 * many, "ms")
        yield Figure(f"{name}: 10¹⁵ steps / 10⁷ steps", many / few, "×", at_most=2)
