"""Whether what an example prints is still what the manual shows."""

import math
import re

_NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d*)?(?:e[-+]?\d+)?")
_POWER = re.compile(r"(?: × 10|(?<![\d.])10)(⁻?[⁰¹²³⁴-⁹]+)")
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
# Anything smaller is rounding error, which differs between computers.
_ROUNDING = 1e-11


def agree(recorded, fresh):
    """The words must be the same, and each number within 5%, which is how closely a search finds its steps."""
    (words, numbers), (fresh_words, fresh_numbers) = _apart(recorded), _apart(fresh)
    pairs = zip(numbers, fresh_numbers, strict=False)
    return words == fresh_words and all(math.isclose(*pair, rel_tol=0.05, abs_tol=_ROUNDING) for pair in pairs)


def _apart(text):
    def as_exponent(power):
        return ("e" if "×" in power[0] else "1e") + power[1].translate(_LOWERED)

    text = _POWER.sub(as_exponent, text)
    return _NUMBER.sub("#", text).split(), [float(number.replace(",", "")) for number in _NUMBER.findall(text)]
