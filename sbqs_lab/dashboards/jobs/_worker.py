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

from sbqs_lab.basics import _progress
from sbqs_lab.dashboards.jobs import _turns
from sbqs_lab.dashboards.patches._writing import is_sending_backlog, mend_writing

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
        mend_writing()
        return _served_scheduler(document)
    try:
        loop = asyncio.get_running_loop()
    except RuntimeError:
        return lambda update: update()
    return loop.call_soon_threadsafe


def page_presence() -> Callable[[], bool]:
    """A function that any thread can call to learn whether a browser still shows the page.

    Bokeh ends a session up to half a minute after its visitor has left, but counts its connections at once.
    """
    context = pn.state.curdoc and pn.state.curdoc.session_context
    if context is None:
        return lambda: True
    return lambda: context.session is not None and context.session.connection_count > 0


def _served_scheduler(document: Any) -> Callable[[Update], object]:
    server_loop = document.session_context.server_context.application_context.io_loop.asyncio_loop
    waiting: deque[Update] = deque()

    def next_tick() -> None:
        # The document is gone if the visitor left meanwhile.
        with suppress(AttributeError):
            document.add_next_tick_callback(make_next)

    def make_next() -> None:
        if is_sending_backlog(document):
            server_loop.call_later(_SECONDS_BETWEEN_TRIES, next_tick, context=Context())
        else:
            waiting.popleft()()

    def schedule(update: Update) -> None:
        waiting.append(update)
        # A callback that another thread adds while Panel holds the document's events can be lost.
        server_loop.call_soon_threadsafe(next_tick, context=Context())

    return schedule


class Worker:
    """One visitor's thread for jobs.

    Submitting a job stops the one before at its next report of progress, and drops what it has yet to show.
    `on_notice` gets what a job announces, and "" once that is past. A job also stops once `is_present` is false,
    and then `on_absence` is called.
    """

    def __init__(
        self,
        schedule: Callable[[Update], object],
        on_progress: Callable[[float], None],
        on_notice: Callable[[str], None] = lambda text: None,
        is_present: Callable[[], bool] = lambda: True,
        on_absence: Update = lambda: None,
    ) -> None:
        self._schedule, self._on_progress, self._on_notice = schedule, on_progress, on_notice
        self._is_present, self._on_absence = is_present, on_absence
        self._lock = threading.Lock()
        self._wanted: Job | None = None
        self._running = False
        self._reported = 0.0
        self._gives_way = False
        # What the page now says of a holdup.
        self._holdup = ""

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

    def give_way(self) -> None:
        """The rest of the present job is secondary, and pauses while other visitors wait for a first picture."""
        self._gives_way = True

    def _work(self) -> None:
        job = None
        while True:
            with self._lock:
                if self._wanted in (None, job):
                    self._wanted, self._running = None, False
                    return
                job = self._wanted
            self._reported, self._gives_way, self._holdup = time.monotonic(), False, ""
            try:
                with (
                    suppress(Superseded),
                    _progress.listening(partial(self._report, job)),
                    _progress.hearing(partial(self._hear, job)),
                    _progress.hearing_holdups(partial(self._hear_holdup, job)),
                ):
                    _turns.take_first_turn(partial(self._check_wanted, job))
                    job(partial(self._show, job))
            except Exception:
                logging.getLogger(__name__).exception("A page's job failed")
            finally:
                _turns.end_turn()

    def _check_wanted(self, job: Job) -> None:
        if job is not self._wanted:
            raise Superseded

    def _check(self, job: Job) -> None:
        self._check_wanted(job)
        if not self._is_present():
            self._schedule(lambda: self._wanted in (None, job) and self._on_absence())
            raise Superseded

    def _hear(self, job: Job, text: str) -> None:
        self._schedule(lambda: job is self._wanted and self._on_notice(text))

    def _hear_holdup(self, job: Job, reason: str) -> None:
        if reason and reason != self._holdup:
            self._holdup = reason
            self._hear(job, reason)

    def _report(self, job: Job, fraction: float) -> None:
        self._check(job)
        if self._gives_way:
            _turns.give_way(partial(self._check, job))
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = time.monotonic()
            self._schedule(lambda: job is self._wanted and self._on_progress(fraction))

    def _show(self, job: Job, update: Update) -> None:
        """Have an update made, and wait for that. An error in it is the job's."""
        done, errors = threading.Event(), list[Exception]()

        def apply() -> None:
            try:
                if job is self._wanted:
                    # A job shows nothing in the middle of a run, so any run that it announced is over.
                    self._on_notice("")
                    update()
            except Exception as error:
                errors.append(error)
            finally:
                done.set()

        self._check(job)
        _turns.end_turn()
        self._holdup = ""
        self._schedule(apply)
        while not done.wait(0.05):
            self._check(job)
        if errors:
            raise errors[0]
