"""A matrix from text: a table, brackets or a list of entries, with any factor before it."""

import itertools
import re

import numpy as np

from sbqs_lab.readers._forms import DECLARED, SPARSE, naming_other_forms, refuse
from sbqs_lab.readers._grammar import NUMBER
from sbqs_lab.readers._notations import from_matrix_notations
from sbqs_lab.readers._text import quote, without_comments
from sbqs_lab.readers.matrices._brackets import bracketed_rows
from sbqs_lab.readers.matrices._cells import Row, finite_matrix, from_parts, to_matrix
from sbqs_lab.readers.matrices._entry_lists import Hints, as_entry_table, listed_matrix
from sbqs_lab.readers.matrices._factors import without_factor
from sbqs_lab.readers.matrices._headers import commented_header, entry_columns, header_among_words, names_parts
from sbqs_lab.readers.matrices._labels import without_labels
from sbqs_lab.readers.matrices._margins import check_sides, without_sides
from sbqs_lab.readers.matrices._market import BANNER, read_market
from sbqs_lab.readers.matrices._spaces import check_outer_factors, check_split_numbers
from sbqs_lab.readers.matrices._table import delimited_rows

_REAL = rf"-?(?:{NUMBER}|Inf|NaN|NA)"
_OCTAVE_COMPLEX = re.compile(rf"\(({_REAL}),({_REAL})\)")
_TITLES = 50
_ELIDED = {
    r"(?<![^\s,;\[])(?:\.\.\.|[…⋮⋯⋱]|\\[cdvl]?dots|:\t:)(?![^\s,;\]])": (
        "stands for entries that were left out, or continues a line; "
        "save the matrix rather than printing it, with each row on one line"
    )
}


def text_matrix(text: str, max_dimension: int, decimal: str | None, delimiter: str | None = None) -> np.ndarray:
    """Read a matrix from plain text. A vector comes back as it was written, as a row or a column."""
    if BANNER.search(text):
        return read_market(text, max_dimension)
    whole, (text, hints) = text, as_entry_table(text)
    text, header = commented_header(text)
    refuse(text, DECLARED)
    if "# type: complex matrix" in text:
        text = _OCTAVE_COMPLEX.sub(r"\1+\2j", text)
    factor, text = without_factor(from_matrix_notations(without_comments(text)))
    with naming_other_forms(text):
        refuse(text, _ELIDED)
        _check_length(text, max_dimension)
        if (rows := bracketed_rows(text, decimal)) is not None:
            if header and entry_columns(header.cells):
                raise ValueError(f"line {header.line}: {quote(' '.join(header.cells))} {SPARSE}")
            matrix = to_matrix(rows, max_dimension, decimal, " ")
        else:
            rows, delimiter = delimited_rows(text, decimal, delimiter)
            header = header or header_among_words(whole, len(rows[-1].cells) if rows else 0)
            matrix = _table_matrix(_headed(rows, header), hints, max_dimension, decimal, delimiter)
    if matrix.imag.any():
        refuse(whole, {r"type ?= ?'?bra\b": "marks a bra, the conjugate of a ket; print the ket, with .dag()"})
    with np.errstate(all="ignore"):
        return matrix if factor == 1 else finite_matrix(factor * matrix + 0.0, "text")


def _headed(rows: list[Row], header: Row | None) -> list[Row]:
    """A header from a comment or a title takes its place above the rows that follow it, unless they have their own."""
    below = [row for row in rows if header and row.line > header.line]
    if not header or not below or header in rows[:_TITLES]:
        return rows
    if any(entry_columns(row.cells) for row in rows[:_TITLES]) or any(names_parts(row.cells) for row in below[:2]):
        return rows
    return [*rows[: -len(below)], header, *below]


def _table_matrix(rows: list[Row], hints: Hints, max_dimension: int, decimal: str | None, delimiter: str) -> np.ndarray:
    if (listed := listed_matrix(rows, hints, max_dimension, decimal, delimiter)) is not None:
        return listed
    # Between spaces, a word after a number may well be its factor.
    table, sides = (rows, {}) if delimiter == " " else without_sides(rows)
    rows, has_parts = without_labels(table, delimiter)
    if delimiter == " ":
        check_split_numbers(rows)
    check_outer_factors(rows)
    matrix = to_matrix(rows, max_dimension, decimal, delimiter)
    if sides:
        width, above = len(rows[-1].cells), table[: -len(rows)]
        check_sides(sides, rows, above[-1].cells[-width:] if above else [], is_vector=has_parts or width == 1)
    return from_parts(matrix, rows)[:, None] if has_parts else matrix


def _check_length(text: str, max_dimension: int) -> None:
    """Refuse what cannot fit before it is split. An entry such as "1,5 + 2,5i" is five words and five gaps."""
    pieces = re.finditer(r"[^\s,;|\[\]{}]++|[\[\]{}]|[,;|\t]", text)
    if next(itertools.islice(pieces, 10 * (max_dimension + 2) ** 2 + 1000, None), None):
        raise ValueError(f"the input has more entries than fit the limit of dimension {max_dimension}; give fewer")
