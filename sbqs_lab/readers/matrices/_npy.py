"""NumPy's .npy format, with the header checked before anything is allocated."""

import io
import math
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from sbqs_lab.readers.matrices._cells import check_shape

MAGIC = b"\x93NUMPY"
_DAMAGED = "the .npy file is damaged or cut short; save it again with numpy.save"


def read_npy(data: bytes, max_dimension: int) -> np.ndarray:
    stream = io.BytesIO(data)
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, by_columns, dtype = read_header(stream)
    except (ValueError, TypeError, LookupError, SyntaxError, TokenError, RecursionError, MemoryError):
        raise ValueError(_DAMAGED) from None
    if dtype.kind not in "biufc":
        held = "pickled objects, which could run code" if dtype.hasobject else "text, dates or records"
        raise ValueError(f"the .npy file holds {held}, not numbers; save a numeric array, such as Qobj.full()")
    if len(shape) not in (1, 2) or min(shape) < 1:
        raise ValueError(f"the .npy file holds an array of shape {shape}; save one matrix or one vector")
    check_shape(shape[0], math.prod(shape[1:]), max_dimension)
    if len(data) - stream.tell() < math.prod(shape) * dtype.itemsize:
        raise ValueError(_DAMAGED)
    if data.startswith(MAGIC, stream.tell() + math.prod(shape) * dtype.itemsize):
        raise ValueError("the .npy file holds several arrays, one after another; save each to a file of its own")
    entries = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
    with np.errstate(all="ignore"):
        matrix = entries.reshape((int(shape[0]), -1), order="F" if by_columns else "C").astype(complex, order="C")
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0] + 1
        raise ValueError(f"row {row}, column {column} of the .npy file is NaN or infinity; every entry must be finite")
    return matrix
