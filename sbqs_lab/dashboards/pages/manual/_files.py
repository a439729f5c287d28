"""Where the manual and the lessons are: in a checkout, or beside an installed package."""

import json
from pathlib import Path

_BESIDE = Path(__file__).parents[4]
# pyproject.toml puts both folders into a wheel under this name.
_INSTALLED = _BESIDE / "sbqs_lab_manual"
ROOT = _BESIDE if (_BESIDE / "pyproject.toml").is_file() or not _INSTALLED.is_dir() else _INSTALLED


def documents() -> dict[str, Path]:
    """The pages of the manual, then the lessons, by name. No other file is ever opened for a visitor's name."""
    files = [*sorted((ROOT / "docs").glob("*.md")), *sorted((ROOT / "notebooks").glob("*.ipynb"))]
    return {file.stem: file for file in files}


def is_lesson(file: Path) -> bool:
    return file.suffix == ".ipynb"


def cells(file: Path) -> list[tuple[str, str]]:
    """The kind and the text of each cell. A page of the manual is one cell of Markdown."""
    text = file.read_text(encoding="utf-8")
    if not is_lesson(file):
        return [("markdown", text)]
    return [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]


def title_of(file: Path) -> str:
    lines = (line for kind, text in cells(file) if kind == "markdown" for line in text.splitlines())
    return next((line[2:].replace("`", "") for line in lines if line.startswith("# ")), file.stem)
