"""Progress of long work, for a bar in a terminal or a page. A listener stops the work by raising."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from sbqs_lab._warnings import warn

Listener = Callable[[float], None]

_SECONDS_BEFORE_BAR = 2.0
_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)
_hearer: ContextVar[Callable[[str], None] | None] = ContextVar("announcements", default=None)


def report(fraction: float) -> None:
    """Tell whoever is listening how much of the present work is done."""
    listener = _listener.get()
    if listener is not None:
        listener(fraction)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the reports made in this block, and this thread, to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def preparing() -> Iterator[None]:
    """Work that can be stopped, but does not move the bar."""
    outer = _listener.get() or (lambda fraction: None)
    with listening(lambda fraction: outer(0.0)):
        yield


@contextmanager
def part(index: int, count: int) -> Iterator[None]:
    """Count the work in this block as part `index` of `count` equal parts."""
    outer = _listener.get() or (lambda fraction: None)
    with listening(lambda fraction: outer((index + fraction) / count)):
        yield
    outer((index + 1) / count)


@contextmanager
def bar(progress_bar: Any, label: str = "SBQS") -> Iterator[None]:
    """Honour a `progress_bar` argument: None (once the work proves long), True, False, or a listener."""
    if callable(progress_bar):
        with listening(progress_bar):
            yield
        progress_bar(1.0)
    elif progress_bar or (progress_bar is None and _listener.get() is None):
        from tqdm import tqdm

        layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        delay = 0 if progress_bar else _SECONDS_BEFORE_BAR
        with tqdm(total=1.0, desc=label, bar_format=layout, delay=delay, miniters=0) as meter:
            with listening(lambda fraction: meter.update(min(fraction, 1.0) - meter.n)):
                yield
            meter.update(1.0 - meter.n)
    else:
        yield


@contextmanager
def hearing(listener: Callable[[str], None]) -> Iterator[None]:
    """Send what is announced in this block, and this thread, to `listener` instead of warning of it."""
    token = _hearer.set(listener)
    try:
        yield
    finally:
        _hearer.reset(token)


def announce(text: str) -> None:
    """Say what cannot wait for the end of the work, such as that it will take years."""
    (_hearer.get() or warn)(text)
