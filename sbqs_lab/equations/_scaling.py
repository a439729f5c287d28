"""The cheapest scales and Taylor order whose bias stays small.

Small amplitudes keep the slack x_s steady, so a low order will do, but they make every coefficient large.
"""

import math
from dataclasses import dataclass

import numpy as np

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._advice import Advised
from sbqs_lab.basics._polynomial import Equations, size_of
from sbqs_lab.equations._embedding import Embedding, size_and_noise

HIGHEST_ORDER = 8
# A variable that moves by less than this share of its initial value is measured from that value, not from 0.
NARROW = 1 / 3
_ORDERS = range(4)
_CONSTANTS = (0.2, 0.35, 0.5, 0.65)
# Where every variable is paired with x₀, a small x₀ is never the cheapest.
_LARGE_CONSTANTS = (0.65, 0.75)
_RADII = 0.7 * 0.9 ** np.arange(110)
# A variable that stays this far below what feeds it is zero, apart from rounding error.
_IDLE = 1e-12


class TooManyTerms(ValueError):
    """No embedding keeps within the limit on terms."""


@dataclass(frozen=True)
class Reach:
    """How large each variable gets, and the solution over time in those units if a pre-run has found it."""

    sizes: np.ndarray
    duration: float
    path: np.ndarray | None
    # The times of `path`.
    times: np.ndarray | None
    # Values of the history, in the same units.
    past: np.ndarray


def usable_sizes(equations: Equations, largest: np.ndarray, duration: float) -> np.ndarray:
    """Each variable's size: its `largest` value or, if it stays at zero, a size that makes no coefficient large."""
    with np.errstate(all="ignore"):
        fed = duration * equations.gross_rates(largest)
        if not np.isfinite(fed).all():
            raise ValueError(
                f"the rate of {equations.names[int(np.argmin(np.isfinite(fed)))]} overflows at values this large; "
                "write the equations in larger units"
            )
    sizes = np.where(largest > _IDLE * fed, largest, fed)
    for k in np.flatnonzero(sizes == 0).tolist():
        trial = np.where(sizes > 0, sizes, 1.0)
        # The size at which each monomial that holds the variable would just begin to matter.
        limits = [
            (trial[m] / weight) ** (1 / power)
            for m, rate in enumerate(equations.gross)
            for monomial, c in rate.items()
            if (power := sum(index == k for _, index in monomial) - (m == k)) > 0
            and (weight := duration * c * size_of(monomial, trial))
        ]
        sizes[k] = min(limits, default=1.0)
    return sizes


def choose_embedding(
    equations: Equations,
    method: str,
    reach: Reach,
    bias: float,
    scales: dict[str, float] | None = None,
    constant: float | None = None,
    order: int | None = None,
) -> Embedding:
    """The cheapest embedding within `bias`. A given `scales`, `constant` or `order` is kept, even if it misses that."""
    path = reach.path if reach.path is not None else np.linspace(0, 1, 9)[:, None] * np.ones(len(reach.sizes))
    held = np.concatenate([path, reach.past]) ** 2
    largest = max(1.0, math.sqrt(held.sum(axis=1).max()))
    # Each row holds the amplitudes at which the variables reach their sizes.
    options = [reach.sizes / np.array(list(scales.values()))] if scales else _RADII[:, None] / largest + 0 * reach.sizes
    orders = list(_ORDERS) if order is None else [order]
    candidates = []
    constants = _LARGE_CONSTANTS if equations.even_degree and method != "paper" and not scales else _CONSTANTS
    for x0 in constants if constant is None else [constant]:
        for k in list(orders):
            _progress.report(0.0)
            last = None
            for amplitudes in _progress.stoppable(options):
                squares = held @ amplitudes**2
                if x0**2 + squares.max() < (1 if scales else max(0.8, (1 + x0**2) / 2)):
                    squares = squares[: len(path)]
                    slack = np.sqrt(1 - x0**2 - squares)
                    centre = 1.0 if method == "paper" else float(slack.min() + slack.max()) / 2
                    named = scales or dict(zip(equations.names, (reach.sizes / amplitudes).tolist(), strict=True))
                    speed_error = (1 - slack / centre) ** (k + 1)
                    if method == "paper":
                        # The norm drifts instead, which rescales every trace.
                        speed_error *= (equations.degree + 1) * np.ptp(squares)
                    last = (
                        Embedding(method, named, x0, k, centre),
                        _predicted_bias(equations, reach, speed_error),
                        amplitudes.min(),
                    )
                    if last[1] <= bias:
                        break
            if last:
                count, noise = size_and_noise(equations, last[0])
                if count > _limits.TERMS:
                    # Each order has more terms than the one before, whatever the scales.
                    orders = [lower for lower in orders if lower < k]
                    break
                candidates.append((max(last[1], bias), count * noise / (x0 * last[2]), last[0]))
    if not orders:
        other = Advised(', or use embedding="hermitian"', {"embedding": "hermitian"}) if method == "paper" else ""
        raise TooManyTerms(
            f"the embedding is past the limit of {_limits.TERMS:,} terms; lower the degree or the order" + other
        )
    if not candidates:
        raise ValueError("the solution does not fit in a normalised state; use larger scales or a smaller constant")
    return min(candidates, key=lambda candidate: candidate[:2])[2]


def _predicted_bias(equations: Equations, reach: Reach, speed_error: np.ndarray) -> float:
    """The bias from an error in speed. That error adds up to one in time, which the rate of change multiplies."""
    if reach.path is None or reach.times is None:
        fastest = float((equations.gross_rates(reach.sizes) / reach.sizes).max())
        return float(np.abs(speed_error).max() * max(1.0, reach.duration * fastest))
    spans = np.diff(reach.times)
    drift = np.cumsum(speed_error[1:] * spans)
    # Two times that differ by rounding error say nothing of the rate.
    apart = spans > 1e-12 * spans.sum()
    return float((np.abs(drift) * np.abs(np.diff(reach.path, axis=0)).max(axis=1) / spans)[apart].max())
