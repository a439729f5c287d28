"""MATLAB's .mat, versions 5 to 7. Only the chosen variable is given to SciPy, unpacked and with its tags checked."""

import io
import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from sbqs_lab.basics import _limits
from sbqs_lab.readers.matrices._archives import check_unpacked, chosen, unless_damaged
from sbqs_lab.readers.matrices._cells import check_shape, finite_matrix
from sbqs_lab.readers.matrices._npz import dense

MAGIC = b"MATLAB 5.0 MAT"
_HEADER = 128
# The format's codes for the types of elements, and for the classes of arrays.
_MATRIX, _COMPRESSED, _NUMBERS = 14, 15, (1, 2, 3, 4, 5, 6, 7, 9, 12, 13)
_SPARSE, _NUMERIC, _COMPLEX_FLAG = 5, range(5, 16), 0x800


def read_mat(data: bytes, max_dimension: int, name: str | None) -> np.ndarray:
    # It would add a tenth of a second to every start.
    from scipy.io import loadmat

    order = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    with unless_damaged(".mat"):
        variables = {}
        for body in _variables(data[_HEADER:], order):
            elements = _elements(body, order)
            flags = struct.unpack_from(order + "I", next(elements)[1])[0]
            sizes, label = next(elements)[1], next(elements)[1].decode("latin-1")
            # An object, such as a table, has its name where an array has its shape.
            shape = np.frombuffer(sizes, order + "i4").tolist() if flags & 0xFF in _NUMERIC else []
            variables[label if flags & 0xFF < 16 else sizes.decode("latin-1")] = flags, shape, body
    name = chosen({key: bool(key) and math.prod(v[1]) > 1 for key, v in variables.items()}, name, "variable")
    flags, shape, body = variables[name]
    if len(shape) != 2 or min(shape) < 1:
        raise ValueError(f"the variable {name[:60]!r} is not a matrix or a vector of numbers; save one that is")
    check_shape(shape[0], shape[1], max_dimension)
    with unless_damaged(".mat"):
        # SciPy's compiled reader trusts these, and crashes on a wrong one.
        parts = list(_elements(body, order))
        count = (6 if flags & 0xFF == _SPARSE else 4) + (1 if flags & _COMPLEX_FLAG else 0)
        if len(parts) != count or len(parts[0][1]) != 8 or any(kind not in _NUMBERS for kind, _ in parts[3:]):
            raise EOFError
        alone = data[:_HEADER] + struct.pack(order + "II", _MATRIX, len(body)) + body
        matrix = loadmat(io.BytesIO(alone))[name]
        entries = dense(matrix) if sparse.issparse(matrix) else matrix.reshape(shape)
    return finite_matrix(entries, ".mat")


def _variables(data: bytes, order: str) -> Iterator[bytes]:
    unpacked = 0
    for kind, body in _elements(data, order):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            body = stream.decompress(body, _limits.UNPACKED_BYTES + 1 - unpacked)
            check_unpacked(unpacked := unpacked + len(body))
            if not stream.eof:
                raise EOFError
            kind, body = next(_elements(body, order))
        if kind == _MATRIX and body:
            yield body


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    """The type and the content of each element. A tag is 8 bytes, or 4 where the content fits the other 4."""
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        start, room = position + 8, size if kind == _COMPRESSED else size + -size % 8
        if kind >> 16:
            kind, size, start, room = kind & 0xFFFF, kind >> 16, position + 4, 4
        if size > room or start + size > len(data):
            raise EOFError
        yield kind, data[start : start + size]
        position = start + room
