"""A mean-field ring, H = Σ (−X + 0.8⟨Z⟩Z): its steps against its length, and the time of eight qubits.

The steps are those for a final trace distance of 1% at t = 2, scaled from a run at 1,200 steps for each qubit. The
times are taken once, after a warm-up.

What limits it: the run and the reference both hold a dense 256 × 256 matrix. With fewer steps, the solver's derivative
needs three steps of the protocol and not one.
"""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import qutip

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from benchmarks._problems import Problem
from benchmarks._timing import best_seconds

_LENGTHS, _ERROR = range(2, 9), 0.01
_PAULIS = qutip.sigmax(), qutip.sigmaz()


def run() -> Iterator[Figure]:
    needed = {qubits: _steps_needed(_ring(qubits), "local", 1200 * qubits) for qubits in _LENGTHS}
    for qubits, steps in needed.items():
        yield Figure(f"{qubits} qubits: steps for a final error of 1%", steps)
    each = [steps / qubits for qubits, steps in needed.items()]
    yield Figure("steps for each qubit: the most / the least", max(each) / min(each), "×", at_most=1.1)

    ring = _ring(_LENGTHS[-1])
    whole = _steps_needed(ring, "local-whole-copies", 10**9)
    yield Figure("8 qubits, whole copies: steps for a final error of 1%", whole)
    ideal, by_parts, by_whole = best_seconds(
        partial(_reference, ring),
        partial(_simulate, ring, "local", round(needed[_LENGTHS[-1]])),
        partial(_simulate, ring, "local-whole-copies", round(whole)),
        rounds=1,
    )
    yield Figure("8 qubits: reference()", ideal, "s")
    yield Figure("8 qubits: time / that of reference()", by_parts / ideal, "×", at_most=5)
    yield Figure("8 qubits, whole copies: time / that of reference()", by_whole / ideal, "×")


def _ring(qubits: int) -> Problem:
    """Each spin feels the next one's mean, from |0…0⟩ to t = 2."""
    x, z = ([qutip.expand_operator(pauli, [2] * qubits, k) for k in range(qubits)] for pauli in _PAULIS)
    H = sum(-x[k] + 0.8 * sbqs.mean(z[(k + 1) % qubits]) * z[k] for k in range(qubits))
    return {"H": H, "state": qutip.basis([2] * qubits), "tlist": np.linspace(0, 2, 11)}


def _steps_needed(ring: Problem, decomposition: str, steps: int) -> float:
    """The error is of first order, so a run near the target gives the count that meets it."""
    return steps * _simulate(ring, decomposition, steps).trace_distance(_reference(ring))[-1] / _ERROR


def _simulate(ring: Problem, decomposition: str, steps: int) -> sbqs.Result:
    with warnings.catch_warnings(action="ignore", category=sbqs.SBQSWarning):
        return sbqs.simulate(**ring, steps=steps, decomposition=decomposition, progress_bar=False)


def _reference(ring: Problem) -> sbqs.Evolution:
    return sbqs.reference(**ring, options={"progress_bar": False})
