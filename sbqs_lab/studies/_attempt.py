"""Work whose failure is a row of a table, not the end of the study."""

from collections.abc import Callable
from contextvars import copy_context
from typing import TypeVar

from sbqs_lab.basics import _progress
from sbqs_lab.basics._advice import reworded

T = TypeVar("T")


def attempt(work: Callable[[], T], failure: type[Exception] = ValueError) -> T | str:
    """The result of `work`, or the message of its failure. Whatever a progress listener raises goes on up."""
    outside = copy_context()
    stops: list[BaseException] = []

    def relay(fraction: float) -> None:
        try:
            outside.run(_progress.report, fraction)
        except BaseException as stop:
            stops.append(stop)
            raise

    outcome: T | str
    try:
        with _progress.listening(relay):
            outcome = work()
    except failure as error:
        outcome = message(error)
    if stops:
        raise stops[0]
    return outcome


def message(error: BaseException) -> str:
    """An error's text and advice. Our own refusals read as they are; any other needs its type to make sense."""
    text = str(error)
    is_refusal = text and isinstance(error, ValueError)
    return reworded(error, text if is_refusal else f"{type(error).__name__}: {text}".rstrip(": "))
