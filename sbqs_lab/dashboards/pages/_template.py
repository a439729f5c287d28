"""What every page has round it: the title bar, the links to the other pages, the theme, and the size of things."""

import warnings
from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import SIZE
from sbqs_lab.dashboards.keeping._links import manual_link, page_name
from sbqs_lab.dashboards.patches._widgets import untie_from_the_server
from sbqs_lab.models import MODELS, Model

# The table of terms sends its own stylesheets back, and Bokeh would warn of it at each visit. The filter is set before
# any run starts, because a thread that leaves `catch_warnings` drops the filters that others have added meanwhile.
warnings.filterwarnings("ignore", "reference already known")

_FONT = 'system-ui, "Segoe UI", Roboto, "Noto Sans", sans-serif'
_TYPOGRAPHY = {"fontFamily": _FONT, "button": {"textTransform": "none"}}
_SIZED = {"MuiButton": 0.95, "MuiToggleButton": 0.95}
_WIDGETS = {name: {"styleOverrides": {"root": {"fontSize": f"calc({k} * var(--size))"}}} for name, k in _SIZED.items()}
_THEMES = {
    name: {"palette": {"primary": {"main": shade}}, "typography": _TYPOGRAPHY, "components": _WIDGETS}
    # Otherwise a user's Bokeh plots lose their axes.
    | {"chart_style": "standard"}
    for name, shade in {"light": "#1b5fa6", "dark": "#3b8fe0"}.items()
}
_CLOSED = '& > nav:has(.sidebar[style*="hidden"])'
_PHONE = "@media (max-width: 700px)"
_LAYOUT = {
    "--size": SIZE,
    "& .header": {"background": "#174f8a"},
    "& .MuiToolbar-root": {"minHeight": "calc(3.4 * var(--size))"},
    "& .header .MuiToolbar-root > .MuiBox-root:has(.title), & .header a": {"minWidth": 0},
    "& .title": {"fontSize": "calc(1.7 * var(--size))", "lineHeight": 1.3, "whiteSpace": "nowrap"}
    | {"overflow": "hidden", "textOverflow": "ellipsis"},
    "& > nav, & .sidebar": {"minWidth": "calc(21 * var(--size))"},
    _CLOSED: {"minWidth": 0, "width": 0, "height": 0},
    "& .main": {"marginLeft": 0, "minWidth": 0},
    # The controls lie under the results, so that a thumb can move one while its effect is in sight.
    _PHONE: {
        "flexDirection": "column-reverse",
        "height": "100dvh",
        "--chrome": "42em",
        "& .title": {"fontSize": 16},
        "& .header .MuiToolbar-root > .MuiIconButton-root": {"margin": 0},
        "& > nav": {"width": "100%", "height": "26dvh", "flex": "none", "borderTop": "2px solid #8888", "zIndex": 11},
        "& .MuiDrawer-root, & .MuiDrawer-root .sidebar": {"width": "100%", "height": "100%"},
        "& .sidebar > .MuiToolbar-root, & .sidebar > [aria-label='Resize sidebar']": {"display": "none"},
        "& .main": {"width": "100%", "minHeight": 0},
    },
}


class Navigation(Block):
    """The links between the pages, in the title bar."""

    dark = param.Boolean(doc="Whether the theme is the dark one. The address follows it.")

    script = "navigation.js"
    sheets = ("navigation.css",)


def frame(
    title: str,
    main: Any,
    sidebar: Any = None,
    model: Callable[[], type[Model] | None] = lambda: None,
    *,
    alone: bool = False,
) -> pmui.Page:
    """A page around `main`. `model` says which is shown; if that changes, trigger the page's `title`.

    A page that is served `alone` has no links to the others.
    """
    pn.extension("tabulator")
    navigation = Navigation()
    page = pmui.Page(
        title=title,
        header=[navigation],
        main=[main],
        sidebar=[] if sidebar is None else [sidebar],
        sidebar_width=300,
        sidebar_variant="persistent",
        theme_config=_THEMES,
        busy_indicator=None,
        sx=_LAYOUT,
    )
    untie_from_the_server(page)

    def follow(*_: Any) -> None:
        navigation.param.update(html="" if alone else _navigation(model(), query(page)), dark=page.dark_theme)

    page.param.watch(follow, ["dark_theme", "title"])
    follow()
    return page


def query(page: pmui.Page) -> str:
    """What a link needs for the next page to keep the theme."""
    return "?theme=dark" if page.dark_theme else ""


def _navigation(shown: type[Model] | None, theme: str) -> str:
    links = {"Home": f"index{theme}", "Tour": f"tour{theme}", "Workbench": f"workbench{theme}"}
    links |= {"Lesson": manual_link(shown.lesson, bool(theme))} if shown else {}
    links |= {"Manual": manual_link(shown.manual if shown else "", bool(theme))}
    wide, narrow = (
        [f'<a{kind} href="{escape(to)}">{name}</a>' for name, to in links.items()] for kind in ("", " class=narrow")
    )
    examples = "".join(
        f'<a href="{page_name(name)}{theme}"{" aria-current=page" if model is shown else ""}>{escape(model.title)}</a>'
        for name, model in MODELS.items()
    )
    summary = '<summary><span class="wide">Examples</span><span class="narrow">Menu</span></summary>'
    menu = f"<details>{summary}<div>{''.join(narrow)}{examples}</div></details>"
    return f'<nav aria-label="Pages">{"".join([*wide[:2], menu, *wide[2:]])}</nav>'
