import queue
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor

import pytest

from sbqs_lab.basics import _progress
from sbqs_lab.dashboards.jobs._turns import Turns
from sbqs_lab.dashboards.jobs._worker import Worker
from sbqs_lab.models import DrivenQubit, MemoryQubit


def test_only_the_latest_job_runs_on_and_is_shown():
    shown, started, release = queue.SimpleQueue(), threading.Event(), threading.Event()
    worker = Worker(lambda update: update(), lambda fraction: None)

    def deaf(show):
        started.set()
        release.wait()
        show(lambda: shown.put("overtaken"))

    worker.submit(deaf)
    started.wait()
    worker.submit(lambda show: shown.put("skipped"))
    worker.submit(lambda show: show(lambda: shown.put("latest")))
    release.set()
    assert shown.get(timeout=60) == "latest"
    assert shown.empty()


def test_cancelling_stops_a_job_that_catches_every_exception():
    ended, started = threading.Event(), threading.Event()
    worker = Worker(lambda update: update(), lambda fraction: None)

    def endless(show):
        try:
            while True:
                try:
                    started.set()
                    _progress.report(0.5)
                except Exception:
                    continue
        finally:
            ended.set()

    worker.submit(endless)
    started.wait()
    worker.cancel()
    assert ended.wait(60)


def test_an_announcement_is_shown_at_once_and_goes_with_its_run():
    notices, release = queue.SimpleQueue(), threading.Event()
    worker = Worker(lambda update: update(), lambda fraction: None, notices.put)

    def long(show):
        _progress.announce("ten years")
        release.wait()
        show(lambda: None)

    worker.submit(long)
    assert notices.get(timeout=60) == "ten years"
    assert notices.empty()
    release.set()
    assert notices.get(timeout=60) == ""


@pytest.mark.parametrize("waiting", [False, True], ids=["while it computes", "while it waits for the page"])
def test_a_job_ends_when_its_visitor_leaves(waiting):
    started, left, ended = threading.Event(), threading.Event(), threading.Event()
    worker = Worker(lambda update: started.set(), lambda fraction: None, is_present=lambda: not left.is_set())

    def endless(show):
        try:
            while True:
                show(lambda: None) if waiting else _progress.report(0.5)
        finally:
            ended.set()

    worker.submit(endless)
    assert started.wait(60) and not ended.is_set()
    left.set()
    assert ended.wait(60)


def test_an_update_that_is_overtaken_on_its_way_to_the_page_is_dropped():
    waiting, shown = queue.SimpleQueue(), []
    worker = Worker(waiting.put, lambda fraction: None)
    worker.submit(lambda show: show(lambda: shown.append("old")))
    old = waiting.get(timeout=60)
    worker.submit(lambda show: show(lambda: shown.append("new")))
    old()
    waiting.get(timeout=60)()
    assert shown == ["new"]


def test_turns_are_taken_in_order_and_a_long_one_holds_nobody_up():
    turns, order = Turns(), []
    turns.take("long", lambda: None)

    def visit(name, waiting):
        turns.take(name, waiting.set)
        order.append(name)
        waiting.set()
        turns.leave(name)

    for name in "ab":
        threading.Thread(target=visit, args=(name, waiting := threading.Event())).start()
        waiting.wait(60)
    turns.wait_until_free(lambda: None)
    assert order == ["a", "b"]


@pytest.mark.parametrize("model", [DrivenQubit, MemoryQubit])
def test_wherever_a_job_pauses_another_visitors_run_can_end(model):
    """A job that gives way waits for the others, so it must not hold a lock that they need."""
    places = set()

    def pause(fraction):
        if (place := tuple((frame.f_code, line) for frame, line in traceback.walk_stack(None))) not in places:
            places.add(place)
            other.submit(model(time=2, steps=100).run, progress_bar=False).result(timeout=30)

    with ThreadPoolExecutor(1) as other, _progress.listening(pause):
        list(model(time=3).run().charts())
    assert places
