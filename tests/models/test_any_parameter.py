"""Models whose parameters are of any of Param's types: their runs, and their experiment files."""

import datetime as dt
import json
import pickle

import numpy as np
import pandas as pd
import param
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.models._experiment import experiment_of
from sbqs_lab.models._stored_values import checked_values
from sbqs_lab.models._values import same
from tests.own_lab import Chain


class Everything(Chain):
    pair = param.XYCoordinates((0.0, 0.0))
    names = param.List(["a"], item_type=str)
    rates = param.Dict({"a": 1})
    matrix = param.Array(np.eye(2))
    table = param.DataFrame(pd.DataFrame({"a": [1.0]}))
    colour = param.Color("#000000")
    day = param.CalendarDate(dt.date(2020, 1, 1))
    limit = param.Number(None)
    operator = param.Selector(objects={"X": qutip.sigmax(), "Y": qutip.sigmay()})
    shape = param.Selector(objects=[np.sin, np.cos])
    bonds = param.ListSelector([], objects=[(0, 1), (1, 2)])
    state = param.ClassSelector(default=qutip.basis(2, 0), class_=qutip.Qobj)
    anything = param.Parameter(0)
    sites = param.Integer(3, constant=True)
    version = param.String("1", readonly=True)
    double = param.Action(lambda model: setattr(model, "tilt", 2 * model.tilt))


HELD = {
    "energies": [0.1, -2, 1e-300],
    "tilt": -1e12,
    "window": (1, 2.5),
    "pair": (1.5, -2),
    "names": ["<b>", "ρ"],
    "rates": {"b": [1, None, {"c": True}]},
    "matrix": np.array([[0.1, 2], [3, 4]]),
    "table": pd.DataFrame({"x": [1, 2], "name": ["a", "b"]}),
    "colour": "#cc3366",
    "day": dt.date(2026, 2, 28),
    "limit": 3.5,
    "operator": qutip.sigmay(),
    "shape": np.cos,
    "bonds": [(1, 2)],
    "sites": 5,
}
NOT_HELD = [
    ("state", qutip.basis(2, 1)),
    ("anything", 1j),
    ("anything", {1, 2}),
    ("matrix", np.array([1j, 0])),
    ("tilt", float("inf")),
    ("energies", [0, float("nan")]),
    ("rates", {1: 2}),
    ("table", pd.DataFrame({"a": [1.0]}, index=["first"])),
]


def test_a_file_holds_every_value_that_json_can(tmp_path, recwarn):
    Everything(**HELD).save(tmp_path / "a.json")
    loaded = sbqs.models.load(tmp_path / "a.json", model=Everything)
    assert [name for name, value in HELD.items() if type(getattr(loaded, name)) is not type(value)] == []
    assert [name for name, value in HELD.items() if str(getattr(loaded, name)) != str(value)] == []
    assert not recwarn
    with pytest.raises(ValueError, match=r"'Everything'.*load\(path, model=MyModel\)"):
        sbqs.models.load(tmp_path / "a.json")


@pytest.mark.parametrize(("name", "value"), NOT_HELD, ids=str)
def test_any_other_value_is_named_and_the_rest_are_kept(name, value, tmp_path):
    with pytest.warns(sbqs.SBQSWarning, match=f"cannot hold this value of {name}"):
        Everything(**{name: value}, window=(1, 2)).save(tmp_path / "a.json")
    assert name not in json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)["parameters"]
    assert same(sbqs.models.load(tmp_path / "a.json", Everything).values(), Everything(window=(1, 2)).values())


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("window", [3, 1], "two numbers from 0 to 10, the lower first"),
        ("window", [True, 2], "two numbers"),
        ("window", 5, "two numbers"),
        ("energies", [1, float("nan")], "a list, with at least 2"),
        ("names", [1], "a list of texts"),
        ("operator", "Z", "one of X, Y"),
        ("operator", {"a": 1}, "one of X, Y"),
        ("bonds", ["(2, 3)"], "some of (0, 1), (1, 2)"),
        ("day", "tomorrow", "a date"),
        ("matrix", [[1], [1, 2]], "an array"),
        ("sites", 4, "constant"),
        ("version", "2", "no such field"),
    ],
)
def test_a_bad_stored_value_is_left_out_with_what_it_must_be(name, value, words):
    values, (notice,) = checked_values(Everything(), Everything().values(), {name: value, "tilt": 2})
    assert words in notice and same(values, Everything(tilt=2).values())


def test_a_stored_value_never_names_a_file_to_read(tmp_path):
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(pd.DataFrame({"secret": [1]})))
    np.save(tmp_path / "a.npy", np.ones(3))
    given = {"table": str(tmp_path / "a.pkl"), "matrix": str(tmp_path / "a.npy")}
    values, notices = checked_values(Everything(), Everything().values(), given)
    assert len(notices) == 2 and same(values, Everything().values())


def test_a_change_in_place_is_a_change_of_the_problem():
    model = Everything()
    first = model.run()
    model.energies.append(0)
    model.matrix[0, 0] = 7
    assert [run.result.final_state.shape[0] for run in (first, model.run())] == [3, 4]
    assert first.model.energies == [0, 0, 0] and first.model.matrix[0, 0] == 1
    assert "matrix" in repr(model) and not experiment_of(model).notices


def test_large_values_that_print_alike_are_told_apart():
    first, second = np.zeros(5000), np.eye(1, 5000, 2500)[0]
    for kind in np.array, pd.DataFrame, qutip.Qobj, list:
        assert same(kind(first), kind(first.copy())) and not same(kind(first), kind(second))


class Dependent(Chain):
    """One parameter sets a second, and changes what a third allows."""

    presets = {"Odd": {"start": "-", "period": 20, "family": "equator", "omega": 2}}  # noqa: RUF012

    period = param.Number(6.0)
    start = param.Selector(objects=["0", "1"])
    omega = param.Number(1.0)
    family = param.Selector(objects=["poles", "equator"])

    @param.depends("omega", watch=True, on_init=True)
    def _set_period(self):
        self.period = 6 / self.omega

    @param.depends("family", watch=True)
    def _list_starts(self):
        self.param["start"].objects = ["0", "1"] if self.family == "poles" else ["+", "-"]
        self.start = self.param["start"].objects[0]

    def measure(self, run):
        return {"seen_period": self.period}


def test_a_copy_a_file_and_a_preset_have_their_values_whatever_depends_on_what(tmp_path):
    model = Dependent()
    model.param.update(family="equator", omega=2)
    model.param.update(start="-", period=20)
    model.save(tmp_path / "a.json")
    for twin in model.but(), model.run().model, sbqs.models.load(tmp_path / "a.json", Dependent), model.preset("Odd"):
        assert twin.values() == model.values()
    assert (model.but(omega=3).period, model.but(omega=3, period=1).period, model.but(family="poles").start) == (
        2,
        1,
        "0",
    )
    assert list(model.sweep({"omega": [2, 3]}, progress_bar=False)["seen_period"]) == [20, 2]
    with pytest.raises(ValueError, match="start"):
        model.but(start="0")


def test_bounds_that_were_widened_on_a_model_hold_for_its_runs():
    model = Chain()
    model.param["window"].bounds = 0, 20
    model.window = 11, 12
    assert model.but(tilt=1).run().result.times[-1] == 12
