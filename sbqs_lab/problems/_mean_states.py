"""The states that a mean's traces swap with copies. Not in the paper.

A state has unit trace, so an operator of order 1 on d levels has coefficients of order d. With "local", each state
is on a few subsystems and meets only that part of a copy, so its coefficient does not grow with the system.
"""

import copy
import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._checks import Dims
from sbqs_lab.problems._decomposer import Decomposer
from sbqs_lab.terms._decompose import WHOLE_COPIES
from sbqs_lab.terms._decomposition import Decomposition, acting_part
from sbqs_lab.terms._local import coupled_groups, local
from sbqs_lab.terms._mean import Mean
from sbqs_lab.terms._state import State
from sbqs_lab.terms._support import split_spectrum, support
from sbqs_lab.terms._term import Term, split

# A power of a sum over sites expands to many products of traces. Past this many in all, sums are not split.
_MOST_PRODUCTS = 2000


def mean_states(
    means: Sequence[Mean], products: Sequence[Sequence[Mean]], decomposer: Decomposer
) -> Mapping[Mean, Sequence[Term]]:
    """For each mean, terms of one fixed state that add up to its operator, but for a constant.

    `products` lists the products of these means that H holds.
    """
    dims = decomposer.dims
    if not (isinstance(decomposer.method, str) and decomposer.method == "local" and len(dims) > 1):
        return {mean: _on_whole_copy(mean.matrix.toarray(), decomposer) for mean in _progress.stoppable(means)}
    together = {mean: _on_one_part(mean.matrix.toarray(), dims) for mean in _progress.stoppable(means)}
    apart = {mean: _on_groups(mean.matrix.toarray(), dims, together[mean]) for mean in _progress.stoppable(means)}
    count = sum(
        math.prod(math.comb(len(apart[mean]) + power, power) for mean, power in Counter(product).items())
        for product in set(map(tuple, products))
    )
    return apart if count <= _MOST_PRODUCTS else together


def _on_whole_copy(matrix: np.ndarray, decomposer: Decomposer) -> Sequence[Term]:
    """The decomposer's own terms if they are exact states of the whole system, and those of "support" if not."""
    is_unfit = isinstance(decomposer.method, str) and decomposer.method in ("local", WHOLE_COPIES, "coherent")
    found = None if is_unfit else copy.copy(decomposer)(matrix)
    if isinstance(found, Decomposition) and found.method != "coherent" and all(map(_is_whole_state, found)):
        return found
    return support(matrix, decomposer.dims)


def _is_whole_state(term: Term) -> bool:
    state, *others = term._registers
    return not others and term.targets is None and isinstance(state, State) and not callable(term.coefficient)


def _on_one_part(matrix: np.ndarray, dims: Dims) -> Sequence[Term]:
    """The terms of "support" on just those subsystems that the operator acts on."""
    part, targets = acting_part(matrix, dims)
    if len(targets) in (0, len(dims)):
        return support(matrix, dims)
    return split_spectrum(part, tuple(dims[k] for k in targets), targets=targets)[0]


def _on_groups(matrix: np.ndarray, dims: Dims, together: Sequence[Term]) -> Sequence[Term]:
    """The terms of "local" if they are cheaper than these. They are for a sum over sites, but not for a projector."""
    groups = coupled_groups(matrix, dims)
    if len(groups) < 2 or len(set().union(*groups)) == max(map(len, groups)):
        return together
    return min(together, local(matrix, dims), key=_cost)


def _cost(terms: Sequence[Term]) -> float:
    return float(len(terms) * sum(abs(split(term).factor) ** 2 for term in terms))
