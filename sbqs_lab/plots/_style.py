"""The colours and strokes of every picture."""

from html import escape

# Legible on white and on black. The first four differ for every common kind of colour blindness; none is red.
PALETTE = ("#2a7fd4", "#e08a00", "#b163c9", "#17a5a5", "#a0785a", "#e87fae", "#6b6bf0", "#a3a31a")
GREY = "#858c96"
BLUE, ORANGE, PURPLE, TEAL = PALETTE[:4]

DASHES = {"line": (), "line-points": (), "dashed": (6, 4), "dotted": (2, 3)}
MARKER_SIZES = {"points": 8, "line-points": 8, "mark": 16}


def colour(index: int) -> str:
    return GREY if index < 0 else PALETTE[index % len(PALETTE)]


def swatch(style: str, shade: str) -> str:
    """A legend's sample of a series' style, or of a "bar", a "hollow" one or a pale "band", as SVG."""
    shade, drawing = escape(shade), ""
    if style in DASHES:
        drawing = f'<path d="M0 7H24" stroke="{shade}" stroke-width="2" stroke-dasharray="{dash_array(style)}"/>'
    elif style == "band":
        drawing = f'<path d="M0 7H24" stroke="{shade}" stroke-width="8" stroke-opacity="0.4"/>'
    fill = "none" if style in ("mark", "hollow") else shade
    if style in MARKER_SIZES:
        radius = 5.5 if style == "mark" else 3
        drawing += f'<circle cx="12" cy="7" r="{radius}" fill="{fill}" stroke="{shade}" stroke-width="2"/>'
    elif not drawing:
        drawing = f'<rect x="6" y="2" width="12" height="10" rx="2" fill="{fill}" stroke="{shade}" stroke-width="1.5"/>'
    return f'<svg width="24" height="14" aria-hidden="true">{drawing}</svg>'


def dash_array(style: str) -> str:
    return " ".join(map(str, DASHES[style])) or "none"
