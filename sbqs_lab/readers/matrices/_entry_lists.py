"""A matrix by its entries: a table headed row, col, value, or a sparse matrix as SciPy or MATLAB prints it."""

import re
from typing import NamedTuple

import numpy as np

from sbqs_lab.readers._text import quote
from sbqs_lab.readers.matrices._cells import Row, check_shape, from_parts, number, to_matrix
from sbqs_lab.readers.matrices._headers import entry_columns
from sbqs_lab.readers.matrices._titles import check_title

_BASE = re.compile(r"^[#%][^\n]*?(?:\bfrom ([01])\b|\b([01])-(?:based|indexed))", re.MULTILINE)
_PRINTED = re.compile(r"^ *+\(([0-9]++),( ?)([0-9]++)\)[ \t]++(?![(0-9.eE+-]++,)([^\n]++)", re.MULTILINE)
_SCIPY = re.compile(
    r"^<[A-Za-z ]+? sparse \w++ of dtype[^>]*?shape \(([0-9]++), ([0-9]++)\)>\s*+Coords\s++Values", re.M
)
_HEADERS_SOUGHT = 50


class Hints(NamedTuple):
    """What the text says of the first index, and of the shape."""

    base: int | None = None
    shape: tuple[int, ...] = ()


def as_entry_table(text: str) -> tuple[str, Hints]:
    """Give a printed sparse matrix a header. MATLAB prints (1,2) and counts from 1; SciPy prints (0, 1)."""
    stated = _BASE.search(text)
    hints = Hints(int(stated[1] or stated[2]) if stated else None)
    if not (first := _PRINTED.search(text)):
        return text, hints
    above, below = text[: first.start()], _PRINTED.sub(r"\1\t\3\t\4", text[first.start() :])
    if heading := _SCIPY.search(above):
        hints = Hints(0, (int(heading[1][:9]), int(heading[2][:9])))
        above = above[: heading.start()] + "\n" * above.count("\n", heading.start())
    base = int(not first[2]) if hints.base is None else hints.base
    # The header takes the place of a blank line, if there is one.
    above = above[:-1] if not above[:-1].rpartition("\n")[2].strip() else above
    return f"{above}row\tcol\tvalue\n{below}", hints._replace(base=base)


def listed_matrix(
    rows: list[Row], hints: Hints, max_dimension: int, decimal: str | None, delimiter: str
) -> np.ndarray | None:
    """The least square matrix that holds the listed entries, or None if no header says that this is a list."""
    found = ((k, columns) for k, row in enumerate(rows[:_HEADERS_SOUGHT]) if (columns := entry_columns(row.cells)))
    k, columns = next(found, (len(rows), []))
    if not rows[k + 1 :]:
        return None
    header, body = rows[k], rows[k + 1 :]
    for title in rows[:k]:
        check_title(title.line, delimiter.join(title.cells))
    # A row of units may stand under the header, and pandas prints an index that has no heading.
    body = body[1:] if body[1:] and all(number(cell) is None for cell in body[0].cells) else body
    indexed = all(row.cells[0] == str(n) and row.cells[len(header.cells) :] for n, row in enumerate(body))
    for row in body:
        if not max(columns) < len(row.cells) - indexed <= len(header.cells):
            raise ValueError(
                f"line {row.line}: {quote(delimiter.join(row.cells))} has {len(row.cells)} cells, but the header has "
                f"{len(header.cells)}; give each entry its row, its column and its value"
            )
    body = [Row(row.line, [row.cells[indexed + column] for column in columns]) for row in body]
    table = to_matrix(body, max(len(body), 4), decimal, delimiter)
    for row, place in zip(body, table[:, :2], strict=True):
        if place.imag.any() or (place.real % 1).any() or place.real.min() < (hints.base or 0):
            raise ValueError(
                f"line {row.line}: {quote(delimiter.join(row.cells[:2]))} is not a row and a column; "
                f"use whole numbers from {hints.base or 0}"
            )
    if hints.base is None and table[:, :2].real.min() > 0:
        raise ValueError(
            f"line {header.line}: no row or column is 0, so they could count from 1, or from 0 with the first empty; "
            "add a line that says # from 1 or # from 0"
        )
    places = table[:, :2].real - (hints.base or 0)
    shape = hints.shape or (int(places.max()) + 1,) * 2
    check_shape(shape[0], shape[1], max_dimension)
    values = from_parts(table[:, 2:], body) if len(columns) == 4 else table[:, 2]
    matrix, lines = np.zeros(shape, dtype=complex), dict[tuple[int, int], int]()
    for row, (m, n), value in zip(body, places.clip(max=max_dimension).astype(int).tolist(), values, strict=True):
        if lines.setdefault((m, n), row.line) != row.line:
            raise ValueError(f"line {row.line} gives the same entry as line {lines[m, n]}; keep one, or add them up")
        if m >= shape[0] or n >= shape[1]:
            raise ValueError(f"line {row.line}: this entry is outside the shape {shape} that stands above; mend either")
        matrix[m, n] = value
    return matrix
