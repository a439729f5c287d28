"""Visitors' jobs take turns. Python's threads share one core, and many at once would starve the server's own."""

import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar

from sbqs_lab.basics import _progress

# After this long a job loses its place. It goes on, but nobody waits for it.
_TURN_SECONDS = 0.4
_SECONDS_BETWEEN_CHECKS = 0.1


class Turns:
    """A queue. While anyone waits, their `check` is called now and then, and may raise."""

    def __init__(self) -> None:
        self._queue: list[object] = []
        self._since = 0.0
        self._changed = threading.Condition()

    def take(self, who: object, check: Callable[[], None]) -> None:
        """Join the queue, and return when it is the turn of `who`. The caller must `leave`, even if this raises."""
        with self._changed:
            self._since = self._since if self._queue else time.monotonic()
            if who not in self._queue:
                self._queue.append(who)
        self._wait(lambda: who not in self._queue[1:], check)

    def leave(self, who: object) -> None:
        with self._changed:
            if who in self._queue:
                self._since = time.monotonic() if who is self._queue[0] else self._since
                self._queue.remove(who)
                self._changed.notify_all()

    def wait_until_free(self, check: Callable[[], None]) -> None:
        self._wait(lambda: not self._queue, check)

    def _wait(self, is_ready: Callable[[], bool], check: Callable[[], None]) -> None:
        while not is_ready():
            with self._changed:
                if self._queue and time.monotonic() - self._since > _TURN_SECONDS:
                    self.leave(self._queue[0])
                self._changed.wait_for(is_ready, _SECONDS_BETWEEN_CHECKS)
            check()


# For each job's first result, and for the pictures that can wait.
FIRST, LATER = Turns(), Turns()
_is_idle = ContextVar("idle", default=False)


def take_first_turn(check: Callable[[], None]) -> None:
    FIRST.take(threading.current_thread(), check)


def give_way(check: Callable[[], None]) -> None:
    """Pause so that work that can wait goes on one job at a time, and only while nobody waits for a first result.

    Such work should call this often.
    """
    if not _is_idle.get():
        LATER.take(threading.current_thread(), check)
        FIRST.wait_until_free(check)


def end_turn() -> None:
    for turns in FIRST, LATER:
        turns.leave(threading.current_thread())


def idling() -> AbstractContextManager[None]:
    """Give up this thread's turn during a block that only waits, and so needs none."""
    end_turn()
    return _progress.holding(_is_idle, True)
