"""How much memory a result keeps from being freed."""

import gc
import sys
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import numpy as np
import param
import qutip

# Everyone has these anyway.
_COMMON = type, ModuleType, BuiltinFunctionType, param.Parameter
# Of a longer sequence, such as thousands of terms, about this many items stand for all.
_SAMPLE = 40


def footprint(value: Any) -> int:
    """An estimate of the bytes taken by `value` and by everything that can be reached from it."""
    seen: dict[int, Any] = {}
    waiting, total = [(value, 1.0)], 0.0
    while waiting:
        item, weight = waiting.pop()
        if id(item) in seen or isinstance(item, _COMMON):
            continue
        seen[id(item)] = item
        total += weight * (16 * item.shape[0] * item.shape[1] if isinstance(item, qutip.Qobj) else sys.getsizeof(item))
        parts = _parts(item)
        stride = 1 + len(parts) // _SAMPLE if isinstance(item, list | tuple) else 1
        waiting += [(part, weight * stride) for part in parts[::stride]]
    return round(total)


def _parts(item: Any) -> list[Any]:
    if isinstance(item, np.ndarray):
        return [item.base]
    if isinstance(item, FunctionType):
        return list(item.__closure__ or ())
    return [] if isinstance(item, qutip.Qobj) else gc.get_referents(item)
