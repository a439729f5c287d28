"""Entries that only spaces keep apart, although spaces may also stand inside a complex number."""

import re

from sbqs_lab.readers._text import quote
from sbqs_lab.readers.matrices._cells import Row

_REAL = re.compile(r"[-+]?[0-9.,]++(?:[eE][-+]?[0-9]++)?")
_SIGNED_IMAGINARY = re.compile(r"[-+][0-9.,]++(?:[eE][-+]?[0-9]++)?[ij]")
_SECOND_PART = re.compile(rf"{_SIGNED_IMAGINARY.pattern}|[ijIπ]|pi|sqrt\(.*+")
# Such as T+ or +-, at the start of a row.
_SIGNED_LABEL = re.compile(r"[^\W\d]\w*+(?<![ijIπ])[-+]|[-+]{2,}+")
_NUMPY_COMPLEX = re.compile(r"-?[0-9]++\.[0-9]*+(?:e[-+][0-9]++)?[-+][0-9]++\.[0-9]*+(?:e[-+][0-9]++)?j")


def split_at_spaces(text: str) -> list[str]:
    """Split a row by MATLAB's rule: 1 + 2i is one entry, and 1 +2i is two."""
    entries: list[list[str]] = []
    depth, quoted = 0, False
    for word in text.split():
        last = entries[-1][-1] if entries else " "
        is_open = last[-1] in "+-*/" and not (len(entries) == 1 == len(entries[0]) and _SIGNED_LABEL.fullmatch(last))
        if entries and (depth > 0 or quoted or word in ("+", "-") or word[0] in "*/" or is_open):
            entries[-1].append(word)
        else:
            entries.append([word])
        depth += word.count("(") - word.count(")")
        quoted ^= word.count('"') % 2 == 1
    return [" ".join(words).strip("\"' ") for words in entries]


def as_numpy_prints(rows: list[Row]) -> list[Row] | None:
    """The rows with numbers such as 1. +2.j joined, if every entry has both parts with points, as NumPy's do."""
    joined = _joined(rows, _SIGNED_IMAGINARY)
    return joined if all(_NUMPY_COMPLEX.fullmatch(cell) for row in joined for cell in row.cells) else None


def check_split_numbers(rows: list[Row]) -> None:
    """Refuse rows that are square only if 1 +2i, or 2 pi, is one entry."""
    joined = _joined(rows, _SECOND_PART)
    if len(rows) > 1 and all(len(row.cells) == len(rows) for row in joined):
        for row, whole in zip(rows, joined, strict=True):
            if row != whole:
                k = next(k for k, cell in enumerate(whole.cells) if cell != row.cells[k])
                raise ValueError(
                    f"line {row.line}: {quote(' '.join(row.cells[k : k + 2]))} could be one entry or two; "
                    f"write {quote(whole.cells[k])} without the space, or put commas between the entries"
                )


def check_outer_factors(rows: list[Row]) -> None:
    """Refuse a 0.5 * before a table or a / 2 after it, which without brackets would fall to one entry."""
    cells = [(row.line, cell) for row in rows for cell in row.cells]
    if len(cells) < 2:
        return
    # A vector may well end as 0.6, 0.8 * i does.
    ending = r" [*/](?! *+[ijI]$)" if len(rows) in (1, len(cells)) else " [*/]"
    for (line, cell), pattern in (cells[0], r"^- |[*/] "), (cells[-1], ending):
        sign = "^- " if cell.startswith("- ") else "[*/]"
        if re.search(pattern, cell) and sum(bool(re.search(sign, other)) for _, other in cells) == 1:
            raise ValueError(
                f"line {line}: {quote(cell)} could be one entry, or hold a factor or a sign for them all; "
                "write it without spaces, in each entry that it applies to"
            )


def _joined(rows: list[Row], part: re.Pattern[str]) -> list[Row]:
    joined = []
    for row in rows:
        cells: list[str] = []
        for cell in row.cells:
            if cells and part.fullmatch(cell) and _REAL.fullmatch(cells[-1]):
                cells[-1] += cell
            else:
                cells.append(cell)
        joined.append(Row(row.line, cells))
    return joined
