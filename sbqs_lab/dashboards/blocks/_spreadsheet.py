"""Tables as CSV files that a spreadsheet opens safely."""

from functools import partial

import numpy as np
import pandas as pd

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import File
from sbqs_lab.models import Chart, Density

# It asks for the file of `table_files`.
TABLE_BUTTON = _markup.file_button("Download the table (CSV)", "table")


def csv_file(table: pd.DataFrame) -> bytes:
    """The table as a CSV file. It starts with a byte-order mark, without which Excel misreads σ and δ."""
    return table.map(_as_text).rename(columns=_as_text).to_csv(index=False).encode("utf-8-sig")


def table_files(stem: str, table: pd.DataFrame | bytes) -> dict[str, File]:
    """The files to download from a block that shows this table. `table` may be the bytes of a finished CSV file."""
    return {"table": File(f"{stem}.csv", partial(bytes if isinstance(table, bytes) else csv_file, table))}


def chart_table(chart: Chart) -> pd.DataFrame:
    """A row for each plotted point, with half the length of its error bar if the chart has any."""
    if isinstance(chart, Density):
        x, y = np.meshgrid(chart.x, chart.y)
        columns = [chart.xlabel, chart.ylabel, chart.zlabel]
        table = pd.DataFrame(np.column_stack([x.ravel(), y.ravel(), np.ravel(chart.z)]), columns=columns)
        return table if chart.marked is None else table.assign(marked=np.ravel(chart.marked))
    rows = [
        (series.label, x, y, spread)
        for series in getattr(chart, "series", ())
        for x, y, spread in zip(
            series.x,
            np.real(series.y),
            [np.nan] * len(series.x) if series.spread is None else series.spread,
            strict=True,
        )
    ]
    table = pd.DataFrame(rows, columns=["series", chart.xlabel or "name", chart.ylabel or "value", "error bar"])
    return table if table.iloc[:, -1].notna().any() else table.iloc[:, :-1]


def _as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would otherwise take for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
