"""The lessons' results, from a run of each notebook. A plot or a dashboard is photographed in Chromium."""

import io
import json
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import holoviews as hv
import nbformat
import panel as pn
from nbclient import NotebookClient

from benchmarks._pages import chromium
from docs.builder.lessons import RECORDS, key, recorded
from docs.builder.pages import DOCS
from docs.recorder.pictures import keep

_LIVE = "application/vnd.holoviews_exec.v0+json"
_SETUP = f"import sys; sys.path.append({str(DOCS.parent)!r}); import {__name__}; {__name__}.add_pages(get_ipython())"


def outputs(cell: Mapping[str, Any]) -> list[dict[str, Any]]:
    """What a cell that has been run shows. A picture is only named here."""
    shown: list[dict[str, Any]] = []
    for output in cell["outputs"]:
        data = output.get("data", {})
        if output.get("name") == "stdout":
            before = shown.pop()["text"] if shown and "text" in shown[-1] else ""
            shown.append({"text": before + output["text"]})
        elif _is_picture(output):
            has_controls = re.search(r"pn\.bind\(|sbqs\.dashboard\(", cell["source"]) is not None
            shown.append({"picture": f"{key(cell)}.png", "controls": has_controls})
        elif "text/markdown" in data:
            shown.append({"markdown": data["text/markdown"]})
        elif 'class="dataframe"' in data.get("text/html", ""):
            shown.append({"table": re.sub(r"(?s)<style.*?</style>|\n *", "", data["text/html"])})
        elif output["output_type"] == "execute_result":
            shown.append({"text": data["text/plain"]})
    return [each | {"text": each["text"].rstrip()} if "text" in each else each for each in shown]


def _is_picture(output: Mapping[str, Any]) -> bool:
    return output["output_type"] == "execute_result" and _LIVE in output["data"]


def add_pages(shell: Any) -> None:
    """In the kernel, add to each plot's output a whole page that shows it. It travels as the output's Markdown."""

    def page(shown: Any) -> str:
        file = io.StringIO()
        pn.Column(shown, sizing_mode="stretch_width").save(file, resources="inline")
        return file.getvalue()

    for kind in hv.core.Dimensioned, pn.viewable.Viewable:
        shell.display_formatter.formatters["text/markdown"].for_type(kind, page)


def _photograph(browser: Any, page: Path) -> bytes:
    with browser.new_page() as tab:
        tab.goto(page.as_uri())
        tab.locator("canvas").locator("visible=true").first.wait_for()
        tab.wait_for_timeout(1500)
        return tab.screenshot(full_page=True, style=".bk-ToolbarPanel, .bk-Toolbar { visibility: hidden; }")


def _answer_from_disk(route: Any) -> None:
    """A saved Panel object asks a CDN for style sheets, which are installed too."""
    file = Path(pn.__file__).parent / "dist" / route.request.url.partition("/dist/")[2].partition("?")[0]
    if file.is_file():
        route.fulfill(path=file)
    else:
        route.abort()


def record(path: Path) -> None:
    notebook, file = nbformat.read(path, as_version=4), RECORDS / f"{path.stem}.json"
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    notebook.cells.insert(0, nbformat.v4.new_code_cell(_SETUP))
    with tempfile.TemporaryDirectory() as folder:
        NotebookClient(notebook, resources={"metadata": {"path": folder}}).execute()
        for old in recorded(path):
            (RECORDS / f"{old}.png").unlink(missing_ok=True)
        with chromium(1000, 760, scale=1.25) as browser:
            browser.route(re.compile("^https?:"), _answer_from_disk)
            for cell in cells:
                for data in (output["data"] for output in cell.outputs if _is_picture(output)):
                    (page := Path(folder, f"{key(cell)}.html")).write_text(data["text/markdown"], encoding="utf-8")
                    keep(_photograph(browser, page), RECORDS / f"{key(cell)}.png")
    results = {key(cell): outputs(cell) for cell in cells}
    file.write_text(json.dumps(results, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
