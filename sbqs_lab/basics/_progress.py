"""Progress of long work, for a bar in a terminal or a page. A listener stops the work by raising.

All work must call `report` or `checkpoint` at least once a second, since it can be stopped nowhere else.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from functools import partial
from time import monotonic
from typing import Any, TypeVar

from sbqs_lab.basics._warnings import warn

Listener = Callable[[float], None]
T = TypeVar("T")

_SECONDS_BEFORE_BAR = 2.0
# Work that cannot be stopped is cut into pieces of about this length.
CHUNK_SECONDS = 0.05
# What a bar has already said of a holdup.
_WRITTEN: set[str] = set()


@dataclass
class _Audience:
    """A listener, and what it was last told."""

    listener: Listener
    fraction: float = 0.0

    def __call__(self, fraction: float) -> None:
        self.fraction = fraction
        self.listener(fraction)


_listener: ContextVar[_Audience | None] = ContextVar("progress", default=None)
_hearer: ContextVar[Callable[[str], None] | None] = ContextVar("announcements", default=None)
_holdup_hearers: ContextVar[tuple[Callable[[str], None], ...]] = ContextVar("holdups", default=())
_waiting: ContextVar[list[Callable[[], None]] | None] = ContextVar("work for another core", default=None)


def _forget_listeners() -> None:
    """A forked worker, as in a sweep, must not draw on its parent's bar."""
    _listener.set(None)
    _holdup_hearers.set(())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_listeners)


def report(fraction: float) -> None:
    """Tell whoever is listening how much of the present work is done."""
    listener = _listener.get()
    if listener is not None:
        listener(fraction)


def checkpoint() -> None:
    """Give the listener a chance to stop the work, without moving the bar."""
    listener = _listener.get()
    if listener is not None:
        listener(listener.fraction)


def stoppable(items: Iterable[T]) -> Iterator[T]:
    """Yield each item, with a checkpoint whenever some time has passed."""
    due = monotonic() + CHUNK_SECONDS
    for item in items:
        if monotonic() > due:
            checkpoint()
            due = monotonic() + CHUNK_SECONDS
        yield item


def waited_for(work: Callable[[], T], seconds: float, stop: Callable[[], object] = lambda: None) -> T:
    """Do work in compiled code that is expected to take `seconds`, in a thread of its own if that is long.

    This thread can then be stopped. It calls `stop`, and leaves the other to end at its next checkpoint, if any.
    """
    if begin := _waiting.get():
        begin.pop()()
    if seconds < 4 * CHUNK_SECONDS:
        return work()
    with _in_thread(work, stop) as outcome:
        return awaited(outcome)


@contextmanager
def meanwhile(work: Callable[[], object]) -> Iterator[None]:
    """Do `work` on another core if this block calls compiled code, which leaves Python free; or else not at all."""
    outcomes: list[Future[object]] = []
    with ExitStack() as stack:
        with holding(_waiting, [lambda: outcomes.append(stack.enter_context(_in_thread(work)))]):
            yield
        for outcome in outcomes:
            awaited(outcome)


@contextmanager
def _in_thread(work: Callable[[], T], stop: Callable[[], object] = lambda: None) -> Iterator[Future[T]]:
    """Start `work` in a thread of its own. If the block raises, the work is abandoned."""
    outcome: Future[T] = Future()
    abandoned = threading.Event()

    def listen(fraction: float) -> None:
        if abandoned.is_set():
            raise CancelledError

    def attend() -> None:
        try:
            with listening(listen):
                outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=attend, daemon=False).start()
        yield outcome
    except BaseException:
        abandoned.set()
        stop()
        raise


def awaited(outcome: Future[T]) -> T:
    """The result of work in another thread, with checkpoints meanwhile."""
    while not wait([outcome], CHUNK_SECONDS).done:
        checkpoint()
    return outcome.result()


@contextmanager
def holding(variable: ContextVar[T], value: T) -> Iterator[None]:
    """Give a context variable this value during the block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def listening(listener: Listener) -> AbstractContextManager[None]:
    """Send the reports made in this block, and this thread, to `listener`."""
    return holding(_listener, _Audience(listener))


@contextmanager
def _relaying(listener: Callable[[float], float | None]) -> Iterator[None]:
    """Pass on what `listener` makes of each report in this block. With None the bar stays where it is."""
    outer = _listener.get() or _Audience(lambda fraction: None)

    def relay(fraction: float) -> None:
        made = listener(fraction)
        outer(outer.fraction if made is None else made)

    with listening(relay):
        yield


def deadline(seconds: float) -> AbstractContextManager[None]:
    """End the work in this block with a TimeoutError, at its next report, once it has taken so long."""
    end = monotonic() + seconds

    def listen(fraction: float) -> None:
        if monotonic() > end:
            raise TimeoutError

    return _relaying(listen)


def preparing() -> AbstractContextManager[None]:
    """Let the work in this block be stopped, without moving the bar."""
    return _relaying(lambda fraction: None)


@contextmanager
def share(start: float, stop: float) -> Iterator[None]:
    """Count the work in this block as that part of the whole."""
    with _relaying(lambda fraction: start + (stop - start) * fraction):
        yield
    report(stop)


def part(index: int, count: int) -> AbstractContextManager[None]:
    """Count the work in this block as part `index` of `count` equal parts."""
    return share(index / count, (index + 1) / count)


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
            with (
                listening(lambda fraction: meter.update(min(fraction, 1.0) - meter.n)),
                hearing_holdups(partial(_write_once, meter.write)),
            ):
                yield
            meter.update(1.0 - meter.n)
    else:
        yield


def _write_once(write: Callable[..., None], text: str) -> None:
    if text and text not in _WRITTEN:
        _WRITTEN.add(text)
        write(text, file=sys.stderr)


def hearing_holdups(hearer: Callable[[str], None]) -> AbstractContextManager[None]:
    """Tell `hearer`, as well as anyone further out, whenever the work in this block is `held_up`."""
    return holding(_holdup_hearers, (*_holdup_hearers.get(), hearer))


def held_up(reason: str) -> None:
    """Say that the work is slower for now than it will be. The reason is "" if it is not worth showing."""
    for hearer in _holdup_hearers.get():
        hearer(reason)


def hearing(listener: Callable[[str], None]) -> AbstractContextManager[None]:
    """Send what is announced in this block, and this thread, to `listener` instead of warning of it."""
    return holding(_hearer, listener)


def overhearing(hearer: Callable[[str], None]) -> AbstractContextManager[None]:
    """Send what is announced in this block to `hearer`, and also to whoever would have heard it otherwise."""
    outside = copy_context()

    def hear(text: str) -> None:
        hearer(text)
        outside.run(announce, text)

    return hearing(hear)


def announce(text: str) -> None:
    """Say what cannot wait for the end of the work, such as that it will take years."""
    (_hearer.get() or warn)(text)
