"""Qubits: their operators, their states by place in the Bloch ball, and the parameters that choose one."""

import numpy as np
import param
import qutip

from sbqs_lab.models._parameters import slider


def bloch_observables() -> dict[str, qutip.Qobj]:
    return {"⟨σx⟩": qutip.sigmax(), "⟨σy⟩": qutip.sigmay(), "⟨σz⟩": qutip.sigmaz()}


def qubit_state(polar: float, azimuth: float, purity: float = 1.0) -> qutip.Qobj:
    """A qubit's density matrix, from angles in degrees. Its Bloch vector has length √(2 Tr ρ² − 1)."""
    theta, phi = np.radians([polar, azimuth])
    x, y, z = np.sqrt(2 * purity - 1) * np.array(
        [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
    )
    return qutip.Qobj(np.array([[1 + z, x - 1j * y], [x + 1j * y, 1 - z]]) / 2)


def on_qubit(matrix: np.ndarray, index: int, count: int) -> np.ndarray:
    """`matrix` on one of `count` qubits, and the identity on the others."""
    return np.kron(np.kron(np.eye(2**index), matrix), np.eye(2 ** (count - index - 1)))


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
