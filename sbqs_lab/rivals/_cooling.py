"""Cooling: the exponential swap with copies of the simulator that H has turned. Not in the paper."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import scipy.optimize

from sbqs_lab.basics import _checks, _limits, _progress
from sbqs_lab.basics._distances import eigh
from sbqs_lab.engines._protocols import ESWAP
from sbqs_lab.engines.costs._cost import log10
from sbqs_lab.ideal._eigenstates import frozen_hamiltonian, in_level
from sbqs_lab.rivals._rival import Rival, RivalResult, run_for_user
from sbqs_lab.rivals._total_cost import TotalCost
from sbqs_lab.runs._target import read_target, spectral_width
from sbqs_lab.runs._task import Task
from sbqs_lab.terms._state import as_state
from sbqs_lab.terms._term import Term

NEEDS_FIXED_H = "cooling cannot take a mean or a copy, since it turns each copy by a gate of a fixed H"
# A new round's angles are sought on a grid of this shape. Its s reaches π over the gap, but not past this over the
# width of the spectrum, where the gate would be a long evolution.
_GRID, _LONGEST = (48, 10), 16 * math.pi
# The work of polishing all the angles together, in the operations of eigendecompositions.
_POLISHING, _MOST_ITERATIONS, _NUDGE = 6e7, 40, 1e-6


def cooling(
    H: Any,
    state: Any,
    angles: Any = None,
    copies: int | float = 4,
    *,
    e_ops: Any = None,
    args: Mapping[str, Any] | None = None,
    progress_bar: Any = None,
) -> RivalResult:
    """In each round ρ = e^(isH) σ e^(−isH), and then M times σ ← cos²a σ + sin²a ρ + i sin a cos a [ρ, σ], a = θ/M.

    This is double-bracket algorithmic cooling (arXiv:2510.00302). The swaps are `eswap`, so there is no herald, and the
    rotation is an ideal gate. k rounds take (1 + M)ᵏ initial states. `sbqs_lab.ground_state` searches for good angles.

    Parameters
    ----------
    H : Qobj, or a list of those and Terms
        Hermitian, and independent of time and of the state.
    state, e_ops, args, progress_bar
        As for `simulate`.
    angles : list of (float, float), optional
        Each round's s and θ. Small ones of the same sign lower the energy, and large ones may raise it. By default, one
        round with θ = π/4, and s = π/2 over the width of the spectrum.
    copies : int
        M, the copies in each round.

    Returns
    -------
    RivalResult
        Its `times` count the rounds, from 0.

    Examples
    --------
    >>> import numpy as np, qutip, sbqs_lab as sbqs
    >>> H, plus = -qutip.sigmaz(), (qutip.basis(2, 0) + qutip.basis(2, 1)).unit()
    >>> result = sbqs.rivals.cooling(H, plus, angles=[(np.pi / 4, np.pi / 4)] * 3, copies=3)
    >>> print(f"{qutip.expect(H, result.final_state):.4f}", result.cost.initial_states)
    -0.8893 64
    """
    pairs = _checked_angles([(math.pi / 2, math.pi / 4)] if angles is None else angles)
    copies, start = _checks.whole_number(copies, "copies"), as_state(state, "state")
    items, dims = read_target(H, None)
    _checks.same_space("H", math.prod(dims), tuple(dims) if len(dims) > 1 else None, start.size, start.dims)
    task = Task.read(items, state, np.arange(len(pairs) + 1), e_ops=e_ops, args=args)
    if not task.system.is_linear:
        raise ValueError(f'{NEEDS_FIXED_H}; use ground_state with method="imaginary-time" or "adiabatic"')
    width = spectral_width(matrix := frozen_hamiltonian(items, dims)(start.matrix()), "H")
    pairs[:, 0] /= (width or 1) if angles is None else 1
    return run_for_user(task, progress_bar, lambda: Cooling(task, matrix, pairs).run(copies))


def _checked_angles(angles: Any) -> np.ndarray:
    form = "angles must be a pair (s, θ) of real numbers for each round, as in [(0.5, 0.8), (0.5, 0.6)]"
    try:
        pairs = np.asarray(angles)
    except ValueError:
        raise ValueError(f"{form}; got rows of different lengths") from None
    if pairs.dtype.kind not in "iuf" or pairs.ndim not in (1, 2) or pairs.shape[-1] != 2 or not pairs.size:
        raise ValueError(f"{form}; got {angles!r:.60}")
    if not np.isfinite(pairs).all():
        raise ValueError("angles contains NaN or infinity; every entry must be finite")
    if pairs.size > 2 * _limits.COOLING_ROUNDS:
        raise ValueError(f"angles has {len(pairs):,} rounds, past the limit of {_limits.COOLING_ROUNDS:,}; use fewer")
    return pairs.reshape(-1, 2).astype(float)


class Cooling(Rival):
    """The rounds at these angles. The task gives the initial state, and a time for each round."""

    name, dial, order = "cooling", "copies", 1.0
    idealised = "each copy is turned by an exact gate e^(isH), whose swaps or gates are not counted"

    def __init__(self, task: Task, hamiltonian: np.ndarray, angles: np.ndarray) -> None:
        super().__init__(task)
        self._hamiltonian, self._angles = hamiltonian, angles

    def settings(self, size: int) -> dict[str, Any]:
        return {"angles": [(s, theta) for s, theta in self._angles.tolist()], "copies": size}

    def cost(self, size: int, share: float = 1.0) -> TotalCost:
        """Every copy is as dear as the state that it copies. One register waits for each round."""
        states = (1 + size) ** len(self._angles)
        return TotalCost(log10(states), -math.inf, log10(states - 1), math.nan, 1 + len(self._angles), 0.0)

    def run(self, size: int, seed: int | None = 0) -> RivalResult:
        system = self.task.system
        states = np.array([system.initial.matrix(), *(path[-1] for _, path in self.rounds(size))])
        return RivalResult(self, size, system, states, "the exponential swap", self.task.observables)

    def rounds(self, size: int, parts: int = 1) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each round, the turned copy ρ, and σ at the ends of so many equal parts of the round."""
        (energies, vectors), state = eigh(self._hamiltonian), self.task.system.initial.matrix()
        for k, (s, theta) in enumerate(self._angles.tolist()):
            gate = (vectors * np.exp(1j * s * (energies - energies[0]))) @ vectors.conj().T
            turned, times = gate @ state @ gate.conj().T, np.linspace(0, 1, parts + 1)
            with _progress.part(k, len(self._angles)):
                swaps = Task.read([Term(-theta, turned)], state, times, protocol=ESWAP.name, precise=True)
                path = swaps._run(size, _progress.announce)._matrices
            state = path[-1]
            yield turned, path


class AngleSearch:
    """A classical search for the angles of greatest overlap. It follows the M swaps of a round in closed form.

    In the eigenbasis of ρ, with its eigenvalues λ, each swap multiplies σⱼₖ by cos²a + i sin a cos a (λⱼ − λₖ), and
    adds sin²a λⱼ on the diagonal. States are held in the eigenbasis of H, and s in units of 1/(its width).
    """

    def __init__(self, hamiltonian: np.ndarray, state: np.ndarray) -> None:
        energies, vectors = eigh(hamiltonian)
        self._width, self._ground = float(np.ptp(energies)), in_level(energies)
        self._energies, self._start = (energies - energies[0]) / self._width, vectors.conj().T @ state @ vectors
        longest = min(math.pi / self._energies[~self._ground][0], _LONGEST)
        self._grid = np.meshgrid(np.geomspace(0.1, longest, _GRID[0]), np.linspace(0.1, math.pi, _GRID[1]))

    def overlaps(self, angles: np.ndarray, copies: int) -> np.ndarray:
        """The overlap after each round, for each of a stack of lists of angles."""
        states = self._rounds(angles * [self._width, 1], copies)
        return np.stack([self._overlap(each) for each in states], axis=-1)

    def extended(self, angles: np.ndarray, copies: int) -> np.ndarray:
        """These angles and then the best round on the grid, all polished together."""
        *_, state = self._start, *self._rounds(angles * [self._width, 1], copies)
        s, theta = self._grid
        best = self._overlap(self._round(state, s[:1], theta, copies)).argmax()
        return self.polished(np.array([*angles, (s.flat[best] / self._width, theta.flat[best])]), copies)

    def polished(self, angles: np.ndarray, copies: int) -> np.ndarray:
        """Angles nearby that give a greater overlap at the end, as far as a fixed amount of work finds them."""
        units, count = np.array([self._width, 1]), angles.size
        nudges = np.concatenate([np.zeros((1, count)), _NUDGE * np.eye(count)]).reshape(-1, *angles.shape)

        def missed(point: np.ndarray) -> tuple[float, np.ndarray]:
            _progress.checkpoint()
            overlaps = self.overlaps((point.reshape(-1, 2) + nudges) / units, copies)[:, -1]
            logs = np.log(np.maximum(1 - overlaps, 0) + 1e-9)
            return logs[0], (logs[1:] - logs[0]) / _NUDGE

        calls = min(int(_POLISHING / (count**2 * (len(self._start) + 6) ** 3)), _MOST_ITERATIONS)
        if calls < 3:
            return angles
        bounds = [(0, _LONGEST), (0, math.pi)] * len(angles)
        start, options = (angles * units).ravel(), {"maxfun": calls, "ftol": 1e-5}
        found = scipy.optimize.minimize(missed, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return found.x.reshape(-1, 2) / units  # type: ignore[no-any-return]

    def _rounds(self, angles: np.ndarray, copies: int) -> Iterator[np.ndarray]:
        state = self._start
        for k in range(angles.shape[-2]):
            yield (state := self._round(state, angles[..., k, 0], angles[..., k, 1], copies))

    def _round(self, state: np.ndarray, s: np.ndarray, theta: np.ndarray, copies: int) -> np.ndarray:
        weights, vectors = np.linalg.eigh(state)
        basis = np.exp(1j * s[..., None] * self._energies)[..., None] * vectors
        back, a = basis.conj().swapaxes(-1, -2), (theta / copies)[..., None, None]
        gaps, leak = weights[..., :, None] - weights[..., None, :], np.sin(a) ** 2
        # The logarithm of the factor, in a form that keeps its digits at any M.
        with np.errstate(divide="ignore"):
            decay = np.log1p(-leak) + np.log1p(-leak * (1 - np.minimum(gaps**2, 1)))
        factors = np.exp(copies / 2 * decay + 1j * copies * np.arctan2(np.sin(2 * a) / 2 * gaps, 1 - leak))
        swapped = factors * (back @ state @ basis) + (1 - factors) * weights[..., None] * np.eye(len(self._start))
        return basis @ swapped @ back  # type: ignore[no-any-return]

    def _overlap(self, states: np.ndarray) -> np.ndarray:
        return np.einsum("...ii->...i", states).real @ self._ground  # type: ignore[no-any-return]
