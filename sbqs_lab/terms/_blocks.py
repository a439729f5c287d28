"""The blocks of a matrix that is block-diagonal under a permutation, as a conserved quantity makes it."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

# Below this dimension, finding the blocks costs more than they save.
SMALLEST_FOR_BLOCKS = 32


def blocks(coupled: np.ndarray) -> list[np.ndarray]:
    """The indices of each block, from a matrix that is True wherever two indices are coupled."""
    count, labels = connected_components(csr_array(coupled), directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]
