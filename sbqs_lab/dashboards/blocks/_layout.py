"""Rows, columns and grids that follow the size of the page's text."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui

# All text and pictures are multiples of this size, which grows with the window so that a projector's can be read.
SIZE = "clamp(14px, min(1.02vw, 1.85vh), 40px)"

WIDE = {"sizing_mode": "stretch_width", "margin": 0}
# A Column holds a hidden button, which would take a place in a grid.
_NO_SCROLL_BUTTON = ".scroll-button { display: none }"


def grid(*items: Any, least: int = 380, gap: str = "14px 24px") -> pn.Column:
    """As many columns, each at least `least` pixels wide, as fit."""
    columns = f"repeat(auto-fit, minmax({_width(least)}, 1fr))"
    styles = {"display": "grid", "grid-template-columns": columns, "gap": gap, "align-items": "start"}
    return pn.Column(*items, styles=styles, stylesheets=[_NO_SCROLL_BUTTON], **WIDE)


def tiles(*items: Any, least: int = 380) -> pn.Column:
    """As `grid`, but the last row is filled too, however few are in it.

    An item's --share is its part of the spare room.
    """
    styles = {"--share": "1", "flex-flow": "row wrap", "gap": "14px 24px", "align-items": "start"}
    fill = f":host > * {{ flex: var(--share) 1 {_width(least)} !important; width: auto !important; min-width: 0 }}"
    return pn.Column(*items, styles=styles, stylesheets=[_NO_SCROLL_BUTTON, fill], **WIDE)


def _width(least: int) -> str:
    """Pixels beside text of the usual size. They grow with the text, on a large screen."""
    return f"min({least / 14:.1f} * var(--size, 14px), var(--least-column, 100%), 100%)"


def stack(*items: Any, gap: int = 12) -> pn.Column:
    return pn.Column(*items, styles={"gap": f"{gap}px", "min-width": "0"}, stylesheets=[_NO_SCROLL_BUTTON], **WIDE)


def action(label: str, callback: Callable[[], object]) -> pmui.Button:
    return pmui.Button(label=label, on_click=lambda _: callback(), variant="outlined", size="small", margin=0)


def in_toolbar(width: float) -> dict[str, Any]:
    """The options of a slider that is so many times as wide as the text is high."""
    return {"styles": {"width": f"calc({width} * var(--size, 14px))"}, "margin": (0, 8, 0, 4)}


def toolbar(*items: Any) -> pn.Row:
    return pn.Row(*items, styles={"flex-wrap": "wrap", "gap": "8px", "align-items": "center"}, **WIDE)
