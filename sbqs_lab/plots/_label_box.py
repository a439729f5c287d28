"""A box that holds the whole of a register's label."""

import re

from sbqs_lab.plots._diagram import Box, text, text_width

_FONT, _LINE = 13, 16


def label_size(label: str) -> tuple[float, float]:
    lines = _lines(label)
    return max(34, max(map(text_width, lines)) + 14), 10 + _LINE * len(lines)


def label_box(x: float, y: float, label: str, colour: str, fill: float = 0.18, tip: str = "") -> list[Box]:
    lines, box = _lines(label), Box(x, y, *label_size(label), label, colour, fill=fill, font=_FONT, tip=tip)
    if len(lines) == 1:
        return [box]
    top = y - _LINE * (len(lines) - 1) / 2
    rows = [text(x, top + _LINE * k, line, _FONT)._replace(tip=tip) for k, line in enumerate(lines)]
    return [box._replace(text=""), *rows]


def _lines(label: str) -> list[str]:
    """Split a label into lines: one for each ket of a product, and one for each subsystem of a list."""
    return re.split(r"(?<=⟩)(?=\|)|(?<=,) (?=\D)", label)
