"""Numbers and summaries as people read them, in a terminal or a notebook.

A result's `repr` comes from `Summary`, and passes through `printable`, which spells out what the output's encoding
lacks. `spell_out_on` does the same for all else that is printed. Tables stay plain DataFrames, since HoloViews takes no
subclass.
"""

import codecs
import io
import math
import re
import sys
import unicodedata
from html import escape
from typing import Any, TextIO

from sbqs_lab.basics._advice import reworded

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SUBSCRIPT = str.maketrans("-0123456789", "₋₀₁₂₃₄₅₆₇₈₉")

_SIGNS = {
    **dict.fromkeys("−–—‐‑‒", "-"), **dict.fromkeys("·⋅", "*"),
    **dict.fromkeys("‘’′", "'"), **dict.fromkeys("“”„", '"'),
    "×": "x", "⊗": "(x)", "⟨": "<", "⟩": ">", "‖": "||", "†": "^+", "√": "sqrt", "∞": "inf", "±": "+/-", "½": "1/2",
    "≈": "~", "∝": "~", "≤": "<=", "≥": ">=", "≠": "!=", "→": "->", "↦": "->", "⋯": "...", "°": "deg", "∂": "d",
    "∫": "Integral", "Σ": "Sum", "ħ": "hbar", "λ": "lambda", "Λ": "Lambda", "↑": "up", "↓": "down",
}  # fmt: skip
# A power or an index is respelled whole: cp1252 has the ¹ of 10¹⁵, but not the ⁵.
_PIECE = re.compile(r"(?P<power>[⁰¹²³⁴-⁹⁺⁻ⁿᵀᵏᵐᵖ]+)|(?P<index>[₀-₉₊₋ₖₘₙᵢⱼᵣ]+)|[^\x00-\x7f]")


def printable(text: str, stream: TextIO | None = None) -> str:
    """Spell out whatever in `text` the stream's encoding lacks. The stream is standard output by default.

    >>> import io
    >>> printable("δ = 3 × 10⁻¹⁵ for |ψ₀⟩", io.TextIOWrapper(io.BytesIO(), "ascii"))
    'delta = 3 x 10^-15 for |psi_0>'
    """
    return spelled_out(text, getattr(stream or sys.stdout, "encoding", None) or "utf-8")


def spelled_out(text: str, encoding: str) -> str:
    """The text with whatever this encoding lacks spelt in ASCII."""

    def respell(piece: re.Match[str]) -> str:
        if piece[0].encode(encoding, "ignore").decode(encoding) == piece[0]:
            return piece[0]
        spelling = {"power": "^", "index": "_"}.get(piece.lastgroup or "", "") + "".join(map(_spelled, piece[0]))
        if unicodedata.name(piece[0][0], "").startswith("GREEK"):
            # A letter's name must not run into the letters beside it.
            before, after = text[piece.start() - 1 : piece.start()], text[piece.end() : piece.end() + 1]
            spelling = f" {spelling}" if before.isalpha() else spelling
            spelling += " " if after.isascii() and after.isalpha() else ""
        return spelling.encode(encoding, "backslashreplace").decode(encoding)

    return _PIECE.sub(respell, text)


def spell_out_on(stream: Any) -> None:
    """Have a narrow stream spell out what it would fail on, which tables and plain strings cannot do."""
    if not isinstance(stream, io.TextIOWrapper) or stream.closed or printable("⟨σ⟩", stream) == "⟨σ⟩":
        return
    before = codecs.lookup_error(stream.errors or "strict")

    def handle(error: Any) -> Any:
        try:
            return before(error)
        except UnicodeEncodeError:
            return printable(error.object[error.start : error.end], stream), error.end

    codecs.register_error(name := f"sbqs_lab.{stream.encoding}.{stream.errors}", handle)
    stream.reconfigure(errors=name)


def _spelled(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    # Raised, lowered and accented characters decompose into plain ones.
    parts = unicodedata.normalize("NFKD", character)
    return character if parts == character else "".join(_spelled(p) for p in parts if not unicodedata.combining(p))


def capital(text: str) -> str:
    """Make the first letter a capital. Unlike `str.capitalize`, this keeps the other letters, and any advice."""
    return reworded(text, text[0].upper() + text[1:])


def superscript(power: int) -> str:
    return str(power).translate(_SUPERSCRIPT)


def subscript(index: int) -> str:
    return str(index).translate(_SUBSCRIPT)


def power_of_ten(log10: float) -> str:
    """A number given by its logarithm.

    >>> power_of_ten(8.5), power_of_ten(-4.00021), power_of_ten(-3e14)
    ('3.16 × 10⁸', '10⁻⁴', '10^(−3 × 10¹⁴)')
    """
    if not math.isfinite(log10):
        return "0" if log10 < 0 else "∞"
    if abs(log10) >= 1e5:
        return f"10^({number(log10)})"
    if -3 <= log10 < 5:
        return number(10**log10)
    if abs(log10) >= 1000:
        return "10" + superscript(round(log10))
    mantissa, carry = map(float, f"{10 ** (log10 % 1):.2e}".split("e"))
    power = "10" + superscript(math.floor(log10) + int(carry))
    return power if mantissa == 1 else f"{mantissa:g} × {power}"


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
        rows = [(printable(label), value) for label, value in rows]
        width = max((len(label) for label, _ in rows), default=0)
        return printable("\n".join([heading, *(f"  {label:<{width}}  {value}" for label, value in rows)]))

    def _repr_html_(self) -> str:
        heading, rows = self._summary()
        left = 'style="text-align:left"'
        body = "".join(
            f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(value)}</td></tr>" for label, value in rows
        )
        return f"<div><strong>{escape(heading)}</strong><table>{body}</table></div>"
