"""What visitors share is computed once, is bounded, and cannot be altered."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sbqs_lab.basics import _progress
from sbqs_lab.dashboards.jobs._store import Store, key_of
from sbqs_lab.dashboards.lab import _lab
from sbqs_lab.dashboards.lab._view_options import TABS
from sbqs_lab.engines._choice import run_engine
from sbqs_lab.models import MODELS, Logistic, OpenAtom, OwnHamiltonian
from tests.dashboards.labs import opened

ROOM = 10**8


@pytest.fixture
def runs(monkeypatch):
    """The steps of each run of an engine."""
    counted = []
    monkeypatch.setattr(
        "sbqs_lab.runs._task.run_engine", lambda *given: counted.append(given[0].steps) or run_engine(*given)
    )
    return counted


def test_visitors_who_ask_together_get_one_run_and_others_get_their_own(runs):
    store = Store(ROOM)
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(store.run, [OpenAtom(steps=100 + k % 2) for k in range(16)]))
    assert sorted(runs) == [100, 101]
    assert [run.result.steps for run in found] == [100, 101] * 8
    assert found[2].error == OpenAtom(steps=100).run().error != found[3].error


@pytest.mark.parametrize("model", [OpenAtom, Logistic])
def test_nobody_can_alter_what_the_next_visitor_gets(model):
    store, fresh = Store(ROOM), model().run()
    mine = store.run(model())
    chart = next(store.charts(mine))
    arrays = mine.result._matrices, mine._task.reference._matrices, mine.result.times, chart.series[0].y
    for array in *arrays, *mine.result.e_data.values(), *getattr(mine.result, "values", {}).values():
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 7
    with pytest.raises(TypeError):
        chart.series[0] = None
    mine.model.steps, mine.result.steps = 5, 5
    mine.result.warnings.append("mine")
    mine.curves.clear()
    yours = store.run(model())
    assert (yours.model.steps, yours.result.steps, yours.result.warnings) == (model.steps, model.steps, [])
    assert yours.to_frame().equals(fresh.to_frame())


def test_the_store_keeps_to_its_room_and_drops_the_least_used():
    store = Store(100_000)
    for k in range(50):
        store.value(k, lambda: np.zeros(1000))
        store.value(0, lambda: pytest.fail("it was used last"))
        assert store.used <= store.room
    store.value("large", lambda: np.zeros(2000))
    assert [store.value(key, lambda: None) is None for key in (49, 1, "large")] == [False, True, True]


def test_when_the_first_visitor_is_stopped_the_one_who_waits_takes_over():
    store, began, stop, heard = Store(ROOM), threading.Event(), threading.Event(), []

    def doomed():
        _progress.announce("this will take years")
        began.set()
        stop.wait(60)
        raise KeyboardInterrupt

    def first():
        with _progress.hearing(lambda text: None), pytest.raises(KeyboardInterrupt):
            store.value("key", doomed)

    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(first)
        began.wait(60)
        with _progress.hearing(lambda text: heard.append(text) or stop.set()):
            assert store.value("key", lambda: "mine") == "mine"
        job.result()
    assert heard == ["this will take years"]


def test_a_stream_that_one_visitor_left_is_finished_by_the_next():
    store = Store(ROOM)
    assert next(store.stream("key", iter("abc"))) == "a"
    assert list(store.stream("key", iter("abc"))) == list(store.stream("key", iter(""))) == ["a", "b", "c"]


def test_a_class_that_is_not_ours_is_never_shared():
    class Mine(OpenAtom):
        pass

    assert key_of(Mine()) is None
    assert len({key_of(model()) for model in MODELS.values()} - {None}) == len(MODELS)


@pytest.mark.parametrize("model", [MODELS["GrossPitaevskiiDimer"](time=1), OwnHamiltonian(time=1, without=[0])])
def test_every_tab_shows_the_same_whether_its_results_are_shared_or_not(model, monkeypatch, runs):
    def shown(tabs):
        lab, trouble = opened(model.but(), tabs)
        assert not any(trouble.values())
        parts = [block for tab in tabs for block in lab._views[tab]._results()]
        return [(block.html, getattr(block, "picture", "")) for block in (lab.headline.figures, *parts)]

    alone, store = shown(TABS), Store(ROOM)
    monkeypatch.setattr(_lab, "page_store", lambda: store)
    assert shown(TABS) == alone == shown(TABS)
    runs.clear()
    shown(["Dynamics", "Accuracy", "Plan", "Compare", "Sweep"])
    assert runs == []


@pytest.mark.parametrize("name", [name for name, model in MODELS.items() if model._has_slow_reference])
def test_a_pages_draft_of_the_ideal_dynamics_reaches_no_study_and_no_fine_run(name):
    exact = MODELS[name]().run()
    run = Store(10**8).run(MODELS[name]())
    assert 0 < run.reference.trace_distance(exact.reference).max() < 1e-5
    assert run.error == pytest.approx(exact.error, rel=1e-3)
    assert run._task.reference.trace_distance(exact.reference).max() < 1e-12
    fine = Store(10**8).run(MODELS[name](steps=10**15))
    assert fine.reference.trace_distance(exact.reference).max() < 1e-12
