"""The exact solutions that the models are drawn against."""

from collections.abc import Sequence

import numpy as np


def rabi_population(amplitude: float, detuning: float, times: np.ndarray) -> np.ndarray:
    """(Ω/Ω′)² sin²(Ω′t/2) with Ω′² = Ω² + Δ², in the rotating-wave approximation."""
    return (amplitude * times / 2 * np.sinc(np.hypot(amplitude, detuning) * times / (2 * np.pi))) ** 2


def pair_amplitudes(squeezing: np.ndarray, levels: int) -> np.ndarray:
    """⟨n, n| exp(−ir(a†b† + ab)) |0, 0⟩ = (−i tanh r)ⁿ / cosh r: a row for each r, and a column for each n."""
    return (-1j * np.tanh(squeezing[:, None])) ** np.arange(levels) / np.cosh(squeezing[:, None])


def atom_coherence(omega: float, gamma: float, start: complex, times: np.ndarray) -> np.ndarray:
    """σ₀₁ = exp(−γt)[c cosh Ωt + (γc* − 2iω₀c) sinh(Ωt)/Ω], with Ω² = γ² − 4ω₀² and c = σ₀₁(0).

    The paper gives it for c = ½. At γ = 2ω₀, sinh(Ωt)/Ω is t.
    """
    rate = np.sqrt(complex(gamma**2 - 4 * omega**2))
    sinh = np.sinh(rate * times) / rate if rate else times
    return np.exp(-gamma * times) * (
        start * np.cosh(rate * times) + (gamma * np.conj(start) - 2j * omega * start) * sinh
    )


def dimer_least_imbalance(strengths: np.ndarray, hopping: float, start: Sequence[float]) -> np.ndarray:
    """The least ⟨σz⟩ on the orbit through the Bloch vector `start`, which has z ≥ 0, for each interaction g.

    The energy fixes x = b + az², with a = g/4J. The orbit turns where y² = 1 − z² − x² vanishes, a quadratic in z².
    It keeps the sign of z if z = 0 is out of its reach, which is when |b| > 1.
    """
    a = strengths / (4 * hopping)
    b = start[0] - a * start[2] ** 2
    linear, constant = 1 + 2 * a * b, 1 - b**2
    root = np.sqrt((linear**2 + 4 * a**2 * constant).clip(0))
    with np.errstate(divide="ignore", invalid="ignore"):
        outer = np.where(a == 0, constant, (root - linear) / (2 * a**2))
        inner = -(root + linear) / (2 * a**2)
    return np.where(constant < 0, np.sqrt(inner.clip(0)), -np.sqrt(outer.clip(0)))


def steady_detunings(rabi: float, interaction: float, decay: float) -> tuple[np.ndarray, np.ndarray]:
    """The curve of steady states of the mean-field spin, as Δ and n: n = (Ω²/4)/((Δ − Vn)² + Ω²/2 + γ²/4)."""
    misses = np.sinh(np.linspace(-3.7, 3.7, 601))
    excitations = rabi**2 / np.maximum(4 * misses**2 + 2 * rabi**2 + decay**2, 1e-300)
    return misses + interaction * excitations, excitations
