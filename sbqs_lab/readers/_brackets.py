"""A matrix in brackets: MATLAB's [1 2; 3 4], or the nested lists of Python, NumPy and Mathematica."""

import re

from sbqs_lab.readers._cells import Row
from sbqs_lab.readers._spaces import as_numpy_prints, check_split_numbers, split_at_spaces
from sbqs_lab.readers._text import quote

# The bracket may follow "H =" and "np.array(". One that holds a word, such as [MHz], is part of a title.
_OPENING = re.compile(
    r"""^[ \t"']*+(?:\w++ *+= *+)?(?:(?:\w++\.)?(?:array|asarray|matrix|Matrix|Qobj|tensor)\( *+){0,2}"""
    r"(?P<bracket>[\[{])(?![A-Za-z]++[\]}])",
    re.MULTILINE,
)
_CLOSING = re.compile(r"""(?:,\s*+(?:dtype=[\w.]++|shape=\([0-9, ]++\))|[\s);"'])*+""")


def bracketed_rows(text: str, decimal: str | None) -> list[Row] | None:
    """None if the text does not open a bracket."""
    opening = _OPENING.search(text)
    if opening is None:
        return None
    start, end = opening.start("bracket"), max(text.rfind("]"), text.rfind("}")) + 1
    for line, title in enumerate(text[:start].rpartition("\n")[0].rstrip().split("\n", 1000), start=1):
        if re.match(r"\W*+[0-9]", title) or title.rstrip().endswith(("*", "-")):
            raise ValueError(f"line {line}: {quote(title)} stands before the matrix; move it inside, or remove it")
    lines = _lines(text[start : end if end > start else None], text.count("\n", 0, start) + 1)
    # A ' that no other opened is MATLAB's conjugate transpose.
    if not _CLOSING.fullmatch(text, end) or ("'" in text[end:] and "'" not in opening[0]):
        line = text.count("\n", 0, end) + 1
        raise ValueError(
            f"line {line}: {quote(text[end:].strip())} follows the matrix; write it into the entries, or remove it"
        )
    rows = [Row(line, _cells(line, content, decimal)) for line, content in lines]
    if ";" not in text[start:end] and (printed := as_numpy_prints(rows)):
        # NumPy wraps a long vector over lines, where MATLAB would start a row.
        return _unwrapped(printed, text[start:end])
    check_split_numbers(rows)
    return _unwrapped(rows, text[start:end])


def _lines(body: str, line: int) -> list[tuple[int, str]]:
    """The text of each row. In nested brackets a row is an inner bracket, however many lines it takes."""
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


def _cells(line: int, content: str, decimal: str | None) -> list[str]:
    fields = re.split(r",(?![0-9])" if decimal == "," else ",", content.strip().removesuffix(","))
    groups = [split_at_spaces(field) or [""] for field in fields]
    if len(groups) == 1 or decimal == ",":
        return [cell for group in groups for cell in group]
    # Between commas, 1 +2i is one entry.
    cells = [" ".join(group) for group in groups]
    spaced = any(len(group) > 1 and not group[-1].endswith(("i", "j")) for group in groups)
    if spaced and decimal is None and re.search("[0-9],[0-9]", content):
        raise ValueError(
            f"line {line}: the commas in {quote(content.strip())} could be decimal marks or part the entries; "
            'use decimal points, or pass decimal=","'
        )
    return [cell for group in groups for cell in group] if spaced else cells


def _unwrapped(rows: list[Row], body: str) -> list[Row]:
    """NumPy wraps a long vector into lines of about 75 columns, which would otherwise pass for MATLAB's rows."""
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
