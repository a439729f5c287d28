"""`e_ops`, as QuTiP takes them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import qutip

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._distances import is_hermitian
from sbqs_lab.problems._operators import is_matrix
from sbqs_lab.problems._system import System
from sbqs_lab.runs._ket_functions import ket_warning
from sbqs_lab.terms._mean import Expression

Observable = np.ndarray | Callable[[float, qutip.Qobj], Any]


class Expectations(list[np.ndarray]):
    """A list with an array for each of `e_ops`, which also answers to the keys of a dict of them."""

    def __init__(self, values: Mapping[Any, np.ndarray]) -> None:
        super().__init__(values.values())
        self._by_key = dict(values)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, int | np.integer | slice):
            return super().__getitem__(key)
        if key not in self._by_key:
            raise KeyError(f"e_ops has no {key!r}; its keys are {list(self._by_key)}")
        return self._by_key[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._by_key,)


def read_observables(e_ops: Any, system: System) -> dict[Any, Observable]:
    """Check `e_ops` before the run, so that a mistake does not cost its result."""
    if e_ops is None:
        return {}
    if not isinstance(e_ops, Mapping):
        several = (isinstance(e_ops, list | tuple) and not is_matrix(e_ops)) or getattr(e_ops, "ndim", 2) != 2
        e_ops = dict(enumerate(e_ops if several else [e_ops]))
    return {key: _observable(value, f"e_ops[{key!r}]", system) for key, value in e_ops.items()}


def expectations(observables: Mapping[Any, Observable], solution: Any) -> Expectations:
    """Each observable's values over time: real for a Hermitian operator and complex for any other, as in QuTiP."""
    values = {}
    for key, observable in _progress.stoppable(observables.items()):
        if callable(observable):
            pairs = _progress.stoppable(zip(solution.times, solution.states, strict=True))
            values[key] = np.array([observable(*pair) for pair in pairs])
        else:
            means = solution._matrices.reshape(-1, observable.size) @ observable.T.ravel()
            values[key] = means.real if is_hermitian(observable) else means
    return Expectations(values)


def ket_warnings(observables: Mapping[Any, Observable], system: System) -> list[str]:
    """A warning for each function in `e_ops` that `mesolve` would pass a ket to, if that changes its value."""
    if system.is_open or not system.from_ket:
        return []
    functions = {key: value for key, value in observables.items() if callable(value)}
    return list(filter(None, (ket_warning(value, f"e_ops[{key!r}]", system) for key, value in functions.items())))


def _observable(value: Any, name: str, system: System) -> Observable:
    if isinstance(value, qutip.QobjEvo):
        _checks.same_space(name, value.shape[0], _checks.stated_dims(value), system.initial.size, system.dims)
        return value.expect
    if isinstance(value, Expression):
        raise TypeError(f"{name} holds a mean; give the operator A for mean(A), and combine the results' arrays")
    if callable(value) and not isinstance(value, qutip.Qobj):
        return value
    matrix, dims = _checks.operator(value, name)
    _checks.same_space(name, len(matrix), dims, system.initial.size, system.dims if len(system.dims) > 1 else None)
    return matrix
