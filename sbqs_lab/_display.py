"""Numbers and summaries as people read them, in a terminal or a notebook."""

import math
from html import escape

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SUBSCRIPT = str.maketrans("-0123456789", "₋₀₁₂₃₄₅₆₇₈₉")


def subscript(index: int) -> str:
    return str(index).translate(_SUBSCRIPT)


def power_of_ten(log10: float) -> str:
    """A number given by its logarithm.

    >>> power_of_ten(8.5), power_of_ten(-3e14)
    ('3.16 × 10⁸', '10^(−3 × 10¹⁴)')
    """
    if not math.isfinite(log10):
        return "0" if log10 < 0 else "∞"
    if abs(log10) >= 1e5:
        return f"10^({number(log10)})"
    if -3 <= log10 < 5:
        return number(10**log10)
    exponent = math.floor(log10 + 2e-4)
    power = "10" + str(exponent).translate(_SUPERSCRIPT)
    mantissa = f"{10 ** (log10 - exponent):.3g}"
    return power if mantissa == "1" or abs(log10) >= 1000 else f"{mantissa} × {power}"


def number(value: float) -> str:
    """A real number to three figures; huge and tiny ones as powers of ten."""
    if math.isnan(value):
        return "–"
    if value < 0:
        return "−" + number(-value)
    if value and not -3 <= math.log10(value) < 5:
        return power_of_ten(math.log10(value))
    return f"{value:,.0f}" if value >= 999.5 else f"{value:.3g}"


def complex_number(value: complex) -> str:
    """A complex number to three figures, without a part that is rounding error."""
    real, imag = (part if abs(part) > 1e-12 * abs(value) else 0.0 for part in (value.real, value.imag))
    if not imag:
        return number(real)
    if not real:
        return f"{number(imag)}i"
    return f"{number(real)} {'−' if imag < 0 else '+'} {number(abs(imag))}i"


class Summary:
    """An object that prints, and shows in a notebook, as a heading over labelled rows."""

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        heading, rows = self._summary()
        width = max((len(label) for label, _ in rows), default=0)
        return "\n".join([heading, *(f"  {label:<{width}}  {value}" for label, value in rows)])

    def _repr_html_(self) -> str:
        heading, rows = self._summary()
        left = 'style="text-align:left"'
        body = "".join(
            f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(value)}</td></tr>" for label, value in rows
        )
        return f"<div><strong>{escape(heading)}</strong><table>{body}</table></div>"
