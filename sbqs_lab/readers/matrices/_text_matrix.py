"""A matrix from text: a table, brackets or a list of entries, with any factor before it."""

import itertools
import re

import numpy as np

from sbqs_lab.readers._forms import naming_other_forms, refuse, refuse_declared
from sbqs_lab.readers._notations import from_matrix_notations
from sbqs_lab.readers._text import without_comments
from sbqs_lab.readers.matrices._brackets import bracketed_rows
from sbqs_lab.readers.matrices._cells import finite_matrix, to_matrix
from sbqs_lab.readers.matrices._entry_lists import as_entry_table, listed_matrix
from sbqs_lab.readers.matrices._factors import without_factor
from sbqs_lab.readers.matrices._labels import without_labels
from sbqs_lab.readers.matrices._market import BANNER, read_market
from sbqs_lab.readers.matrices._spaces import check_outer_factors, check_split_numbers
from sbqs_lab.readers.matrices._table import delimited_rows

_ELIDED = {
    r"(?<![^\s,;\[])(?:\.\.\.|[…⋮⋯⋱]|\\[cdvl]?dots|:\t:)(?![^\s,;\]])": (
        "stands for entries that were left out, or continues a line; "
        "save the matrix rather than printing it, with each row on one line"
    )
}


def text_matrix(text: str, max_dimension: int, decimal: str | None, delimiter: str | None = None) -> np.ndarray:
    """Of plain text. A vector comes back as it was written, as a row or a column."""
    if BANNER.search(text):
        return read_market(text, max_dimension)
    whole, (text, hints) = text, as_entry_table(text)
    refuse_declared(text)
    if "# type: complex matrix" in text:
        text = re.sub(r"\(([^\s(),]++),([^\s(),]++)\)", r"\1+\2j", text)
    factor, text = without_factor(from_matrix_notations(without_comments(text)))
    with naming_other_forms(text):
        refuse(text, _ELIDED)
        _check_length(text, max_dimension)
        if (rows := bracketed_rows(text, decimal)) is not None:
            matrix = to_matrix(rows, max_dimension, decimal, " ")
        else:
            rows, delimiter = delimited_rows(text, decimal, delimiter)
            if (listed := listed_matrix(rows, hints, max_dimension, decimal, delimiter)) is None:
                rows = without_labels(rows, delimiter)
                if delimiter == " ":
                    check_split_numbers(rows)
                check_outer_factors(rows)
            matrix = to_matrix(rows, max_dimension, decimal, delimiter) if listed is None else listed
    if matrix.imag.any():
        refuse(whole, {r"type ?= ?'?bra\b": "marks a bra, the conjugate of a ket; print the ket, with .dag()"})
    with np.errstate(all="ignore"):
        return matrix if factor == 1 else finite_matrix(factor * matrix + 0.0, "text")


def _check_length(text: str, max_dimension: int) -> None:
    """Refuse what cannot fit before it is split. An entry such as "1,5 + 2,5i" is five words and five gaps."""
    pieces = re.finditer(r"[^\s,;|\[\]{}]++|[\[\]{}]|[,;|\t]", text)
    if next(itertools.islice(pieces, 10 * (max_dimension + 2) ** 2 + 1000, None), None):
        raise ValueError(f"the input has more entries than fit the limit of dimension {max_dimension}; give fewer")
