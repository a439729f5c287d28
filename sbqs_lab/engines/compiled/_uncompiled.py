"""The kernels as plain Python. They keep their own code, but NumPy takes the place of their innermost loops."""

import math
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sbqs_lab.engines.compiled import _integrator, _step, _taylor
from sbqs_lab.engines.compiled._commutator import Commutator
from sbqs_lab.engines.compiled._plain_step import PlainProgram
from sbqs_lab.engines.compiled._program import LEFT, RIGHT, Program

# SciPy's overhead outweighs the zeros of a smaller matrix.
_LARGEST_DENSE = 100


def uncompiled(entry: Any) -> Callable[..., Any]:
    """An entry point that takes the same arguments, and never calls the compiler."""

    def call(first: Program | _taylor.Matrices, *arguments: Any) -> Any:
        plain = PlainProgram(first, _as_python(_step._take_traces)) if isinstance(first, Program) else _matrices(first)
        # Compiled code passes infinities and NaN on in silence, for the engines to check.
        with np.errstate(all="ignore"):
            return _as_python(entry)(plain, *arguments)

    return call


@cache
def _as_python(kernel: Any) -> Any:
    """A kernel's own Python code, in which each kernel that it calls is replaced in the same way."""
    if kernel in _REPLACEMENTS:
        return _REPLACEMENTS[kernel]
    function = getattr(kernel, "py_func", kernel)
    names = function.__globals__
    callees = {
        name: _as_python(names[name]) for name in function.__code__.co_names if hasattr(names.get(name), "py_func")
    }
    return FunctionType(function.__code__, names | callees, function.__name__)


class _Matrices(NamedTuple):
    each: list[Any]
    norms: np.ndarray


def _matrices(packed: _taylor.Matrices) -> _Matrices:
    count = packed.norms.size * (2 if packed.room.size else 1)
    size = (packed.starts.size - 1) // count
    stacked = sparse.csr_array((packed.values, packed.columns, packed.starts), shape=(count * size, size))
    stacked = stacked.toarray() if size <= _LARGEST_DENSE and not packed.room.size else stacked
    each = [stacked[k * size : (k + 1) * size] for k in range(count)]
    return _Matrices(list(map(Commutator, each[::2], each[1::2])) if packed.room.size else each, packed.norms)


def _copy_matrix(source: np.ndarray, source_slot: int, target: np.ndarray, target_slot: int) -> None:
    target[target_slot] = source[source_slot]


def _chain(matrices: np.ndarray, indices: np.ndarray, first: int, count: int, last: int) -> int:
    for left in indices[first : first + count][::-1]:
        target = RIGHT if last == LEFT else LEFT
        matrices[target], last = matrices[left] @ matrices[last], target
    return last


def _add(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    if factor:
        target[: source.size] += factor * source


def _chebyshev(coefficients: np.ndarray, x: float, values: np.ndarray) -> None:
    terms = [1.0, float(x)]
    while len(terms) < len(coefficients):
        terms.append(2 * terms[1] * terms[-1] - terms[-2])
    values[: coefficients.shape[1]] = np.dot(terms[: len(coefficients)], coefficients)


def _load(vector: np.ndarray, matrices: np.ndarray, slot: int) -> None:
    matrix = vector[:-1].reshape(matrices.shape[1:])
    matrices[slot] = 0.5 * (matrix + matrix.conj().T)


def _combine(vectors: np.ndarray, target: np.ndarray, base: float, stride: float, weights: np.ndarray) -> None:
    # A stage that has no weight may hold NaN from an attempt that failed.
    used = np.flatnonzero(stride * weights)
    target[:] = (stride * weights[used]).dot(vectors[used])
    _add(target, base, vectors[_integrator.CURRENT])


def _set(target: np.ndarray, factor: float, source: np.ndarray) -> float:
    np.multiply(factor, source, out=target)
    return math.sqrt(target.dot(target))


def _add_product(m: _Matrices, which: int, vector: np.ndarray, target: np.ndarray) -> None:
    target += m.each[which] @ vector


_REPLACEMENTS: dict[Any, Callable[..., Any]] = {
    _step.step: PlainProgram.step,
    _step.copy_matrix: _copy_matrix,
    _step._chain: _chain,
    _integrator._add_multiple: _add,
    _integrator._chebyshev: _chebyshev,
    _integrator._load: _load,
    _integrator._combine: _combine,
    _taylor._add: _add,
    _taylor._set: _set,
    _taylor._add_product: _add_product,
}
