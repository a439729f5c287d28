"""The ideal counterdiabatic sweep of a pure state, compiled, since a sweep is thousands of delays long.

With p = ψ(t − τ), dψ/dt = −(i + η)H(s, ψ)ψ − (κ/τ)⟨p|ψ⟩p, less the part along ψ that would change its norm.
It is integrated by the classical Runge-Kutta method, with the past taken from cubic Hermite polynomials.
"""

import contextlib
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit, types

from sbqs_lab.basics import _progress
from sbqs_lab.basics._compiler import Compiled
from sbqs_lab.problems._counterdiabatic import ramp

# Together they keep the error near 10⁻⁹.
_STEPS_PER_DELAY = 24
_STEPS_PER_RADIAN = 100


class MeanField(NamedTuple):
    """strength · ⟨A⟩^power · A."""

    strength: float
    observable: np.ndarray
    power: int = 1


@dataclass(frozen=True, eq=False)
class Ends:
    """H₀ = start, and H₁(σ) = end plus the mean fields."""

    start: np.ndarray
    end: np.ndarray
    fields: tuple[MeanField, ...] = ()

    def between(self, progress: np.ndarray, states: np.ndarray) -> np.ndarray:
        """(1 − s)H₀ + sH₁(σ) for each s and σ."""
        end = self.end + np.zeros_like(states)
        for strength, observable, power in self.fields:
            end += strength * np.einsum("ij,tji->t", observable, states).real[:, None, None] ** power * observable
        return self.start + progress[:, None, None] * (end - self.start)


def ideal_sweep(ends: Ends, ket: np.ndarray, times: np.ndarray, gain: float, tau: float, damping: float) -> np.ndarray:
    """The density matrix at each of `times`, which run from 0 to T."""
    operators = np.array([ends.start, ends.end, *(field.observable for field in ends.fields)], dtype=complex)
    strengths = np.array([field.strength for field in ends.fields], dtype=float)
    powers = np.array([field.power for field in ends.fields], dtype=np.int64)
    norms = np.linalg.norm(operators, 2, axis=(1, 2))
    speed = (1 + damping) * (norms[:2].max() + max(np.abs(strengths) * norms[2:] ** (powers + 1), default=0))
    count = max(_STEPS_PER_DELAY, math.ceil(_STEPS_PER_RADIAN * tau * (speed + math.pi / times[-1])))
    stride = tau / count

    # ψ, then stride × dψ/dt, at each grid point of one delay.
    path = np.zeros((2, count + 1, len(ket)), dtype=complex)
    path[0] = ket
    half_steps, done, corners = np.arange(2 * count + 1) * stride / 2, 0, []
    whole, x = np.divmod(times / stride, 1)
    slowly = 4 * count * (1e-5 * len(ket) + 1e-6 * operators.size)
    for interval, point in (divmod(int(steps), count) for steps in whole):
        while done <= interval:
            progress = ramp(done * tau + half_steps, times[-1])
            arguments = path, progress, operators, strengths, powers, (1j + damping) * stride, gain / count
            path = _ADVANCE(*arguments, seconds=0, uncompiled_seconds=slowly)
            _progress.report(done * tau / times[-1])
            done += 1
        corners.append(path[:, point : point + 2].copy())
    hermite = np.array([[(1 + 2 * x) * (1 - x) ** 2, x**2 * (3 - 2 * x)], [x * (1 - x) ** 2, x**2 * (x - 1)]])
    kets = np.einsum("abt,tabi->ti", hermite, corners)
    kets /= np.linalg.norm(kets, axis=1, keepdims=True)
    return kets[:, :, None] * kets[:, None, :].conj()


@njit(nogil=True)
def _advance(
    past: np.ndarray,
    progress: np.ndarray,
    operators: np.ndarray,
    strengths: np.ndarray,
    powers: np.ndarray,
    turn: complex,
    pull: float,
) -> np.ndarray:
    """The path over one delay, from that over the one before. Loops are written out, since they compile faster."""
    _, points, size = past.shape
    path, slopes = np.zeros(past.shape, np.complex128), np.zeros((4, size), np.complex128)
    ket, old, image = np.zeros(size, np.complex128), np.zeros(size, np.complex128), np.zeros(size, np.complex128)
    for i in range(size):
        path[0, 0, i] = past[0, points - 1, i]
    for n in range(points):
        for stage in range(4 if n + 1 < points else 1):
            halves = (stage + 1) // 2
            s, slope, overlap, norm = progress[2 * n + halves], slopes[stage], 0j, 0.0
            for i in range(size):
                ket[i] = path[0, n, i] + halves / 2 * slopes[stage - 1, i]
                old[i] = past[0, n + halves // 2, i]
                if halves == 1:
                    old[i] = (old[i] + past[0, n + 1, i]) / 2 + (past[1, n, i] - past[1, n + 1, i]) / 8
                overlap += old[i].conjugate() * ket[i]
                norm += (ket[i].conjugate() * ket[i]).real
            for i in range(size):
                slope[i] = -pull * overlap * old[i]
            for k in range(len(operators)):
                mean = 0.0
                for i in range(size):
                    total = 0j
                    for j in range(size):
                        total += operators[k, i, j] * ket[j]
                    image[i] = total
                    mean += (ket[i].conjugate() * total).real / norm
                weight = 1 - s if k == 0 else s if k == 1 else s * strengths[k - 2] * mean ** powers[k - 2]
                for i in range(size):
                    slope[i] -= turn * weight * image[i]
            growth = 0.0
            for i in range(size):
                growth += (ket[i].conjugate() * slope[i]).real / norm
            for i in range(size):
                slope[i] -= growth * ket[i]
        for i in range(size):
            path[1, n, i] = slopes[0, i]
            if n + 1 < points:
                change = slopes[0, i] + 2 * (slopes[1, i] + slopes[2, i]) + slopes[3, i]
                path[0, n + 1, i] = path[0, n, i] + change / 6
    return path


# Where no folder can be written to, each process compiles for itself. NUMBA_DISABLE_JIT leaves a plain function.
with contextlib.suppress(RuntimeError, AttributeError):
    _advance.enable_caching()
_STACK, _REALS = types.complex128[:, :, ::1], types.float64[::1]
_ADVANCE = Compiled(
    _advance,
    (_STACK, _REALS, _STACK, _REALS, types.int64[::1], types.complex128, types.float64),
    np.errstate(all="ignore")(getattr(_advance, "py_func", _advance)),
)
