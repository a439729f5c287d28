"""Rows, columns and grids that follow the size of the page's text."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui

from sbqs_lab.dashboards.patches._widgets import NO_SCROLL_BUTTON

# All text and pictures are multiples of this size, which grows with the window so that a projector's can be read.
SIZE = "clamp(14px, min(1.02vw, 1.85vh), 40px)"

WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": 0}


def grid(*items: Any, least: int = 380, gap: str = "14px 24px", fill: bool = True) -> pn.Column:
    """A grid with as many columns of at least `least` pixels as fit. With `fill`, a few items share all the width."""
    columns = f"repeat({'auto-fit' if fill else 'auto-fill'}, minmax({_width(least)}, 1fr))"
    styles = {"display": "grid", "grid-template-columns": columns, "gap": gap, "align-items": "start"}
    return pn.Column(*items, styles=styles, stylesheets=[NO_SCROLL_BUTTON], **WIDE)


def tiles(*items: Any, least: int = 380) -> pn.Column:
    """A grid whose last row is filled too, however few items are in it.

    An item's --share is its part of the spare room, and its --basis replaces the least width.
    """
    styles = {"--share": "1", "flex-flow": "row wrap", "gap": "14px 24px", "align-items": "start"}
    flex = f"var(--share) 1 var(--basis, {_width(least)})"
    fill = f":host > * {{ flex: {flex} !important; width: auto !important; min-width: 0 }}"
    return pn.Column(*items, styles=styles, stylesheets=[NO_SCROLL_BUTTON, fill], **WIDE)


def _width(least: int) -> str:
    """Pixels beside text of the usual size. They grow with the text, on a large screen."""
    return f"min({least / 14:.1f} * var(--size, 14px), var(--least-column, 100%), 100%)"


def stack(*items: Any, gap: int = 12) -> pn.Column:
    return pn.Column(*items, styles={"gap": f"{gap}px", "min-width": "0"}, stylesheets=[NO_SCROLL_BUTTON], **WIDE)


def fade(layout: Any, is_stale: bool) -> None:
    """Fade a layout of Panel's own objects, as a stale `Block` fades itself."""
    # Bokeh leaves a style in place when its name is dropped, so both states give both.
    faded, clear = {"opacity": "0.3", "transition": "opacity 0.2s 0.4s"}, {"opacity": "1", "transition": "none"}
    layout.styles = layout.styles | (faded if is_stale else clear)


def action(label: str, callback: Callable[[], object]) -> pmui.Button:
    return pmui.Button(label=label, on_click=lambda _: callback(), variant="outlined", size="small", margin=0)


def in_toolbar(width: float) -> dict[str, Any]:
    """The options of a slider that is so many times as wide as the text is high."""
    return {"styles": {"width": f"calc({width} * var(--size, 14px))"}, "margin": (0, 8, 0, 4)}


def toolbar(*items: Any) -> pn.Row:
    return pn.Row(*items, styles={"flex-wrap": "wrap", "gap": "8px", "align-items": "center"}, **WIDE)
