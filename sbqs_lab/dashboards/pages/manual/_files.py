"""Where the sources of the manual and the lessons are: in a checkout, or beside an installed package."""

from pathlib import Path

_BESIDE = Path(__file__).parents[4]
# pyproject.toml puts both folders into a wheel under this name.
_INSTALLED = _BESIDE / "sbqs_lab_manual"
ROOT = _BESIDE if (_BESIDE / "pyproject.toml").is_file() or not _INSTALLED.is_dir() else _INSTALLED


def pages() -> dict[str, str]:
    """The address of each page and each lesson within the site, by the name of its source file."""
    docs = ROOT / "docs"
    found = {file.stem: file.relative_to(docs).with_suffix(".html").as_posix() for file in docs.rglob("*.md")}
    return found | {file.stem: f"lessons/{file.stem}.html" for file in (ROOT / "notebooks").glob("*.ipynb")}
