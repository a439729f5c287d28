import queue
import threading

from sbqs_lab import _progress
from sbqs_lab.dashboards._worker import Worker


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


def test_an_update_that_is_overtaken_on_its_way_to_the_page_is_dropped():
    waiting, shown = queue.SimpleQueue(), []
    worker = Worker(waiting.put, lambda fraction: None)
    worker.submit(lambda show: show(lambda: shown.append("old")))
    old = waiting.get(timeout=60)
    worker.submit(lambda show: show(lambda: shown.append("new")))
    old()
    waiting.get(timeout=60)()
    assert shown == ["new"]
