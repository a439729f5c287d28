"""What the workbench understood of its text, typeset, so that a misreading is seen at once."""

import numpy as np

from sbqs_lab.basics._display import complex_number
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.models import Model, Run
from sbqs_lab.models._typed_model import reading_of
from sbqs_lab.plots._equation import equation_svg

_SIZE = 17


def reading_update(model: Model, run: Run | None) -> dict[str, object]:
    """The new parameter values of the Block that shows how the typed text was understood.

    While the text cannot be read, the last reading stays, faded.
    """
    if (reading := reading_of(model, run)) is None:
        return {"stale": True}
    lines = "".join(f"<div>{' '.join(map(_html, line))}</div>" for line in reading.lines)
    remarks = "".join(map(_markup.paragraph, reading.remarks))
    html = f'<div class="reading" role="group" aria-label="What was understood">{lines}{remarks}</div>'
    return {"html": html if lines else "", "stale": False}


def _html(piece: str | np.ndarray) -> str:
    if isinstance(piece, str):
        try:
            return equation_svg(piece, _SIZE)
        except (ValueError, RecursionError):
            # What Matplotlib cannot typeset must not keep it from running.
            return "…"
    rows = ("".join(f"<td>{complex_number(entry)}</td>" for entry in row) for row in piece.tolist())
    return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>"
