"""A matrix from a file or from typed text."""

import itertools
import os
import re
from typing import IO, Any

import numpy as np

from sbqs_lab import _checks, _limits
from sbqs_lab.readers._brackets import bracketed_rows
from sbqs_lab.readers._cells import to_matrix
from sbqs_lab.readers._labels import without_labels
from sbqs_lab.readers._npy import MAGIC, read_npy
from sbqs_lab.readers._spaces import check_split_numbers
from sbqs_lab.readers._table import delimited_rows
from sbqs_lab.readers._text import check_size, decode, plain, quote, without_comments

_WRITE = "save it with writematrix or csvwrite"
# Output whose numbers are not the matrix's entries, row by row.
_OTHER_LAYOUTS = {
    r"^%%MatrixMarket": "marks a Matrix Market file; load it with scipy.io.mmread and save it with numpy.save",
    r"^# type: (?!matrix|complex matrix|bool matrix)[^\n]*+": f"is not a full matrix; apply full() and {_WRITE}",
    r"^ *+Columns? [0-9]++ (?:through|and) [0-9]++": f"shows that the matrix was printed in pieces; {_WRITE}",
    r"^ *+[0-9.]++e[-+][0-9]++ *+\* *+$": f"is a factor common to all the entries; multiply it in, or {_WRITE}",
    r"^ *+Compressed Column Sparse|^ *+<?Compressed Sparse": "is a sparse matrix's list of entries; save the full one",
}
_ELIDED = re.compile(r"(?<![^\s,;\[])(?:\.\.\.|[…⋮⋯⋱])(?![^\s,;\]])")


def read_matrix(
    source: str | os.PathLike[str] | bytes | IO[Any],
    *,
    max_dimension: int = _limits.WORKBENCH_DIMENSION,
    decimal: str | None = None,
) -> np.ndarray:
    """Read a matrix as NumPy, MATLAB, Octave, pandas or a spreadsheet saved it.

    The format (CSV, TSV, columns apart by spaces, brackets, or .npy) and the encoding are found from the content.
    Titles, headers, row labels and comments are passed over.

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
    for pattern, problem in _OTHER_LAYOUTS.items():
        _refuse(re.search(pattern, text, re.MULTILINE), problem)
    if "# type: complex matrix" in text:
        text = re.sub(r"\(([^\s(),]++),([^\s(),]++)\)", r"\1+\2j", text)
    text = without_comments(text)
    _refuse(_ELIDED.search(text), "stands for entries that were left out; save the matrix rather than printing it")
    _check_length(text, max_dimension)

    rows, delimiter = bracketed_rows(text, decimal), " "
    if rows is None:
        rows, delimiter = delimited_rows(text, decimal)
        rows = without_labels(rows, delimiter)
        if delimiter == " ":
            check_split_numbers(rows)
    return _vector_as_column(to_matrix(rows, max_dimension, decimal, delimiter))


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


def _refuse(match: re.Match[str] | None, problem: str) -> None:
    if match:
        line = match.string.count("\n", 0, match.start()) + 1
        raise ValueError(f"line {line}: {quote(match[0].strip())} {problem}")


def _check_length(text: str, max_dimension: int) -> None:
    """Refuse what cannot fit before it is split. An entry such as "1,5 + 2,5i" is five words and five gaps."""
    pieces = re.finditer(r"[^\s,;|\[\]{}]++|[\[\]{}]|[,;|\t]", text)
    if next(itertools.islice(pieces, 10 * (max_dimension + 2) ** 2 + 1000, None), None):
        raise ValueError(f"the input has more entries than fit the limit of dimension {max_dimension}; give fewer")


def _vector_as_column(matrix: np.ndarray) -> np.ndarray:
    return matrix.reshape(-1, 1) if len(matrix) == 1 else matrix
