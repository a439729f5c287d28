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


def markdown_of(file: Path) -> str:
    """The text of a page of the manual, or that of a lesson's cells, with each cell of code in a fence."""
    text = file.read_text(encoding="utf-8")
    if not is_lesson(file):
        return text
    cells = ((cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"])
    return "\n\n".join(source if kind == "markdown" else f"````\n{source}\n````" for kind, source in cells)


def title_of(file: Path) -> str:
    lines = markdown_of(file).splitlines()
    return next((line[2:].replace("`", "") for line in lines if line.startswith("# ")), file.stem)
