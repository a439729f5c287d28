"""A qubit state that some of a model's parameters set, so that a page can let it be dragged on the sphere."""

from typing import NamedTuple

import numpy as np
import param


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
        polar, phi = getattr(model, self.polar), np.radians(getattr(model, self.azimuth))
        theta = np.arccos(polar) if self.is_cosine else np.radians(polar)
        length = np.sqrt(2 * getattr(model, self.purity) - 1) if self.purity else 1
        return length * np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])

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
