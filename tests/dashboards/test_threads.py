"""Panel's current document belongs to whichever visitor the server's thread is busy with."""

import threading
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

import panel as pn

from sbqs_lab.dashboards.lab._lab import Lab
from sbqs_lab.dashboards.lab._view_options import TABS
from sbqs_lab.models import OwnHamiltonian
from tests.dashboards.labs import QUICKLY


def test_no_view_asks_for_that_document_from_its_workers_thread(monkeypatch):
    state, askers, updates = type(pn.state), set(), SimpleQueue()
    curdoc = state.curdoc
    watched = property(lambda self: askers.add(threading.current_thread()) or curdoc.fget(self), curdoc.fset)
    monkeypatch.setattr(state, "curdoc", watched)

    def show(update):
        updates.put((update, done := threading.Event()))
        done.wait(60)

    def submit(job):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(job, show).add_done_callback(lambda _: updates.put(None))
            for update, done in iter(updates.get, None):
                update()
                done.set()

    lab = Lab(OwnHamiltonian(time=1))
    lab._worker.submit = submit
    for tab in TABS:
        lab.options.param.update({"tab": tab} | QUICKLY)
        assert not lab._views[tab]._results()[0].stale
    assert askers == {threading.current_thread()}
