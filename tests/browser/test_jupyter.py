"""A lesson and a dashboard in JupyterLab, with the network closed."""

import os
import secrets
import socket
import sys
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
        .find(({ model }) => model.type === "Figure" && model.left[0]?.axis_label === label)
    return Math.min(...view.model.renderers[0].data_source.data.y)
}"""


@pytest.fixture
def student(context, tmp_path):
    """A visitor to a JupyterLab that holds the lesson up to its widget, and then a dashboard."""
    notebook = nbformat.read(LESSON, as_version=4)
    del notebook.cells[[cell.id for cell in notebook.cells].index("widget") + 1 :]
    # The last cell changes the model before the browser has drawn its dashboard.
    added = ["atom = sbqs.models.OpenAtom()\nsbqs.dashboard(atom)", "atom.steps = 2000"]
    notebook.cells += map(nbformat.v4.new_code_cell, added)
    nbformat.write(notebook, tmp_path / "lesson.ipynb")

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    token = secrets.token_hex()
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(tmp_path / name) for name in homes} | {"JUPYTER_TOKEN": token}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=localhost", f"--port={port}"]
    command += ["--expose-app-in-browser", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    with served(command, tmp_path, environment) as server:
        # Tall enough for every cell, since JupyterLab draws only those in sight.
        visitor = Visitor(context, height=4000)
        try:
            visitor.until(lambda: listening(int(server.url.rpartition(":")[2])))
            visitor.page.goto(f"{server.url}/lab/tree/lesson.ipynb?token={token}", timeout=STARTING)
            yield visitor
        finally:
            visitor.page.close()
            # Unlike a kill, this lets the server end its kernel.
            server.process.terminate()
            server.process.wait()


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_a_lesson_and_a_dashboard_respond_with_the_network_closed(student):
    page = student.page
    idle = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    page.wait_for_function(idle, timeout=STARTING)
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
    page.evaluate("""() => jupyterapp.shell.currentWidget.sessionContext.session.kernel
        .requestExecute({ code: "atom.steps = 1500 * round(atom.gamma)" }).done.then(() => null)""")
    expect(student.figure("swaps")).to_have_text("15,000")

    expect(page.locator(".jp-OutputArea").get_by_text("Traceback")).to_have_count(0)
    assert student.complaints == []
