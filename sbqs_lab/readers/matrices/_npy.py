"""NumPy's .npy format, with the header checked before anything is allocated."""

import io
import math
from typing import IO

import numpy as np
from numpy.lib import format as npy

from sbqs_lab.readers.matrices._archives import unless_damaged
from sbqs_lab.readers.matrices._cells import check_shape, finite_matrix

MAGIC = b"\x93NUMPY"
_FIX = "save it again with numpy.save"


def npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    """The shape, whether the entries go by columns, and their type."""
    with unless_damaged(".npy", _FIX):
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        return read_header(stream)


def read_npy(data: bytes, max_dimension: int) -> np.ndarray:
    shape, by_columns, dtype = npy_header(stream := io.BytesIO(data))
    if dtype.kind not in "biufc":
        held = "pickled objects, which could run code" if dtype.hasobject else "text, dates or records"
        raise ValueError(f"the .npy file holds {held}, not numbers; save a numeric array, such as Qobj.full()")
    if len(shape) not in (1, 2) or min(shape) < 1:
        raise ValueError(f"the .npy file holds an array of shape {shape}; save one matrix or one vector")
    check_shape(shape[0], math.prod(shape[1:]), max_dimension)
    with unless_damaged(".npy", _FIX):
        entries = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
    if data.startswith(MAGIC, stream.tell() + entries.nbytes):
        raise ValueError("the .npy file holds several arrays, one after another; save each to a file of its own")
    return finite_matrix(entries.reshape((int(shape[0]), -1), order="F" if by_columns else "C"), ".npy")
