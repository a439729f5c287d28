"""The names that typed text may give to functions and to Greek letters."""

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma sigma tau "
    "upsilon phi chi psi omega"
)
_LOWER = {name: chr(ord("α") + k) for k, name in enumerate(_LETTERS.split()) if name not in ("omicron", "varsigma")}
# Only the capitals that differ from Latin ones.
GREEK = _LOWER | {name.title(): sign.upper() for name, sign in _LOWER.items() if sign in "γδθλξπσφψω"}

_OTHER_NAMES = {"ln": "log", "arctan": "atan", "heaviside": "step", "Θ": "step", "Re": "real", "Im": "imag"}


def function_named(word: str) -> str:
    """The usual name of the function that a word would be."""
    return _OTHER_NAMES.get(word, _OTHER_NAMES.get(word.lower(), word.lower()))
