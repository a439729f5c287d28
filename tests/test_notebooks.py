"""The course: each notebook has its parts, runs cleanly with its solutions, and shows what its text says."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import sbqs_lab as sbqs
from docs.builder.lessons import key, recorded
from docs.recorder.lessons import outputs
from tests.outputs import agree

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

# What each notebook says in words, in terms of its own variables once it and its solutions have run.
CLAIMS = {
    "01": [
        "(formula - after).norm() < 1e-12",
        "abs(study.order[0] - 1) < 0.02",
        "runs['cswap'].cost.log10_success < runs['balanced'].cost.log10_success < runs['eswap'].cost.log10_success",
        "((forwards + backwards) / 2 - leak_only).norm() < 1e-12",
    ],
    "02": [
        "price.idxmin() == 'support' and price['shift'] > 2 * price['support']",
        "support[-1] > 3 * support[-2] and np.ptp(np.diff(local[1:])) < 1e-9",
        "flipped.expect[0][-1] < -0.9",
    ],
    "03": [
        "negativity(result.final_state) > 0.5 and joint.trace() > 0.99",
        "last.error < first.error / 1000 and last.total_error > first.total_error / 2",
        "crossed.expect[0][-1] < 0.1 and crossed.expect[1][-1] > 0.9",
        "np.allclose(number.diag(), range(levels), atol=1e-3)",
    ],
    "04": [
        "max(qutip.tracedist(ours, theirs) for ours, theirs in zip(atom, lindblad.states)) < 0.01",
        "atom[-1].purity() < 0.55 and doubled.final_state.purity() > 0.95",
        "abs(np.log(slow[1] / slow[2]) - (5 - 21**0.5)) < 1e-3",
        "routes.swaps['vectorised'] < routes.swaps['wave-matrix']",
        "routes.log10_success['vectorised'] < -20 and routes.log10_success['wave-matrix'] == 0",
        "abs(paths[0, 0][-1] - paths[0, 0.8][-1]) < 1e-3 and paths[8, 0][-1] < 0.1 < 0.35 < paths[8, 0.8][-1]",
    ],
    "05": [
        "round(10**ten.cost.log10_simulator_copies) == 3**10 and error < 0.01",
        "runs[0].expect[0].max() < 1e-9 < runs[1].expect[0].max()",
        "abs(np.log10(K[-1]) - cost.log10_simulator_copies) < 1e-9",
        "distance[0] < 0.03 and distance.max() > 0.9",
    ],
    "06": [
        "saving > 2",
        "all(solved[-1].protocol_error < solved[-1].bias / 10 for solved in runs.values())",
        "np.ptp(x - np.log(x) + y - np.log(y)) < 1e-4",
    ],
    "07": [
        "lost[0.01] > lost[0.003] > lost[0.001] > 0",
        "abs(density - iterated).max() < 2e-3 and density[1] < free[1]",
        "[round(run.metrics['variance']) for run in runs.values()] == [0, 1]",
        "abs(excited.energy - 1.25) < 0.01 and excited.damping == 0",
        "routes.cheapest == 'cooling' and 'the term wins' in routes.the_term",
        "routes.table.log10_total[0] > 20 and abs(cooled.expect[0][-6:] + 0.8907).max() < 1e-4",
    ],
    "08": [
        "plan.settings['protocol'] == 'eswap' and error <= 0.01",
        "abs(row.extrapolated - row.ideal) < abs(row.plain - row.ideal) / 100",
        "not any(table.failure)",
        "nonlinear.expect[0].max() > 1.5 * linear.expect[0].max()",
        "qutip.tracedist(typed.run().result.final_state, nonlinear.final_state) < 3e-3",
    ],
    "09": [
        "tree.cost.log10_simulator_copies > 10**4 and found.cheapest == 'pool'",
        "5 < medians[0] / medians[2] < 20 and abs(medians[-1] / bias - 1) < 0.2",
        "(decay.cheapest, growth.cheapest) == ('Carleman', 'measured traces')",
        "(chain.cheapest, echo.cheapest) == ('direct synthesis', 'measured traces')",
        "found.at(10**4).cheapest == 'measured traces'",
        "abs(scaled[-1] / scaled[-2] - 1) < 0.05 and rescued.error < 0.01",
    ],
    "10": [
        "parts.run.error < 0.01 and np.interp(np.pi, parts.run.result.times, width(parts.run.result)) < 0.2",
        "abs(populations(parts.run.result) @ np.arange(9) - 4).max() < 0.01",
        "width((few := Chain(steps=1e5).run()).result)[-1] > 3 * width(few.reference)[-1]",
        "abs(width(steep.result).max() - 0.71) < 0.01",
        "open('chain.pdf', 'rb').read(4) == b'%PDF'",
    ],
    "11": [
        "8 < swapped[-2] / swapped[-1] < 12 and 8 < afresh[-2] / afresh[-1] < 12 and 2 < learnt[-2] / learnt[-1] < 5",
        "np.allclose(prices[:, 0], 548) and (prices[1:, 1] > 3 * prices[:-1, 1]).all()",
        "contests[-1].cheapest == 'best plan' and 1.5 < tight.crossover / loose.crossover < 2.7",
        "abs(ticking - two_rates).max() < 0.02",
        "found.error <= 0.01 and weights[2] > 0.99 and weights[1] < 0.02",
        "3.5 < (copies[3] / 4) / (copies[2] / 3) < 4.7",
        "abs(cloud.axes[0].variance - np.linalg.eigvalsh(covariance)[1]) < cloud.trace / 30",
        "pure.probabilities[-1] > 0.98 and len(set(by_size)) == 1 and flat.probabilities.argmax() == 0",
    ],
}

# A purpose-made widget is a Column of its controls and its picture. This takes them to every corner of their ranges.
MOVE_WIDGETS = """
def move_widgets():
    import itertools, panel as pn
    for controls, _ in [output for output in Out.values() if type(output) is pn.Column]:
        widgets = list(controls) if isinstance(controls, pn.Row) else [controls]
        ends = [(w.values[0], w.values[-1]) if hasattr(w, "values") else (w.start, w.end) for w in widgets]
        for corner in itertools.product(*ends):
            for widget, value in zip(widgets, corner):
                widget.value = value

move_widgets()
"""


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """One kernel for all the notebooks, since the imports take longer than any of them. Each starts with no names."""
    folder = tmp_path_factory.mktemp("course")
    client = NotebookClient(nbformat.v4.new_notebook(), startup_timeout=600, resources={"metadata": {"path": folder}})
    with client.setup_kernel(env=os.environ | {"IPYTHONDIR": str(folder / "ipython")}):
        yield client


def read(path):
    return nbformat.read(path, as_version=4)


def sources(notebook, kind):
    return [cell.source for cell in notebook.cells if cell.cell_type == kind]


def solutions(notebook):
    folded = re.findall(r"<details>(.*?)</details>", "\n".join(sources(notebook, "markdown")), re.DOTALL)
    return [code for text in folded for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL)]


def complaints(cell):
    """What a cell wrote to stderr, but for the progress bars that a slow machine shows."""
    text = "".join(output.text for output in cell.get("outputs", []) if output.get("name") == "stderr")
    return [line for line in text.splitlines() if line.strip() and not re.search(r"\d%\|", line)]


def test_the_course_is_numbered_and_each_notebook_leads_to_the_next():
    assert [path.name[:3] for path in NOTEBOOKS] == [f"{number:02}_" for number in range(1, 12)]
    links = [re.findall(r"\]\((\S+\.ipynb)\)", read(path).cells[-1].source) for path in NOTEBOOKS]
    assert links == [[path.name] for path in NOTEBOOKS[1:]] + [[]]


@each_notebook
def test_it_is_stored_without_outputs(path):
    notebook = read(path)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert [cell.id for cell in notebook.cells if cell.get("outputs") or cell.get("execution_count")] == []


@each_notebook
def test_it_has_the_parts_of_a_lesson(path):
    notebook = read(path)
    text, code = ("\n".join(sources(notebook, kind)) for kind in ("markdown", "code"))
    lesson, exercises = text.split("## Exercises")
    assert "**You will learn**" in notebook.cells[0].source
    assert "> **Predict.**" in lesson
    assert "arXiv:2505.13901" in lesson
    assert "pn.bind(" in code or "sbqs.dashboard(" in code
    assert len(re.findall(r"^\*\*\d\.\*\*", exercises, re.MULTILINE)) == len(solutions(notebook)) >= 3
    assert re.findall(r"\._\w+", "\n".join([code, *solutions(notebook)])) == []


@each_notebook
def test_it_runs_cleanly_and_shows_what_it_says(path, client):
    client.nb = notebook = read(path)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    checks = [f"assert {claim}" for claim in CLAIMS[path.name[:2]]]
    notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
    notebook.cells += [nbformat.v4.new_code_cell(text) for text in [MOVE_WIDGETS, *solutions(notebook), *checks]]
    client.reset_execution_trackers()
    for index, cell in enumerate(notebook.cells):
        client.execute_cell(cell, index)

    assert [line for cell in notebook.cells for line in complaints(cell)] == []
    # The manual shows these results. If they have changed, run `make pictures ARGS=` with the lesson's name.
    assert recorded(path).keys() == set(map(key, code))
    for cell in code:
        assert agree(*(json.dumps(each, ensure_ascii=False) for each in (recorded(path)[key(cell)], outputs(cell))))
    # An object that cannot be drawn falls back on its text, with no error.
    for cell in notebook.cells:
        if cell.cell_type == "code" and re.search(r"sbqs\.plots\.(?!save)|sbqs\.dashboard\(|pn\.bind\(", cell.source):
            shown = [output.data for output in cell.outputs if output.output_type == "execute_result"]
            assert [("application/vnd.holoviews_exec.v0+json" in data) for data in shown] == [True], cell.source


def test_the_notebook_calls_are_harmless_in_a_script(tmp_path):
    script = """
import threading, sbqs_lab as sbqs
sbqs.notebook()
model = sbqs.models.OpenAtom()
sbqs.dashboard(model, view="Terms").get_root()
model.gamma = 1
print(threading.active_count())
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr) == (0, "1\n", "")


def test_a_dashboard_refuses_what_is_no_model_or_view():
    with pytest.raises(TypeError, match=r"model must be one of sbqs\.models.*got str"):
        sbqs.dashboard("OpenAtom")
    with pytest.raises(ValueError, match="Copy tree"):
        sbqs.dashboard(sbqs.models.OpenAtom, view="Tree")
