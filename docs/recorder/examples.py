"""The code on the manual's pages. What a block prints stands under it, and a picture that it saves is kept."""

import contextlib
import io
import re
import tempfile
import textwrap
import warnings
from pathlib import Path

import sbqs_lab as sbqs
from docs.builder.pages import DOCS
from docs.recorder.pictures import PICTURES, keep

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]
# A longer line of output, such as a verdict, is wrapped so that the page need not scroll.
_WIDTH = 100
_BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\n```output\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)


def blocks(page: Path) -> list[tuple[str, str]]:
    """Each block of Python on a page, with the output that stands under it."""
    return _BLOCK.findall(page.read_text(encoding="utf-8"))


def run(page: Path) -> tuple[list[str], dict[str, bytes]]:
    """Run a page's blocks in order. Return what each printed, and the PNG files that they saved. None may warn."""
    names, printed = {"__name__": "__main__"}, []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("error", sbqs.SBQSWarning)
        for code, _ in blocks(page):
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(compile(code, str(page), "exec"), names)  # noqa: S102
            printed.append("".join(textwrap.fill(line, _WIDTH) + "\n" for line in output.getvalue().splitlines()))
        return printed, {file.name: file.read_bytes() for file in Path(folder).glob("*.png")}


def record(page: Path) -> None:
    printed, pictures = run(page)
    outputs = iter(f"\n```output\n{text}```\n" if text else "" for text in printed)
    text = _BLOCK.sub(lambda block: f"```python\n{block[1]}```\n{next(outputs)}", page.read_text(encoding="utf-8"))
    page.write_text(text, encoding="utf-8")
    for name, png in pictures.items():
        if f"pictures/{name})" in text:
            keep(png, PICTURES / name)
