"""The user's choice of decomposition, applied to the operators of one problem."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import qutip

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._advice import Advised
from sbqs_lab.basics._checks import Dims
from sbqs_lab.problems._system import check_term
from sbqs_lab.terms._decompose import METHODS, decompose_matrix
from sbqs_lab.terms._decomposition import Decomposition
from sbqs_lab.terms._term import Term

# The advice wherever a problem has too many terms.
SUPPORT = Advised('decomposition="support"', {"decomposition": "support"})


class Decomposer:
    """Decomposes matrices by one method. `residual` is the largest of the inexact decompositions so far."""

    def __init__(self, dims: Dims, method: Any) -> None:
        if not callable(method) and not isinstance(method, list | tuple | np.ndarray):
            _checks.choice(method, "decomposition", METHODS)
        self.dims, self.method, self.residual = dims, method, 0.0

    def __call__(self, matrix: np.ndarray) -> Sequence[Term]:
        if callable(self.method):
            found = self.method(qutip.Qobj(matrix, dims=[list(self.dims)] * 2))
            found = found if isinstance(found, Decomposition) else list(found)
            for k, term in enumerate(_progress.stoppable(found)):
                check_term(term, f"term {k} of the decomposition", self.dims)
        else:
            found = decompose_matrix(matrix, self.dims, self.method)
        if isinstance(found, Decomposition) and found.method == "coherent":
            self.residual = max(self.residual, found.residual)
        return found
