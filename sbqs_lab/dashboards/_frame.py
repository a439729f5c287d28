"""What every page has round it: the title bar, the links to the other pages, and the theme."""

import warnings
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from sbqs_lab.dashboards._components import Block
from sbqs_lab.dashboards._links import page_name
from sbqs_lab.models import MODELS

_FONT = 'system-ui, "Segoe UI", Roboto, "Noto Sans", sans-serif'
_TYPOGRAPHY = {"fontFamily": _FONT, "button": {"textTransform": "none"}}
_THEMES = {
    "light": {"palette": {"primary": {"main": "#1b5fa6"}}, "typography": _TYPOGRAPHY},
    "dark": {"palette": {"primary": {"main": "#3b8fe0"}}, "typography": _TYPOGRAPHY},
}


def frame(title: str, main: Any, sidebar: Any = None) -> pmui.Page:
    pn.extension("tabulator")
    # The table of terms sends its own stylesheets back, and Bokeh would warn of it at each visit.
    warnings.filterwarnings("ignore", "reference already known")
    navigation = Block()
    page = pmui.Page(
        title=title,
        header=[navigation],
        main=[main],
        sidebar=[] if sidebar is None else [sidebar],
        sidebar_width=300,
        theme_config=_THEMES,
        busy_indicator=None,
        sx={"& .header": {"background": "#174f8a"}},
    )
    # `busy` follows the whole server: each visitor's move would be sent to all, and no page would ever be freed.
    with edit_readonly(page):
        page.busy = False

    def follow_theme(*_: Any) -> None:
        navigation.html = _navigation(title, query(page))

    page.param.watch(follow_theme, "dark_theme")
    follow_theme()
    return page


def query(page: pmui.Page) -> str:
    """What a link needs for the next page to keep the theme."""
    return "?theme=dark" * page.dark_theme


def _navigation(title: str, theme: str) -> str:
    examples = "".join(
        f'<a href="{page_name(name)}{theme}"{" aria-current=page" * (model.title == title)}>{escape(model.title)}</a>'
        for name, model in MODELS.items()
    )
    return (
        f'<nav aria-label="Pages"><a href="index{theme}">Home</a>'
        f"<details><summary>Examples</summary><div>{examples}</div></details>"
        f'<a href="workbench{theme}">Workbench</a></nav>'
    )
