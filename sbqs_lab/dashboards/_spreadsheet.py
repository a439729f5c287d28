"""Tables as CSV files that a spreadsheet opens safely."""

import numpy as np
import pandas as pd

from sbqs_lab.models import Chart, Density


def csv_file(table: pd.DataFrame) -> bytes:
    """With a byte-order mark, without which Excel misreads σ and δ."""
    return table.map(_as_text).rename(columns=_as_text).to_csv(index=False).encode("utf-8-sig")


def chart_table(chart: Chart) -> pd.DataFrame:
    """A row for each plotted point."""
    if isinstance(chart, Density):
        x, y = np.meshgrid(chart.x, chart.y)
        columns = [chart.xlabel, chart.ylabel, chart.zlabel]
        table = pd.DataFrame(np.column_stack([x.ravel(), y.ravel(), np.ravel(chart.z)]), columns=columns)
        return table if chart.marked is None else table.assign(marked=np.ravel(chart.marked))
    rows = [
        (series.label, x, y)
        for series in getattr(chart, "series", ())
        for x, y in zip(series.x, np.real(series.y), strict=True)
    ]
    return pd.DataFrame(rows, columns=["series", chart.xlabel, chart.ylabel or "value"])


def _as_text(cell: object) -> object:
    """A spreadsheet would take text that starts with one of these signs for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
