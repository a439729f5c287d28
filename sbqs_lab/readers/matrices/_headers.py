"""Headers that say that a table is not the matrix itself, but a list of its entries or of their parts."""

import itertools
import re

from sbqs_lab.readers._forms import SPARSE
from sbqs_lab.readers._text import quote
from sbqs_lab.readers.matrices._cells import Row, numbered
from sbqs_lab.readers.matrices._titles import is_symbol

INDEX_NAME = re.compile(
    r"(?i:(?:index|idx|id|state|basis|level|site|row|label|name|ket|bitstring)s?(?:[ _/][a-z]{3,}+)?|unnamed: 0)"
    r"|[nim]|\w*+ ?\\ ?\w++"
)
VALUE_NAME = re.compile(
    r"(?i:(?:val|data|entry|element|weight|coef|amp|real|h_?ij).*+|re\b.*+|re_?\w|psi|\w_?[({\[]?(?:i,?j|m,?n|n,?m)[)}\]]?)"
)
_INDEX_PAIR = re.compile(r"(?:row|r|bra|from|source)\w*? (?:col\w*+|c|ket|to|target)|i j|j k|k l|p q|m n|n m")
_PARTS = [("re|real", "im|imag|imaginary"), ("abs|magnitude|modulus|amplitude", "arg|phase|angle")]
PART_NAME = re.compile(rf"(?i:{'|'.join(name for pair in _PARTS for name in pair)})(?:[\W_0-9].*+)?")
_RE_AND_IM = re.compile(r"re(?:al)?(.{0,40})\nim(?:ag|aginary)?\1")
ASIDE = re.compile(r"(?i:index|id|unnamed: 0|(?:note|comment|remark|label)s?)")
_COMMENT = re.compile(r'^[ \t"]*+(?:[#%]++|//)([^\n]*+)', re.MULTILINE)
_LINE = re.compile(r"^[ \t#%/]*+([^\n]++)", re.MULTILINE)
_LINES_SOUGHT = 200
# The number of a column, as in 1:m, and a unit in brackets.
_NOT_NAMES = re.compile(r"(?<!\w)[0-9][:.)](?= ?[^\W\d])|(?<=\w) ++[(\[][^()\[\], ]*+[)\]]")
# A name keeps the brackets that follow it with no space, as in Re(H[m, n]).
_NAME = re.compile(r"""[^\s,;:|"'()\[\]](?:\([^()]*+\)|\[[^\[\]]*+\]|[^\s,;:|"'()\[\]])*+""")


def names_indices(cells: list[str]) -> bool:
    """Whether a header is like row, col, value."""
    names = [cell.lower()[:40] for cell in cells if cell]
    if len(names) not in (3, 4) or not _INDEX_PAIR.fullmatch(" ".join(names[:2])):
        return False
    is_value = names[2] in ("v", "h", "j", "t") or VALUE_NAME.fullmatch(names[2]) or names_parts(names[2:])
    return len(names[0]) > 1 or bool(is_value)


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


def are_re_and_im(cells: list[str]) -> bool:
    """Whether two headings are like re and im, Re(H) and Im(H), or real_part and imag_part."""
    return _RE_AND_IM.fullmatch("\n".join(cells).lower()) is not None


def check_parts(header: Row, rows: list[Row], delimiter: str) -> None:
    """Refuse real and imaginary parts that stand apart, except a vector's in two columns headed re and im."""
    if not are_re_and_im(header.cells[-2:]) or any(len(row.cells) != 2 or not row.cells[0] for row in rows):
        raise ValueError(
            f"line {header.line}: {quote(delimiter.join(header.cells))} gives the parts of complex numbers apart; "
            "write each as one entry, as in 1+2i, or a vector as two full columns headed re and im"
        )


def entry_columns(cells: list[str]) -> list[int]:
    """The places in a header of the row, the column, and the value or its two parts; or none, for another header."""
    names = {k: cell.lower() for k, cell in enumerate(cells) if cell and not ASIDE.fullmatch(cell)}
    for order in itertools.permutations(names) if len(names) in (3, 4) else ():
        words = [names[k] for k in order]
        if names_indices(words) and (not words[3:] or are_re_and_im(words[2:])):
            # m and n do not say which is the row, so they keep their order.
            return [*sorted(order[:2]), *order[2:]] if words[0] in "mn" else list(order)
    return []


def commented_header(text: str) -> tuple[str, Row | None]:
    """The text without a comment that names the columns of a list or of two parts, and that comment as a header.

    numpy.savetxt writes its header as a comment. Dropping that would turn a list of entries into a matrix.
    """
    for line, comment in itertools.islice(numbered(_COMMENT, text), _LINES_SOUGHT):
        names = _words(comment[1])
        are_parts = names_parts(names) and all(map(PART_NAME.fullmatch, names))
        is_vector = len(names) == 3 and INDEX_NAME.fullmatch(names[0]) and are_re_and_im(names[1:])
        if are_parts or is_vector or _is_header(names) or entry_columns(names):
            return text[: comment.start()] + text[comment.end() :], Row(line, names)
    return text, None


def header_among_words(text: str, width: int) -> Row | None:
    """A header within a comment or a title, as in "sparse H: i j value", if the table has a column for each name."""
    for line, match in itertools.islice(numbered(_LINE, text), _LINES_SOUGHT if 2 <= width <= 4 else 0):
        words = _words(match[1])
        for first in range(len(words) - width + 1):
            names = words[first : first + width]
            if _is_header(names) and not are_re_and_im(words[first + width - 1 : first + width + 1]):
                return Row(line, names)
    return None


def _is_header(names: list[str]) -> bool:
    """Whether names head a list of entries or of parts. Any two before re and im are a row and a column."""
    has_parts = len(names) in (2, 4) and are_re_and_im(names[-2:]) and all(map(str.isidentifier, names[:-2]))
    return has_parts or names_indices(names)


def _words(text: str) -> list[str]:
    return _NAME.findall(_NOT_NAMES.sub("", text[:200]))
