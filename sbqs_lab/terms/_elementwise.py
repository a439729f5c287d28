"""Evaluating a function of one time at many times, without changing what it means.

An array is not a number: True + True is True, `np.max(t)` mixes the times, and (−1)^½ is NaN. No sample of single calls
can rule such things out. So the function is never given an array. It is given a stand-in for a float, which holds all
the times and does only what acts on each of them as it would on that time alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

# NumPy's functions, other than ufuncs, that act on each element, with the places of the arguments for which they do so.
_ELEMENTWISE: dict[Callable[..., Any], Sequence[int]] = {
    **dict.fromkeys([np.real, np.imag, np.angle, np.sinc, np.round, np.interp, np.zeros_like, np.ones_like], (0,)),
    **dict.fromkeys([np.where, np.clip], (0, 1, 2)),
    np.polyval: (1,),
}
# Where these give NaN or infinity in NumPy, Python raises an error or gives a complex number.
_UNLIKE_PYTHON = np.power, np.true_divide, np.floor_divide, np.remainder


@dataclass(frozen=True)
class Vectorised:
    """A function of our own, which is known to treat each element of an array as it treats one number."""

    function: Callable[[Any], Any]

    def __call__(self, time: Any) -> Any:
        return _Each(self.function(time.array), time.trace) if isinstance(time, _Each) else self.function(time)


def at_once(function: Callable[[Any], Any], times: np.ndarray) -> np.ndarray | None:
    """The function's values, with NaN wherever only a single call can tell. It is None if that is so everywhere."""
    trace = _Trace(np.zeros(times.shape, dtype=bool))
    try:
        found = function(_Each(times, trace))
    except Exception:  # Single calls will raise it again, unless the stand-in was its cause.
        return None
    if trace.refused or not isinstance(found, _Each):
        return None
    return np.where(trace.doubtful, np.nan, found.array).astype(complex)


@dataclass
class _Trace:
    """What one call has met. A refusal is recorded, since the function may catch the error and go another way."""

    doubtful: np.ndarray
    refused: bool = False


class _Each(NDArrayOperatorsMixin):
    """A number that has one value for each time."""

    def __init__(self, array: np.ndarray, trace: _Trace) -> None:
        self.array, self.trace = array, trace

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """A function that asks `isinstance` or `np.isscalar` takes the branch that it takes for one number."""
        return {"b": bool, "c": complex}.get(self.array.dtype.kind, float)

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        self.trace.refused = True
        raise TypeError("this needs one time, not many")

    __bool__ = __int__ = __float__ = __complex__ = __round__ = __trunc__ = _refuse
    __array__ = __hash__ = __str__ = __format__ = _refuse

    def _anew(self, other: Any) -> Any:
        """Python then reads `t += 1` as `t = t + 1`, as it does for a float."""
        return NotImplemented

    __iadd__ = __isub__ = __imul__ = __itruediv__ = __ifloordiv__ = __imod__ = __ipow__ = _anew
    __iand__ = __ior__ = __ixor__ = _anew

    @property
    def real(self) -> Any:
        return np.real(self)

    @property
    def imag(self) -> Any:
        return np.imag(self)

    def conjugate(self) -> Any:
        return np.conjugate(self)

    def __getattr__(self, name: str) -> NoReturn:
        if not name.startswith("_") and (hasattr(float, name) or hasattr(np.float64, name)):
            self._refuse()
        raise AttributeError(name)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> "_Each":
        if method != "__call__" or options or ufunc.signature or ufunc.nout != 1:
            self._refuse()
        operands = [self._operand(each) for each in inputs]
        found = self._result(ufunc, operands)
        if all(np.result_type(each).kind == "b" for each in operands):
            # NumPy's truth values stay 0 or 1, while Python's count as whole numbers. The function may hold either.
            self.trace.doubtful |= found.array != ufunc(*(np.asarray(each, dtype=int) for each in operands))
        elif ufunc in _UNLIKE_PYTHON:
            self.trace.doubtful |= ~np.isfinite(found.array)
        return found

    def __array_function__(self, function: Any, types: Any, args: Sequence[Any], options: dict[str, Any]) -> "_Each":
        if function not in _ELEMENTWISE or "out" in options:
            self._refuse()
        fixed = [each for k, each in enumerate(args) if k not in _ELEMENTWISE[function]]
        if any(isinstance(each, _Each) for each in (*fixed, *options.values())):
            self._refuse()
        operands = [self._operand(each) if k in _ELEMENTWISE[function] else each for k, each in enumerate(args)]
        return self._result(function, operands, **options)

    def _operand(self, value: Any) -> Any:
        """Unwrap an operand. Refuse an array, which would pair with the times, or a short float, which rounds them."""
        if isinstance(value, _Each):
            return value.array
        if value is not None and (np.ndim(value) or np.asarray(value).dtype not in (bool, int, float, complex)):
            self._refuse()
        return value

    def _result(self, function: Callable[..., Any], operands: Sequence[Any], **options: Any) -> "_Each":
        try:
            array = function(*operands, **options)
        except Exception:
            self._refuse()
        if not isinstance(array, np.ndarray) or array.shape != self.array.shape or array.dtype.kind not in "bifc":
            self._refuse()
        # Python's whole numbers never overflow, and nor do floats at any size that matters.
        return _Each(array.astype(float) if array.dtype.kind == "i" else array, self.trace)
