"""The cheapest scales and Taylor order whose bias stays small.

Small amplitudes keep the slack x_s steady, so a low order will do, but they make every coefficient large.
"""

import math
from dataclasses import dataclass

import numpy as np

from sbqs_lab.problems._embedding import Embedding, size_and_noise
from sbqs_lab.problems._polynomial import Equations, degree

HIGHEST_ORDER = 8
_ORDERS = range(4)
_CONSTANTS = (0.2, 0.35, 0.5, 0.65)
_RADII = 0.7 * 0.9 ** np.arange(110)


@dataclass(frozen=True)
class Reach:
    """How large each variable gets, and the solution over time in those units if a pre-run has found it."""

    sizes: np.ndarray
    duration: float
    path: np.ndarray | None = None


def choose_embedding(
    equations: Equations,
    method: str,
    reach: Reach,
    bias: float,
    scales: dict[str, float] | None = None,
    constant: float | None = None,
    order: int | None = None,
) -> Embedding:
    """Whichever of `scales`, `constant` and `order` is given is kept, even if the bias then cannot be met."""
    path = reach.path if reach.path is not None else np.linspace(0, 1, 9)[:, None] * np.ones(len(reach.sizes))
    largest = max(1.0, math.sqrt((path**2).sum(axis=1).max()))
    # Each row holds the amplitudes at which the variables reach their sizes.
    options = [reach.sizes / np.array(list(scales.values()))] if scales else _RADII[:, None] / largest + 0 * reach.sizes
    candidates = []
    for x0 in _CONSTANTS if constant is None else [constant]:
        for k in _ORDERS if order is None else [order]:
            last = None
            for amplitudes in options:
                squares = path**2 @ amplitudes**2
                if x0**2 + squares.max() < (1 if scales else 0.8):
                    slack = np.sqrt(1 - x0**2 - squares)
                    centre = 1.0 if method == "paper" else float(slack.min() + slack.max()) / 2
                    named = scales or dict(zip(equations.names, (reach.sizes / amplitudes).tolist(), strict=True))
                    speed_error = (1 - slack / centre) ** (k + 1)
                    if method == "paper":
                        # The norm drifts instead, which rescales every trace.
                        speed_error *= (max(map(degree, equations.rates)) + 1) * np.ptp(squares)
                    last = (
                        Embedding(method, named, x0, k, centre),
                        _predict(equations, reach, speed_error),
                        amplitudes.min(),
                    )
                    if last[1] <= bias:
                        break
            if last:
                count, noise = size_and_noise(equations, last[0])
                candidates.append((max(last[1], bias), count * noise / (x0 * last[2]), last[0]))
    if not candidates:
        raise ValueError("the solution does not fit in a normalised state; use larger scales or a smaller constant")
    return min(candidates, key=lambda candidate: candidate[:2])[2]


def _predict(equations: Equations, reach: Reach, speed_error: np.ndarray) -> float:
    """An error in speed is an error in time, and the bias is that times the rate of change."""
    if reach.path is None:
        rates = [
            sum(abs(c) * math.prod(reach.sizes[k] for _, k in monomial) for monomial, c in rate.items()) / size
            for rate, size in zip(equations.rates, reach.sizes, strict=True)
        ]
        return float(np.abs(speed_error).max() * max(1.0, reach.duration * max(rates)))
    changes = np.abs(np.diff(reach.path, axis=0)).max(axis=1)
    return float((np.abs(np.cumsum(speed_error))[1:] * changes).max())
