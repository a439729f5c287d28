"""Linear dynamics with gain or loss, where the state is renormalised as it goes.

Whatever grows faster than the state is amplified, rounding error included. A generic probe is evolved beside the
state to measure by how much.
"""

from typing import Any

import numpy as np
from qutip.core import data

from sbqs_lab.ideal._exponential import exponentiate, is_quicker
from sbqs_lab.ideal._generator import Generator
from sbqs_lab.ideal._method_of_steps import solve_with_delays
from sbqs_lab.ideal._pulses import landmarks


def solve_with_gain(generator: Generator) -> tuple[np.ndarray, np.ndarray, str]:
    """V at each output time, ln of how far the probe has outgrown it, and the solver's name."""
    start, times, matrices = generator.start, generator.system.times, generator.matrices()
    # Exact zeros stay exact, so rounding error reaches only the entries that the state does.
    total: Any = sum(map(abs, matrices) if generator.drives else matrices)
    reached = _reachable(total != 0, np.count_nonzero(start, axis=1) > 0)
    probe = (np.random.default_rng(0).normal(size=(len(start), 2)) @ [1, 1j] * reached)[:, None]
    probe /= np.linalg.norm(probe)
    constant = not generator.drives and not generator.is_large
    if constant and is_quicker(inner := total[np.ix_(reached, reached)], start[reached], times):
        (found, growth), (_, probe_growth) = (exponentiate(inner, each[reached], times) for each in (start, probe))
        if np.isfinite(found).all():
            solution = np.zeros((len(times), *start.shape), dtype=complex)
            solution[:, reached] = found
            return solution, probe_growth - growth, "the matrix exponential"
    return _integrated(generator, probe)


def _integrated(generator: Generator, probe: np.ndarray) -> tuple[np.ndarray, np.ndarray, str]:
    """dV/dt = AV − γV, with the γ that keeps ‖V‖; the last number gathers the probe's γ less the state's."""
    system, operator, clock = generator.system, generator.operator, generator.clock
    clock.confine(*system.times[[0, -1]].tolist())
    first = np.hstack([generator.start, probe])

    def derivative(time: float, flat: np.ndarray, past: list[np.ndarray]) -> np.ndarray:
        columns = flat[:-1].reshape(first.shape)
        change = operator.matmul_data(clock.reading(time), data.Dense(columns)).to_array() / clock.unit
        growth, weight = (columns.conj() * change).real.sum(axis=0), (columns.conj() * columns).real.sum(axis=0)
        rates = np.full(len(growth), growth[:-1].sum() / weight[:-1].sum())
        rates[-1] = growth[-1] / weight[-1]
        return np.append(change - rates * columns, rates[-1] - rates[0])

    stops = landmarks(generator.drives, system.timeline).tolist()
    # A part that is far smaller than the state may come to be all of it.
    atol = np.append(np.full(first.size, 1e-15), 1e-3)
    # An implicit solver would damp the very components whose growth is measured.
    start = np.append(first, 0)
    flat = solve_with_delays(derivative, start, np.zeros_like, [], system.times, stops, atol=atol, may_be_stiff=False)
    return flat[:, :-1].reshape(-1, *first.shape)[:, :, :-1], flat[:, -1].real, "SciPy's DOP853"


def _reachable(coupled: Any, reached: np.ndarray) -> np.ndarray:
    fresh = reached
    while fresh.any():
        fresh = (coupled @ fresh) & ~reached
        reached = reached | fresh
    return reached
