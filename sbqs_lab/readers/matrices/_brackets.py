"""A matrix in brackets: MATLAB's [1 2; 3 4], or the nested lists of Python, NumPy and Mathematica."""

import re

from sbqs_lab.readers._forms import SPARSE
from sbqs_lab.readers._notations import plain_numbers
from sbqs_lab.readers._text import quote
from sbqs_lab.readers.matrices._cells import Row, number, numbered
from sbqs_lab.readers.matrices._headers import names_indices
from sbqs_lab.readers.matrices._spaces import as_numpy_prints, check_split_numbers, split_at_spaces
from sbqs_lab.readers.matrices._titles import BEFORE, check_title, ends_in_row

# The bracket may follow "H =" and "np.array(". One that holds a word, such as [MHz], is part of a title.
_OPENING = re.compile(
    r"""^[ \t"']*+(?P<name>[^\W\d]\w*+ *+=(?: *+\\)?\s{0,200}+)?"""
    r"(?:(?:(?:\w++\.){0,2}(?:[aA]rray|asarray|matrix|Matrix|Qobj|tensor))?\(\s{0,200}+){0,3}"
    r"(?P<bracket>[\[{])(?![A-Za-z]++[\]}])",
    re.MULTILINE,
)
_CLOSING = re.compile(r"""(?:,\s*+(?:dtype=(?P<type>[\w.]++)|shape=\([0-9, ]++\))|[\s);"'])*+""")
_ANY_OPENING = re.compile(r"[\[{](?![A-Za-z]{2,}+[\]}])")
# One that a number follows belongs to a row's label.
_LAST_CLOSING = re.compile(r"""[\]}](?![,;\t |"=]++[-+(]?[.0-9])[^\]}\n]*+\s*+\Z""")
_AFTER = (
    "follows the matrix, and is not a number that it is multiplied or divided by; "
    "work a transpose or a further term into the entries, or start a remark with #"
)


def bracketed_rows(text: str, decimal: str | None) -> list[Row] | None:
    """The rows of a matrix in brackets, or None if the text does not open a bracket."""
    opening = _OPENING.search(text)
    if opening is None:
        if _LAST_CLOSING.search(text) and (bracket := _ANY_OPENING.search(text)):
            line, before = text.count("\n", 0, bracket.start()) + 1, text[: bracket.start()].rpartition("\n")[2]
            raise ValueError(f"line {line}: {quote(before.strip())} {BEFORE}")
        return None
    start, end = opening.start("bracket"), max(text.rfind("]"), text.rfind("}")) + 1
    _check_above(text[: opening.start()], is_named=bool(opening["name"]))
    lines = _lines(plain_numbers(text[start : end if end > start else None]), text.count("\n", 0, start) + 1)
    # A ' that no other opened is MATLAB's conjugate transpose.
    closing, line = _CLOSING.fullmatch(text, end), text.count("\n", 0, end) + 1
    if not closing or text.count("'", end) > opening[0].count("'"):
        raise ValueError(f"line {line}: {quote(text[end:].strip())} {_AFTER}")
    is_list = text[start] == "{" or text.count("[", start, end) > 1
    rows = [Row(line, _cells(line, content, decimal, is_list)) for line, content in lines]
    if closing["type"]:
        _check_type(line, closing["type"], rows)
    if ";" not in text[start:end] and (printed := as_numpy_prints(rows)):
        rows = printed
    else:
        check_split_numbers(rows)
    return _unwrapped(rows, text[start:end])


def _check_above(text: str, is_named: bool) -> None:
    for line, title in numbered(re.compile(r"\S[^\n]*+"), text):
        if names_indices(re.split(r"[,;\s]++", title[0].strip())):
            raise ValueError(f"line {line}: {quote(title[0])} {SPARSE}")
        if not is_named and ends_in_row(title[0]):
            raise ValueError(f"line {line}: {quote(title[0])} {BEFORE}")
        check_title(line, title[0], is_named=is_named)


def _check_type(line: int, name: str, rows: list[Row]) -> None:
    """Refuse a dtype that would change the entries. NumPy rounds them to fit, with no more than a warning."""
    values = [number(cell) or 0j for row in rows for cell in row.cells]
    kinds = {"bool": lambda z: z in (0, 1), "int|long": lambda z: not z.imag and z.real % 1 == 0}
    if any(re.search(kind, name) and not all(map(fits, values)) for kind, fits in kinds.items()):
        raise ValueError(f"line {line}: {quote('dtype=' + name)} would change the entries; remove it, or round them")


def _lines(body: str, line: int) -> list[tuple[int, str]]:
    """The text of each row. In nested brackets a row is an inner bracket, however many lines it takes."""
    if columns := re.search(r"(?<=[0-9]);;(?= *+[-0-9])|,[^\[\],]*+\] ++\[", body):
        line += body.count("\n", 0, columns.end())
        raise ValueError(
            f"line {line}: {quote(columns[0][-3:].lstrip('0123456789'))} could join columns, as in Julia, or rows; "
            "write the rows as in [[0, 1], [1, 0]]"
        )
    nested = len(re.findall(r"[\[{]", body)) > 1
    rows: list[tuple[int, list[str]]] = []
    depth, innermost, fresh = 0, 0, True
    for piece in re.findall(r"[\[\]{};]|\n\s*+|[^\[\]{};\n]++", body):
        if piece in "[]{}":
            depth, fresh = depth + (1 if piece in "[{" else -1), True
            if depth > innermost and rows:
                raise ValueError(f"line {line}: the bracket {piece!r} is out of place; write as in [[0, 1], [1, 0]]")
            innermost = max(innermost, depth)
            if not 0 <= depth <= 2:
                problem = "closes nothing" if depth < 0 else "is nested three deep"
                raise ValueError(
                    f"line {line}: the bracket {piece!r} {problem}; write one matrix, as in [[0, 1], [1, 0]]"
                )
        elif piece[0] == "\n":
            line, fresh = line + piece.count("\n"), fresh or not nested
        elif nested and (depth < innermost or depth == 0 or (piece == ";" and not fresh)):
            if piece.strip(", \t\"'" if depth == innermost else ",; \t\"'"):
                raise ValueError(f"line {line}: {quote(piece.strip())} is out of place; write as in [[0, 1], [1, 0]]")
        elif piece == ";":
            fresh = True
        elif piece.strip():
            if fresh:
                rows.append((line, []))
            rows[-1][1].append(piece)
            fresh = False
    if depth:
        raise ValueError(f"line {line}: a bracket is never closed; add a ]")
    return [(line, " ".join(pieces)) for line, pieces in rows]


def _cells(line: int, content: str, decimal: str | None, is_list: bool) -> list[str]:
    fields = re.split(r",(?![0-9])" if decimal == "," else ",", content.strip().removesuffix(","))
    groups = [split_at_spaces(field) or [""] for field in fields]
    if len(groups) == 1 or decimal == ",":
        return [cell for group in groups for cell in group]
    # Between commas, 1 +2i is one entry.
    cells = [" ".join(group) for group in groups]
    spaced = any(len(group) > 1 and not group[-1].endswith(("i", "j", "I")) for group in groups)
    if spaced and decimal is None and re.search("[0-9],[0-9]", content):
        raise ValueError(
            f"line {line}: the commas in {quote(content.strip())} could be decimal marks or part the entries; "
            'use decimal points, or pass decimal=","'
        )
    # Only MATLAB parts entries by spaces and commas at once. Elsewhere 2 sqrt(2) is a product.
    if not spaced or is_list:
        return cells
    for group in groups:
        if any(word[:1].isalpha() for word in group[1:]):
            raise ValueError(
                f"line {line}: {quote(' '.join(group))} could be one entry or two; put a * or a comma between them"
            )
    return [cell for group in groups for cell in group]


def _unwrapped(rows: list[Row], body: str) -> list[Row]:
    """Rejoin a vector that NumPy wrapped into lines of about 75 columns, which would pass for MATLAB's rows."""
    lines = body.split("\n")
    if len(lines) < 2 or ";" in body or body.count("[") != 1 or not rows:
        return rows
    continued = all(line.rstrip().endswith(",") for line in lines[:-1] if line.strip("[ "))
    filled = all(50 <= len(line) <= 75 for line in lines[:-1]) and all(line.startswith(" ") for line in lines[1:])
    square = all(len(row.cells) == len(rows) for row in rows)
    if filled and square and not continued:
        raise ValueError(
            f"line {rows[0].line}: {quote(lines[0])} could start a matrix or a vector that was wrapped; "
            "end each row with ; or put the vector on one line"
        )
    return [Row(row.line, [cell]) for row in rows for cell in row.cells] if continued or filled else rows
