"""A number that multiplies a whole matrix, as in 2*pi*[1 0; 0 1], [1 1; 1 -1]/sqrt(2), or 0.5 * above a table."""

import re

import numpy as np

from sbqs_lab.readers._arithmetic import Arithmetic
from sbqs_lab.readers._grammar import Token
from sbqs_lab.readers._notations import plain_numbers
from sbqs_lab.readers.matrices._titles import check_title

_NAME = r"[ \t]*+(?:[^\W\d]\w*+ *+=(?: *+\\$)?)?"
_WRAPPER = re.compile(r"(?<![\w.])(?:\w++\.){0,2}(?:[aA]rray|asarray|matrix|Matrix|Qobj)(?=\()")
_TYPE = re.compile(r",\s*+dtype=[\w.]++")
_LINE = re.compile(rf"^{_NAME}(?P<factor>[^\n=]{{1,200}}\*)[ \t,;]*+$", re.MULTILINE)
_REACH = 2000


class _Product(Arithmetic):
    """Reads a product in which the matrix is the one element."""

    ket = "\0"

    def element(self, token: Token) -> np.ndarray:
        return np.ones(1) if token.kind == "ket" else super().element(token)


def without_factor(text: str) -> tuple[complex, str]:
    """Take a plain factor off the text, keeping the lines' numbers. A doubtful one stays, to be refused later."""
    opening = re.search(r"[\[{](?![A-Za-z]++[\]}])", text)
    end = max(text.rfind("]"), text.rfind("}")) + 1
    if opening and end > opening.start():
        start = first = opening.start()
        # The statement goes back over every line that is unfinished.
        while (first := text.rfind("\n", 0, first) + 1) and text[:first].rstrip()[-1:] in ("*", "(", "-", "=", "\\"):
            first = len(text[:first].rstrip())
            if start - first > _REACH:
                return 1, text
        name = re.compile(_NAME, re.MULTILINE).match(text, first)
        before, after = text[name.end() if name else first : start], text[end:].rstrip("; \t\n")
        types, is_symbolic = "".join(_TYPE.findall(after)), text[start] == "{" or "Matrix(" in before
        factor = _value(f"{_WRAPPER.sub('', before)} \0 {_TYPE.sub('', after)}", is_symbolic)
        is_named = bool(name and name[0].strip())
        # Under other text, a sign could join the matrix to it, and a dash on a line of its own could be a rule.
        is_doubtful = not is_named and re.match(r"\s*+[-+]" if text[:first].strip() else r"\s*+- *+\n", before)
        if factor is not None and factor != 1 and not is_doubtful:
            above = text[:first] + "\n" * text.count("\n", first, start)
            return factor, above + ("H=" if is_named else "") + text[start:end] + types
    if (
        (line := _LINE.search(text[:_REACH]))
        and not (text[: line.start()].strip() and line[0].strip()[0] in "+-")
        and (factor := _value(line["factor"] + "\0", False)) is not None
    ):
        for number, title in enumerate(text[: line.start()].split("\n"), start=1):
            check_title(number, title)
        return factor, "\n" * text.count("\n", 0, line.start()) + text[line.end() :]
    return 1, text


def _value(product: str, capital_i: bool) -> complex | None:
    try:
        value = _Product(plain_numbers(product.replace(".*", " *").replace("./", " /"), capital_i=capital_i)).read()
    except ValueError:
        return None
    return complex(value[0]) if "=" not in product and "@" not in product else None
