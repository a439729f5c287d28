"""The names that typed text may give to functions and to Greek letters, and the spellings that are one name."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from sbqs_lab.basics._cached import cached_property
from sbqs_lab.basics._formula import FUNCTIONS

LONGEST_NAME = 100
SMOOTH = [name for name in FUNCTIONS if name not in ("step", "conj", "real", "imag")]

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


@lru_cache(maxsize=4096)
def spelling(name: str) -> str:
    """What ω₀, ω_0 and omega0 have in common, since they are one name."""
    plain = unicodedata.normalize("NFKC", name)
    return re.sub("[A-Za-z]{2,}+", lambda word: GREEK.get(word[0], word[0]), plain).replace("_", "")


class Spellings:
    """Finds the known name that another spelling stands for. Two spellings that are both known stay apart."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = dict.fromkeys(known)

    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        return {spelling(name): name for name in self._known}

    def __call__(self, name: str) -> str:
        """The known name, with the primes of this one; or this one, if there is none."""
        stem = name.rstrip("'")
        if name in self._known or stem in self._known:
            return name
        return self._by_spelling.get(spelling(name)) or self._by_spelling.get(spelling(stem), stem) + name[len(stem) :]
