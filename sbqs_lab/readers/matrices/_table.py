"""A matrix as lines of delimited text: which delimiter, and the cells of each line."""

import csv
import itertools
import math
import re

from sbqs_lab.readers._text import quote
from sbqs_lab.readers.matrices._cells import Row, numbered
from sbqs_lab.readers.matrices._margins import without_margin
from sbqs_lab.readers.matrices._spaces import split_at_spaces

# A line that has more than delimiters, quotes and the rule under a Markdown header.
_CONTENT = re.compile(r"""^(?!(?=[^\n]*?(?:--|==|\|))[-:|=+ ]{3,}+$)[ \t,;|"']*+[^\n]++""", re.MULTILINE)
_DECLARED = re.compile(r'\s*+"?sep=([^\n])[",; \t]*+(?![^\n])', re.IGNORECASE)
# A quoted cell, or a remark that ends the row.
_TEXT = re.compile(
    r'"[^"]*+"|(?<=[,;\t])(?!sqrt|exp\(|cos\(|sin\(|pi\b|im\b)[^\W\d]{2}(?!.{0,500}[,;\t] *+[-+(]?[.0-9])[^"]{0,500}+$'
)
# A line with words, unless they are a remark beside an entry.
_TITLE = re.compile(r'(?![,;\t]*+-?[0-9][0-9.,]*[,;\t]"?[^\W\d]{3}).*?[^\W\deEij]')
_COMMA_PAIR = re.compile(r"([-+]?[0-9]++)(?:,([0-9]++(?:[eE][-+]?[0-9]++)?))?")


def delimited_rows(text: str, decimal: str | None, delimiter: str | None = None) -> tuple[list[Row], str]:
    """The rows, titles and labels included, and their delimiter; " " stands for any run of spaces."""
    declared = _DECLARED.match(text)
    delimiter = declared[1] if declared else delimiter
    lines = [(line, match[0]) for line, match in numbered(_CONTENT, text, declared.end() if declared else 0)]
    if not lines:
        return [], " "
    if len(lines) == 1 and not delimiter and _semicolons_end_rows(*lines[0], decimal):
        lines = [(lines[0][0], part) for part in lines[0][1].split(";") if part.strip()]
        decimal = decimal or "."
    delimiter = delimiter or _delimiter(lines, decimal)
    rows = [Row(line, _cells(line, content, delimiter)) for line, content in lines]
    rows = without_margin([row for row in rows if any(row.cells)])
    _check_gaps(rows, text)
    return rows, delimiter


def _check_gaps(rows: list[Row], text: str) -> None:
    """Refuse a row of empty cells that the matrix lacks, as pandas writes for NaN. Any other is a spacer."""
    if len(rows) < 2:
        return
    lines, width = text.split("\n", rows[-1].line), len(rows[-1].cells)
    empty = re.compile('""' if width == 1 else r'[ "]*+[,;\t][,;\t "]*+')
    gaps = [line for line in range(rows[0].line + 1, rows[-1].line) if empty.fullmatch(lines[line - 1])]
    has_labels = bool(re.search(r"[^\W\deEij]", rows[-1].cells[0]))
    if gaps and (width == 1 or len(rows) + len(gaps) == width > len(rows) + has_labels):
        raise ValueError(f"line {gaps[0]} is a row of empty cells; write 0 for each zero, or remove the line")


def _semicolons_end_rows(line: int, content: str, decimal: str | None) -> bool:
    """Whether a lone line is MATLAB's 1 2; 3 4 without its brackets."""
    parts = [part.strip() for part in content.split(";") if part.strip()]
    if len(parts) < 2 or '"' in content:
        return False
    if any(len(split_at_spaces(part)) > 1 for part in parts):
        return True
    if decimal or not all("," in part for part in parts):
        return decimal == "."
    if all(_COMMA_PAIR.fullmatch(part) for part in parts):
        raise ValueError(
            f"line {line}: {quote(parts[0])} could be one number or a row of two; "
            'put a matrix in brackets, as in [0,1; 1,0], or use decimal points, or pass decimal=","'
        )
    return not any(re.search(",[0-9]++[-+][0-9]++,", part) for part in parts)


def _delimiter(lines: list[tuple[int, str]], decimal: str | None) -> str:
    # Titles have punctuation of their own, so the other lines and the last one decide.
    numeric = [(line, text) for line, text in lines[:-1] if not _TITLE.match(text)] + lines[-1:]
    sample = [(line, _TEXT.sub("q", text).strip().rstrip(",; \t")) for line, text in numeric]
    joined = "\n".join(text for _, text in sample)
    if ";" in joined:
        return ";"
    if "|" in joined and ">" not in joined:
        return "|"
    if re.search(r",(?![0-9])|(?<![0-9]),", joined) and decimal != ",":
        return ","
    # A label such as "site 1" has a space of its own.
    entries = re.sub(r"(?m)^[^\W\d]{3,}+ [0-9]++(?=\t)", "q", joined)
    if "\t" in joined and not any(len(split_at_spaces(cell)) > 1 for cell in re.split("[\t\n]", entries)):
        return "\t"
    if "," not in joined or decimal == ",":
        return "," if re.search("q,|,q", joined) else " "
    if any(re.search(r"[0-9ij)] ++[-+(]?[0-9]++(?![0-9.]*+[ij])", text) for _, text in sample) and "." not in joined:
        return " "
    if decimal is None:
        return _two_columns_or_decimals(sample)
    return ","


def _two_columns_or_decimals(sample: list[tuple[int, str]]) -> str:
    """Lines such as 0,5 are two columns if they make a 2 × 2 matrix that does not look like a ket."""
    pairs = [pair for _, text in sample if (pair := _COMMA_PAIR.fullmatch(text))]
    if len(pairs) < len(sample) or len(sample) == 1:
        return ","
    fractions = [pair[2] or "" for pair in pairs]
    norm = math.hypot(*(float(pair[0].replace(",", ".")) for pair in pairs))
    is_ket = abs(norm - 1) < 0.02 and all(fraction.strip("0") for fraction in fractions)
    is_matrix = len(pairs) == 2 or (len(pairs) == 3 and pairs[0][0] == "0,1")
    if is_matrix and not is_ket and not any(re.match("0[0-9]", fraction) for fraction in fractions):
        return ","
    line, text = next((line, text) for line, text in sample if "," in text)
    raise ValueError(
        f"line {line}: {quote(text)} could be one number or a row of two; "
        'use decimal points or a space after each comma, or pass decimal="," or decimal="."'
    )


def _cells(line: int, content: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return split_at_spaces(content.rstrip(",; \t"))
    content = content.rstrip(delimiter + "; \t")
    try:
        cells = next(csv.reader([content], delimiter=delimiter, skipinitialspace=True), [])
    except (csv.Error, ValueError):
        raise ValueError(f"line {line}: {quote(content)} cannot be split at {delimiter!r}; save it as CSV") from None
    # A spreadsheet marks text as '1 or ="1".
    cells = [cell.strip().removeprefix('="').strip("\"' ") for cell in cells]
    cells = list(itertools.takewhile(lambda cell: not cell.startswith("# "), cells))
    while cells and not cells[-1]:
        cells.pop()
    return cells
