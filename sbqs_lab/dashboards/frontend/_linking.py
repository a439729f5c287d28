"""Scripts and styles as text, since a notebook and a saved page have no server from which to fetch a module."""

import json
import re
from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).resolve().parent
# The linter allows the modules these two forms alone.
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "(.+)"$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?function|const) (\w+)", re.MULTILINE)


@cache
def linked(name: str) -> str:
    """A JavaScript expression for the exports of a module, with all that it imports. Each keeps its own scope."""
    definitions: dict[Path, str] = {}

    def exports(file: Path) -> str:
        place = f"modules[{json.dumps(file.relative_to(_FOLDER.parent).as_posix())}]"
        if file not in definitions:
            text = file.read_text(encoding="utf-8")
            text = _IMPORT.sub(
                lambda line: f"const {line[1].replace(' as ', ': ')} = {exports((file.parent / line[2]).resolve())};",
                text,
            )
            names = ", ".join(name for _, name in _EXPORT.findall(text))
            body = _EXPORT.sub(r"\1 \2", text)
            definitions[file] = f"{place} = (() => {{\n{body}\nreturn {{ {names} }}\n}})()\n"
        return place

    result = exports(_FOLDER / name)
    return f'(() => {{\n"use strict"\nconst modules = {{}}\n{"".join(definitions.values())}return {result}\n}})()'


def style(*names: str) -> str:
    """The text of these style sheets."""
    return "\n".join((_FOLDER / "styles" / name).read_text(encoding="utf-8") for name in names)
