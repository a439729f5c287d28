"""Typed text as lines, and messages that point into one."""

import re
from typing import NamedTuple, NoReturn

from sbqs_lab.basics import _limits

_LOOKALIKES = str.maketrans("−–′’×⋅\ufeff\t", "--''**  ")
# Between whole numbers, a raised dot could be a decimal point.
_PRODUCT_DOT = re.compile(r"(?<![\w.^])([0-9]++·(?!10(?:[\^⁺⁻⁰¹²³⁴-⁹]|\*\*))[0-9]++)(?!\.)|·")
# These explain a line that could not be read.
_OTHER_FORMS = {
    r"·": "this dot could be a decimal point or a product; write a point or a *",
    r"\\[A-Za-z]": "this is LaTeX; write plain text, as in x' = -alpha*x/2",
    r"\[t\b|==|\*\^": "this is Mathematica's notation; write as in x' = -1e-6*x(t - 1) for x'[t] == -1.*^-6 x[t - 1]",
    r"(?<=\w)\[[0-9]++\]": "variables have names, not indices; write as in x0' = -x1 for dx[0] = -x[1]",
    r"\b(?:np|numpy|math)\.": "this is Python, which is not run; leave out the module's name, as in pi and sqrt(2)",
    r"^ *+[-+*](?!.*=)": "this continues the line above; keep each equation or value on one line",
}


class Line(NamedTuple):
    """One equation or value. `text` is blank before it, so that columns are true; `offset` is where its line begins."""

    number: int
    text: str
    offset: int

    @property
    def start(self) -> int:
        return len(self.text) - len(self.text.lstrip())

    @property
    def other_form(self) -> tuple[int, str] | None:
        """The column where the line is in another program's notation, and a message on it; or None."""
        for pattern, problem in _OTHER_FORMS.items():
            if form := re.search(pattern, self.text):
                return form.end() - len(form[0].lstrip()), problem
        return None

    def fail(self, column: int, message: str) -> NoReturn:
        raise ValueError(self.placed(*self.other_form or (column, message)))

    def placed(self, column: int, message: str) -> str:
        first = max(0, column - 40)
        shown = f"\n  {self.text[first : column + 40]}\n  {' ' * (column - first)}^"
        return f"line {self.number}, column {column + 1}: " + message + shown


class Place(NamedTuple):
    """Where a part of a formula was typed, and how it reads."""

    line: Line
    column: int
    text: str = ""

    def fail(self, message: str) -> NoReturn:
        self.line.fail(self.column, message)


def lines_of(text: object, what: str, separators: str) -> list[Line]:
    if not isinstance(text, str):
        raise TypeError(f"{what} must be text, got {type(text).__name__}")
    if len(text) > _limits.EQUATION_LENGTH:
        raise ValueError(f"the {what} are {len(text):,} characters long, past the limit of {_limits.EQUATION_LENGTH:,}")
    plain = _PRODUCT_DOT.sub(lambda match: match[1] or "*", text.translate(_LOOKALIKES))
    found, offset = [], 0
    for number, line in enumerate(plain.splitlines(keepends=True), start=1):
        pieces = re.finditer(f"[^{separators}]+", line.partition("#")[0])
        found += [Line(number, " " * piece.start() + piece[0].rstrip(), offset) for piece in pieces if piece[0].strip()]
        offset += len(line)
    return found
