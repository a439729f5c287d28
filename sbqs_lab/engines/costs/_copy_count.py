"""The size of the copy tree: K(k+1) = K(k) + Σ over copies of K(k − lag), with K = 1 at and before the start.

With a = 1 + (present copies), cⱼ copies of lag mⱼ, and C copies in all, K − 1 has the generating function

    C x / ((1 − x)(1 − a x − Σ cⱼ x^(mⱼ+1))),

from which the count follows without a loop over the steps.
"""

import itertools
import math
from collections.abc import Mapping

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln, logsumexp

# After this many generations of copies, the pole nearest to 0 outweighs the others to within rounding.
_GENERATIONS = 1500
_MOST_LAG_SUMS = 4096


def log_copies(counts: Mapping[int, int], steps: int) -> float:
    """ln K after `steps` steps that each consume counts[lag] copies of each lag."""
    present = counts.get(0, 0)
    delayed = {min(lag, steps): 0 for lag in counts if lag}
    for lag, count in counts.items():
        if lag:
            delayed[min(lag, steps)] += count
    if not delayed:
        return steps * math.log1p(present)
    if steps <= _GENERATIONS:
        return math.log(_count_exactly(present, delayed, steps))
    # With c copies of lag 1, the second pole is only 1/√c farther out than the first.
    generations = max(_GENERATIONS, 15 * math.isqrt(sum(delayed.values())))
    if present or steps > generations * (min(delayed) + 1):
        return _dominant_pole(present, delayed, steps)
    return _sum_over_generations(delayed, steps)


def _count_exactly(present: int, delayed: Mapping[int, int], steps: int) -> int:
    sizes = [1]
    for k in range(steps):
        sizes.append((1 + present) * sizes[k] + sum(count * sizes[max(k - lag, 0)] for lag, count in delayed.items()))
    return sizes[-1]


def _growth_rate(present: int, lengths: np.ndarray, counts: np.ndarray) -> float:
    """λ, where x = exp(−λ) is the pole nearest to 0."""

    def excess(log_rate: float) -> float:
        rate = math.exp(log_rate)
        return -math.expm1(-rate) - present * math.exp(-rate) - counts @ np.exp(-rate * lengths)

    return math.exp(brentq(excess, -60, math.log(2 + math.log1p(present + counts.sum())), xtol=1e-15, rtol=1e-15))


def _dominant_pole(present: int, delayed: Mapping[int, int], steps: int) -> float:
    lengths, counts = np.array(list(delayed), dtype=float) + 1, np.array(list(delayed.values()), dtype=float)
    rate = _growth_rate(present, lengths, counts)
    slope = (1 + present) * math.exp(-rate) + (counts * lengths) @ np.exp(-rate * lengths)
    return (steps - 1) * rate + math.log((present + counts.sum()) / (-math.expm1(-rate) * slope))


def _sum_over_generations(delayed: Mapping[int, int], steps: int) -> float:
    """ln K, summed over chains: g delayed copies that take L steps in all fit in C(n − L + g, g + 1) ways."""
    lengths, counts = np.array(list(delayed), dtype=float) + 1, np.array(list(delayed.values()), dtype=float)
    rate = _growth_rate(0, lengths, counts)
    totals, log_chains, contributions = np.zeros(1), np.array([math.log(counts.sum())]), [0.0]
    for generation in itertools.count():
        contributions.append(logsumexp(log_chains + _log_binomial(steps - 1 - totals, generation + 1)))
        totals, log_chains = (totals[:, None] + lengths).ravel(), (log_chains[:, None] + np.log(counts)).ravel()
        fits = totals < steps
        if not fits.any():
            break
        totals, log_chains = _merge(totals[fits], log_chains[fits], rate)
    return float(logsumexp(contributions))


def _merge(totals: np.ndarray, log_chains: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Join chains of equal length; if too many are left, of nearly equal length, weighted by what they lead to."""
    tilted = log_chains - rate * (totals - totals.min())
    matters = tilted > tilted.max() - 200
    totals, weights = totals[matters] - (origin := totals.min()), np.exp(tilted[matters] - tilted.max())
    distinct, group = np.unique(totals, return_inverse=True)
    if distinct.size > _MOST_LAG_SUMS:
        group = np.unique(np.rint(totals / distinct[-1] * _MOST_LAG_SUMS), return_inverse=True)[1]
        distinct = np.bincount(group, weights * totals) / np.bincount(group, weights)
    return origin + distinct, np.log(np.bincount(group, weights)) + tilted.max() + rate * distinct


def _log_binomial(free: np.ndarray, k: int) -> np.ndarray:
    """ln C(free + k, k). A difference of two gammaln would lose every digit at 10¹⁵."""
    free = np.maximum(free, 0)
    large = np.maximum(free, 1e3)
    stirling = (large + 0.5) * np.log1p(k / large) + k * np.log(large + k) - k + (1 / (large + k) - 1 / large) / 12
    return np.where(free >= 1e3, stirling, gammaln(free + k + 1) - gammaln(free + 1)) - gammaln(k + 1)
