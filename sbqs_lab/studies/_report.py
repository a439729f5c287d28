"""A study's result as people read it: labelled rows over a table."""

from collections.abc import Callable
from html import escape
from typing import Any

import pandas as pd

from sbqs_lab._display import Summary, printable

_LAYOUT = {"index": False, "max_rows": 24, "float_format": "{:.6g}".format, "na_rep": "–"}


class Table(pd.DataFrame):
    """A DataFrame that prints in any encoding, as do the rows and columns taken from it."""

    _constructor = property(lambda self: Table)
    _constructor_sliced = property(lambda self: _Column)

    def __repr__(self) -> str:
        return _printed(pd.DataFrame(self), repr)


class _Column(pd.Series):
    _constructor = property(lambda self: _Column)
    _constructor_expanddim = property(lambda self: Table)

    def __repr__(self) -> str:
        return printable(super().__repr__())


class Report(Summary):
    """A `Summary` followed by its table."""

    @property
    def table(self) -> pd.DataFrame:
        return self._table

    @table.setter
    def table(self, table: pd.DataFrame) -> None:
        self._table = Table(table)

    def _readable(self) -> pd.DataFrame:
        return self.table

    def __repr__(self) -> str:
        table = _printed(self._readable(), lambda table: table.to_string(**_LAYOUT))
        return "\n".join([super().__repr__(), table, *map(printable, self._footnotes())])

    def _repr_html_(self) -> str:
        table = self._readable().to_html(**_LAYOUT, border=0)
        notes = "".join(f"<div>{escape(text)}</div>" for text in self._footnotes())
        return f"<div>{super()._repr_html_()}{table}{notes}</div>"

    def _footnotes(self) -> list[str]:
        return []


def _printed(table: pd.DataFrame, write: Callable[[pd.DataFrame], str]) -> str:
    """Cells are respelled before they are laid out, so that the columns stay in line."""

    def respell(value: Any) -> Any:
        return printable(value) if isinstance(value, str) else value

    text = write(table)
    if printable(text) != text:
        table = table.apply(lambda column: column.map(respell) if column.dtype.kind == "O" else column)
        text = printable(write(table.rename(index=respell, columns=respell)))
    return text
