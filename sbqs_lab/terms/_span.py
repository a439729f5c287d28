"""Least squares over the user's own states, which may be overcomplete."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._checks import Dims
from sbqs_lab.terms._decomposition import NEGLIGIBLE, Decomposition
from sbqs_lab.terms._state import as_state
from sbqs_lab.terms._term import Term

_LARGEST_RESIDUAL = 1e-10


def span(operator: np.ndarray, dims: Dims | None, candidates: Sequence[Any] | np.ndarray) -> Decomposition:
    if not len(candidates):
        raise ValueError("the list of states is empty; give states that span the operator, or a method's name")
    _checks.term_count(len(candidates), "the list of states", "give fewer states")
    _checks.storage(len(candidates) * operator.size, "the least-squares problem", "give fewer states")
    states = [as_state(candidate, f"states[{k}]") for k, candidate in enumerate(_progress.stoppable(candidates))]
    for k, state in enumerate(states):
        if state.size != len(operator) or (dims and state.dims and state.dims != dims):
            raise ValueError(
                f"states[{k}] has dims {list(state.dims or (state.size,))} but the operator has dims "
                f"{list(dims or (len(operator),))}; the dimensions must match"
            )
    columns = [state.matrix().ravel() for state in states]
    # The identity costs nothing, so it joins the set if the states alone fall short.
    for extra in ([], [np.eye(len(operator)).ravel()]):
        basis = np.stack(columns + extra, axis=1)
        solve = partial(np.linalg.lstsq, basis, operator.ravel(), rcond=1e-12)
        solution = _progress.waited_for(solve, 2e-9 * basis.size * min(basis.shape))[0]
        residual = np.linalg.norm(basis @ solution - operator.ravel()) / (np.linalg.norm(operator) or 1)
        if residual <= _LARGEST_RESIDUAL:
            floor = NEGLIGIBLE * np.abs(solution).max()
            solution.imag[np.abs(solution.imag) <= 100 * floor] = 0
            terms = [
                Term(h, replace(state, dims=dims or state.dims))
                for h, state in zip(solution, states, strict=False)
                if abs(h) > floor
            ]
            return Decomposition(terms, operator, dims, "given states", solution[-1] if extra else 0.0)
    raise ValueError(
        f"the {len(states)} given state(s) do not span the operator: the relative residual is {residual:.3g}; "
        'add states, or use "polarization" or "support"'
    )
