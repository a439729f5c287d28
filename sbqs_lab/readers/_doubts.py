"""Words that have no value yet, and what else each could mean: k*x for kx, sin(x) for sinx, pi for Pi."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from sbqs_lab.readers._grammar import NUMBER, RAISED, Token
from sbqs_lab.readers._names import GREEK, SMOOTH, function_named, spelling
from sbqs_lab.readers._text import quote

# Nobody runs more letters than this together in a product, and the search for its factors grows as their square.
_LONGEST_PRODUCT = 32
_COEFFICIENT = re.compile(rf"(?:{'|'.join(GREEK)}|[^\W\d_])(?:_?[0-9₀-₉]++)?")
_PI = {"pi": "pi", "Pi": "pi", "PI": "pi", "π": "pi"}
# A power that is more than a number is likely to be that of Euler's e.
_EXPONENTIAL = re.compile(r" *+(?:\^|\*\*) *+(?!\(?[-+]?[0-9./]++(?![\w*]))")
_INVERSE = re.compile("a(?:rc)?(?:sin|cos|tan)h?")
_WITH_EXPONENT = re.compile(rf"(?<![\w.]){NUMBER}")
# Comments, subscripts in LaTeX, and the x of σ^x.
_NO_NAMES = r"#.*+|_\{\w++\}|(?:σ|sigma)(?:_\{?[0-9]++\}?)?\^\{?[xyz]"
_ATTACHED = rf"(?:†|{RAISED}|\([^()]*+\)|(?:\^|\*\*)-?(?:[\w.]++|\([^()]*+\)))*+"


class Doubt(NamedTuple):
    """A `word` of the text that cannot be read as it stands.

    A value for the parameter `name` would settle it, unless that is empty. So would any of `readings` in its place,
    the likeliest first. With no readings, it is an ordinary new name. `message` is its error, with its place.
    """

    word: str
    name: str
    readings: tuple[str, ...] = ()
    message: str = ""


class Vocabulary:
    """The names that a text knows.

    `numbers` are its parameters. `is_subject` tells its variables or operators, before which a letter that is not yet
    known is likely to be their coefficient. `leading` are constants that can start a product, as the i of iω does.
    """

    def __init__(
        self, numbers: Iterable[str], is_subject: Callable[[str], bool], leading: Collection[str] = ()
    ) -> None:
        self._numbers, self._is_subject, self._leading = set(map(spelling, numbers)), cache(is_subject), leading

    def reading(self, word: str, after: str) -> str:
        """The word as a constant, a product or a function with its argument, or "". `after` is the text behind it."""
        if word in _PI or (word == "E" and _EXPONENTIAL.match(after)):
            return word.lower()
        # Of the Greek names, only mu, nu and xi are short enough to be products by chance.
        is_whole = _COEFFICIENT.fullmatch(word)
        if len(word) > _LONGEST_PRODUCT or (is_whole and len(word) > 2) or _INVERSE.fullmatch(word):
            return ""

        @cache
        def factors(start: int, may_be_new: bool) -> tuple[str, ...]:
            """The likeliest factors from `start` on, or none. Only constants may stand before a new name."""
            splits = (split(start, end, may_be_new) for end in range(len(word), start, -1))
            return min(filter(None, splits), key=self._unlikeliness, default=())

        def split(start: int, end: int, may_be_new: bool) -> tuple[str, ...]:
            piece, rest = _PI.get(word[start:end], word[start:end]), word[end:]
            is_new = may_be_new and _COEFFICIENT.fullmatch(piece)
            if function_named(piece) in SMOOTH:
                # With a bracket behind it, log10 or sinx is a function that is not known, and not log(10) or sin(x).
                if after.startswith("("):
                    return (piece,) if start and not rest else ()
                return (f"{piece}({inside})",) if rest and (inside := argument(end)) else ()
            if not rest:
                return (piece,) if start and (is_new or self._ends(piece, after)) else ()
            is_constant = piece == "pi" or (piece in self._leading and may_be_new)
            if is_constant or self._is_known(piece):
                others = factors(end, may_be_new and is_constant)
                return (piece, *others) if others else ()
            others = factors(end, False) if is_new or (may_be_new and piece[-1] != "_") else ()
            is_likely = is_new and any(self._takes_coefficient(each, after) for each in others)
            return (piece, *others) if is_likely or self._ends_no_name(others) else ()

        def argument(start: int) -> str:
            rest = word[start:].removeprefix("_")
            if rest.isdecimal() or _COEFFICIENT.fullmatch(rest):
                return _PI.get(rest, rest)
            digits = rest[: len(rest) - len(rest.lstrip("0123456789"))]
            inside = factors(len(word) - len(rest) + len(digits), True)
            return digits + "*".join(inside) if inside else ""

        return "*".join(factors(0, not is_whole))

    def _is_known(self, piece: str) -> bool:
        is_whole = "_" not in (piece[0], piece[-1])
        return is_whole and (piece == "pi" or spelling(piece) in self._numbers or self._is_subject(piece))

    def _ends(self, piece: str, after: str) -> bool:
        """Whether a piece can end a product. The time and Euler's e come only last, so the t of "tau" is no time."""
        return piece == "t" or (piece == "e" and bool(_EXPONENTIAL.match(after))) or self._is_known(piece)

    def _ends_no_name(self, factors: tuple[str, ...]) -> bool:
        """Whether these make a product after any letters at all: the σx of Bxσx, or the two variables of eaNP."""
        subjects = set(filter(self._is_subject, factors))
        return len(subjects) > 1 or any(len(subject) > 1 and subject[0] == "σ" for subject in subjects)

    def _unlikeliness(self, factors: tuple[str, ...]) -> tuple[bool, int]:
        """A split is better where its first name is known or one letter, and then where it has fewer factors."""
        first = factors[0]
        return not (_COEFFICIENT.fullmatch(first) or self._is_known(first) or first in self._leading), len(factors)

    def _takes_coefficient(self, factor: str, after: str) -> bool:
        if factor == "e" and _EXPONENTIAL.match(after):
            return True
        return factor in ("t", "pi") or self._is_subject(factor) or function_named(factor.partition("(")[0]) in SMOOTH


def unknown_name(word: str, readings: Collection[str]) -> str:
    """The message for a name that has other readings."""
    return (
        f"unknown name {quote(word)}. Did you mean {' or '.join(readings)}? "
        f"If it is a new parameter, give it a value in parameters, as in {word} = 1"
    )


def doubtful_numbers(text: str, names: Collection[str], placed: Callable[[Token, str], str]) -> Iterator[Doubt]:
    """Numbers such as 2E-3 or 2E1, where E or E1 is one of `names`. Nobody writes 1E for E, or 05 for 5."""
    for number in _WITH_EXPONENT.finditer(text) if any(name[:1] in ("e", "E") for name in names) else ():
        if not (parts := re.fullmatch(r"([0-9.]++)([eE])([-+]?)([0-9]++)", number[0])):
            continue
        factor, letter, sign, digits = parts.groups()
        name, other = (each + ("" if sign else digits) for each in (letter, letter.swapcase()))
        if name in names and not (sign and (factor == "1" or digits[0] == "0")):
            product = f"{factor}{letter} {sign} {digits}" if sign else f"{factor}*{name}"
            power = f"({factor}*10^{sign}{digits})" if other in names else number[0].swapcase()
            problem = (
                f"this could be one number, or a number times {name[:60]}; "
                f"write {product[:60]} for the product, or {power[:60]} for the number"
            )
            yield Doubt(number[0], "", (product, power), placed(Token("number", number[0], number.start()), problem))


def with_reading(text: str, word: str, reading: str) -> str:
    """The text with `reading` wherever `word` stands by itself. A product under a bar or in a power gets brackets."""
    if word[0] in "0123456789.":
        whole = rf"(?<![\w.])(){re.escape(word)}(?![0-9])"
    else:
        # A name may follow a number, as in 2kx, but not another name's digits.
        ending = " *+['′’″]++" if word.endswith("'") else rf"(?!(?!{RAISED})\w)"
        whole = rf"(?<![\w\\])([0-9]*+){re.escape(word.rstrip(chr(39)))}{ending}"
    pattern = rf"({_NO_NAMES})|((?:/|\^|\*\*) *+-?)?{whole}((?(2){_ATTACHED}))"

    def replaced(match: re.Match[str]) -> str:
        skipped, sign, digits, attached = match.groups()
        if skipped or not sign:
            return skipped or digits + reading
        factor = digits + reading + attached
        return f"{sign}({factor})" if "*" in re.sub(r"\(.*\)", "", reading) else sign + factor

    return re.sub(pattern, replaced, text)
