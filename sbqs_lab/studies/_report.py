"""A study's result as people read it: labelled rows over a table."""

from html import escape

import pandas as pd

from sbqs_lab._display import Summary

_ROWS_SHOWN = 24


class Report(Summary):
    """A `Summary` followed by its table."""

    table: pd.DataFrame

    def _readable(self) -> pd.DataFrame:
        return self.table

    def __repr__(self) -> str:
        table = self._readable().to_string(index=False, max_rows=_ROWS_SHOWN, float_format=_figures, na_rep="–")
        return "\n".join([super().__repr__(), table, *self._footnotes()])

    def _repr_html_(self) -> str:
        table = self._readable().to_html(index=False, max_rows=_ROWS_SHOWN, float_format=_figures, na_rep="–", border=0)
        notes = "".join(f"<div>{escape(text)}</div>" for text in self._footnotes())
        return f"<div>{super()._repr_html_()}{table}{notes}</div>"

    def _footnotes(self) -> list[str]:
        return []


def _figures(value: float) -> str:
    return f"{value:.6g}"
