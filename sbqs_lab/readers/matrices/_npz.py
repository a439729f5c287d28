"""NumPy's .npz, and the sparse matrices that SciPy saves in one."""

import io
import math
import zipfile

import numpy as np
from scipy import sparse

from sbqs_lab.readers.matrices._archives import chosen, unless_damaged
from sbqs_lab.readers.matrices._cells import check_shape, finite_matrix
from sbqs_lab.readers.matrices._npy import npy_header, read_npy


def read_npz(data: bytes, archive: zipfile.ZipFile, max_dimension: int, name: str | None) -> np.ndarray:
    with unless_damaged(".npz"):
        members = {each.removesuffix(".npy"): archive.read(each) for each in archive.namelist()}
        headers = {key: npy_header(io.BytesIO(member)) for key, member in members.items()}
    if name is not None or not {"format", "shape", "data"} <= members.keys():
        is_fit = {key: math.prod(shape) > 1 and dtype.kind in "biufcO" for key, (shape, _, dtype) in headers.items()}
        return read_npy(members[chosen(is_fit, name, "array")], max_dimension)
    shape = read_npy(members["shape"], 2).real.ravel()
    check_shape(int(shape[0]), int(shape[-1]), max_dimension)
    with unless_damaged(".npz"):
        # NumPy allocates whatever a header asks for.
        if any(math.prod(size) * dtype.itemsize > len(members[key]) for key, (size, _, dtype) in headers.items()):
            raise EOFError
        matrix = sparse.load_npz(io.BytesIO(data))
        entries = dense(matrix).reshape(matrix.shape[0], -1)
    return finite_matrix(entries, ".npz")


def dense(matrix: sparse.sparray) -> np.ndarray:
    """A sparse matrix as an array. SciPy writes wherever the indices point, so they are checked first."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise IndexError
    return matrix.toarray()
