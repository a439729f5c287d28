"""How the kernels are compiled and cached.

Numba optimises a callee again inside each of its callers, so the first run waits in proportion to the depth of the
call graph. Functions that lead to `step` are therefore `inlined` wherever they can be.

With NUMBA_DISABLE_JIT they run as Python. So they take logarithms with NumPy, since `math` would raise on 0.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numba import config, njit

# Every kernel, and every constant that one reads, must be in this folder.
SOURCES = sorted(file.stem for file in Path(__file__).parent.glob("_*.py"))

# No kernel allocates. Without Numba's reference counting, which is atomic, a qubit's step is several times faster.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False, "no_cfunc_wrapper": True}


def _digest() -> str:
    files = [Path(__file__).with_name(f"{name}.py") for name in SOURCES]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


_DIGEST = _digest()


def entry(function: Callable[..., Any]) -> Any:
    """A function that Python calls. It is cached on disk with all that it calls."""
    if config.DISABLE_JIT:
        # Compiled code passes infinities and NaN on in silence, for the engines to check.
        return np.errstate(all="ignore")(function)
    # Numba files its cache under this name, and would not itself notice an edit to a callee in another module.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written to, so each process compiles for itself.
        return njit(**_OPTIONS)(function)


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """A function that only compiled code may call."""
    return njit(no_cpython_wrapper=True, **(_OPTIONS | options))(function)


def hot(function: Callable[..., Any]) -> Any:
    """A kernel so short that calling it would cost as much as its work."""
    return kernel(function, forceinline=True)


def inlined(function: Callable[..., Any]) -> Any:
    """A function that is pasted into its caller before either is compiled, and so adds no depth."""
    return kernel(function, inline="always")


@hot
def times(factor: float, value: complex) -> complex:
    """A real factor times a complex value. Numba's own product would make the factor complex, and double the work."""
    return complex(factor * value.real, factor * value.imag)
