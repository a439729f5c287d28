"""Titles, header rows and row labels: what stands around the numbers of a table.

A line or a column is dropped only when it cannot be part of the mathematics, or numbers with a mistake in them.
"""

import re

from sbqs_lab.readers._forms import PAULI_LIST, SPARSE
from sbqs_lab.readers._text import quote
from sbqs_lab.readers.matrices._cells import NOT_FINITE, Row, number
from sbqs_lab.readers.matrices._headers import (
    ASIDE,
    INDEX_NAME,
    check_not_sparse,
    check_parts,
    is_index_name,
    names_parts,
)
from sbqs_lab.readers.matrices._titles import BEFORE, check_title, ends_in_row, is_formula, is_symbol

_HEADINGS = 1000
_NUMBER_LIKE = re.compile(r"[^\w|<⟨]*+(?:[0-9]|(?:sqrt|exp|cos|sin)\(|pi\b)|#")
_NOT_A_NAME = re.compile(r"[=:⊗⊕@]|[-+*/]=|.*(?:\s[-+/]|[*(\[{\\])|[^A-Za-z|>0-9]*+[0-9][^A-Za-z|>]*+")
_OPENS_PRODUCT = re.compile(r"(?:^|= *+)- |\* ")
_ENERGY = re.compile(r"(?:(?i:delta|omega|eps|epsilon|δ|ω|ε)|[Ew])(?:_?[0-9]++|_\w)?")
_SUMMARY = re.compile(r"(?i:(?:grand )?total|sum|mean|average|scale|(?:pre)?factor)")


def without_labels(rows: list[Row], delimiter: str) -> tuple[list[Row], bool]:
    """The rows of numbers, and whether their two columns are the real and imaginary parts of a vector."""
    if not rows:
        return rows, False
    count = 0
    while count < min(len(rows) - 1, _HEADINGS) and _is_heading(
        rows[count], rows[-1], len(rows) - count - 1, delimiter
    ):
        count += 1
    headings, rows = rows[:count], rows[count:]
    header, width = headings[-1] if headings else None, len(rows[-1].cells)
    for heading in headings:
        _check_heading(heading, width, delimiter)
    # A row of units may stand under the header.
    for heading in headings[-2:]:
        check_not_sparse(heading, rows, delimiter)
    if _is_numeric_header(rows):
        _check_corner(rows[0], width)
        return _without_row_labels(rows[1:], rows[0]), False
    if _has_row_labels(rows, header):
        rows = _without_row_labels(rows, header)
    for heading in headings[-2:]:
        if names_parts(heading.cells) and (len(heading.cells) == width or len(rows) != len(rows[-1].cells)):
            check_parts(heading, rows, delimiter)
            return rows, True
    if _is_column_numbers(rows):
        return rows[1:], False
    _check_not_numbered(rows)
    if header:
        _check_no_row_is_lost(headings, rows, delimiter)
    else:
        _check_first_zero(rows)
    return rows, False


def is_number(cell: str) -> bool:
    return number(cell) is not None or number(cell, ",") is not None


def is_word(cell: str) -> bool:
    return bool(cell) and not (_NUMBER_LIKE.match(cell) or NOT_FINITE.fullmatch(cell.lstrip("+-")) or is_number(cell))


def _are_words(cells: list[str]) -> bool:
    """Whether the cells are all words. Among other letters, i and j are letters too."""
    return any(map(is_word, cells)) and all(cell in ("i", "j") or is_word(cell) for cell in cells)


def _count(length: int, start: int = 0) -> list[str]:
    return [str(k) for k in range(start, start + length)]


def _is_count(cells: list[str]) -> bool:
    return cells in (_count(len(cells)), _count(len(cells), 1))


def are_bits(cells: list[str]) -> bool:
    """Whether the cells are labels such as 00, 01, 10, …. Entries have no zeros before them."""
    are_alike = len({len(cell) for cell in cells}) == 1 and len(set(cells)) == len(cells) > 1
    return are_alike and not "".join(cells).strip("01") and any(cell[1:] and cell[0] == "0" for cell in cells)


def _is_heading(row: Row, last: Row, below: int, delimiter: str) -> bool:
    cells = [cell for cell in row.cells if cell]
    if _are_words(cells):
        return True
    width = len(last.cells) - is_word(last.cells[0])
    if not any(map(is_number, cells)) and below >= width > 1:
        return any(re.search(r"[^\W\d]|[0-9][-/.:][0-9]++[-/.:][0-9]", cell) for cell in cells)
    # A title with a number in it, such as "Ising chain, 2 sites".
    is_labelled_row = is_word(last.cells[0]) and len(row.cells) == len(last.cells) and "=" not in cells
    if not is_word(cells[0]) or is_labelled_row:
        return False
    return (
        len(row.cells) != len(last.cells) or sum(map(is_word, cells)) > 1 or (delimiter == " " and below == width > 1)
    )


def _check_heading(row: Row, width: int, delimiter: str) -> None:
    names = [cell for cell in row.cells if cell]
    is_header = max(width - 1, 2) <= len(names) <= width + 1 and not any(map(_NOT_A_NAME.fullmatch, names))
    if is_header and _OPENS_PRODUCT.search(names[0]):
        raise ValueError(f"line {row.line}: {quote(names[0])} {BEFORE}")
    check_title(row.line, delimiter.join(row.cells), is_header=is_header)


def _check_corner(header: Row, width: int) -> None:
    """Check the cell above the row labels as a title."""
    if len(header.cells) == width and not header.cells[0].endswith("\\"):
        check_title(header.line, header.cells[0])


def _check_no_row_is_lost(headings: list[Row], rows: list[Row], delimiter: str) -> None:
    """Refuse a heading that could be the matrix's first row. Above a square, none can."""
    width, header = len(rows[-1].cells), headings[-1]
    if len(rows) == width > 1 or not is_number(rows[-1].cells[-1]):
        return
    full = [row for row in headings if len(row.cells) == width]
    # Words apart by spaces may be a sentence.
    are_entries = delimiter != " " or (width > 2 and all(is_symbol(cell) for row in full for cell in row.cells))
    completes = header in full and len(rows) < width <= len(rows) + len(full) and are_entries
    text = " ".join(header.cells)
    is_slip = is_symbol(text) and "=" not in text and re.search(r"[.,][0-9]++[ij]?$", text[-99:])
    if completes and (ASIDE.fullmatch(name := header.cells[-1]) or _SUMMARY.fullmatch(name)):
        raise ValueError(f"line {header.line}: the column {quote(name)} holds numbers that are not entries; remove it")
    if completes or is_slip or (width > 1 and ends_in_row(text)):
        raise ValueError(
            f"line {header.line}: {quote(delimiter.join(header.cells))} could be a header or the matrix's first row; "
            "write its entries as numbers, or remove it"
        )


def _is_numeric_header(rows: list[Row]) -> bool:
    """Whether the first row is pandas' ,0,1 over an index, or other numbers that label both columns and rows."""
    first, index = rows[0].cells, [row.cells[0] for row in rows[1:]]
    # One entry under one name is more likely a 2 × 2 matrix with a slip in its first cell.
    if len(index) < 2:
        return False
    if len(first) == len(rows[-1].cells) - 1:
        names = first
    elif len(first) == len(rows[-1].cells) and (not first[0] or (is_word(first[0]) and not _are_words(index))):
        names = first[1:]
    else:
        return False
    if names is first and not _are_words(index):
        is_counted = names == _count(len(names)) and index == _count(len(index)) and len(names) in (1, len(index))
        return is_counted or (names == index and are_bits(names))
    if names != index:
        return (_is_count(names) or are_bits(names)) and (_is_count(index) or are_bits(index) or _are_words(index))
    if names is first or are_bits(names) or not any(is_number(name) and not name.isalpha() for name in names):
        return True
    # The first row and column of a symmetric matrix are alike too, so it takes a count or a heading to make labels.
    corner = first[0]
    is_run = _is_count(names) or sorted(name.lstrip("+") for name in names) == ["-1", "0", "1"]
    if INDEX_NAME.fullmatch(corner) or (is_run and (corner in ("", "H") or not is_symbol(corner))):
        return True
    raise _labels_or_entries(rows[0])


def _labels_or_entries(first: Row) -> ValueError:
    problem = f": {quote(first.cells[0])} is not a number" if first.cells[0] else " is empty"
    return ValueError(
        f"line {first.line}, entry 1{problem}, so the first row and column could be entries or labels; "
        "write every entry as a number, or write index in this cell if they are labels"
    )


def _is_column_numbers(rows: list[Row]) -> bool:
    """Whether the first row is pandas' 0,1,2 or 00,01,10,11 over a square."""
    first = rows[0].cells
    is_square = len(rows) - 1 == len(first) == len(rows[-1].cells) > 1
    return is_square and (first == _count(len(first)) or are_bits(first))


def _check_not_numbered(rows: list[Row]) -> None:
    """Refuse 1, 2, 3 along one side of a square of decimals, or its size above it, as either could be entries."""
    first, index, width = rows[0].cells, [row.cells[0] for row in rows], len(rows[-1].cells)
    is_headed = len(rows) == width + 1 > 2 and (first == _count(width, 1) or first == ["2", "2"])
    is_indexed = width == len(rows) + 1 > 2 and index == _count(len(rows), 1)
    if (is_headed or is_indexed) and any("." in cell for row in rows for cell in row.cells):
        raise ValueError(
            f"line {rows[0].line}: the first {'row' if is_headed else 'column'} could be labels or entries; "
            "remove it, or write its entries with a point, as in 1.0"
        )


def _has_row_labels(rows: list[Row], header: Row | None) -> bool:
    index, width = [row.cells[0] for row in rows], len(rows[-1].cells)
    if width < 2:
        return False
    if header and len(header.cells) == width:
        are_whole = len(set(index)) == len(index) and all(label.lstrip("+-").isdigit() for label in index)
        if not header.cells[0] or ((are_whole or not any(map(is_number, index))) and is_index_name(header.cells)):
            return True
    if _are_words(index) or (are_bits(index) and not are_bits([row.cells[-1] for row in rows])):
        return True
    if width == len(rows) + 1 > 2:
        return index == _count(len(rows)) or (header is not None and (_is_count(index) or header.cells[1:] == index))
    return header is not None and len(rows) > max(width, 2) and _is_count(index)


def _without_row_labels(rows: list[Row], header: Row | None) -> list[Row]:
    index, width = [row.cells[0] for row in rows], len(rows[-1].cells) - 1
    names = header.cells[-width:] if header else []
    has_corner = header is not None and header.cells[1:] == index and header.cells[0] != ""
    if header and has_corner:
        _check_corner(header, width + 1)
        if all(map(is_symbol, index)) and (_ENERGY.fullmatch(header.cells[0]) or len(set(index)) < len(index)):
            raise _labels_or_entries(header)
    check_labels_say_nothing(rows, names, is_vector=width == 1 or names_parts(names))
    _check_labels_are_no_entries(rows, is_square=len(rows) == width + 1 or has_corner)
    has_places = _is_count(index) and all(row.cells[1:2] in (["0"], ["1"]) and "." in row.cells[-1] for row in rows)
    if not header and width == len(rows) == 2 and has_places:
        raise ValueError(f"line {rows[0].line}: this table could have an index, or be one that {SPARSE}")
    return [Row(row.line, row.cells[1:] or [""]) for row in rows]


def check_labels_say_nothing(rows: list[Row], names: list[str], is_vector: bool) -> None:
    """Refuse labels that say more than the order of the rows does, since labels are not interpreted."""
    index = [row.cells[0] for row in rows]
    place = f"line {rows[0].line}: the label {quote(index[0])}"
    pauli = r"(?:[IXYZ][0-9]*+ ?)++" if is_vector else "[IXYZ]{2,}+"
    if names != index and (is_vector or len(rows[-1].cells) == 3) and all(re.fullmatch(pauli, name) for name in index):
        raise ValueError(f"{place} {PAULI_LIST}")
    strings = [name for name in index if re.fullmatch("I*+[XYZ][IXYZ]*+", name) and name[1:]]
    if is_vector and 2 * len(strings) >= len(index):
        row = next(row for row in rows if row.cells[0] not in strings)
        raise ValueError(f"line {row.line}: {quote(row.cells[0])} is not one of the Pauli strings around it; mend it")
    # A matrix may be written in any basis, but a vector's labels say which amplitude is which.
    level = r"\|?[0-9]{1,12}>?" if is_vector else "[0-9]{1,12}"
    levels = [int(label.strip("|>")) for label in index if re.fullmatch(level, label)]
    is_shuffled = len(levels) == len(index) and levels != sorted(levels)
    if names != index and (is_shuffled or sorted(names) == sorted(index)):
        raise ValueError(f"{place} starts rows that are out of order; sort the rows, and any columns, by their labels")
    if _SUMMARY.fullmatch(index[-1]):
        raise ValueError(f"line {rows[-1].line}: {quote(index[-1])} marks a footer, not a row of entries; remove it")


def _check_labels_are_no_entries(rows: list[Row], is_square: bool) -> None:
    """Refuse labels that could be part of the matrix. `is_square` says whether the table is square with its labels."""
    seen = set()
    for row in rows:
        label = row.cells[0]
        is_repeated = label in seen and label != "" and len(rows) != len(row.cells) - 1
        is_algebra = is_square and re.search(r"[*/]|^-[^-+xyz]", label) and not re.search("[=|]", label)
        # Between spaces, a sign or a * binds the number after it to the label.
        holds_entry = re.search(r"[-+*/] ++[-(]?[.0-9]", label) and not label.endswith(">")
        if (
            is_repeated
            or holds_entry
            or _OPENS_PRODUCT.search(label)
            or (is_algebra and is_formula(label) and not is_number(label))
        ):
            raise ValueError(
                f"line {row.line}, entry 1: {quote(label)} could be a label or part of the matrix; "
                "write every entry as a number, and remove the labels"
            )
        seen.add(label)


def _check_first_zero(rows: list[Row]) -> None:
    """Refuse a 0 that stands out from a lone column of floats below it, since pandas heads such a column with 0."""
    below = [row.cells for row in rows[1:]]
    if rows[0].cells == ["0"] and len(below) > 1 and all(len(cells) == 1 for cells in below):
        qubits = len(below) & (len(below) - 1) == 0
        floats = all(re.search("[.,j]", cells[0]) for cells in below)
        if (floats and qubits) or (floats and any(number(cells[0]) == 0 or "(" in cells[0] for cells in below)):
            raise ValueError(
                f"line {rows[0].line}: '0' could be pandas' header or the vector's first entry; "
                "write 0.0 for an entry, or save with header=False"
            )
