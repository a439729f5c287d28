"""A matrix from a file or from typed text."""

import os
import re
from typing import IO, Any

import numpy as np

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._warnings import warn
from sbqs_lab.readers._notations import QISKIT_ARRAY
from sbqs_lab.readers._operator import read_operator
from sbqs_lab.readers._text import check_size, decode, plain, without_comments
from sbqs_lab.readers.matrices import _mat, _npy
from sbqs_lab.readers.matrices._archives import ZIP, opened_zip
from sbqs_lab.readers.matrices._npz import read_npz
from sbqs_lab.readers.matrices._text_matrix import text_matrix
from sbqs_lab.readers.matrices._xlsx import sheet_text
from sbqs_lab.readers.operators._pauli_lists import as_sum, remark_on_order, without_titles

# A last line that ends in a Pauli string or a site, and holds no row of numbers.
_ENDS_A_SUM = re.compile(r"(?:(?<![A-Za-z])(?:Pauli)?[IXYZPM]++(?:_?[0-9]++|\([^\n]{0,60}\))?)(?:[\s)]|/[0-9.]++)*+\Z")
_STATE_ORDER = (
    "this state is in Qiskit's qubit order: Qiskit's qubit 0 is the last digit of a label such as |01>, "
    "and so the last subsystem here"
)


def read_matrix(
    source: str | os.PathLike[str] | bytes | IO[Any],
    *,
    max_dimension: int = _limits.WORKBENCH_DIMENSION,
    decimal: str | None = None,
    name: str | None = None,
) -> np.ndarray:
    """Read a matrix as another program saved or printed it.

    The format and the encoding are found from the content: a table, a list of entries, brackets as in NumPy, MATLAB,
    Mathematica, Julia or LaTeX, a Pauli sum as Qiskit, OpenFermion or PennyLane prints it, .npy, .npz, .mat, .mtx or
    .xlsx. Titles, headers, row labels and comments are passed over, unless they could be part of the mathematics.

    Parameters
    ----------
    source : path, bytes or open file
        At most 5 MB. A str that names no file and is plainly a matrix is read as one.
    max_dimension : int
        The most rows or columns to accept.
    decimal : {".", ","}, optional
        The decimal mark, for a file that leaves it in doubt.
    name : str, optional
        The variable, array or sheet, for a file that holds several matrices.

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
    content = unpacked(_content(source), max_dimension=max_dimension, decimal=decimal, name=name)
    matrix = matrix_in(content, int(max_dimension), decimal)
    if isinstance(content, str) and (notice := order_notice(content)):
        warn(notice)
    return matrix


def order_notice(text: str) -> str:
    """What to tell whoever pasted this from Qiskit, which numbers qubits from the other end; or ""."""
    content = without_comments(text)
    return remark_on_order(content) or (_STATE_ORDER if QISKIT_ARRAY.search(content) else "")


def parse_matrix(
    content: str | bytes, *, max_dimension: int = _limits.WORKBENCH_DIMENSION, decimal: str | None = None
) -> np.ndarray:
    """Read a matrix from typed text or an upload. Text is never taken for a path, and so may come from a stranger.

    Examples
    --------
    >>> parse_matrix("1/2, 0\\n0, 1/2").real.tolist()
    [[0.5, 0.0], [0.0, 0.5]]
    """
    return matrix_in(unpacked(content, max_dimension=max_dimension, decimal=decimal), int(max_dimension), decimal)


def matrix_in(
    found: str | np.ndarray, max_dimension: int = _limits.WORKBENCH_DIMENSION, decimal: str | None = None
) -> np.ndarray:
    """The matrix in the text or the array that `unpacked` gives. A vector comes back as one column."""
    if isinstance(found, np.ndarray):
        return found.reshape(-1, 1) if len(found) == 1 else found
    try:
        return matrix_in(text_matrix(found, max_dimension, decimal))
    except ValueError:
        if not (pauli_sum := as_pauli_sum(found)):
            raise
    return read_operator(pauli_sum, max_dimension).full()


def unpacked(
    content: str | bytes,
    *,
    max_dimension: int = _limits.WORKBENCH_DIMENSION,
    decimal: str | None = None,
    name: str | None = None,
) -> str | np.ndarray:
    """The plain text of a text file, or the matrix in any other."""
    if decimal is not None:
        _checks.choice(decimal, "decimal", [".", ","])
    max_dimension = _checks.whole_number(max_dimension, "max_dimension", _limits.DIMENSION)
    data = bytes(content) if isinstance(content, bytes | bytearray) else b""
    check_size(len(data))
    if data.startswith(_mat.MAGIC):
        return _mat.read_mat(data, max_dimension, name)
    if data.startswith(ZIP):
        archive = opened_zip(data)
        if all(member.endswith(".npy") for member in archive.namelist()):
            return read_npz(data, archive, max_dimension, name)
        if "xl/workbook.xml" not in archive.namelist():
            raise ValueError("the file is an .ods or another zip archive; save the matrix as .xlsx, CSV or .npy")
        text = plain(sheet_text(data, name))
        return text if as_sum(without_comments(text)) else text_matrix(text, max_dimension, decimal, "\t")
    if name is not None:
        raise ValueError("name chooses within a .mat, .npz or .xlsx file, and this is none of those; leave it out")
    if data.startswith(_npy.MAGIC):
        return _npy.read_npy(data, max_dimension)
    return plain(decode(data) if isinstance(content, bytes | bytearray) else content)


def as_pauli_sum(text: str) -> str | None:
    """Plain text without its titles and comments, if it is a sum of Pauli strings."""
    content = without_comments(text)
    if len(content) > 2 * _limits.OPERATOR_LENGTH:
        return None
    if as_sum(content):
        return content
    last = content.rstrip(" \t\n)").rpartition("\n")[2]
    is_sum = _ENDS_A_SUM.search(content[-200:]) and re.search("[-+*(]", last) and re.search(r"[XYZ]|[IPM]{2}", content)
    is_row = re.search(r"[0-9ij][,;\t ] *+-?[0-9]|[,;]", re.sub(r"\([^()]*+\)?", "", last))
    return without_titles(content) if is_sum and not is_row else None


def _content(source: Any) -> bytes | str:
    """The bytes or the text of a source. No more than one byte past the limit is read."""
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
    if len(text) > 4096 or "\n" in text or "\r" in text or not text.strip():
        return True
    has_suffix = re.search(r"\.[A-Za-z]{2}[A-Za-z]?[A-Za-z]?$", text)
    return (
        not has_suffix
        and not os.path.exists(text)
        and bool(re.search(r"[\[{*]|^<Sparse|\(.*[',]|[IXYZ]\([0-9]|^[ (+\-−.]*+[0-9].*[,;\s]", text))
    )
