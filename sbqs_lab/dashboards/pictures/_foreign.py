"""A HoloViews object, a Panel object or a Matplotlib figure on a page, with its heading and its downloads."""

import io
import itertools
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import holoviews as hv
import pandas as pd
import panel as pn
from matplotlib.figure import Figure

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import File
from sbqs_lab.dashboards.blocks._spreadsheet import csv_file
from sbqs_lab.dashboards.pictures._drawing import Drawn, file_name, heading, image_files
from sbqs_lab.models._charts import each_picture
from sbqs_lab.plots._files import panels_figure
from sbqs_lab.plots._foreign import bokeh_options, shown_frame, unwrapped
from sbqs_lab.plots._layers import DRAWING
from sbqs_lab.plots._matplotlib import themed_svg, title_of
from sbqs_lab.plots._origins import panels_of

_ROWS_SHOWN = 200
_ONE_PLOT = hv.Element, hv.Overlay, hv.NdOverlay
_SEVERAL_PLOTS = hv.Layout, hv.NdLayout, hv.GridSpace
_SHAPES = "aspect", "data_aspect", "frame_width", "frame_height"


def drawn_as_it_is(item: Any, again: Callable[[], Iterable[Any]], index: int) -> Drawn:
    """Prepare a picture that is no `Chart`. It is number `index` among those that `again` makes."""
    picture = unwrapped(item)
    if (table := _as_table(picture)) is not None:
        files = {"csv": File("table.csv", partial(csv_file, table))}
        html = heading(files, name="the table") + _table_html(table)
        return Drawn(picture, html, files, is_wide=table.shape[1] > 4)
    if isinstance(picture, Figure):
        files = image_files(title_of(picture), lambda: picture)
        html = heading(files, name=title_of(picture)) + themed_svg(picture)
        return Drawn(picture, html, files, is_wide=picture.get_figwidth() > 9)
    if isinstance(picture, hv.core.Dimensioned):
        with DRAWING:
            frame = shown_frame(picture)
            title, untitled = _title_apart(picture) if item is picture else ("", picture)
            fills, is_wide = item is picture and _can_stretch(frame), isinstance(frame, _SEVERAL_PLOTS)
        files = image_files(title, lambda: picture)
        if frame.traverse(specs=[hv.Dataset]):
            files["csv"] = File(file_name(title, "csv"), lambda: csv_file(_data(picture)))
        viewable = partial(_pane, untitled, fills) if item is picture else lambda: item
        return Drawn(picture, heading(files, title), files, viewable=viewable, fills=fills, is_wide=is_wide)
    files = {"html": File("picture.html", partial(_as_page, again, index))}
    return Drawn(picture, heading(files), files, viewable=partial(pn.panel, picture))


def drawn_still(item: Any) -> Drawn:
    """A picture that is no `Chart`, for a saved page, where only an image of it can be shown."""
    picture = unwrapped(item)
    if (table := _as_table(picture)) is not None:
        return Drawn(picture, _table_html(table), {})
    try:
        figure = picture if isinstance(picture, Figure) else panels_figure(panels_of(picture, quiet=True))
    except (TypeError, ValueError):
        note = f"A {type(picture).__name__} needs Python, so this saved page leaves it out."
        return Drawn(picture, _markup.paragraph(note), {})
    return Drawn(picture, heading({}, name=title_of(figure)) + themed_svg(figure), {})


def _as_table(picture: Any) -> pd.DataFrame | None:
    """The rows of a picture that is a table. Bokeh's own table fails while its tab is hidden."""
    if not isinstance(picture, pd.DataFrame | pd.Series | hv.Table):
        return None
    table = picture.dframe() if isinstance(picture, hv.Table) else pd.DataFrame(picture)
    return table if isinstance(table.index, pd.RangeIndex) else table.reset_index(allow_duplicates=True)


def _table_html(table: pd.DataFrame) -> str:
    note = f"These are the first {_ROWS_SHOWN} of {len(table):,} rows." if len(table) > _ROWS_SHOWN else ""
    return _markup.table(table.head(_ROWS_SHOWN), kind="long") + _markup.paragraph(note)


def _title_apart(picture: Any) -> tuple[str, Any]:
    """A single plot's title, which goes above it as a chart's does, and the plot without it."""
    if isinstance(picture, _ONE_PLOT) and hv.Store.current_backend == "bokeh":
        title = next(
            filter(None, [*picture.traverse(lambda part: bokeh_options(part).get("title")), picture.label]), ""
        )
        # HoloViews fills in a title's braces.
        if title and "{" not in title:
            return title, picture.opts(title="", backend="bokeh", clone=True)
    return "", picture


def _can_stretch(picture: Any) -> bool:
    """Whether it is a single plot with no shape of its own, and so can take the size of its place."""
    shapes = picture.traverse(lambda part: any(bokeh_options(part).get(name) for name in _SHAPES), _ONE_PLOT)
    is_single = not picture.traverse(specs=[*_SEVERAL_PLOTS, hv.AdjointLayout, hv.Table, hv.Div])
    return is_single and not any(shapes) and hv.Store.current_backend == "bokeh"


def _pane(picture: Any, fills: bool) -> Any:
    """Panel would tie together all the axes on a page that have one name, though they may show different things."""
    size = {"sizing_mode": "stretch_both"} if fills else {}
    pane = pn.pane.HoloViews(picture, linked_axes=False, widget_location="bottom", margin=0, **size)
    return pane.layout if len(pane.widget_box) else pane


def _data(picture: Any) -> pd.DataFrame:
    """The data of a HoloViews object. If it has several elements, the first column says which each row is of."""
    picture = shown_frame(picture)
    if isinstance(picture, hv.core.UniformNdMapping) and issubclass(picture.type, hv.Dataset):
        return picture.dframe()
    elements = picture.traverse(specs=[hv.Dataset])
    if len(elements) == 1:
        return elements[0].dframe()
    names = [each.label or f"{type(each).__name__} {number}" for number, each in enumerate(elements, start=1)]
    table = pd.concat([each.dframe() for each in elements], keys=names, names=["element", None])
    return table.reset_index("element", allow_duplicates=True)


def _as_page(again: Callable[[], Iterable[Any]], index: int) -> Callable[[], bytes]:
    """The object is made anew, since saving the one that is shown would take its Bokeh models from the page."""
    picture = next(itertools.islice(each_picture(again()), index, None))

    def save() -> bytes:
        file = io.StringIO()
        pn.panel(picture).save(file, resources="inline")
        return file.getvalue().encode()

    return save
