"""Qubits: their operators, their states by place in the Bloch ball, and the parameters and handles that choose one."""

from typing import NamedTuple

import numpy as np
import param
import qutip

from sbqs_lab.models._parameters import slider


def bloch_observables() -> dict[str, qutip.Qobj]:
    return {"⟨σx⟩": qutip.sigmax(), "⟨σy⟩": qutip.sigmay(), "⟨σz⟩": qutip.sigmaz()}


def bloch_vector(polar: float, azimuth: float, purity: float = 1.0) -> np.ndarray:
    """A qubit's Bloch vector, from angles in degrees. Its length is √(2 Tr ρ² − 1)."""
    theta, phi = np.radians([polar, azimuth])
    return np.sqrt(2 * purity - 1) * np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])


def qubit_state(polar: float, azimuth: float, purity: float = 1.0) -> qutip.Qobj:
    """The density matrix of that Bloch vector."""
    x, y, z = bloch_vector(polar, azimuth, purity)
    return qutip.Qobj(np.array([[1 + z, x - 1j * y], [x + 1j * y, 1 - z]]) / 2)


def spins(count: int) -> np.ndarray:
    """σz of each qubit (a row) in each basis state (a column)."""
    return 1 - 2 * (np.arange(2**count) >> np.arange(count)[::-1, None] & 1)


def polar_angle(default: float, state: str) -> param.Number:
    doc = f"The angle of {state} from |0⟩, the north pole."
    return slider(default, (0, 180), 1, f"{state}: polar angle (°)", doc)


def azimuthal_angle(default: float, state: str) -> param.Number:
    doc = f"The angle of {state} round the z axis, from |+⟩."
    return slider(default, (-180, 180), 1, f"{state}: azimuth (°)", doc)


def purity(default: float, state: str) -> param.Number:
    doc = f"Tr {state}²: 1 on the sphere, ½ at its centre."
    return slider(default, (0.5, 1), 0.01, f"{state}: purity", doc)


class Handle(NamedTuple):
    """A qubit state that can be dragged on the sphere, and the model's parameters that set it.

    `polar`, `azimuth` and `purity` name those parameters. Angles are in degrees; with `is_cosine`, `polar` holds ⟨σz⟩.
    """

    label: str
    polar: str
    azimuth: str
    purity: str = ""
    is_cosine: bool = False

    def vector(self, model: param.Parameterized) -> np.ndarray:
        polar, purity = getattr(model, self.polar), getattr(model, self.purity) if self.purity else 1
        return bloch_vector(
            np.degrees(np.arccos(polar)) if self.is_cosine else polar, getattr(model, self.azimuth), purity
        )

    def values(self, model: param.Parameterized, vector: np.ndarray) -> dict[str, float]:
        """The notches of the sliders that point the state most nearly along `vector`."""
        x, y, z = vector
        theta = np.arctan2(np.hypot(x, y), z)
        exact = {
            self.polar: np.cos(theta) if self.is_cosine else np.degrees(theta),
            self.azimuth: np.degrees(np.arctan2(y, x)),
        }
        return {name: _notch(model.param[name], value) for name, value in exact.items()}


def _notch(parameter: param.Number, value: float) -> float:
    step = parameter.step or 1e-3
    return float(np.clip(round(round(value / step) * step, 9), *parameter.bounds))
