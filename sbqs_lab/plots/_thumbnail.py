"""A chart as a small SVG with no axes and no words, for a card."""

import base64
import io
from dataclasses import replace

import numpy as np
from matplotlib.image import imsave

from sbqs_lab.models import Chart, Density
from sbqs_lab.plots._diagram import Diagram, to_svg
from sbqs_lab.plots._layers import Layer, colour_range, drawable, layers

_WIDTH, _HEIGHT, _MARGIN = 300, 130, 6


def thumbnail(chart: Chart) -> str:
    if isinstance(chart := drawable(chart), Diagram):
        return to_svg(replace(chart, boxes=[box._replace(tip="", key="") for box in chart.boxes if box.colour]))
    drawn = layers(chart)
    if isinstance(chart, Density):
        file, (low, high) = io.BytesIO(), colour_range(chart)
        imsave(file, drawn[0].columns["image"][0], low, high, drawn[0].options["cmap"], "png", "lower")
        place = f'width="{_WIDTH}" height="{_HEIGHT}" preserveAspectRatio="none" style="image-rendering:pixelated"'
        shapes = f'<image {place} href="data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"/>'
    else:
        outlines = [(layer, _outline(chart, layer)) for layer in drawn if layer.kind in ("Curve", "Rectangles")]
        every = np.concatenate([np.empty((0, 2)), *(points for _, points in outlines)])
        low, high = every.min(axis=0, initial=np.inf), every.max(axis=0, initial=-np.inf)
        scale = np.array([_WIDTH - 2 * _MARGIN, 2 * _MARGIN - _HEIGHT]) / np.where(high > low, high - low, 1)
        corner = np.array([_MARGIN, _HEIGHT - _MARGIN])
        shapes = "".join(_shape(layer, (points - low) * scale + corner) for layer, points in outlines)
    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" aria-hidden="true">{shapes}</svg>'


def _outline(chart: Chart, layer: Layer) -> np.ndarray:
    """The points of the line that stands for a layer. Bars make one outline, which runs along their feet."""
    if layer.kind == "Rectangles":
        left, bottom, right, top = layer.columns.values()
        x, y = np.transpose([left, left, right, right]).ravel(), np.transpose([bottom, top, top, bottom]).ravel()
    else:
        x, y = layer.columns.values()
    points = np.column_stack(
        [np.log(v) if getattr(chart, f"log{name}", False) else v for name, v in (("x", x), ("y", y))]
    )
    return points[np.isfinite(points).all(axis=1)]


def _shape(layer: Layer, points: np.ndarray) -> str:
    shade, dashes = layer.options["color"], layer.options.get("line_dash", "solid")
    look = f'fill-opacity="{layer.options.get("fill_alpha", 0)}" stroke-width="{2.2 if dashes == "solid" else 1.2}"'
    look += "" if dashes == "solid" else f' stroke-dasharray="{" ".join(map(str, dashes))}"'
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" stroke="{shade}" fill="{shade}" stroke-linejoin="round" {look}/>'
