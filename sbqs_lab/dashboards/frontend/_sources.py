"""The components' scripts and styles, as text, so that a notebook needs no server to fetch them from."""

from pathlib import Path


def source(*names: str) -> str:
    return "\n".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in names)
