"""Headers that say that a table is not the matrix itself, but a list of its entries or of their parts."""

import re

from sbqs_lab.readers._forms import SPARSE
from sbqs_lab.readers._text import quote
from sbqs_lab.readers.matrices._cells import Row
from sbqs_lab.readers.matrices._titles import is_symbol

INDEX_NAME = re.compile(
    r"(?i:(?:index|idx|id|state|basis|level|site|row|label|name|ket|bitstring)s?(?:[ _/][a-z]{3,}+)?|unnamed: 0)"
    r"|[nim]|\w*+ ?\\ ?\w++"
)
VALUE_NAME = re.compile(r"(?i:(?:val|data|entry|element|weight|coef|amp|real|h_?ij).*+|re\b.*+|psi)")
_INDEX_PAIR = re.compile(r"(?:row|r|bra|from|source)\w*? (?:col\w*+|c|ket|to|target)|i j|m n|n m")
_PARTS = [("re|real", "im|imag|imaginary"), ("abs|magnitude|modulus|amplitude", "arg|phase|angle")]


def names_indices(cells: list[str]) -> bool:
    """Whether a header is like row, col, value."""
    names = [cell.lower()[:40] for cell in cells if cell]
    if len(names) not in (3, 4) or not _INDEX_PAIR.fullmatch(" ".join(names[:2])):
        return False
    return len(names[0]) > 1 or names[2] in ("v", "h") or VALUE_NAME.fullmatch(names[2]) is not None


def check_not_sparse(header: Row, rows: list[Row], delimiter: str) -> None:
    names = [cell for cell in header.cells if cell]
    # pandas may have put its index before them.
    table = [row.cells[-len(names) :] for row in rows]
    if len(names) not in (3, 4) or any(len(cells) != len(names) for cells in table):
        return
    places = {(cells[0], cells[1]) for cells in table if cells[0].isdigit() and cells[1].isdigit()}
    are_places = len(places) == len(table) and not is_index_name(names)
    # Under other words, or in another language, fractions beside two columns of whole numbers give it away.
    has_fractions = any(re.search("[.,]", cell) for cells in table for cell in cells[2:])
    is_symmetric = [list(column) for column in zip(*table, strict=True)] == table
    looks_listed = (
        has_fractions and not is_symmetric and not any(map(is_symbol, names[:2])) and names[0][:3] != names[1][:3]
    )
    if names_indices(names) or (are_places and (looks_listed or VALUE_NAME.fullmatch(names[2]))):
        raise ValueError(f"line {header.line}: {quote(delimiter.join(header.cells))} {SPARSE}")


def is_index_name(names: list[str]) -> bool:
    """Whether the first column, and it alone, is headed as labels are."""
    if not INDEX_NAME.fullmatch(names[0]) or INDEX_NAME.fullmatch(names[1]):
        return False
    return len(names[0]) > 1 or VALUE_NAME.fullmatch(names[1]) is not None


def names_parts(cells: list[str]) -> bool:
    """Whether a header names the real and imaginary parts, or the modulus and the phase."""
    words = set(re.findall("[a-z]++", " ".join(cells).lower()))
    # "Amplitude and phase damping" is a title.
    is_header = len(cells) > 1 and "and" not in words
    return is_header and any(all(words.intersection(part.split("|")) for part in parts) for parts in _PARTS)


def joined_parts(header: Row, rows: list[Row], delimiter: str) -> list[Row]:
    """A vector in two columns, headed re and im."""
    is_plain = re.fullmatch(r"re(al)? im(ag|aginary)?", " ".join(header.cells[-2:]).lower())
    if not is_plain or any(len(row.cells) != 2 or not row.cells[0] for row in rows):
        raise ValueError(
            f"line {header.line}: {quote(delimiter.join(header.cells))} gives the parts of complex numbers apart; "
            "write each as one entry, as in 1+2i, or a vector as two full columns headed re and im"
        )
    joined = []
    for line, (real, imaginary) in rows:
        # 1/2j would be 1/(2j).
        part = f"({imaginary})*j" if re.search(r"[/^*)√]", imaginary) else f"{imaginary}j"
        joined.append(Row(line, [f"{real}+{part}".replace("++", "+")]))
    return joined
