"""Entries that only spaces keep apart, although spaces may also stand inside a complex number."""

import re

from sbqs_lab.readers._cells import Row
from sbqs_lab.readers._text import quote

_REAL = re.compile(r"[-+]?[0-9.,]++(?:[eE][-+]?[0-9]++)?")
_SIGNED_IMAGINARY = re.compile(r"[-+][0-9.,]++(?:[eE][-+]?[0-9]++)?[ij]")
_NUMPY_COMPLEX = re.compile(r"-?[0-9]++\.[0-9]*+(?:e[-+][0-9]++)?[-+][0-9]++\.[0-9]*+(?:e[-+][0-9]++)?j")


def split_at_spaces(text: str) -> list[str]:
    """By MATLAB's rule: 1 + 2i is one entry, and 1 +2i is two."""
    entries: list[list[str]] = []
    depth, quoted = 0, False
    for word in text.split():
        if entries and (depth > 0 or quoted or word in ("+", "-") or word[0] in "*/" or entries[-1][-1][-1] in "+-*/"):
            entries[-1].append(word)
        else:
            entries.append([word])
        depth += word.count("(") - word.count(")")
        quoted ^= word.count('"') % 2 == 1
    return [" ".join(words).strip("\"' ") for words in entries]


def as_numpy_prints(rows: list[Row]) -> list[Row] | None:
    """NumPy pads inside its numbers, as in 1. +2.j, but then gives every entry both parts, each with a point."""
    joined = _joined(rows)
    return joined if all(_NUMPY_COMPLEX.fullmatch(cell) for row in joined for cell in row.cells) else None


def check_split_numbers(rows: list[Row]) -> None:
    """Refuse rows that are square only if 1 +2i is one entry."""
    joined = _joined(rows)
    if len(rows) > 1 and all(len(row.cells) == len(rows) for row in joined):
        for row, whole in zip(rows, joined, strict=True):
            if row != whole:
                k = next(k for k, cell in enumerate(whole.cells) if cell != row.cells[k])
                raise ValueError(
                    f"line {row.line}: {quote(' '.join(row.cells[k : k + 2]))} could be one entry or two; "
                    f"write {quote(whole.cells[k])} without the space, or put commas between the entries"
                )


def _joined(rows: list[Row]) -> list[Row]:
    joined = []
    for row in rows:
        cells: list[str] = []
        for cell in row.cells:
            if cells and _SIGNED_IMAGINARY.fullmatch(cell) and _REAL.fullmatch(cells[-1]):
                cells[-1] += cell
            else:
                cells.append(cell)
        joined.append(Row(row.line, cells))
    return joined
