"""Served pages in Chromium, and the time from a slider to the paint that follows."""

import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

LABORATORY = "import sys; from sbqs_lab._command import main; main(['--port', '0', '--no-browser', *sys.argv[1:]])"
# The same template, a slider and a plot, and nothing to compute.
EMPTY_PAGE = """
import panel as pn, panel_material_ui as pmui
from bokeh.plotting import figure

def page():
    slider, plot = pn.widgets.FloatSlider(start=0, end=1, step=0.01), figure(height=300)
    source = plot.line([0, 1], [0, 0]).data_source
    slider.param.watch(lambda event: source.data.update(y=[0, event.new]), "value")
    return pmui.Page(sidebar=[slider], main=[plot])

server = pn.serve(page, port=0, address="localhost", show=False, start=False, verbose=False)
print(f"http://localhost:{server.port} ", flush=True)
server.start()
server.io_loop.start()
"""

_FIRST_PLOT = """[...Bokeh.index.all_views()].find((view) => view.model.type === "Figure" && view.el.offsetWidth)"""
# From a key press on the slider until the first chart has changed, and the browser has painted a frame with it.
# A first chart that is a diagram has no plot, and may stay as it is, so there the end of its fading counts.
_AWAIT_PAINT = f"""() => {{
    const lead = [...Bokeh.index.all_views()].find(({{ model }}) => model.styles?.order === "-1")?.model.data
    const {{ change }} = lead?.picture === "" ? lead.properties.stale
        : {_FIRST_PLOT}.model.renderers[0].data_source.properties.data
    window.painted = new Promise((resolve) => document.addEventListener("keydown", ({{ timeStamp }}) => {{
        const changed = () => {{
            if (lead?.picture === "" && lead.stale) return
            change.disconnect(changed)
            requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - timeStamp)))
        }}
        change.connect(changed)
    }}, {{ once: true, capture: true }}))
}}"""
_MOVES = 11


@contextmanager
def chromium(width: int = 1280, height: int = 720, scale: float = 1) -> Iterator[Any]:
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None:
        sys.exit("this command needs Chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser.new_context(viewport={"width": width, "height": height}, device_scale_factor=scale)


@contextmanager
def serving(program: str, *arguments: str) -> Iterator[tuple[str, int]]:
    """The server's address and process id."""
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder, "log")).open("w") as output:
        process = subprocess.Popen([sys.executable, "-c", program, *arguments], stdout=output, stderr=output)
        try:
            while not (found := re.search(r"(http://localhost:\d+)\s", log.read_text())):
                if process.poll() is not None:
                    sys.exit(log.read_text())
                time.sleep(0.1)
            yield found[1], process.pid
        finally:
            process.kill()
            process.wait()


def open_page(browser: Any, url: str) -> Any:
    page = browser.new_page()
    page.set_default_timeout(120_000)
    page.goto(url)
    page.wait_for_function(f"window.Bokeh?.index && {_FIRST_PLOT}", polling=50)
    return page


def settle(page: Any) -> None:
    page.locator(".progress").wait_for(state="detached")
    page.wait_for_timeout(300)


def slider_to_paint(page: Any, slider: str) -> float:
    """The median in milliseconds, over moves of one notch, each to a value that the server has not seen."""
    times = []
    for _ in range(_MOVES):
        settle(page)
        page.evaluate(_AWAIT_PAINT)
        page.locator(slider).press("ArrowRight")
        times.append(page.evaluate("painted"))
    return statistics.median(times)
