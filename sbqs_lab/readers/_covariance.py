"""A covariance matrix or a density matrix, checked and scaled to trace 1."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import qutip

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._checks import Dims
from sbqs_lab.basics._distances import eigvalsh, make_positive

# As a share of the trace. It is wide enough for single precision, and for the output of QuTiP's solvers.
_TOLERANCE = 1e-6
_FROM_DATA = "for a table of data with a row for each sample, pass np.cov(table, rowvar=False) or table.cov()"


class Covariance(NamedTuple):
    """The matrix as a state, the trace that it had, and its subsystems."""

    rho: np.ndarray
    trace: float
    dims: Dims


def read_covariance(value: Any) -> Covariance:
    """Check a Qobj, an array or a DataFrame. A Qobj that is a ket stands for its projector."""
    entries, dims = _square(value)
    # Any unit will do, so the checks are made on entries of order 1.
    if not (largest := float(np.abs(entries).max())):
        raise ValueError("rho is zero, so it has no components; pass a matrix in which some variable has a variance")
    entries = entries / largest
    skew = np.abs(entries - entries.conj().T)
    if skew.max() > _TOLERANCE:
        row, column = np.unravel_index(skew.argmax(), skew.shape)
        raise ValueError(
            f"rho is not Hermitian: its entries [{row}, {column}] and [{column}, {row}] do not match; "
            f"fill in both triangles, or, {_FROM_DATA}"
        )
    entries = (entries + entries.conj().T) / 2
    trace, lowest = float(entries.trace().real), float(eigvalsh(entries)[0])
    if lowest < -_TOLERANCE * trace:
        raise ValueError(
            f"rho is not positive: it has the eigenvalue {lowest * largest:.3g}, and no variance is negative; "
            "pass a covariance with all its digits, computed from rows that have no missing values"
        )
    entries /= trace
    make_positive(entries[None])
    return Covariance(entries, trace * largest, dims or (len(entries),))


def _square(value: Any) -> tuple[np.ndarray, Dims | None]:
    if isinstance(value, qutip.Qobj):
        if not (value.isket or value.isoper):
            raise ValueError(f"rho is a Qobj of type {value.type!r}; pass a density matrix or a ket")
        _checks.dimension(value.shape[0], "rho")
        value = value.proj() if value.isket else value
    elif isinstance(value, pd.DataFrame):
        if words := [name for name, kind in value.dtypes.items() if not pd.api.types.is_numeric_dtype(kind)]:
            raise ValueError(
                f"rho's column {words[0]!r} does not hold numbers; if it names the rows, make it the index, and for a "
                "table of data pass table.cov(numeric_only=True)"
            )
        value = value.to_numpy(dtype=complex, na_value=np.nan)
    elif np.ma.isMaskedArray(value):
        value = np.ma.filled(value.astype(complex), np.nan)
    elif isinstance(value, list | tuple):
        try:
            value = np.array(value, dtype=complex)
        except (TypeError, ValueError):
            raise ValueError("rho is not a matrix of numbers; give every row the same number of them") from None
    shape = getattr(value, "shape", None)
    if shape is not None and (len(shape) != 2 or shape[0] != shape[1] or not shape[0]):
        raise ValueError(f"rho has the shape {shape}, but a covariance or a density matrix is square; {_FROM_DATA}")
    if shape and shape[0] > _limits.DIMENSION // 2:
        raise ValueError(
            f"rho has {shape[0]:,} rows, past the limit of {_limits.DIMENSION // 2} at one bit; keep fewer variables "
            "(np.cov takes each row for a variable, unless it is given rowvar=False)"
        )
    return _checks.array(value, "rho")
