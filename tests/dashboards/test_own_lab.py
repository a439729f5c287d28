"""A user's own pictures, parameters, tabs and layouts."""

import datetime as dt
import gc
import re
import weakref

import holoviews as hv
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import panel as pn
import param
import pytest
import qutip
from bokeh.plotting import figure as bokeh_figure
from matplotlib.colors import same_color
from matplotlib.figure import Figure

import sbqs_lab as sbqs
from sbqs_lab.dashboards import Parts, View
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.keeping._saved_page import saved_page
from sbqs_lab.dashboards.keeping._script import script
from sbqs_lab.dashboards.lab._lab import Lab
from sbqs_lab.dashboards.lab._view_options import TABS
from sbqs_lab.models import Lines, OpenAtom, Series
from sbqs_lab.models._experiment import read_experiment
from sbqs_lab.models._values import same
from tests.dashboards.labs import opened, words
from tests.models.test_any_parameter import HELD, Dependent, Everything
from tests.own_lab import Chain, Spread, moment


def at_once(lab):
    lab._worker.submit = lambda job: job(lambda update: update())
    lab.refresh()
    return lab


def drawing(*pictures):
    class Drawing(Chain):
        which = param.Integer(0, bounds=(0, len(pictures) - 1))

        def charts(self, run):
            yield pictures[self.which]()

    return Drawing


def matplotlib_axes():
    axes = Figure().add_subplot(title="<b>mine</b>")
    axes.plot([1, 2], "k")
    return axes


def bokeh_plot():
    plot = bokeh_figure()
    plot.line([0, 1], [1, 2])
    return plot


IMAGES = ["svg", "png", "pdf"]
PICTURES = {
    "curve": (lambda: hv.Curve([1, 2]), [*IMAGES, "csv"]),
    "overlay": (lambda: hv.Curve([1, 2], label="a") * hv.HLine(1) * hv.Scatter([2, 1]), [*IMAGES, "csv"]),
    "layout": (lambda: hv.Image(np.eye(2)) + hv.Bars([("a", 1)]), [*IMAGES, "csv"]),
    "holomap": (lambda: hv.HoloMap({k: hv.Curve([0, k]) for k in (1, 2)}), [*IMAGES, "csv"]),
    "dynamic": (lambda: hv.DynamicMap(lambda k: hv.Curve([0, k]), kdims="k").redim.range(k=(1, 3)), [*IMAGES, "csv"]),
    "pane": (lambda: pn.pane.HoloViews(hv.Curve([1, 2])), [*IMAGES, "csv"]),
    "ours": (lambda: sbqs.plots.draw(Lines("A", "", "x", "y", [Series("a", [0, 1], [0, 1])])), [*IMAGES, "csv"]),
    "axes": (matplotlib_axes, IMAGES),
    "qutip": (lambda: qutip.hinton(qutip.sigmax()), IMAGES),
    "bloch": (qutip.Bloch, IMAGES),
    "qobj": (qutip.sigmay, ["csv"]),
    "table": (lambda: pd.DataFrame({"<b>": ["=1"]}), ["csv"]),
    "bokeh": (bokeh_plot, ["html"]),
    "panel": (lambda: pn.Column(pn.pane.Str("words"), bokeh_plot()), ["html"]),
}


@pytest.mark.parametrize(("make", "files"), PICTURES.values(), ids=list(PICTURES))
def test_any_picture_is_shown_and_can_be_enlarged_and_downloaded(make, files):
    lab, trouble = opened(drawing(make)(), ["Terms", "Dynamics"])
    (block,) = lab._views["Dynamics"]._gallery.pictures
    block.get_root()
    assert not any(trouble.values()) and not block.stale and not plt.get_fignums()
    assert list(block._files) == files and 'data-local="enlarge"' in block.html and "<b>" not in block.html
    for kind in {"svg", "csv", "html"} & set(files):
        content = block._files[kind].content()
        assert re.search(
            {"svg": b"<svg", "csv": rb"\d", "html": b"<html"}[kind], content() if callable(content) else content
        )


def test_a_place_takes_each_kind_of_picture_in_turn():
    chart = Lines("A", "", "x", "y", [Series("a", [0, 1], [0, 1])])
    lab, _ = opened(drawing(lambda: chart, PICTURES["curve"][0], matplotlib_axes)(), ["Dynamics"])
    gallery = lab._views["Dynamics"]._gallery
    for which, kind in (1, hv.Curve), (2, Figure), (1, hv.Curve), (0, Lines):
        lab.change(which=which)
        lab._views["Dynamics"]._act("pin")
        assert [type(picture.chart) for picture in gallery.pictures] == [kind]
        assert gallery.layout.objects[1:] == gallery.pictures


def test_what_is_no_picture_is_named_and_never_shown_as_markup():
    _, trouble = opened(drawing(lambda: "<img src=x>")(), ["Dynamics"])
    assert "got str" in trouble["Dynamics"] and "<img" not in trouble["Dynamics"]


def test_a_run_with_any_pictures_can_be_drawn_saved_and_kept_as_a_page(tmp_path):
    sbqs.plots.save(sbqs.plots.draw(Chain().run()), tmp_path / "a.pdf")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert saved_page(Chain(), "tilt", [1]).count('svg class=\\"drawing') == 2
    assert "needs Python" in saved_page(drawing(bokeh_plot)(), "tilt", [1])


def test_a_figure_is_as_it_was_after_it_has_been_shown():
    axes = matplotlib_axes()
    lab, _ = opened(drawing(lambda: axes)(), ["Dynamics"])
    assert "currentColor" in lab._views["Dynamics"]._gallery.pictures[0].html
    assert same_color([axes.lines[0].get_color(), axes.get_facecolor()], ["black", "white"])


def test_every_parameter_has_a_control_that_follows_it_both_ways():
    lab, trouble = opened(Everything(), TABS)
    assert not any(trouble.values())
    lab.sidebar.layout.get_root()
    controls, changes = lab.sidebar.controls, HELD | {"tilt": -40, "operator": "Y", "shape": "cos"}
    assert set(Everything.param) - set(controls) == {"name", "without"}
    assert [name for name, control in controls.items() if control.widget.disabled] == ["sites", "version"]
    lab.options.tab = "Export"
    for name in changes.keys() - {"sites"}:
        controls[name].widget.value = changes[name]
    wanted = Everything(**HELD | {"tilt": -40, "sites": 3}).values()
    assert same(lab.run.model.values(), wanted)

    other = at_once(Lab(Everything()))
    other.restore(read_experiment(lab.experiment().to_json()))
    assert same(other.run.model.values(), wanted) and not other.headline._notices.html
    assert [
        name for name in controls if not same(other.sidebar.controls[name].widget.value, controls[name].widget.value)
    ] == []
    assert other.sidebar.controls["day"].widget.value == dt.date(2026, 2, 28)
    controls["double"].widget.param.trigger("clicks")
    assert lab.run.model.tilt == -80


def test_a_bad_value_in_panels_widget_is_explained_and_changes_nothing():
    lab, _ = opened(Everything(), ["Copy tree"])
    control = lab.sidebar.controls["names"]
    control.widget.value = [1]
    assert "a list of texts" in words(control._problem) and lab.model.names == ["a"]
    control.widget.value = ["b"]
    assert not control._problem.html and lab.run.model.names == ["b"]


def test_precedence_orders_and_hides_and_can_change():
    class Ordered(Chain):
        last = param.Number(1, precedence=2)
        hidden = param.Number(1, precedence=-1)
        first = param.Number(1, precedence=0)

    def shown():
        names = {id(control.layout): name for name, control in lab.sidebar.controls.items()}
        return [names[id(item)] for item in lab.sidebar.layout if id(item) in names][:6]

    model = Ordered()
    tether = sbqs.dashboard(model, view="Copy tree")[0]
    tether.receive("listening")
    lab = tether._tie.lab
    assert shown() == ["first", "energies", "tilt", "window", "last", "steps"]
    assert "hidden" not in lab.options.param["sweep_x"].objects
    model.param["hidden"].precedence, model.param["tilt"].precedence, model.param["last"].constant = 3, -1, True
    model.param["first"].bounds = 0, 7
    assert shown() == ["first", "energies", "window", "last", "hidden", "steps"]
    assert lab.sidebar.controls["last"].widget.disabled and lab.sidebar.controls["first"].widget.end == 7


def test_a_link_opens_its_own_values_though_one_parameter_sets_another():
    lab, other = at_once(Lab(Dependent())), at_once(Lab(Dependent()))
    for name, value in {"family": "equator", "start": "-", "omega": 2, "period": 20}.items():
        lab.sidebar.controls[name].widget.value = value
    other.restore(read_experiment(lab.experiment().to_json()))
    assert lab.run.model.values() == other.run.model.values() == Dependent.preset("Odd").values()
    assert other.sidebar._choice.value == "Odd" and not other.headline._notices.html
    other.sidebar._choice.value = "Default"
    assert other.run.model.values() == Dependent().values()


def test_a_change_on_which_the_models_own_watcher_fails_is_undone_and_explained():
    lab = at_once(Lab(Dependent()))
    slider = lab.sidebar.controls["omega"].widget
    slider.value = 0
    lab.refresh()
    assert slider.value == lab.model.omega == lab.run.model.omega == 1 and "ZeroDivisionError" in slider.problem
    slider.value = 3
    assert (lab.run.model.period, slider.problem) == (2, "")
    lab.restore(read_experiment(lab.experiment().to_json().replace('"omega":3', '"omega":0')))
    assert "'omega' = 0 was left out" in words(lab.headline._notices)


def test_a_script_has_each_value_or_says_where_it_goes():
    text = script(Everything(window=(1, 2), matrix=np.ones(2)).run())
    assert "window=(1, 2)," in text and "matrix=...,  # Put its ndarray here." in text and "state=" not in text
    compile(text, "script", "exec")


class Verdict(View):
    name = "My verdict"

    def build(self):
        self.layout = pn.indicators.Number()

    def compute(self, run, show):
        show(lambda: self.layout.param.update(value=1 / run.model.tilt))


def test_a_tab_has_options_of_its_own_which_an_experiment_holds():
    lab = at_once(Lab(Chain(), views=[Spread]))
    lab.set_options(tab="Spread")
    run, view = lab.run, lab._views["Spread"]
    view.options.seed = 3
    np.testing.assert_array_equal(view._default_gallery.pictures[0].chart["moment"], moment(run, 3))
    assert lab.run is run and lab.options.seed == 0

    other, plain = at_once(Lab(Chain(), views=[Spread])), at_once(Lab(Chain()))
    for each in other, plain:
        each.restore(read_experiment(lab.experiment().to_json()))
    assert other.options.tab == "Spread" and other._views["Spread"].options.seed == 3
    assert plain.options.tab == "Dynamics" and "no such tab" in words(plain.headline._notices)


def test_a_tab_that_fails_says_so_and_stays_faded():
    lab = at_once(Lab(Chain(), views=[Verdict]))
    lab.set_options(tab="My verdict")
    view = lab._views["My verdict"]
    assert (view.layout.value, view._tab_body.styles["opacity"]) == (2, "1")
    lab.change(tilt=0)
    assert "ZeroDivisionError" in words(lab._view_problem) and view._tab_body.styles["opacity"] != "1"
    lab.change(tilt=4)
    assert (view.layout.value, view._tab_body.styles["opacity"], lab._view_problem.html) == (0.25, "1", "")


@pytest.mark.parametrize(
    ("view", "message"),
    [
        (hv.Curve, "subclasses of sbqs.dashboards.View"),
        (type("Terms", (View,), {}), "a name that no other tab has"),
        (type("Loose", (View,), {"power": param.Integer()}), "Loose.power in a nested class"),
        (type("Plain", (View,), {"Options": param.Parameterized}), "a subclass of sbqs.dashboards.View.Options"),
    ],
)
def test_a_bad_view_is_refused_with_its_fix(view, message):
    for make in sbqs.dashboard, sbqs.dashboards.model_page:
        with pytest.raises((TypeError, ValueError), match=message):
            make(Chain, views=[view])


def test_bound_functions_and_parts_follow_the_latest_run_that_worked():
    parts, heard = Parts(model := Chain()), []
    controls, _ = parts.controls("tilt"), parts.view(Spread)
    lab = at_once(parts._lab)
    pn.bind(lambda run: heard.append(run.model.tilt), parts.param.run, watch=True)
    param.depends(parts.param.stale, watch=True)(heard.append)
    model.tilt = 2
    assert heard[0] is True and set(heard[1:]) == {2, False} and not lab._views
    np.testing.assert_array_equal(lab._apart[0]._default_gallery.pictures[0].chart["moment"], moment(model.run(), 1))

    model.window = 1, 1
    assert parts.stale and parts.problem and parts.run.model.window == (0, 2)
    assert "last settings that worked" in words(*controls.select(Block))
    model.param.update(window=(0, 2), steps=3)
    assert not (parts.stale or parts.problem) and "Choose the steps for me" in words(*controls.select(Block))
    headline = parts.headline()
    assert "fidelity" in words(*headline.select(Block)) and not controls.select(Block)


def test_a_bound_function_that_fails_is_reported_and_the_parts_go_on():
    parts = Parts(Chain)
    sphere, lab = parts.sphere(), at_once(parts._lab)
    pn.bind(lambda run: 1 / run.model.tilt, parts.param.run, watch=True)
    parts.model.tilt = 0
    assert "ZeroDivisionError" in words(*sphere.select(Block)) and not lab._apart[0].sphere.stale


def test_parts_refuse_a_model_that_cannot_run_and_are_freed_with_their_last_use():
    with pytest.raises(ValueError, match="balanced"):
        Parts(OpenAtom(protocol="eswap"))
    lab = weakref.ref(Parts(model := OpenAtom())._lab)
    gc.collect()
    model.gamma = 1
    assert lab() is None
