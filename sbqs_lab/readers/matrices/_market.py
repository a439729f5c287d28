"""Matrix Market's .mtx. SciPy reads it, after a check of every line, since it takes 1,5 for 1 in silence."""

import io
import re

import numpy as np

from sbqs_lab.readers._grammar import NUMBER
from sbqs_lab.readers._text import quote
from sbqs_lab.readers.matrices._cells import check_shape, finite_matrix

BANNER = re.compile(r"^[ \t\"]*+%%?MatrixMarket[^\n]*+", re.MULTILINE | re.IGNORECASE)
_KINDS = re.compile(
    r"matrix (coordinate|array) (real|double|complex|(?:unsigned-)?integer|pattern) "
    r"(general|symmetric|(?<!pattern )(?<!unsigned-integer )skew-symmetric|hermitian)"
)
_WHOLE, _REAL = "[0-9]{1,9}", f"-?{NUMBER}"
_VALUES = {
    "real": [_REAL],
    "complex": [_REAL] * 2,
    "integer": ["-?[0-9]{1,18}"],
    "unsigned-integer": ["[0-9]{1,20}"],
    "pattern": [],
}


def read_market(text: str, max_dimension: int) -> np.ndarray:
    # It would add a tenth of a second to every start.
    from scipy.io import mmread

    (first, banner), *others = [(k, line.split()) for k, line in enumerate(text.split("\n"), start=1) if line.strip()]
    kinds = _KINDS.fullmatch(" ".join(banner[1:]).lower()) if BANNER.match(banner[0]) else None
    if not kinds or kinds.group(1, 2) == ("array", "pattern"):
        raise ValueError(
            f"line {first}: {quote(' '.join(banner))} is not how a Matrix Market file starts; "
            "write as in %%MatrixMarket matrix coordinate real general"
        )
    is_listed, field, symmetry = kinds[1] == "coordinate", kinds[2].replace("double", "real"), kinds[3]
    lines = [(k, re.sub(r"(?<!\S)\+", "", " ".join(w).lower().replace("d", "e"))) for k, w in others if w[0][0] != "%"]
    if not lines:
        raise ValueError("the Matrix Market file has no line with its size; save it again")
    sizes = "the rows, the columns and the entries" if is_listed else "the rows, the columns"
    _check_line(*lines[0], [_WHOLE] * (3 if is_listed else 2), sizes)
    rows, columns, *count = map(int, lines[0][1].split())
    check_shape(rows, columns, max_dimension)
    if not rows * columns or (symmetry != "general" and rows != columns):
        raise ValueError(f"line {lines[0][0]}: a {symmetry} matrix cannot be {rows} × {columns}; save it again")
    stored = {"general": rows * columns, "skew-symmetric": rows * (rows - 1) // 2}.get(symmetry, rows * (rows + 1) // 2)
    if len(lines) - 1 != (expected := count[0] if count else stored):
        raise ValueError(
            f"line {lines[0][0]} promises {expected:,} entries, but {len(lines) - 1:,} follow; mend either"
        )
    seen: dict[tuple[int, ...], int] = {}
    indices, words = ([_WHOLE, _WHOLE], "a row, a column and ") if is_listed else ([], "")
    for k, line in lines[1:]:
        _check_line(k, line, indices + _VALUES[field], f"{words}{'an' if 'integer' in field else 'a'} {field} entry")
        if is_listed:
            m, n = map(int, line.split()[:2])
            if not (0 < m <= rows and 0 < n <= columns):
                raise ValueError(f"line {k}: ({m}, {n}) is outside the matrix; count rows and columns from 1")
            if m != n and symmetry != "general" and (n, m) in seen:
                raise ValueError(f"line {k} mirrors line {seen[n, m]}; list one triangle, or call the matrix general")
            seen[m, n] = k
    if not expected:
        return np.zeros((rows, columns), dtype=complex)
    clean = "\n".join([f"%%MatrixMarket matrix {kinds[1]} {field} {symmetry}", *(line for _, line in lines), ""])
    try:
        matrix = mmread(io.BytesIO(clean.encode()))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise ValueError(f"the Matrix Market file was not understood ({error}); save it again") from None
    matrix = finite_matrix(matrix.toarray() if is_listed else matrix, ".mtx")
    _check_diagonal(matrix.diagonal(), symmetry, seen, first)
    return matrix


def _check_diagonal(diagonal: np.ndarray, symmetry: str, lines: dict[tuple[int, ...], int], banner: int) -> None:
    """SciPy mirrors the other entries, so only the diagonal can break the symmetry that the file declares."""
    if symmetry in ("skew-symmetric", "hermitian"):
        rule, excess = ("real", diagonal.imag) if symmetry == "hermitian" else ("zero", diagonal)
        for k in (np.flatnonzero(excess) + 1).tolist():
            raise ValueError(
                f"line {lines.get((k, k), banner)}: the entry ({k}, {k}) is not {rule}, as the diagonal of a "
                f"{symmetry} matrix must be; mend it, or call the matrix general and list both triangles"
            )


def _check_line(number: int, line: str, forms: list[str], what: str) -> None:
    if not re.fullmatch(" ".join(forms), line):
        raise ValueError(
            f"line {number}: {quote(line)} should be {what}, finite, apart by spaces and with decimal points"
        )
