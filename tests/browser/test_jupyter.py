"""A lesson and a dashboard in JupyterLab, with the network closed; and Panel's VS Code mode, forced there."""

import json
import os
import secrets
import socket
import sys
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser.serving import served
from tests.browser.visitor import Visitor

pytestmark = pytest.mark.browser

LESSON = Path(__file__).parents[2] / "notebooks" / "05_copies_of_yourself.ipynb"
# Milliseconds. A new kernel has much to import.
STARTING = 180_000

# The least value of the first curve in the figure with this label on its y axis.
LEAST = """(label) => {
    const view = [...Bokeh.index.all_views()]
        .find(({ model, el }) => model.type === "Figure" && el.isConnected && model.left[0]?.axis_label === label)
    return Math.min(...view.model.renderers[0].data_source.data.y)
}"""
# The greatest width of the packet in each of the last lesson's plots of it, from the top of the page down.
WIDTHS = """() => [...Bokeh.index.all_views()]
    .filter(({ model, el }) => model.type === "Figure" && el.offsetWidth)
    .filter(({ model }) => model.left[0]?.axis_label === "width in sites")
    .sort((a, b) => a.el.getBoundingClientRect().top - b.el.getBoundingClientRect().top)
    .map(({ model }) => Math.max(...model.renderers[0].data_source.data["width in sites"]))"""


@pytest.fixture
def student(context, tmp_path):
    """A visitor to a JupyterLab that holds the lesson up to its widget, and then a dashboard."""
    notebook = nbformat.read(LESSON, as_version=4)
    del notebook.cells[[cell.id for cell in notebook.cells].index("widget") + 1 :]
    # The last cell changes the model before the browser has drawn its dashboard.
    added = ["atom = sbqs.models.OpenAtom()\nsbqs.dashboard(atom)", "atom.steps = 2000"]
    notebook.cells += map(nbformat.v4.new_code_cell, added)
    with jupyterlab(context, tmp_path, notebook) as visitor:
        yield visitor


@pytest.fixture
def programmer(context, tmp_path):
    """As in VS Code: the kernel has its variable, and the front end shows ipywidgets but lacks pyviz_comms."""
    if not find_spec("jupyter_bokeh"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("jupyter_bokeh is not installed")
    settings = tmp_path / "JUPYTER_CONFIG_DIR" / "labconfig" / "page_config.json"
    settings.parent.mkdir(parents=True)
    settings.write_text(json.dumps({"disabledExtensions": {"@pyviz/jupyterlab_pyviz": True}}))
    notebook = nbformat.read(LESSON, as_version=4)
    notebook.cells = [nbformat.v4.new_code_cell()]
    with jupyterlab(context, tmp_path, notebook, VSCODE_PID="1") as visitor:
        yield visitor


@contextmanager
def jupyterlab(context, tmp_path, notebook, **variables):
    nbformat.write(notebook, tmp_path / "lesson.ipynb")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    token = secrets.token_hex()
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(tmp_path / name) for name in homes} | {"JUPYTER_TOKEN": token}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=localhost", f"--port={port}"]
    command += ["--expose-app-in-browser", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    with served(command, tmp_path, environment | variables) as server:
        # Tall enough for every cell, since JupyterLab draws only those in sight.
        visitor = Visitor(context, height=4000)
        try:
            visitor.until(lambda: listening(int(server.url.rpartition(":")[2])))
            visitor.page.goto(f"{server.url}/lab/tree/lesson.ipynb?token={token}", timeout=STARTING)
            idle = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
            visitor.page.wait_for_function(idle, timeout=STARTING)
            yield visitor
        finally:
            visitor.page.close()
            # Unlike a kill, this lets the server end its kernel.
            server.process.terminate()
            server.process.wait()


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def execute(page, code):
    page.evaluate(
        """(code) => jupyterapp.shell.currentWidget.sessionContext.session.kernel
            .requestExecute({ code }).done.then(() => null)""",
        code,
    )


def run_cell(page, code):
    page.evaluate(
        """(code) => {
            jupyterapp.shell.currentWidget.content.activeCell.model.sharedModel.setSource(code)
            return jupyterapp.commands.execute("notebook:run-cell").then(() => null)
        }""",
        code,
    )


def test_a_lesson_and_a_dashboard_respond_with_the_network_closed(student):
    page = student.page
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")

    # The dashboard has caught up with Python: five terms in each of 2,000 steps.
    expect(student.figure("swaps")).to_have_text("10,000", timeout=STARTING)

    # The atoms empty the left well, until the repulsion is at its strongest.
    assert page.evaluate(LEAST, "population") < 0.05
    handle = student.find(".noUi-handle").first
    handle.focus()
    handle.press("End")
    student.until(lambda: page.evaluate(LEAST, "population") > 0.5)

    # ⟨σx⟩ swings below zero, until the damping is critical.
    assert page.evaluate(LEAST, "component") < -0.5
    student.slider("Flip rate γ").fill("2")
    student.until(lambda: page.evaluate(LEAST, "component") > -0.1)
    student.type("Steps", 2400)
    expect(student.figure("swaps")).to_have_text("12,000")
    student.tab("Terms", "Circuit of term 0")
    expect(student.find(".tabulator-row")).to_have_count(5)

    # The slider has reached Python's model.
    execute(page, "atom.steps = 1500 * round(atom.gamma)")
    expect(student.figure("swaps")).to_have_text("15,000")

    expect(page.locator(".jp-OutputArea").get_by_text("Traceback")).to_have_count(0)
    expect(student.find(".problem", has_text="These controls")).to_have_count(0)
    assert student.complaints == []


@pytest.mark.thorough
def test_in_vs_code_mode_a_dashboard_asks_for_its_link_and_then_works(programmer):
    page, notice = programmer.page, programmer.find(".problem", has_text="These controls")
    execute(page, "import sys, sbqs_lab as sbqs; atom = sbqs.models.OpenAtom(); sys.modules['jupyter_bokeh'] = None")

    # With neither package, the first run is still shown.
    run_cell(page, "sbqs.dashboard(atom)")
    expect(notice).to_contain_text("pip install jupyter_bokeh", timeout=STARTING)
    expect(notice).to_contain_text("pip install pyviz_comms")
    expect(programmer.figure("swaps")).to_have_text("6,000")

    run_cell(
        page, "del sys.modules['jupyter_bokeh']\nsbqs.notebook()\ndisplay(sbqs.dashboard(atom))\natom.steps = 2000"
    )
    expect(programmer.figure("swaps")).to_have_text("10,000")
    expect(notice).to_have_count(0)
    assert page.evaluate(LEAST, "component") < -0.5
    programmer.slider("Flip rate γ").fill("2")
    programmer.until(lambda: page.evaluate(LEAST, "component") > -0.1)
    execute(page, "atom.steps = 1500 * round(atom.gamma)")
    expect(programmer.figure("swaps")).to_have_text("15,000")
    table = programmer.download("Download Bloch vector as CSV").decode("utf-8-sig")
    assert table.startswith("series,time t,component\n⟨σx⟩ SBQS,0.0,1.0")
    assert programmer.complaints == []

    # In this mode Panel asks its CDN for a new tab's style sheets, but the tab does not depend on an answer.
    programmer.tab("Terms", "Circuit of term 0")
    expect(programmer.find(".tabulator-row")).to_have_count(5)
    expect(programmer.find(".tabulator-cell").first).to_have_css("overflow", "hidden")
    expect(page.locator(".jp-OutputArea").get_by_text("Traceback")).to_have_count(0)


@pytest.mark.thorough
def test_a_lab_of_ones_own_and_parts_in_several_outputs_follow_their_controls(context, tmp_path):
    notebook = nbformat.read(LESSON.with_name("10_a_lab_of_your_own.ipynb"), as_version=4)
    notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    notebook.cells.append(nbformat.v4.new_code_cell("parts.headline()"))
    with jupyterlab(context, tmp_path, notebook) as visitor:
        page = visitor.page
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
        swaps = visitor.find(".figures div", has_text="swaps").locator("dd")
        expect(swaps).to_have_count(3, timeout=STARTING)

        # The two dashboards share a model, and the parts have another.
        before, widths = swaps.all_inner_texts(), visitor.until(lambda: page.evaluate(WIDTHS))
        visitor.field("Tilt F").first.fill("4")
        visitor.field("Tilt F").first.press("Enter")
        visitor.until(lambda: [round(each, 1) for each in page.evaluate(WIDTHS)] == [0.7, round(widths[-1], 1)])
        visitor.field("Steps").last.fill("1e9")
        visitor.field("Steps").last.press("Enter")
        expect(swaps.last).not_to_have_text(before[-1])
        execute(page, "parts.model.param.update(tilt=4, steps=10**10)")
        visitor.until(lambda: [round(each, 1) for each in page.evaluate(WIDTHS)] == [0.7, 0.7])
        titles = "[...Bokeh.index.all_views()].filter((v) => v.model.type === 'Title').map((v) => v.model.text)"
        visitor.until(lambda: "After 20,000,000,000 swaps" in page.evaluate(titles))
        expect(page.locator(".jp-OutputArea").get_by_text("Traceback")).to_have_count(0)
        assert visitor.complaints == []
