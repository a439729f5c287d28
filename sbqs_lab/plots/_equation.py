"""TeX as inline SVG, so that a page needs no typesetting script or font, and works in notebooks offline."""

from functools import lru_cache
from html import escape

from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from sbqs_lab.plots._matplotlib import MATPLOTLIB

_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
# Outlines are drawn this many times too large, so that whole numbers hold them.
_FINE = 20
# Sizes are pixels beside text of this many, and grow with it.
_TEXT = 14


@lru_cache(maxsize=512)
def equation_svg(tex: str, size: float = 19) -> str:
    """Typeset TeX as inline SVG, which takes the colour and the baseline of the text round it.

    `tex` is written by a model or from a parsed tree, never by a visitor.
    """
    if not tex:
        return ""
    with MATPLOTLIB:
        # Mathtext spaces a dagger as if it stood between two operands.
        tight = tex.replace(r"^\dagger", r"^{\!\dagger\!}")
        outline = TextPath((0, 0), f"${tight}$", _FINE * size, FontProperties(math_fontfamily="cm"))
        segments = list(outline.iter_segments(simplify=False))
    drawing = "".join(
        _COMMANDS[code] + " ".join(f"{value:.0f}" for value in points) if code in _COMMANDS else "Z"
        for points, code in segments
    )
    corners = outline.vertices[outline.codes != Path.CLOSEPOLY]
    (left, bottom), (right, top) = corners.min(axis=0) - _FINE, corners.max(axis=0) + _FINE
    return (
        f'<svg class="equation" role="img" aria-label="{escape(tex)}" width="{(right - left) / _FINE:.0f}" '
        f'style="width:{(right - left) / _FINE / _TEXT:.2f}em;vertical-align:{bottom / _FINE / _TEXT:.2f}em" '
        f'viewBox="{left:.0f} {-top:.0f} {right - left:.0f} {top - bottom:.0f}">'
        f'<path transform="scale(1 -1)" fill="currentColor" d="{drawing}"/></svg>'
    )
