"""The table of terms, which the server sorts, filters and pages."""

import numpy as np
import pandas as pd

from sbqs_lab.dashboards.blocks._layout import WIDE
from sbqs_lab.dashboards.patches._widgets import Table
from sbqs_lab.plots._diagram import text_width

TITLES = {"on": "On", "term": "Term", "coefficient": "Coefficient h", "size": "|h|", "state": "State"}
TITLES |= {"traces": "Traces", "copies": "Copies", "share": "Noise share (%)"}

_TEXTS = ("coefficient", "state", "traces")
_TEXT_FILTER = {"type": "input", "func": "like", "placeholder": "contains"}
_LEAST_FILTER = {"type": "number", "func": ">=", "placeholder": "≥"}
# What a keyboard has for the signs in the table.
_TYPED = str.maketrans({"−": "-", "⟩": ">", "⟨": "<"} | {chr(0x2080 + digit): str(digit) for digit in range(10)})
_STYLE = (
    ".tabulator, .tabulator .tabulator-header .tabulator-col, .tabulator-col-title "
    "{ font-size: calc(0.93 * var(--size, 14px)) } .tabulator-header-filter input { max-width: 7em } "
    ".tabulator-row .tabulator-cell { padding: 4px 8px }"
)


class TermTable(Table):
    """The table of a run's terms.

    Coefficients are shown as text and sorted as numbers. A filter finds a sign as it is shown or as it is typed.
    """

    value: pd.DataFrame
    widths: dict[str, int]

    def __init__(self) -> None:
        self._factors = np.zeros(0, dtype=complex)
        super().__init__(
            _rows(pd.DataFrame({name: [] for name in TITLES})),
            titles=TITLES,
            header_filters=dict.fromkeys(_TEXTS, _TEXT_FILTER)
            | dict.fromkeys(["size", "copies", "share"], _LEAST_FILTER),
            formatters={"on": {"type": "tickCross", "tickElement": "☑", "crossElement": "☐"}}
            | {name: {"type": "plaintext"} for name in ("size", "share")},
            text_align="left",
            # Its title and its numbers are narrower than its filter.
            widths={"size": 90},
            disabled=True,
            show_index=False,
            selectable=1,
            pagination="remote",
            page_size=8,
            # A narrow page scrolls the table, and clips nothing.
            layout="fit_data_stretch",
            stylesheets=[_STYLE],
            **WIDE,
        )

    def fill(self, table: pd.DataFrame) -> None:
        """Show the terms of `table`, which is a `term_table` with a further column `on`."""
        rows = _rows(table)
        if len(self.value) and len(rows) != len(self.value):
            self.page = 1
        # The browser sees only one page, so the widths are for the longest text on any. Shrinking would redraw it.
        needed = {name: 16 + round(text_width(max(rows[name], key=len, default=""), 16)) for name in _TEXTS}
        self.widths = self.widths | {name: max(width, self.widths.get(name, 130)) for name, width in needed.items()}
        self._factors = table["real_part"].to_numpy() + 1j * table["imaginary_part"].to_numpy()
        self.value = rows

    def sort_keys(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(coefficient=np.unique(self._factors, return_inverse=True)[1][rows.index])

    def searched(self, rows: pd.DataFrame) -> pd.DataFrame:
        texts = [each["field"] for each in self.filters if each["field"] in _TEXTS and each["field"] in rows]
        both = {name: rows[name].map(lambda text: f"{text}\n{text.translate(_TYPED)}").astype(object) for name in texts}
        return rows.assign(**both)


def _rows(table: pd.DataFrame) -> pd.DataFrame:
    def rounded(column: pd.Series) -> pd.Series:
        return column.map(lambda value: float(f"{value:.3g}"))

    shown = table.assign(size=rounded(table["size"]), share=rounded(100 * table["share"]))
    return shown[list(TITLES)].astype(dict.fromkeys(_TEXTS, object) | {"on": bool, "term": int, "copies": int})
