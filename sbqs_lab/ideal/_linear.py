"""Linear dynamics that keeps the trace, by QuTiP's own solvers."""

import itertools
import math
from typing import Any

import numpy as np
import qutip

from sbqs_lab.basics import _progress
from sbqs_lab.basics._advice import SHORTER_TIME, Advised
from sbqs_lab.ideal._generator import Generator
from sbqs_lab.ideal._pulses import interior, landmarks, looseness

_LEAST_STEP = 1e-300
# Without interpolation vern9 lands on every time that it is given, and so on every landmark. QuTiP's methods that wrap
# SciPy would swallow Ctrl-C, and any error that a coefficient raises. The least step is otherwise 10⁻¹⁵ in any unit.
_OPTIONS = {
    "method": "vern9",
    "interpolate": False,
    "nsteps": 10**9,
    "normalize_output": False,
    "min_step": _LEAST_STEP,
}
_ATOL, _RTOL = 1e-12, 1e-11
# A setting of the clock is made for this many stretches like the first, and kept for none under the inverse squared.
_WINDOW = 256
# A smaller constant problem is over in a moment, so it needs no coefficient to report its progress.
_SMALLEST_REPORTING = 32


def solve_linear(generator: Generator) -> list[np.ndarray]:
    """V at each output time.

    A step of vern9 that rounds past its target reads buffers that were never allocated, and can crash the process.
    So its clock always runs from some w to at most 2w, where t + (target − t) is exact by Sterbenz's lemma.
    """
    system, clock, times = generator.system, generator.clock, generator.system.times
    solver, state = _solver(generator)
    stops = np.union1d(times, landmarks(generator.drives, system.timeline)).tolist()
    found = dict.fromkeys(times.tolist(), generator.start)
    window, tolerance = math.nan, _ATOL
    for start, stop in itertools.pairwise(stops):
        clock.confine(*interior(start, stop))
        loose = max(_ATOL, looseness(start, stop)) if generator.drives else _ATOL
        length = max((stop - start) / clock.unit, _LEAST_STEP)
        fits = clock.reading(stop) <= 2 * window < 2 * _WINDOW**2 * length
        if not fits or loose != tolerance:
            window = _WINDOW * length
            clock.set(window, start)
            if loose != tolerance:
                solver.options, tolerance = _OPTIONS | {"atol": loose, "rtol": max(_RTOL, loose)}, loose
            solver.start(state, window)
        state = _step(solver, clock.reading(stop), start, stop)
        if stop in found:
            found[stop] = state.full()
        _progress.report((stop - stops[0]) / (stops[-1] - stops[0]))
    return [found[time] for time in times.tolist()]


def _solver(generator: Generator) -> tuple[Any, qutip.Qobj]:
    operator, options = generator.operator, _OPTIONS | {"atol": _ATOL, "rtol": _RTOL}
    if not generator.drives and generator.start.size >= _SMALLEST_REPORTING:
        operator = operator + qutip.QobjEvo([qutip.qzero_like(operator(0)), generator.clock.coefficient(abs)])
    if generator.system.is_open:
        return qutip.MESolver(operator, options=options), qutip.Qobj(generator.system.initial.matrix())
    return qutip.SESolver(1j * operator, options=options), qutip.Qobj(generator.start)


def _step(solver: Any, reading: float, start: float, stop: float) -> qutip.Qobj:
    try:
        return solver.step(reading)
    except qutip.solver.integrator.IntegratorException as error:
        raise ValueError(
            f"the solution blows up between t = {start:.6g} and {stop:.6g}; "
            + Advised("keep H finite, or end tlist before then", SHORTER_TIME)
        ) from error
