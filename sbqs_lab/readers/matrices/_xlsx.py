"""A sheet of an .xlsx workbook, as the text that saving it between tabs would give, but with every digit."""

import csv
import io
import itertools
from typing import Any

from sbqs_lab.readers.matrices._archives import Refusal, chosen, unless_damaged

# Empty cells count, since a sheet may claim any size.
_MOST_CELLS = 5_000_000
_MOST_SHEETS = 100


def sheet_text(data: bytes, name: str | None) -> str:
    # It takes a quarter of a second to import.
    import openpyxl

    with unless_damaged(".xlsx"):
        values, formulas = (openpyxl.load_workbook(io.BytesIO(data), True, data_only=only) for only in (True, False))
        budget = itertools.count()
        sheets = {s.title: s for s in values.worksheets[:_MOST_SHEETS] if s.sheet_state == "visible" or s.title == name}
        tables = {title: _cells(sheet, budget) if name in (None, title) else [] for title, sheet in sheets.items()}
    name = chosen({title: any(map(_has_number, table)) for title, table in tables.items()}, name, "sheet")
    with unless_damaged(".xlsx"):
        for line, (row, written) in enumerate(itertools.zip_longest(tables[name], _cells(formulas[name], budget))):
            if sum(cell is not None for cell in written) > sum(cell is not None for cell in row):
                raise Refusal(
                    f"row {line + 1} has a formula with no stored value; open the file in a spreadsheet and save it"
                )
    text = io.StringIO()
    for row in tables[name]:
        cells = ["" if cell is None else " ".join(_written(cell).split()) for cell in row]
        csv.writer(text, delimiter="\t", lineterminator="\n").writerow(cells)
    return text.getvalue()


def _cells(sheet: Any, budget: "itertools.count[int]") -> list[tuple[Any, ...]]:
    sheet.reset_dimensions()
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        if (cells := cells + len(row)) + next(budget) > _MOST_CELLS:
            raise Refusal("the sheets reach far beyond any matrix; copy the matrix into a new workbook")
        rows.append(tuple(row) if any(cell is not None for cell in row) else ())
    return rows


def _has_number(row: tuple[Any, ...]) -> bool:
    """Whether a row holds a number. A complex one is text to a spreadsheet."""
    return any(isinstance(cell, int | float) or str(cell).lstrip("(+-−")[:1].isdigit() for cell in row)


def _written(cell: Any) -> str:
    """A cell as text. A fourth decimal tells 1.234 from a thousand, whatever mark the cells of text use."""
    text = str(cell)
    return text + "0" if isinstance(cell, float) and text[-4:-3] == "." and "e" not in text else text
