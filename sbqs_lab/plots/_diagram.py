"""Schematics: boxes and wires at pixel positions, with y pointing down."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

import numpy as np

from sbqs_lab.models._charts import Chart, legible
from sbqs_lab.plots._style import GREY, dash_array

_MARGIN = 10
# The size of a label's text, and the height of each of its lines.
_FONT, _LINE = 13, 16


class Box(NamedTuple):
    """A rounded rectangle about its centre. With a radius of half its sides it is a circle; with no colour, text."""

    x: float
    y: float
    width: float
    height: float
    text: str = ""
    colour: str = ""
    radius: float = 5
    fill: float = 0.18
    style: str = "line"
    font: float = 13
    tip: str = ""
    # Set if a click on the box does something.
    key: str = ""

    def outline(self) -> np.ndarray:
        angles = np.linspace(0, np.pi / 2, 9)
        arc = self.radius * np.exp(1j * angles)
        dx, dy = self.width / 2 - self.radius, self.height / 2 - self.radius
        corners = [complex(dx, dy), complex(-dx, dy), complex(-dx, -dy), complex(dx, -dy)]
        points = complex(self.x, self.y) + np.concatenate([corner + arc * 1j**k for k, corner in enumerate(corners)])
        return np.column_stack([points.real, points.imag])


class Wire(NamedTuple):
    points: Sequence[Sequence[float]]
    colour: str = GREY
    style: str = "line"
    width: float = 1.5


@dataclass(frozen=True, eq=False)
class Diagram(Chart):
    """A schematic made of boxes and wires. `key` holds the legend's entries, each as (style, colour, meaning)."""

    boxes: Sequence[Box]
    wires: Sequence[Wire]
    key: Sequence[tuple[str, str, str]] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        boxes = [box._replace(text=legible(box.text), tip=legible(box.tip)) for box in self.boxes]
        object.__setattr__(self, "boxes", boxes)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The left, top, width and height of the rectangle that holds the diagram and its margin."""
        corners = [(b.x + side * b.width / 2, b.y + side * b.height / 2) for b in self.boxes for side in (-1, 1)]
        points = np.array([*corners, *(point for wire in self.wires for point in wire.points)])
        (left, top), (width, height) = points.min(axis=0) - _MARGIN, np.ptp(points, axis=0) + 2 * _MARGIN
        return left, top, width, height


def text(x: float, y: float, words: str, font: float = 12) -> Box:
    return Box(x, y, text_width(words, font), font + 4, words, font=font)


def text_width(words: str, font: float = 13) -> float:
    return 0.56 * font * len(legible(words))


def disc(x: float, y: float, size: float, colour: str, words: str = "", **options: float | str) -> Box:
    return Box(x, y, size, size, words, colour, size / 2)._replace(**options)  # type: ignore[arg-type]


def label_size(label: str) -> tuple[float, float]:
    lines = _lines(label)
    return max(34, max(map(text_width, lines)) + 14), 10 + _LINE * len(lines)


def label_box(x: float, y: float, label: str, colour: str, fill: float = 0.18, tip: str = "") -> list[Box]:
    """A box that holds the whole of a register's label."""
    lines, box = _lines(label), Box(x, y, *label_size(label), label, colour, fill=fill, font=_FONT, tip=tip)
    if len(lines) == 1:
        return [box]
    top = y - _LINE * (len(lines) - 1) / 2
    rows = [text(x, top + _LINE * k, line, _FONT)._replace(tip=tip) for k, line in enumerate(lines)]
    return [box._replace(text=""), *rows]


def _lines(label: str) -> list[str]:
    """Split a label into lines: one for each ket of a product, and one for each subsystem of a list."""
    return re.split(r"(?<=⟩)(?=\|)|(?<=,) (?=\D)", label)


def to_svg(diagram: Diagram) -> str:
    """The diagram as inline SVG. Its text takes the colour of the page, and a box with a key is a button."""
    left, top, width, height = diagram.extent
    wires = "".join(
        f'<polyline points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in wire.points)}" fill="none" stroke="{wire.colour}" '
        f'stroke-width="{wire.width}" stroke-dasharray="{dash_array(wire.style)}"/>'
        for wire in diagram.wires
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left:.0f} {top:.0f} {width:.0f} {height:.0f}" '
        f'width="{width:.0f}" height="{height:.0f}" class="diagram" role="group" aria-label="{escape(diagram.title)}" '
        # It grows with the page's text. A wide one shrinks a little to fit, and then scrolls.
        f'style="--width:{width / 14:.1f}em;min-width:{0.72 * width:.0f}px">'
        f"{wires}{''.join(map(_box_svg, diagram.boxes))}</svg>"
    )


def _box_svg(box: Box) -> str:
    parts = [f"<title>{escape(box.tip)}</title>"] if box.tip else []
    if box.colour:
        shape = (
            f'<rect x="{box.x - box.width / 2:.1f}" y="{box.y - box.height / 2:.1f}" width="{box.width:.1f}" '
            f'height="{box.height:.1f}" rx="{box.radius}"'
        )
        parts.append(f'{shape} fill="var(--paper, white)"/>')
        parts.append(
            f'{shape} fill="{box.colour}" fill-opacity="{box.fill}" stroke="{box.colour}" stroke-width="1.6" '
            f'stroke-dasharray="{dash_array(box.style)}"/>'
        )
    if box.text:
        parts.append(
            f'<text x="{box.x:.1f}" y="{box.y:.1f}" font-size="{box.font}" fill="currentColor" text-anchor="middle" '
            f'dominant-baseline="central">{escape(box.text)}</text>'
        )
    button = f' data-action="{escape(box.key)}" role="button" tabindex="0"' if box.key else ""
    return f"<g{button}>{''.join(parts)}</g>"
