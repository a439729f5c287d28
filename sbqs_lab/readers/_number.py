"""One number, as people type it into a field: 0.5, pi/2, 1,000,000, 2 × 10⁻³, 1% or 50k."""

import math
import re
from decimal import Decimal

from sbqs_lab.readers._text import plain, quote
from sbqs_lab.readers.equations._values import parse_values

_LONGEST = 200
# Each is a power of ten.
_SUFFIXES = {"%": -2, "percent": -2, "‰": -3, "k": 3, "K": 3, "thousand": 3, "M": 6, "million": 6, "billion": 9}
_SUFFIXED = re.compile(rf"(.*?[0-9.)⁰¹²³⁴-⁹]) *+({'|'.join(_SUFFIXES)})")
_GROUPED = re.compile(r"(?<![\w.,])[1-9][0-9]{0,2}([,. _'])[0-9]{3}(?:\1[0-9]{3})*+(?![0-9,])")
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9])")


def read_number(text: str, *, is_whole: bool = False) -> float:
    """Read a typed number. A ValueError says, in a whole sentence, why the text is no such number or could be two.

    Examples
    --------
    >>> read_number("1,000,000"), read_number("1%"), read_number("1,000", is_whole=True)
    (1000000.0, 0.01, 1000.0)
    """
    typed = plain(text).strip()
    example = "a whole number such as 1000 or 1e6" if is_whole else "a number such as 0.5, 1e-3 or pi/2"
    if not 0 < len(typed) <= _LONGEST:
        raise ValueError(f"Type {example}.")
    formula, power = (found[1], _SUFFIXES[found[2]]) if (found := _SUFFIXED.fullmatch(typed)) else (typed, 0)
    is_count = is_whole and not power
    formula = _GROUPED.sub(lambda group: _ungrouped(group, is_count), formula)
    if len(_DECIMAL_COMMA.findall(formula)) == 1 and "." not in formula:
        meant = _DECIMAL_COMMA.sub(".", typed)
        raise ValueError(f"{typed} is ambiguous, since a comma marks decimals or thousands. For {meant}, type a point.")
    formula = re.sub(r"(?<=[0-9]) *+[xX] *+(?=10 *+(?:[\^⁺⁻⁰¹²³⁴-⁹]|\*\*))", "*", re.sub(r"\bP[iI]\b", "pi", formula))
    try:
        (value,) = parse_values(f"_ = {formula}", "values").values()
    except ValueError:
        hint = " Put brackets round a divisor, as in 1/(2pi)." if re.search(r"/ *+[0-9.]++ *+[^\W\d]", formula) else ""
        raise ValueError(f"{quote(typed)} cannot be read as a number. Type {example}.{hint}") from None
    # In decimals, so that 7% is the same number as 0.07.
    value = float(Decimal(repr(value)).scaleb(power))
    if not math.isfinite(value) or (is_whole and not math.isclose(value, round(value), rel_tol=1e-15)):
        raise ValueError(f"That is {value:,.15g}. Type {example}.")
    return float(round(value)) if is_whole else value


def _ungrouped(group: re.Match[str], is_count: bool) -> str:
    """Digits in groups of three, as one number. One comma or point alone could be the decimal mark instead."""
    typed, mark = group[0], group[1]
    digits, after = typed.replace(mark, ""), group.string[group.end() :]
    if mark not in ",." or typed.count(mark) > 1 or (mark == "," and (is_count or after.startswith("."))):
        return digits
    if mark == "." and not (is_count and not after):
        return typed
    decimal = f"{float(typed.replace(mark, '.')):g}"
    raise ValueError(f"{typed} is ambiguous: it could be {digits} or {decimal}. Type the one that you mean.")
