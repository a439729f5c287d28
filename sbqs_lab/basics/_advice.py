"""Advice as data: a message carries the settings that it recommends, so that a page can offer each as a button.

An error or a warning that is made from an `Advised` keeps its remedies. An f-string drops them, so add to a message
with `+`, `joined` or `reworded`.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Self

# What to set, and to what, by the names of `simulate`'s arguments or of a model's parameters. Its entries go together.
Remedy = Mapping[str, Any]

# Two remedies leave the value to whoever follows them.
CHOSEN_STEPS: Remedy = {"steps": None}
SHORTER_TIME: Remedy = {"time": None}


class Advised(str):
    """The text of an error or a warning, with the remedies that it names.

    `+`, `joined` and `reworded` keep the advice. An f-string gives plain text, without it.

    >>> message = "the delay is under half a step; " + Advised("use steps >= 167", {"steps": 167})
    >>> advice_in(ValueError(message))
    ({'steps': 167},)
    """

    advice: tuple[Remedy, ...]

    def __new__(cls, text: str, *advice: Remedy) -> Self:
        message = super().__new__(cls, text)
        message.advice = (*advice_in(text), *advice)
        return message

    def __add__(self, other: str) -> "Advised":
        return joined("", [self, other])

    def __radd__(self, other: str) -> "Advised":
        return joined("", [other, self])


def advice_in(message: str | BaseException) -> tuple[Remedy, ...]:
    """The remedies of a message, or of the error or warning that was made from it."""
    parts = message.args if isinstance(message, BaseException) else [message]
    return tuple(remedy for part in parts if isinstance(part, Advised) for remedy in part.advice)


def joined(separator: str, parts: Iterable[str]) -> Advised:
    """Join texts as `str.join` does, and keep the advice of each."""
    parts = list(parts)
    return Advised(separator.join(parts), *(remedy for part in parts for remedy in advice_in(part)))


def reworded(message: str | BaseException, text: str) -> Advised:
    """New words for a message or an error, with its advice."""
    return Advised(text, *advice_in(message))
