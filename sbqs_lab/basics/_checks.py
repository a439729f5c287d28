"""Conversion of users' arguments, with errors that name the argument and the fix."""

import difflib
import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
import qutip

from sbqs_lab.basics import _limits

Dims = tuple[int, ...]


def choice(value: Any, name: str, known: Iterable[str]) -> str:
    """Return `value` if it is one of `known`."""
    known = list(known)
    if isinstance(value, str) and value in known:
        return value
    close = difflib.get_close_matches(str(value), known, n=1)
    hint = f"; did you mean {close[0]!r}?" if close else ""
    raise ValueError(f"unknown {name} {value!r}; choose from {', '.join(map(repr, known))}{hint}")


def real_number(value: Any, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not NaN or infinity, got {value}")
    if not low <= float(value) <= high:
        span = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise ValueError(f"{name} must be {span}, got {value}")
    return float(value)


def positive_number(value: Any, name: str) -> float:
    """Return `value` as a finite float above zero."""
    if real_number(value, name) <= 0:
        raise ValueError(f"{name} must be positive, got {value}")
    return float(value)


def whole_number(value: Any, name: str = "steps", high: int = _limits.STEPS) -> int:
    """Return `value` as a positive int; 1e6 counts as one."""
    message = f"{name} must be a positive whole number, such as 1000 or 1e6, got {value!r}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(message)
    number: Any = value
    if not 1 <= number < math.inf or number != int(number):
        raise ValueError(message)
    if number > high:
        raise ValueError(f"{name} is past the limit of {high:,}; use fewer")
    return int(number)


def seed(value: Any) -> int | None:
    if value is not None and (not isinstance(value, numbers.Integral) or int(value) < 0):
        raise ValueError(f"seed must be a whole number from 0 up, or None, got {value!r}")
    return None if value is None else int(value)


def output_times(tlist: Any) -> np.ndarray:
    """Return `tlist` as a sorted array that spans some time."""
    try:
        if np.iscomplexobj(tlist):
            raise TypeError
        times = np.array(tlist, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"tlist must be a sequence of real times, got {type(tlist).__name__}") from None
    if times.ndim != 1 or times.size < 2:
        raise ValueError(f"tlist must list at least two times, such as [0, 1], got shape {times.shape}")
    if not np.isfinite(times).all():
        raise ValueError("tlist contains NaN or infinity; every time must be finite")
    backwards = np.flatnonzero(times[1:] < times[:-1])
    if backwards.size:
        k = backwards[0]
        raise ValueError(
            f"tlist must be sorted in increasing order, but tlist[{k + 1}] = {times[k + 1]:g} follows {times[k]:g}"
        )
    if times[-1] == times[0]:
        raise ValueError(f"tlist starts and ends at {times[0]:g}; it must end later than it starts")
    first, last = times[[0, -1]].tolist()
    if not 1 / _limits.DURATION <= last - first <= _limits.DURATION:
        raise ValueError(
            f"tlist lasts {last - first:g}, outside the limits of {1 / _limits.DURATION:g} to {_limits.DURATION:g}; "
            "use another unit of time"
        )
    return times


def dimension(size: int, name: str) -> None:
    """Refuse a simulator past the limit."""
    if size > _limits.DIMENSION:
        raise ValueError(
            f"{name} needs a simulator of dimension {size:,}, past the limit of {_limits.DIMENSION:,}; "
            "use fewer levels or subsystems"
        )


def term_count(count: int, name: str, fix: str) -> None:
    """Refuse more terms than the limit."""
    if count > _limits.TERMS:
        raise ValueError(f"{name} has {count:,} terms, past the limit of {_limits.TERMS:,}; " + fix)


def squarable(size: float, what: str) -> None:
    """Refuse a rate, or a rate times a duration, whose square would overflow."""
    if size > _limits.DURATION:
        raise ValueError(
            f"{what} is {size:.3g}, past the limit of {_limits.DURATION:g}; check the units, and choose ones in which "
            "the rates and the times are nearer 1"
        )


def storage(entries: float, name: str, fix: str) -> None:
    """Refuse a store of complex numbers past the limit, before it is allocated."""
    if 16 * entries > _limits.BYTES:
        size, limit = 16 * entries / 1024**3, _limits.BYTES / 1024**3
        raise ValueError(f"{name} would take {size:,.1f} GB, past the limit of {limit:g} GB; " + fix)


def restricted_space(value: Any) -> Any:
    """QuTiP's description of the space of a Qobj or a QobjEvo, if it is smaller than its dims say, as `enr_*` make."""
    if not isinstance(value, qutip.Qobj | qutip.QobjEvo):
        return None
    space = value._dims[0].oper[0] if value._dims[0].issuper else value._dims[0]
    return space if math.prod(space.as_list()) != space.size else None


def stated_dims(value: qutip.Qobj | qutip.QobjEvo) -> Dims | None:
    """The subsystems that a state, an operator or a superoperator is for. A restricted space has none."""
    if restricted_space(value) is not None:
        return None
    return tuple(int(size) for size in (value.dims[0][0] if value._dims[0].issuper else value.dims[0]))


def array(value: Any, name: str) -> tuple[np.ndarray, Dims | None]:
    """Return a Qobj or an array as finite complex numbers, and its subsystem dimensions if it states them."""
    dims = None
    shape = getattr(value, "shape", ())
    if len(shape) in (1, 2):
        dimension(max(shape), name)
    if isinstance(value, qutip.Qobj):
        dims = stated_dims(value)
        value = value.full()
    elif hasattr(value, "toarray"):
        value = value.toarray()
    try:
        if value is None or isinstance(value, str):
            raise TypeError
        entries = np.array(value, dtype=complex, order="C")
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a Qobj or an array of numbers, got {type(value).__name__}") from None
    dimension(max(entries.shape, default=0), name)
    if not np.isfinite(entries).all():
        raise ValueError(f"{name} contains NaN or infinity; every entry must be finite")
    return entries, dims


def operator(value: Any, name: str) -> tuple[np.ndarray, Dims | None]:
    """Return a square matrix, and its subsystem dimensions if it states them."""
    matrix, dims = array(value, name)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(f"{name} must be a square operator, got shape {matrix.shape}")
    return matrix, dims


def same_space(name: str, size: int, dims: Dims | None, expected_size: int, expected: Dims | None) -> None:
    """Refuse an object on another space than the simulator's. An array has no dims, and fits by its size."""
    if size != expected_size or (dims and expected and dims != expected):
        raise ValueError(
            f"{name} has dims {list(dims or (size,))} but the state has dims {list(expected or (expected_size,))}; "
            "the dimensions must match, so build both on the same space"
        )
