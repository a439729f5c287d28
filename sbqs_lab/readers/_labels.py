"""Titles, header rows and row labels: what stands around the numbers of a table.

A line or a column is dropped only when it cannot be numbers with a mistake in them.
"""

import re

from sbqs_lab.readers._cells import NOT_FINITE, Row, number
from sbqs_lab.readers._text import quote

_NUMBER_LIKE = re.compile(r"[^\w|<⟨]*+(?:[0-9]|(?:sqrt|exp|cos|sin)\(|pi\b)|#")


def without_labels(rows: list[Row], delimiter: str) -> list[Row]:
    headings = 0
    while headings < len(rows) - 1 and _is_heading(rows[headings], rows[-1], len(rows) - headings - 1, delimiter):
        headings += 1
    header, rows = rows[headings - 1] if headings else None, rows[headings:]
    if not rows:
        return rows
    if _is_numeric_header(rows):
        return _without_first_column(rows[1:])
    if _has_row_labels(rows, header):
        rows = _without_first_column(rows)
    width = len(rows[-1].cells)
    if header and re.fullmatch(r"re(al)? im(ag|aginary)?", " ".join(header.cells[-2:]).lower()) and width == 2:
        return [Row(row.line, ["+".join(row.cells).replace("++", "+") + "j"]) for row in rows]
    if header and len(header.cells) == width == len(rows) + 1 and delimiter != " " and _is_number(rows[-1].cells[-1]):
        raise ValueError(
            f"line {header.line}: {quote(delimiter.join(header.cells))} could be a header or the matrix's first row; "
            "write its entries as numbers, or remove it"
        )
    if rows[0].cells == _count(width) and len(rows) == width + 1 > 2:
        return rows[1:]
    if not header:
        _check_first_zero(rows)
    return rows


def _is_number(cell: str) -> bool:
    return number(cell) is not None or number(cell, ",") is not None


def _is_word(cell: str) -> bool:
    return bool(cell) and not (_NUMBER_LIKE.match(cell) or NOT_FINITE.fullmatch(cell.lstrip("+-")) or _is_number(cell))


def _are_words(cells: list[str]) -> bool:
    """Among other letters, i and j are letters too."""
    return any(map(_is_word, cells)) and all(cell in ("i", "j") or _is_word(cell) for cell in cells)


def _is_heading(row: Row, last: Row, below: int, delimiter: str) -> bool:
    cells = [cell for cell in row.cells if cell]
    if _are_words(cells):
        return True
    width = len(last.cells) - _is_word(last.cells[0])
    if not any(map(_is_number, cells)) and below >= width > 1:
        return any(re.search(r"[^\W\d]|[0-9][-/.:][0-9]++[-/.:][0-9]", cell) for cell in cells)
    # A title with a number in it, such as "Ising chain, 2 sites".
    if not _is_word(cells[0]) or (_is_word(last.cells[0]) and len(row.cells) == len(last.cells)):
        return False
    return (
        len(row.cells) != len(last.cells) or sum(map(_is_word, cells)) > 1 or (delimiter == " " and below == width > 1)
    )


def _count(length: int, start: int = 0) -> list[str]:
    return [str(k) for k in range(start, start + length)]


def _is_count(cells: list[str]) -> bool:
    return cells in (_count(len(cells)), _count(len(cells), 1))


def _is_numeric_header(rows: list[Row]) -> bool:
    """pandas' ,0,1 over an index column, or any numbers that label both the columns and the rows."""
    first, index = rows[0].cells, [row.cells[0] for row in rows[1:]]
    # One entry under one name is more likely a 2 × 2 matrix with a slip in its first cell.
    if len(index) < 2:
        return False
    if len(first) == len(rows[-1].cells) - 1:
        names = first
    elif len(first) == len(rows[-1].cells) and (not first[0] or (_is_word(first[0]) and not _are_words(index))):
        names = first[1:]
    else:
        return False
    if names is first and not _are_words(index):
        return names == _count(len(names)) and index == _count(len(index)) and len(names) in (1, len(index))
    return names == index or (_is_count(names) and (_is_count(index) or _are_words(index)))


def _has_row_labels(rows: list[Row], header: Row | None) -> bool:
    index, width = [row.cells[0] for row in rows], len(rows[-1].cells)
    if width < 2:
        return False
    if header and len(header.cells) == width and not header.cells[0]:
        return True
    if _are_words(index):
        return True
    if width == len(rows) + 1 > 2:
        return index == _count(len(rows)) or (header is not None and (_is_count(index) or header.cells[1:] == index))
    return header is not None and len(rows) > max(width, 2) and _is_count(index)


def _without_first_column(rows: list[Row]) -> list[Row]:
    return [Row(row.line, row.cells[1:] or [""]) for row in rows]


def _check_first_zero(rows: list[Row]) -> None:
    """pandas heads a lone column with 0, which then stands out from the floats below it."""
    below = [row.cells for row in rows[1:]]
    if rows[0].cells == ["0"] and len(below) > 1 and all(len(cells) == 1 for cells in below):
        qubits = len(below) & (len(below) - 1) == 0
        floats = all(re.search("[.,j]", cells[0]) for cells in below)
        if (floats and qubits) or (floats and any(number(cells[0]) == 0 or "(" in cells[0] for cells in below)):
            raise ValueError(
                f"line {rows[0].line}: '0' could be pandas' header or the vector's first entry; "
                "write 0.0 for an entry, or save with header=False"
            )
