"""A weighted graph with its cut."""

import numpy as np

from sbqs_lab.models._charts import Graph, legible
from sbqs_lab.plots._diagram import Box, Diagram, Wire, disc, text_width
from sbqs_lab.plots._style import BLUE, GREY, ORANGE, PURPLE

_WIDTH, _HEIGHT, _VERTEX = 356, 236, 44
_SIDES = BLUE, ORANGE


def graph_diagram(graph: Graph) -> Diagram:
    """Draw a graph with its vertices on a ring, the first two at the bottom. A heavier edge is thicker."""
    count = len(graph.sides)
    ring = np.exp(1j * (np.pi / 2 - np.pi * (2 * np.arange(count) - 1) / count)).round(9)
    ring = _WIDTH * ring.real / (np.ptp(ring.real) or 1) + 1j * _HEIGHT * ring.imag / (np.ptp(ring.imag) or 1)
    places = dict(zip(graph.sides, ring.tolist(), strict=True))
    heaviest = max((abs(weight) for _, _, weight in graph.edges), default=0) or 1
    boxes, wires = list[Box](), list[Wire]()
    for first, second, weight in graph.edges:
        start, end, is_cut = places[first], places[second], graph.sides[first] != graph.sides[second]
        colour, style = (PURPLE, "line") if is_cut else (GREY, "dashed")
        wires.append(Wire([(z.real, z.imag) for z in (start, end)], colour, style, 1 + 4 * abs(weight) / heaviest))
        middle, words = (start + end) / 2, f"{weight:g}"
        # Chords may cross at their middles.
        if any(abs(middle - complex(box.x, box.y)) < _VERTEX for box in boxes):
            middle = start + 0.3 * (end - start)
        tip = f"The edge from {first} to {second} weighs {words}, and is {'cut' if is_cut else 'not cut'}."
        boxes.append(Box(middle.real, middle.imag, text_width(words, 15) + 16, 24, words, colour, font=15, tip=tip))
    for name, place in places.items():
        side = graph.sides[name]
        tip = f"Vertex {name}: {graph.side_names[side]}."
        boxes.append(disc(place.real, place.imag, _VERTEX, _SIDES[side], name, fill=0.45, font=19, tip=tip))
    key = [("bar", colour, legible(name)) for colour, name in zip(_SIDES, graph.side_names, strict=True)]
    key += [("line", PURPLE, "cut edge"), ("dashed", GREY, "uncut edge")]
    return Diagram(graph.title, graph.caption, "", "", boxes, wires, key)
