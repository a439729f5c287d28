import itertools
import multiprocessing
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import sbqs_lab as sbqs
from sbqs_lab.studies._sweep import sweep_rows

# The negative rate is out of bounds, so its points fail.
GRID = {"gamma": [-1, 0.1, 0.3], "steps": np.array([10**3, 10**5])}


@pytest.fixture(scope="module")
def model():
    return sbqs.models.OpenAtom(protocol="balanced")


@pytest.fixture(scope="module")
def serial(model):
    return sbqs.sweep(model, GRID)


class Idle(Executor):
    """Leaves its futures waiting, after `settle` has seen each."""

    def __init__(self, settle=lambda future, count: None):
        self.futures, self._settle = [], settle

    def submit(self, *call):
        self.futures.append(Future())
        self._settle(self.futures[-1], len(self.futures))
        return self.futures[-1]


def test_a_labelled_table_that_keeps_the_points_that_ran(model, serial):
    metrics = model.but(gamma=0.3, steps=1000).run().metrics
    assert serial.columns.tolist() == ["gamma", "steps", *metrics, "large_error", "failure"]
    assert serial[["gamma", "steps"]].to_numpy().tolist() == [list(p) for p in itertools.product(*GRID.values())]
    assert serial.iloc[4].to_dict() == {"gamma": 0.3, "steps": 1000, **metrics, "large_error": False, "failure": ""}
    assert serial.failure.str.contains("gamma").tolist() == [True, True, False, False, False, False]
    assert serial.error.isna().tolist() == [True, True, False, False, False, False]
    assert model.values() == sbqs.models.OpenAtom(protocol="balanced").values()


def test_points_with_a_large_error_are_marked_and_warned_of():
    with pytest.warns(sbqs.SBQSWarning, match=r"1 of 2 runs have an error over 0\.05.*large_error"):
        table = sbqs.sweep(sbqs.models.Logistic(), {"r": [1.375, 4], "start": [0.265]})
    limit = 1 - 1 / table.r
    exact = limit / (1 + (limit / table.start - 1) * np.exp(-4 * (table.r - 1)))
    assert table.large_error.tolist() == ((table.final_x / exact - 1).abs() > 0.05).tolist() == [False, True]


def test_the_error_of_a_cut_off_counts_too():
    model = sbqs.models.ParametricAmplifier(levels=3, radius=3.2, steps=500)
    with pytest.warns(sbqs.SBQSWarning, match="1 of 2 runs"):
        table = sbqs.sweep(model, {"time": [0.1, 1.2]})
    assert table.error.max() < 0.05
    assert table.large_error.tolist() == [False, True]


@pytest.mark.filterwarnings("error::sbqs_lab.SBQSWarning")
def test_a_sweep_of_the_steps_marks_but_does_not_warn(model):
    assert sbqs.sweep(model, {"steps": [10, 10**4]}).large_error.tolist() == [True, False]


def test_rows_as_they_come(model, serial):
    pd.testing.assert_frame_equal(pd.DataFrame(sweep_rows(model, GRID)), pd.DataFrame(serial), check_like=True)


def test_any_error_is_one_points_failure_and_a_metric_never_hides_a_parameter():
    class Fragile(sbqs.models.OpenAtom):
        def measure(self, run):
            return {"steps": 1 / (self.steps - 100)}

    table = sbqs.sweep(Fragile(), {"steps": [100, 102]})
    assert table.failure.tolist() == ["ZeroDivisionError: division by zero", ""]
    assert table.steps.tolist() == [100, 102]
    assert table["steps (result)"][1] == 0.5


def test_threads(model, serial):
    fractions = []
    with ThreadPoolExecutor(2) as pool:
        pd.testing.assert_frame_equal(sbqs.sweep(model, GRID, executor=pool, progress_bar=fractions.append), serial)
    assert fractions == sorted(fractions)
    assert set(np.round(6 * np.array(fractions), 9)) == set(range(7))


def test_processes(model, serial):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pd.testing.assert_frame_equal(sbqs.sweep(model, GRID, executor=pool), serial, check_exact=True)


def test_a_dask_cluster(model, serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, local_directory=tmp_path, **loopback) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert cluster.scheduler_address.startswith("tcp://127.0.0.1:")
        for executor in (client, client.get_executor()):
            pd.testing.assert_frame_equal(sbqs.sweep(model, GRID, executor=executor), serial, check_exact=True)


def test_a_lost_worker_is_one_points_failure(model):
    def settle(future, count):
        if count == 1:
            future.set_exception(ConnectionError("the worker died"))
        elif count == 2:
            future.cancel()
        else:
            threading.Timer(0.01, future.set_result, [{"error": 0.5}]).start()

    table = sbqs.sweep(model, {"steps": [1, 2, 3]}, executor=Idle(settle))
    assert table.failure.tolist() == ["ConnectionError: the worker died", "the executor cancelled this point", ""]
    assert table.error[2] == 0.5


@pytest.mark.parametrize("reports", [3, 8], ids=["while submitting", "while waiting"])
def test_ctrl_c_cancels_the_waiting_points(model, reports):
    executor, count = Idle(), itertools.count(1)

    def interrupt(fraction):
        if next(count) == reports:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sbqs.sweep(model, GRID, executor=executor, progress_bar=interrupt)
    assert [future.cancelled() for future in executor.futures] == [True] * min(reports, 6)


@pytest.mark.parametrize(
    ("grid", "kind", "message"),
    [
        ({"gama": [1]}, ValueError, "did you mean 'gamma'"),
        ({"gamma": range(1000), "steps": range(1000)}, ValueError, "1,000,000 points .* limit of 100,000"),
        ({"steps": itertools.count(1)}, ValueError, "limit of 100,000"),
        ({"gamma": 0.3}, TypeError, r"such as \[0.3\]"),
        ({"protocol": "cswap"}, TypeError, r"such as \['cswap'\]"),
        ({"gamma": []}, ValueError, "is empty"),
        ({}, TypeError, "grid must be a dict"),
    ],
)
def test_a_bad_grid_is_refused_before_any_run(model, grid, kind, message):
    with pytest.raises(kind, match=message):
        sweep_rows(model, grid)


def test_a_bad_model_or_executor(model):
    with pytest.raises(TypeError, match="an instance of a model"):
        sbqs.sweep(sbqs.models.OpenAtom, GRID)
    for executor in (4, ThreadPoolExecutor):
        with pytest.raises(TypeError, match=r"concurrent\.futures executor"):
            sbqs.sweep(model, GRID, executor=executor)
