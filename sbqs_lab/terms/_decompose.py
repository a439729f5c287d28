"""The entry point to every way of writing an operator as a sum of states."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import qutip

from sbqs_lab.basics import _checks
from sbqs_lab.basics._checks import Dims
from sbqs_lab.terms._coherent import coherent
from sbqs_lab.terms._decomposition import Decomposition
from sbqs_lab.terms._local import local
from sbqs_lab.terms._polarization import polarization
from sbqs_lab.terms._shift import shift
from sbqs_lab.terms._span import span
from sbqs_lab.terms._spectral import spectral
from sbqs_lab.terms._support import support

# It differs from "local" only in a run, where its means swap with whole copies.
WHOLE_COPIES = "local-whole-copies"
METHODS: dict[str, Callable[..., Decomposition]] = {
    "support": support,
    "shift": shift,
    "polarization": polarization,
    "polarization-unmerged": partial(polarization, merge=False),
    "local": local,
    WHOLE_COPIES: local,
    "spectral": spectral,
    "coherent": coherent,
}


def decompose(operator: Any, method: Any = "support", **options: Any) -> Decomposition:
    """H = Σⱼ hⱼ ρⱼ + offset · 1: write an operator, Hermitian or not, as a sum of states.

    Parameters
    ----------
    operator : Qobj or array
    method : str, or a list of states
        - "support": the positive and negative parts about a median eigenvalue. The least Σ|h|.
        - "shift": one state, H minus its lowest eigenvalue.
        - "polarization": basis states and equal superpositions of two.
        - "polarization-unmerged": the same with four terms for each matrix element, as the paper writes it.
        - "local": "support" on each group of subsystems that H couples. Not in the paper. In a run, each mean then
          swaps with just a part of a copy; with "local-whole-copies", it swaps with all of it.
        - "spectral": the eigenvectors, which are pure states. Not in the paper.
        - "coherent": a grid of coherent states in each mode. The only inexact method: see `residual`.
        - a list of states: least squares over them. Refused if they and the identity do not span H.
    merge : bool
        For "polarization": False is "polarization-unmerged".
    spacing, radius : float
        For "coherent": the grid's spacing (0.75) and its largest |α| (√levels + 2).

    Returns
    -------
    Decomposition
        A sequence of Terms, with `to_qobj()` and `residual`.

    Examples
    --------
    >>> import qutip, sbqs_lab as sbqs
    >>> list(sbqs.decompose(qutip.sigmax(), "shift"))
    [Term(2 · |+⟩)]
    """
    if isinstance(operator, qutip.Qobj) and operator.issuper:
        raise ValueError("operator is a superoperator; pass it to simulate(), which vectorises and decomposes it")
    return decompose_matrix(*_checks.operator(operator, "operator"), method, **options)


def decompose_matrix(matrix: np.ndarray, dims: Dims | None, method: Any, **options: Any) -> Decomposition:
    """Decompose a matrix that is already checked, as `decompose` does."""
    if isinstance(method, list | tuple | np.ndarray):
        function: Callable[..., Decomposition] = lambda matrix, dims: span(matrix, dims, method)  # noqa: E731
    else:
        function = METHODS[_checks.choice(method, "decomposition method", METHODS)]
    if options:
        known = list(inspect.signature(function).parameters)[2:]
        if unknown := sorted(set(options) - set(known)):
            raise TypeError(f"this method has no option {unknown[0]!r}; its options are: {', '.join(known) or 'none'}")
    return function(matrix, dims, **options)
