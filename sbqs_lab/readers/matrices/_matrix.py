"""A matrix from a file or from typed text."""

import itertools
import os
import re
from typing import IO, Any

import numpy as np

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.readers._forms import naming_other_forms, refuse
from sbqs_lab.readers._text import check_size, decode, plain, without_comments
from sbqs_lab.readers.matrices._brackets import bracketed_rows
from sbqs_lab.readers.matrices._cells import to_matrix
from sbqs_lab.readers.matrices._labels import without_labels
from sbqs_lab.readers.matrices._npy import MAGIC, read_npy
from sbqs_lab.readers.matrices._spaces import check_outer_factors, check_split_numbers
from sbqs_lab.readers.matrices._table import delimited_rows

_ELIDED = {
    r"(?<![^\s,;\[])(?:\.\.\.|[…⋮⋯⋱])(?![^\s,;\]])": (
        "stands for entries that were left out, or continues a line; "
        "save the matrix rather than printing it, with each row on one line"
    )
}


def read_matrix(
    source: str | os.PathLike[str] | bytes | IO[Any],
    *,
    max_dimension: int = _limits.WORKBENCH_DIMENSION,
    decimal: str | None = None,
) -> np.ndarray:
    """Read a matrix as NumPy, MATLAB, Octave, pandas or a spreadsheet saved it.

    The format (CSV, TSV, columns apart by spaces, brackets, or .npy) and the encoding are found from the content.
    Titles, headers, row labels and comments are passed over, unless they could be part of the mathematics.

    Parameters
    ----------
    source : path, bytes or open file
        At most 5 MB. A str that names no file and is plainly a matrix is read as one.
    max_dimension : int
        The most rows or columns to accept.
    decimal : {".", ","}, optional
        The decimal mark, for a file that leaves it in doubt.

    Returns
    -------
    ndarray
        Complex, with two axes. A vector comes back as one column.

    Raises
    ------
    ValueError
        With the line, the value and the fix, if the content is not a matrix or could be read in two ways.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> sbqs.read_matrix("[1 2i; -2i 1]").tolist()
    [[(1+0j), 2j], [-2j, (1+0j)]]
    >>> sbqs.read_matrix(b"left;right\\r\\n0,5;1\\r\\n1;-0,5\\r\\n").real.tolist()
    [[0.5, 1.0], [1.0, -0.5]]
    """
    return parse_matrix(_content(source), max_dimension=max_dimension, decimal=decimal)


def parse_matrix(
    content: str | bytes, *, max_dimension: int = _limits.WORKBENCH_DIMENSION, decimal: str | None = None
) -> np.ndarray:
    """As `read_matrix`, for typed text or an upload. It is never taken for a path, and so may come from a stranger.

    Examples
    --------
    >>> parse_matrix("1/2, 0\\n0, 1/2").real.tolist()
    [[0.5, 0.0], [0.0, 0.5]]
    """
    max_dimension = _checked_options(max_dimension, decimal)
    if isinstance(content, bytes | bytearray):
        check_size(len(content))
        if content.startswith(MAGIC):
            return _vector_as_column(read_npy(content, max_dimension))
        content = decode(content)
    text = plain(content)
    with naming_other_forms(text):
        matrix = _from_text(text, max_dimension, decimal)
    if matrix.imag.any():
        refuse(text, {r"type ?= ?'?bra\b": "marks a bra, the conjugate of a ket; print the ket, with .dag()"})
    return _vector_as_column(matrix)


def _from_text(text: str, max_dimension: int, decimal: str | None) -> np.ndarray:
    if "# type: complex matrix" in text:
        text = re.sub(r"\(([^\s(),]++),([^\s(),]++)\)", r"\1+\2j", text)
    text = without_comments(text)
    refuse(text, _ELIDED)
    _check_length(text, max_dimension)

    rows, delimiter = bracketed_rows(text, decimal), " "
    if rows is None:
        rows, delimiter = delimited_rows(text, decimal)
        rows = without_labels(rows, delimiter)
        if delimiter == " ":
            check_split_numbers(rows)
        check_outer_factors(rows)
    return to_matrix(rows, max_dimension, decimal, delimiter)


def _checked_options(max_dimension: int, decimal: str | None) -> int:
    if decimal is not None:
        _checks.choice(decimal, "decimal", [".", ","])
    return _checks.whole_number(max_dimension, "max_dimension", _limits.DIMENSION)


def _content(source: Any) -> bytes | str:
    """No more than one byte past the limit is read."""
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    if isinstance(source, str) and _is_matrix_text(source):
        return source
    if isinstance(source, str | os.PathLike):
        with open(os.path.expanduser(source), "rb") as file:
            return file.read(_limits.FILE_BYTES + 1)
    if not hasattr(source, "read"):
        raise TypeError(f"source must be a path, bytes or an open file, got {type(source).__name__}")
    try:
        return source.read(_limits.FILE_BYTES + 1)
    except UnicodeError:
        raise ValueError('the file is not in the encoding it was opened with; open it with "rb"') from None


def _is_matrix_text(text: str) -> bool:
    if "\n" in text or "\r" in text or not text.strip():
        return True
    has_suffix = re.search(r"\.[A-Za-z]{2}[A-Za-z]?[A-Za-z]?$", text)
    return not has_suffix and not os.path.exists(text) and bool(re.search(r"[\[{]|^[ (+\-−.]*+[0-9].*[,;\s]", text))


def _check_length(text: str, max_dimension: int) -> None:
    """Refuse what cannot fit before it is split. An entry such as "1,5 + 2,5i" is five words and five gaps."""
    pieces = re.finditer(r"[^\s,;|\[\]{}]++|[\[\]{}]|[,;|\t]", text)
    if next(itertools.islice(pieces, 10 * (max_dimension + 2) ** 2 + 1000, None), None):
        raise ValueError(f"the input has more entries than fit the limit of dimension {max_dimension}; give fewer")


def _vector_as_column(matrix: np.ndarray) -> np.ndarray:
    return matrix.reshape(-1, 1) if len(matrix) == 1 else matrix
