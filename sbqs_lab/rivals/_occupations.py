"""The ways to share N among d places: the symmetric subspace of N registers, or the monomials up to degree N."""

import math

import numpy as np

from sbqs_lab.basics._cached import cached_property


def count_occupations(total: int, places: int) -> int:
    return math.comb(total + places - 1, places - 1)


class Occupations:
    """Every way to share a total among places. `counts[k]` is the occupation of place k in each way.

    With sₖ the sum over the places up to k, their order is that of the combinatorial number Σₖ C(sₖ + k, k + 1).
    """

    def __init__(self, total: int, places: int) -> None:
        self.total, self.size = total, count_occupations(total, places)
        # C(s + k, k + 1) by Pascal's rule, for s up to the total.
        self._numbers = np.zeros((places - 1, total + 1), dtype=np.int64)
        for k in range(places - 1):
            self._numbers[k] = np.cumsum(self._numbers[k - 1]) if k else np.arange(total + 1)
        self._sums = np.empty((places - 1, self.size), dtype=np.int32)
        rest = np.arange(self.size)
        for k in reversed(range(places - 1)):
            self._sums[k] = np.searchsorted(self._numbers[k], rest, "right") - 1
            rest -= self._numbers[k, self._sums[k]]

    @cached_property
    def counts(self) -> np.ndarray:
        return np.diff(self._sums, axis=0, prepend=np.int32(0), append=np.int32(self.total))

    def moved(self, indices: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """The indices of these ways once `shift`, which sums to 0 and leaves none negative, is added to them."""
        moved = indices.copy()
        for k, change in enumerate(np.cumsum(shift)[:-1].tolist()):
            if change:
                sums = self._sums[k, indices]
                moved += self._numbers[k, sums + change] - self._numbers[k, sums]
        return moved
