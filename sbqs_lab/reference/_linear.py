"""Linear, trace-preserving dynamics, by QuTiP's own solvers."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import qutip

from sbqs_lab import _progress
from sbqs_lab.problems._operators import Part
from sbqs_lab.problems._system import System
from sbqs_lab.reference._pulses import interior, landmarks
from sbqs_lab.reference._state_dependent import fixed_operator
from sbqs_lab.terms._drive import Drive

# Without interpolation vern9 lands on every time that it is given, and so on every landmark. QuTiP's methods that wrap
# SciPy would swallow Ctrl-C, and any error that a coefficient raises.
_OPTIONS = {
    "method": "vern9",
    "interpolate": False,
    "atol": 1e-12,
    "rtol": 1e-11,
    "nsteps": 10**8,
    "normalize_output": False,
}


def linear_parts(system: System) -> list[Part]:
    """H as one matrix for each drive."""
    sums: dict[Any, np.ndarray] = {}
    for term in system.terms:
        factor, drive = term._split()
        sums[drive] = sums.get(drive, 0) + factor * fixed_operator(term, system.dims)
    return system.parts + [Part(matrix, system.dims, drive) for drive, matrix in sums.items()]


def is_hermitian(parts: list[Part], times: np.ndarray) -> bool:
    """Whether each part is Hermitian, with a real drive."""
    return all(
        np.allclose(part.matrix, part.matrix.conj().T, rtol=0, atol=1e-14 * np.abs(part.matrix).max())
        and (part.drive is None or not part.drive.scan(float(times[0]), float(times[-1]))[1].imag.any())
        for part in parts
    )


def solve_linear(system: System, parts: list[Part]) -> np.ndarray:
    # One space, without its subsystems: QuTiP 5.1 and 5.2.0 can fail on dims that it cached as NumPy integers.
    dims = [[math.prod(system.dims)]] * 2
    span = list(interior(system.times[0], system.times[-1]))

    def clamped(drive: Drive) -> Callable[[float], complex]:
        return lambda t: drive(min(max(t, span[0]), span[1]))

    def evolving(chosen: list[Part]) -> qutip.QobjEvo:
        items = []
        for part in chosen:
            operator = qutip.Qobj(part.matrix, dims=[dims, dims] if part.is_super else dims)
            operator = operator.to("csr") if np.count_nonzero(part.matrix) < part.matrix.size / 8 else operator
            items.append(operator if part.drive is None else [operator, qutip.coefficient(clamped(part.drive))])
        return qutip.QobjEvo(items)

    # QuTiP's least step is otherwise 10⁻¹⁵, whatever the unit of time.
    options = _OPTIONS | {"min_step": 1e-30 * (system.times[-1] - system.times[0])}
    operators = [part for part in parts if not part.is_super]
    hamiltonian = evolving(operators) if operators else qutip.QobjEvo(qutip.qzero(dims[0]))
    if system.is_open:
        generator = -1j * (qutip.spre(hamiltonian) - qutip.spost(hamiltonian.dag()))
        for group in (parts, *system.collapse):
            generator = sum((evolving([part]) for part in group if part.is_super), generator)
        for group in system.collapse:
            if jump := [part for part in group if not part.is_super]:
                generator = generator + qutip.lindblad_dissipator(evolving(jump))
        solver, start = qutip.MESolver(generator, options=options), qutip.Qobj(system.initial.matrix(), dims=dims)
    else:
        # σ = V V†, and every column of V obeys Schrödinger's equation.
        solver = qutip.SESolver(hamiltonian, options=options)
        start = qutip.Qobj(_square_root(system))

    drives = {part.drive for group in (parts, *system.collapse) for part in group if part.drive}
    # The even stops move the progress bar.
    even = np.linspace(system.times[0], system.times[-1], 12)
    stops = np.unique(np.concatenate([system.times, landmarks(drives, system.times), even]))
    wanted, found, reached = set(system.times.tolist()), {}, stops[0]
    solver.start(start, stops[0])
    matrix = start.full()
    for time in stops.tolist():
        if time - reached > 1e-13 * max(abs(time), stops[-1] - stops[0]):
            span[:] = interior(reached, time)
            matrix, reached = _step(solver, reached, time), time
        if time in wanted:
            state = matrix if system.is_open else matrix @ matrix.conj().T
            found[time] = (state + state.conj().T) / (2 * state.trace().real)
        _progress.report((time - stops[0]) / (stops[-1] - stops[0]))
    return np.array([found[time] for time in system.times.tolist()])


def _step(solver: Any, start: float, stop: float) -> np.ndarray:
    try:
        return solver.step(stop).full()
    except qutip.solver.integrator.IntegratorException as error:
        raise ValueError(
            f"the solution blows up between t = {start:.6g} and {stop:.6g}; keep H finite, or end tlist before then"
        ) from error


def _square_root(system: System) -> np.ndarray:
    if system.initial.is_pure:
        return system.initial.ket()[:, None]
    weights, vectors = np.linalg.eigh(system.initial.matrix())
    return vectors * np.sqrt(weights.clip(0))
