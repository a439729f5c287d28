import itertools
from xml.etree import ElementTree

import holoviews as hv
import numpy as np
import pytest
import qutip
from matplotlib.figure import Figure

import sbqs_lab as sbqs
from sbqs_lab.dashboards.pictures._plot_data import plot_data
from sbqs_lab.models import MODELS, Bars, Density, Graph, Lines, Series
from sbqs_lab.plots._bloch import bloch_paths
from sbqs_lab.plots._circuit_diagram import circuit_diagram
from sbqs_lab.plots._diagram import Diagram, text, to_svg
from sbqs_lab.plots._equation import equation_svg
from sbqs_lab.plots._files import _chart
from sbqs_lab.plots._layers import drawable
from sbqs_lab.plots._tree_diagram import tree_diagram
from tests.dashboards.labs import sent_to_browser

ZERO, ONE = qutip.basis(2, 0), qutip.basis(2, 1)
PAULIS = [qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()]
MEMORY = [sbqs.Term(0.2, (ZERO + ONE).unit()), sbqs.Term(0.3, ONE, weights=[(ZERO, sbqs.Copy(), sbqs.Copy(0.5))])]
GRAPH = Graph("Graph", "", "", "", {"A": 0, "B": 1, "C": 1, "D": 0}, [("A", "C", 1), ("B", "D", 2), ("B", "C", 3)])


def charts(scale):
    x, y = np.arange(1, 4), scale * np.array([1.0, 3.0, 2.0])
    series = [Series("a $x_", x, y, "line-points", 0, y / 10), Series("b", x, 2 * y, "dashed", -1)]
    return [
        Lines("Lines", "", f"x{scale}", "y", series, logx=True, logy=True),
        Bars("Bars", "", "x", "y", series),
        Density("Density", "", "x", "y", scale * x, [0, 1], [y, -y], f"z{scale}", signed=True),
        Density("Marked", "", "x", "y", x, [0, 1], [y, y], "z", marked=[y > 2, y > 6]),
    ]


@pytest.mark.parametrize("chart", charts(5), ids=["lines", "bars", "map", "marked map"])
def test_a_page_is_sent_what_holoviews_would_draw(chart):
    sent, fresh = sent_to_browser(plot_data(chart)), hv.render(sbqs.plots.draw(chart), backend="bokeh")
    assert sent["x"]["label"] == chart.xlabel
    for ours, theirs in zip(sent["layers"], fresh.renderers, strict=True):
        assert ours["data"].keys() == theirs.data_source.data.keys()
        for name, column in theirs.data_source.data.items():
            np.testing.assert_allclose(ours["data"][name], np.ravel(column))


def test_charts_and_diagrams_save_as_svg_and_png(tmp_path):
    for chart in *charts(1), GRAPH, circuit_diagram(MEMORY[1], "cswap"):
        sbqs.plots.save(chart, tmp_path / "chart.svg")
        sbqs.plots.save(chart, tmp_path / "chart.PNG")
        assert len(list(ElementTree.parse(tmp_path / "chart.svg").iter())) > 30
        assert (tmp_path / "chart.PNG").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(ValueError, match="'svg', 'png'"):
        sbqs.plots.save(chart, tmp_path / "chart.gif")


@pytest.mark.parametrize(
    ("kind", "y", "options", "limits"),
    [
        (Lines, [0.9, 1], {"ybounds": (-1, 1)}, (-1.1, 1.1)),
        (Lines, [np.nan, 3], {"ybounds": (-1, 1)}, (-1.2, 3.2)),
        (Lines, [1e-20, 1e-3], {"ybounds": (0, 1), "logy": True}, (1e-21, 10)),
        (Bars, [0.1, 0.2], {"ybounds": (0, 1)}, (-0.05, 1.05)),
    ],
)
def test_an_axis_spans_its_bounds_and_any_data_beyond(kind, y, options, limits):
    chart = kind("", "", "x", "y", [Series("a", [1, 2], y)], **options)
    drawn, axes = hv.render(sbqs.plots.draw(chart), backend="bokeh").y_range, Figure().add_subplot()
    _chart(axes, chart)
    np.testing.assert_allclose([(drawn.start, drawn.end), axes.get_ylim()], [limits] * 2)


def test_a_graph_shows_its_sides_its_weights_and_its_cut():
    diagram = drawable(GRAPH)
    boxes, key = {box.text: box for box in diagram.boxes}, {meaning: colour for _, colour, meaning in diagram.key}
    assert [boxes[name].colour for name in "ABCD"] == [key[GRAPH.side_names[side]] for side in (0, 1, 1, 0)]
    assert [wire.colour for wire in diagram.wires] == [key["cut edge"], key["cut edge"], key["uncut edge"]]
    assert diagram.wires[2].points == [boxes["B"][:2], boxes["C"][:2]]
    assert abs(boxes["1"].x - boxes["2"].x) > boxes["1"].width
    assert diagram.extent[2:] == pytest.approx((420, 300))
    assert hv.render(sbqs.plots.draw(GRAPH), backend="bokeh").title.text == "Graph"


def test_the_public_pictures_compose_and_render():
    problem = MEMORY, ZERO, np.linspace(0, 1, 5)
    result, ideal = sbqs.simulate(*problem, e_ops=PAULIS, steps=100), sbqs.reference(*problem, e_ops=PAULIS)
    table = sbqs.convergence(*problem, steps=[100, 1000, 10000])
    plots = sbqs.plots
    np.testing.assert_array_equal(plots.observables(result, ideal).values()[4]["y"], result.expect[2])
    layout = plots.observables(result) * hv.HLine(0) + plots.bloch(result, ideal) + plots.copy_tree(result)
    layout += plots.circuit(MEMORY[1]) + plots.accuracy({"cswap": table}, "delta") + plots.odds(table)
    assert len(hv.render(layout, backend="bokeh").children) == 6


@pytest.mark.filterwarnings("ignore:Glyph .* missing from font")
@pytest.mark.parametrize(
    ("name", "shown"),
    [("$\rho$ \alpha", r"$\rho$ \alpha"), ("{x}\n\t\0\x85\ud800\ue000", r"{x}\n\t\x00\x85\ud800\ue000")],
    ids=["TeX that is not raw", "braces and other controls"],
)
def test_any_name_is_drawn_in_every_plot(name, shown, tmp_path):
    plots, term = sbqs.plots, sbqs.Term(1, (ZERO + ONE).unit(), label=name)
    problem = [term], ZERO, [0, 1]
    result = sbqs.simulate(*problem, e_ops={name: PAULIS[2]}, steps=10)
    assert plots.observables(result).values()[0].label == f"{shown} SBQS"
    tables = {name: sbqs.convergence(*problem, steps=[10, 100])}
    tables["other"] = tables[name]
    pictures = [plots.observables(result), plots.bloch(result), plots.copy_tree(result), plots.circuit(term)]
    for picture in *pictures, plots.accuracy(tables), plots.odds(tables):
        hv.render(picture, backend="bokeh")
    for chart in (
        Lines(*[name] * 4, [Series(name, [0, 1], [0, 1])]),
        Bars(*[name] * 4, [Series(name, [name], [1])]),
        Density(*[name] * 4, [0, 1], [0, 1], np.eye(2), name),
        Diagram(*[name] * 4, [text(0, 0, name)], []),
    ):
        assert hv.render(plots.draw(chart), backend="bokeh").title.text == shown
        plots.save(chart, tmp_path / "chart.svg")
        ElementTree.parse(tmp_path / "chart.svg")
    assert "".join(ElementTree.fromstring(to_svg(chart)).itertext()) == shown


def test_bloch_paths_are_qutips_expectations():
    start = qutip.rand_dm([2, 3, 2], seed=1)
    result = sbqs.simulate(qutip.rand_herm([2, 3, 2], seed=2), start, [0, 1], steps=1e5)
    final = result.final_state
    np.testing.assert_allclose(bloch_paths(result, None, qubit=2).sbqs[-1], qutip.expect(PAULIS, final.ptrace(2)))
    block, pair = qutip.Qobj(final.full()[np.ix_([7, 1], [7, 1])]), bloch_paths(result, None, levels=(7, 1))
    np.testing.assert_allclose(pair.sbqs[-1] * pair.share[-1], qutip.expect(PAULIS, block))
    assert pair.purity[-1] == pytest.approx(final.purity())
    with pytest.raises(ValueError, match=r"two-level subsystems \[0, 2\]"):
        sbqs.plots.bloch(result, qubit=1)


def test_the_unfolded_tree_has_a_leaf_for_each_initial_state_and_no_overlaps():
    tree, toggled = sbqs.simulate(MEMORY, ZERO, [0, 0.75], steps=3).copy_tree, set()
    while folded := {box.key for box in tree_diagram(tree, None, toggled).boxes if box.text == "+"}:
        toggled |= folded
    boxes = [box for box in tree_diagram(tree, None, toggled).boxes if box.tip]
    assert sum(box.text in ("σ₀", "σ₋₁", "σ₋₂") for box in boxes) == round(10**tree.log10_size)
    for a, b in itertools.combinations([box for box in boxes if box.text], 2):
        assert 2 * abs(a.x - b.x) >= a.width + b.width or 2 * abs(a.y - b.y) >= a.height + b.height


def test_a_product_of_coherent_states_is_written_out_in_the_tree_and_the_circuit():
    result = sbqs.models.ParametricAmplifier(levels=2, spacing=0.75, radius=1.5, steps=1).run().result
    labels = [repr(term).split(" · ")[1][:-1] for term in result.terms[:9]]
    for diagram, shown in (
        (tree_diagram(result.copy_tree), labels),
        (circuit_diagram(result.terms[0], "cswap"), labels[:1]),
    ):
        kets = sorted((box.x, box.y, box.text) for box in diagram.boxes if "α" in box.text)
        assert "".join(ket for _, _, ket in kets) == "".join(shown)


def test_a_circuit_has_one_control_dot_for_each_swap_and_is_valid_svg():
    diagram = circuit_diagram(MEMORY[1], "balanced")
    assert sum(box.fill == 1 for box in diagram.boxes) == MEMORY[1].swaps
    assert "σ(t−0.5)" in "".join(ElementTree.fromstring(to_svg(diagram)).itertext())


@pytest.mark.parametrize("model", MODELS.values())
def test_every_equation_is_typeset_on_one_line_that_fits(model):
    assert 60 < float(ElementTree.fromstring(equation_svg(model.equation)).get("width")) < 900
