"""What a spreadsheet keeps beside its table: empty columns, a title on the left, and remarks or labels on the right."""

import itertools
import re

from sbqs_lab.readers._text import quote
from sbqs_lab.readers.matrices._cells import Row
from sbqs_lab.readers.matrices._headers import PART_NAME, entry_columns, is_index_name
from sbqs_lab.readers.matrices._labels import are_bits, check_labels_say_nothing, is_number, is_word
from sbqs_lab.readers.matrices._titles import could_be_mathematics, is_symbol

# Beside one row, a unit scales that row alone.
_UNIT = re.compile(
    r"\W*+(?:in )?(?:[kMGTmµμunp]?(?:Hz|eV|Ha|Ry)|(?i:hartrees?|rad|cm|a\.u)\b.*+|[kMGmµμunp]?[sKJT])\W*+"
)
_MOST_COLUMNS = 100
_LABEL = re.compile(r"^[0-9]++$|^\|[^|]*>$")


def without_margin(rows: list[Row]) -> list[Row]:
    """The rows without the empty columns on the table's left. Titles above the table may start in those columns."""
    indents, top = [_indent(row) for row in rows], 0
    while rows and len(rows[top].cells) < len(rows[-1].cells) and not is_number(rows[top].cells[indents[top]]):
        top += 1
    margin = min(indents[top:], default=0)
    return [Row(row.line, row.cells[min(margin, indent) :]) for row, indent in zip(rows, indents, strict=True)]


def without_sides(rows: list[Row]) -> tuple[list[Row], dict[int, list[str]]]:
    """The rows without the columns of text on either side, and the cells that each line has in those columns.

    A full column of labels on the left stays. The last row shows where the table lies, since it is never a title.
    """
    if not rows or rows[0].line == rows[-1].line or not any(map(is_number, last := rows[-1].cells)):
        return rows, {}
    start, end = _indent(rows[-1]), max(k for k, cell in enumerate(last, start=1) if not _is_text(cell))
    if not all(_is_text(cell) for row in rows for cell in row.cells[:start]):
        start = 0
    if end - start > 1 and _ends_in_labels([row.cells[start:end] for row in rows if len(row.cells) >= end]):
        end -= 1
    elif not all(_is_text(cell) for row in rows for cell in row.cells[end:]):
        end = max(len(row.cells) for row in rows)
    sides = {row.line: row.cells[:start] + row.cells[end:] for row in rows}
    if max(map(len, sides.values())) > _MOST_COLUMNS:
        return rows, {}
    if not start and not any(sides[row.line] for row in rows if any(map(is_number, row.cells))):
        return rows, {}
    inner = [Row(row.line, row.cells[start:end]) for row in rows]
    for row in inner:
        if entry_columns(row.cells) and any(others := sides[row.line]):
            name = quote(max(others))
            raise ValueError(f"line {row.line}: {name} is no column of a list of entries; remove it, or head it note")
    return [row for row in inner if any(row.cells)], sides


def check_sides(sides: dict[int, list[str]], rows: list[Row], names: list[str], is_vector: bool) -> None:
    """Refuse text beside the table that could be part of it. `rows` are its numbers, and `names` head their columns."""
    texts = [(line, cell) for line, cells in sides.items() for cell in cells if cell]
    beside = [(line, cell) for line, cell in texts if line >= rows[0].line]
    for line, cell in texts:
        is_unit = line >= rows[0].line and _UNIT.fullmatch(cell)
        if is_unit or (not _LABEL.search(cell) and could_be_mathematics(cell)):
            raise ValueError(
                f"line {line}: {quote(cell)} stands beside the matrix, and could be a unit, a factor or a term of it; "
                "work it into the entries, or remove it"
            )
    for column in itertools.zip_longest(*(sides[row.line] for row in rows), fillvalue=""):
        labelled = [Row(row.line, [label, *row.cells]) for row, label in zip(rows, column, strict=True)]
        check_labels_say_nothing(labelled, names, is_vector)
    # No column can be missing from a square. Beside a vector, symbols could be a second column or its operators.
    are_symbols = all(is_symbol(cell) and not _LABEL.search(cell) for _, cell in beside)
    if texts and (are_symbols if is_vector else len(rows) != len(rows[-1].cells)):
        line, cell = (beside or texts)[0]
        raise ValueError(
            f"line {line}: {quote(cell)} is not a number, and its column could hold entries or remarks; "
            "write every entry as a number, with 0 for an empty cell, or remove the column"
        )


def _indent(row: Row) -> int:
    return next(k for k, cell in enumerate(row.cells) if cell)


def _is_text(cell: str) -> bool:
    return not cell or (is_word(cell) and not PART_NAME.fullmatch(cell))


def _ends_in_labels(table: list[list[str]]) -> bool:
    """Whether the last column has numbers that are labels: bit strings, or whole numbers under a heading like index."""
    header, *body = table
    if is_index_name(header[::-1]) and not entry_columns(header):
        return len({cells[-1] for cells in body if cells[-1].isdigit()}) == len(body)
    body = body if is_word(header[-1]) else table
    return are_bits([cells[-1] for cells in body]) and not are_bits([cells[0] for cells in body])
