"""The entry point for preparing eigenstates by the state-dependent counterdiabatic sweep."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
import qutip

from sbqs_lab import _checks, _limits, _progress
from sbqs_lab._display import Summary, number
from sbqs_lab._result import Result
from sbqs_lab._simulate import warn
from sbqs_lab._step_count import estimate_steps
from sbqs_lab._task import Task
from sbqs_lab.problems._counterdiabatic import sweep_hamiltonian
from sbqs_lab.reference._eigenstates import frozen_hamiltonian, level_overlap
from sbqs_lab.terms._decomposition import Decomposition
from sbqs_lab.terms._state import State
from sbqs_lab.terms._term import Term

_GOOD_OVERLAP = 0.995
_DOUBLINGS = 5


@dataclass(frozen=True, repr=False)
class Eigenstate(Summary):
    """What `prepare_eigenstate` reached.

    Attributes
    ----------
    state : Qobj
        The simulator's final density matrix σ.
    energy, variance : float
        The mean and variance of H(σ) in σ.
    overlap : float
        The weight of σ in the wanted eigenspace of H(σ), by classical diagonalisation.
    result : Result
        The sweep, with its cost.
    """

    state: qutip.Qobj
    energy: float
    variance: float
    overlap: float
    result: Result

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [
            ("energy", f"{self.energy:.6g}"),
            ("variance", number(self.variance)),
            ("overlap", f"{self.overlap:.6f}"),
        ]
        sweep = ("sweep", f"time {number(self.result.times[-1])} in {number(self.result.steps)} steps")
        return "Eigenstate", [*rows, sweep, *self.result.cost._summary()[1]]


def prepare_eigenstate(
    H: Any,
    start: Any = None,
    *,
    level: int = 0,
    time: float | None = None,
    gain: float = 0.8,
    tau: float | None = None,
    damping: float | None = None,
    steps: int | float | None = None,
    progress_bar: Any = None,
    **settings: Any,
) -> Eigenstate:
    """Sweep under (1 − iη)[(1 − s)H₀ + sH] − (iκ/τ)[σ(t − τ), σ(t)], s = sin²(πt/2T), from an eigenstate of H₀.

    The paper's form, κ = 1 and η = 0, is unstable; the gain κ and the damping η are not in the paper.

    Parameters
    ----------
    H : Qobj, or a list of Qobjs and Terms
        A Hermitian Hamiltonian. Terms with copies make it depend on the state.
    start : Qobj, optional
        H₀. By default a fixed, generic field on each subsystem, so that no symmetry lets levels cross.
    level : int
        Which eigenstate: 0 is the ground state.
    time : float, optional
        T. By default it is doubled, up to five times, until the overlap passes 0.995.
    gain : float
        κ. Below 1, it acts like a sweep 1/(1 − κ) times slower.
    tau : float, optional
        τ. By default, short enough for the sweep to be stable.
    damping : float, optional
        η. It drains excited states, so it is 1 by default for the ground state and 0 for the others.
    steps : int, optional
        By default, enough that the protocol's error is negligible.
    progress_bar, **settings
        `decomposition`, `protocol`, `engine` and `noise`, as for `simulate`.

    Returns
    -------
    Eigenstate

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> ground = sbqs.prepare_eigenstate(qutip.sigmaz() + 0.75 * qutip.sigmax())
    >>> print(f"{ground.energy:.2f}", ground.overlap > 0.995)
    -1.25 True
    """
    end, dims = _read_target(H, start)
    size, target = math.prod(dims), frozen_hamiltonian(end, dims)
    if not isinstance(level, numbers.Integral) or not 0 <= level < size:
        raise ValueError(f"level must be a whole number from 0 (the ground state) to {size - 1}, got {level!r}")
    uniform = np.ones((size, size)) / size
    width = max(_width(target(state), "H") for state in (uniform, np.diag(np.eye(size)[0]))) or 1.0
    first = _generic_fields(dims, width) if start is None else _checks.operator(start, "start")[0]
    _checks.same_space("start", len(first), None, size, tuple(dims))
    width = max(width, _width(first, "start"))
    initial = np.linalg.eigh(first)[1][:, level]
    gain = _checks.real_number(gain, "gain", 0, 1)
    damping = float(level == 0) if damping is None else _checks.real_number(damping, "damping", 0)

    def attempt(duration: float) -> Eigenstate:
        delay = _stable_delay(duration, width, gain, damping) if tau is None else _checks.positive_number(tau, "tau")
        hamiltonian = sweep_hamiltonian(qutip.Qobj(first, dims=[dims, dims]), end, duration, gain, delay, damping)
        task = Task.read(hamiltonian, initial, np.linspace(0, duration, 101), **settings)
        result = task.run(min(estimate_steps(task.problem, 1e-5), _limits.STEPS) if steps is None else steps, warn)
        state = result._matrices[-1]
        final = target(state)
        energy = float(np.trace(final @ state).real)
        variance = max(0.0, float(np.trace(final @ final @ state).real) - energy**2)
        return Eigenstate(
            result.final_state, energy, variance, float(level_overlap(final[None], state[None], level)[0]), result
        )

    with _progress.bar(progress_bar):
        best = attempt(8 / width if time is None else _checks.positive_number(time, "time"))
        for doubling in range(1, _DOUBLINGS + 1 if time is None and steps is None else 0):
            if best.overlap < _GOOD_OVERLAP:
                best = max(best, attempt(2**doubling * 8 / width), key=lambda found: found.overlap)
    if best.overlap < 0.99:
        warn(
            f"the sweep reached level {level} with overlap {best.overlap:.3f} only. Use a longer time, or another start"
        )
    return best


def _read_target(H: Any, start: Any) -> tuple[list[qutip.Qobj | Term], list[int]]:
    listed = isinstance(H, Decomposition) or (
        isinstance(H, list | tuple) and any(isinstance(x, Term | qutip.Qobj) for x in H)
    )
    items = list(H) if listed else [H]
    if any(
        (isinstance(item, list | qutip.QobjEvo) and listed) or (isinstance(item, Term) and item._split()[1])
        for item in items
    ):
        raise ValueError("H must not depend on time, since the sweep sets its own schedule; use constant coefficients")
    matrices = {k: _checks.operator(item, "H") for k, item in enumerate(items) if not isinstance(item, Term)}
    spaces = [(len(matrix), dims) for matrix, dims in matrices.values()]
    spaces += [(math.prod(H.dims), tuple(H.dims))] if isinstance(H, Decomposition) else []
    spaces += [(len(matrix), dims) for matrix, dims in ([] if start is None else [_checks.operator(start, "start")])]
    whole = (r for item in items if isinstance(item, Term) and item.targets is None for r in item._generator)
    spaces += [(register.size, register.dims) for register in whole if isinstance(register, State)]
    if not spaces:
        raise ValueError("H does not show how large the system is; give start, a Hamiltonian on the whole of it")
    dims = list(next((dims for _, dims in spaces if dims), (spaces[0][0],)))
    return [
        qutip.Qobj(matrices[k][0], dims=[dims, dims]) if k in matrices else item for k, item in enumerate(items)
    ], dims


def _width(matrix: np.ndarray, name: str) -> float:
    if not np.allclose(matrix, matrix.conj().T, rtol=0, atol=1e-10 * np.abs(matrix).max()):
        raise ValueError(f"{name} must be Hermitian to have eigenstates to follow")
    return float(np.ptp(np.linalg.eigvalsh(matrix)))


def _generic_fields(dims: list[int], width: float) -> np.ndarray:
    """Evenly spaced levels in a seeded random basis on each subsystem. Its eigenstates are products."""
    random, total = np.random.default_rng(0), np.zeros((1, 1))
    for k, size in enumerate(dims):
        basis = np.linalg.qr(random.normal(size=(size, size)) + 1j * random.normal(size=(size, size)))[0]
        field = (1 + 0.3 * math.sqrt(k)) * (basis * np.arange(size)) @ basis.conj().T
        total = np.kron(total, np.eye(size)) + np.kron(np.eye(len(total)), field)
    return total * width / (np.ptp(np.linalg.eigvalsh(total)) or 1)


def _stable_delay(duration: float, width: float, gain: float, damping: float) -> float:
    """Across a gap Δ, errors grow at the rate κτΔ²/2(1 − κ)³ and are damped at ηΔ/(1 − κ)."""
    slack = max(1 - gain, 0.05)
    allowed = damping * width / (2 * slack) + 1 / duration
    return duration / max(100, math.ceil(duration * gain * width**2 / (2 * slack**3 * allowed)))
