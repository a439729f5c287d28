"""The lessons as pages: each notebook's text and code, with the results that `make pictures` recorded."""

import hashlib
import json
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from docs.builder.pages import DOCS, append, contents, fenced

NOTEBOOKS = sorted((DOCS.parent / "notebooks").glob("*.ipynb"))
RECORDS = DOCS / "pictures" / "lessons"
_STILL = "*This is a picture of the notebook's output. The controls work when you run the notebook.*"
_STALE = "*This code has changed since the lesson's results were recorded. Run `make pictures` to see its result.*"


def write(source: Path) -> None:
    for notebook in NOTEBOOKS:
        append(source / "lessons" / f"{notebook.stem}.md", _page(notebook))
        shutil.copyfile(notebook, source / "lessons" / notebook.name)
    append(source / "lessons.md", contents((f"lessons/{notebook.stem}" for notebook in NOTEBOOKS), hidden=False))


def relinked(text: str) -> str:
    """Markdown whose links between the manual and the notebooks lead to the same places in the site."""
    text = re.sub(r"\]\(([\w./]*)\.ipynb\)", r"](\1.md)", text)
    return text.replace("../notebooks/", "lessons/").replace("](../docs/", "](../")


def recorded(notebook: Path) -> dict[str, list[dict[str, Any]]]:
    """The outputs of each cell of code, by the cell's `key`."""
    file = RECORDS / f"{notebook.stem}.json"
    return json.loads(file.read_text(encoding="utf-8")) if file.is_file() else {}


def key(cell: Mapping[str, Any]) -> str:
    """A name for a cell that changes with its code, so that a page never shows the result of other code."""
    return hashlib.sha256("".join([cell["id"], *cell["source"]]).encode()).hexdigest()[:10]


def _page(notebook: Path) -> str:
    results, parts = recorded(notebook), []
    for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]:
        text = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            parts.append(relinked(text))
        else:
            parts += [fenced(text, "python"), *(map(_output, results[key(cell)]) if key(cell) in results else [_STALE])]
    parts.insert(1, f"To run this lesson, use `make notebooks`, or [download the notebook]({notebook.name}).")
    return "\n\n".join(parts)


def _output(output: Mapping[str, Any]) -> str:
    if "picture" in output:
        picture = f"![The picture that this code draws](../pictures/lessons/{output['picture']})"
        return f"{picture}\n\n{_STILL}" if output["controls"] else picture
    if "markdown" in output:
        return fenced(output["markdown"], "{container} said")
    if "table" in output:
        return fenced(f'<div class="result">{output["table"]}</div>', "{raw} html")
    return fenced(output["text"], "output")
