"""Pieces of the Markdown that Sphinx reads."""

from collections.abc import Iterable
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1]


def append(file: Path, text: str) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("a", encoding="utf-8") as opened:
        opened.write(text)


def fenced(text: str, kind: str) -> str:
    return f"\n````{kind}\n{text}\n````\n"


def contents(pages: Iterable[str], caption: str = "", *, hidden: bool = True) -> str:
    """A directive that puts these pages into the site's menu and, unless it is `hidden`, lists them here too."""
    options = [":hidden:" if hidden else ":maxdepth: 1", *([f":caption: {caption}"] if caption else [])]
    return fenced("\n".join([*options, "", *pages]), "{toctree}")
