"""One visitor's computing: off the server's thread, one job at a time, and only the latest."""

import asyncio
import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from contextvars import Context
from functools import partial
from typing import Any

import panel as pn

from sbqs_lab import _progress

Update = Callable[[], object]
# A job passes each change to the page through `show`, which returns once it is made.
Show = Callable[[Update], None]
Job = Callable[[Show], None]

_SECONDS_BETWEEN_REPORTS = 0.3
_SECONDS_BETWEEN_TRIES = 0.005


class Superseded(BaseException):
    """Ends a job that is no longer wanted. It is no Exception, so that nothing takes it for a failed run."""


def page_scheduler() -> Callable[[Update], object]:
    """A function that any thread can call to have an update made where the page may be changed."""
    document = pn.state.curdoc
    if document is not None and document.session_context is not None:
        return _served_scheduler(document)
    try:
        loop = asyncio.get_running_loop()
    except RuntimeError:
        return lambda update: update()
    return loop.call_soon_threadsafe


def _served_scheduler(document: Any) -> Callable[[Update], object]:
    server_loop = document.session_context.server_context.application_context.io_loop.asyncio_loop
    waiting: deque[Update] = deque()

    def next_tick() -> None:
        # The document is gone if the visitor left meanwhile.
        with suppress(AttributeError):
            document.add_next_tick_callback(make_next)

    def make_next() -> None:
        # A change that is made just as Panel finishes sending a backlog stays unsent until there is another.
        if document in getattr(pn.io.document, "_WRITE_BLOCK", ()):
            server_loop.call_later(_SECONDS_BETWEEN_TRIES, next_tick, context=Context())
        else:
            waiting.popleft()()

    def schedule(update: Update) -> None:
        waiting.append(update)
        # A callback that another thread adds while Panel holds the document's events can be lost.
        server_loop.call_soon_threadsafe(next_tick, context=Context())

    return schedule


class Worker:
    """Submitting a job stops the one before at its next report of progress, and drops what it has yet to show."""

    def __init__(self, schedule: Callable[[Update], object], on_progress: Callable[[float], None]) -> None:
        self._schedule, self._on_progress = schedule, on_progress
        self._lock = threading.Lock()
        self._wanted: Job | None = None
        self._running = False
        self._reported = 0.0

    def submit(self, job: Job) -> None:
        with self._lock:
            self._wanted = job
            if not self._running:
                self._running = True
                # A pool's threads could all be taken by other visitors' long jobs.
                threading.Thread(target=self._work, daemon=True).start()

    def cancel(self) -> None:
        with self._lock:
            self._wanted = None

    def _work(self) -> None:
        job = None
        while True:
            with self._lock:
                if self._wanted in (None, job):
                    self._wanted, self._running = None, False
                    return
                job = self._wanted
            self._reported = time.monotonic()
            try:
                with suppress(Superseded), _progress.listening(partial(self._report, job)):
                    job(partial(self._show, job))
            except Exception:
                logging.getLogger(__name__).exception("A page's job failed")

    def _report(self, job: Job, fraction: float) -> None:
        if job is not self._wanted:
            raise Superseded
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = time.monotonic()
            self._schedule(lambda: job is self._wanted and self._on_progress(fraction))

    def _show(self, job: Job, update: Update) -> None:
        done = threading.Event()

        def apply() -> None:
            try:
                if job is self._wanted:
                    update()
            finally:
                done.set()

        if job is self._wanted:
            self._schedule(apply)
        while job is self._wanted:
            if done.wait(0.05):
                return
        raise Superseded
