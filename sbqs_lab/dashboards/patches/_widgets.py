"""Panel's own widgets and template, where they lack a hook or hold on to too much."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

# A Column holds a hidden button, which would take a place in a grid.
NO_SCROLL_BUTTON = ".scroll-button { display: none }"


class Table(pn.widgets.Tabulator):
    """A table that is sorted and filtered by other values than those that it shows."""

    # Each is given the rows. The first returns the values by which to sort them, the second those that filters search.
    sort_keys: Callable[[pd.DataFrame], pd.DataFrame]
    searched: Callable[[pd.DataFrame], pd.DataFrame]

    def _sort_df(self, df: pd.DataFrame) -> pd.DataFrame:
        if not self.sorters:
            return df
        fields, rising = zip(*((each["field"], each["dir"] == "asc") for each in self.sorters), strict=True)
        return df.loc[self.sort_keys(df).sort_values(list(fields), ascending=list(rising), kind="stable").index]

    def _get_header_filters(self, df: pd.DataFrame) -> list[Any]:
        return super()._get_header_filters(self.searched(df))  # type: ignore[no-any-return]


def on_refused_file(button: pmui.FileInput, explain: Callable[[str], None]) -> None:
    """Call `explain` with the browser's reason. The widget itself shows only an icon, and raises on the server."""
    handle = button._handle_msg
    button._handle_msg = lambda message: (
        explain(str(message.get("error"))) if message["status"] == "error" else handle(message)
    )


def untie_from_the_server(page: pmui.Page) -> None:
    """`busy` follows the whole server: each visitor's move would be sent to all, and no page would ever be freed."""
    with edit_readonly(page):
        page.busy = False
