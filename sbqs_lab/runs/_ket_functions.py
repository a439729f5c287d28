"""Functions in `e_ops` that were written for a ket.

`mesolve` passes them a ket when it starts from one and has no loss. The protocol leaves every state mixed, so here
they get a density matrix. Trying both forms of one pure state shows whether that matters.
"""

import copy
import types
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import qutip

from sbqs_lab.problems._system import System

_FIX = "Write it for a density matrix, as in qutip.expect(target.proj(), state)"


def ket_warning(function: Callable[..., Any], name: str, system: System) -> str:
    """A warning if a density matrix changes the function's value, or else "". Raises TypeError if it fails on one."""
    size, time = system.initial.size, float(system.times[0] + 0.618 * (system.times[-1] - system.times[0]))
    # Near the start and its own kind, but generic, since p² = p at 0 and 1.
    amplitudes = system.initial.ket() + np.random.default_rng(0).normal(size=(size, 2)) @ [1, 1j] / np.sqrt(2 * size)
    ket = qutip.Qobj(amplitudes[:, None], dims=[system.space, [1] * len(system.dims)]).unit()
    for_ket = _outcome(function, time, ket)
    if isinstance(for_ket, Exception):
        return ""
    for_matrix = _outcome(function, time, ket.proj())
    if isinstance(for_matrix, Exception):
        raise TypeError(
            f"{name} works on a ket, as mesolve would pass, but is given a density matrix, since the protocol leaves "
            f"the state mixed, and fails on that ({for_matrix}). {_FIX}"
        ) from for_matrix
    mixed = 0.5 * ket.proj() + qutip.Qobj(np.eye(size) / (2 * size), dims=[system.space] * 2)
    for_mixed = _outcome(function, time, mixed)
    if _same(for_ket, for_matrix, 0 if isinstance(for_mixed, Exception) else for_mixed):
        return ""
    return (
        f"{name} is given a density matrix, where mesolve would pass a ket, and its value depends on which. {_FIX}; "
        "if it already is, start from state.proj()"
    )


def _outcome(function: Callable[..., Any], time: float, state: qutip.Qobj) -> Any:
    with suppress(Exception):
        function = _twin(function)
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            return function(time, state)
    except Exception as error:
        return error


def _twin(function: Any) -> Any:
    """The function with its own copies of the containers that it names, so that a trial adds to no user's record."""
    if not isinstance(function, types.FunctionType):
        return copy.deepcopy(function)

    def own(value: Any) -> Any:
        return copy.copy(value) if isinstance(value, list | dict | set | np.ndarray) else value

    named = {
        name: own(function.__globals__[name]) for name in function.__code__.co_names if name in function.__globals__
    }
    cells = tuple(types.CellType(own(cell.cell_contents)) for cell in function.__closure__ or ())
    defaults = tuple(map(own, function.__defaults__ or ()))
    twin = types.FunctionType(function.__code__, function.__globals__ | named, function.__name__, defaults, cells)
    twin.__kwdefaults__ = function.__kwdefaults__
    return twin


def _same(*values: Any) -> bool:
    """Whether the first two values agree. The third gives the scale of a measure that is 0 on pure states."""
    try:
        first, second, scale = (np.asarray(x.full() if isinstance(x, qutip.Qobj) else x, complex) for x in values)
    except (TypeError, ValueError):
        return True
    floor = 1e-6 * np.abs(np.nan_to_num(scale)).max(initial=0)
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-5, atol=floor, equal_nan=True)
