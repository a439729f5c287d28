"""A row of tabs, with the less used ones in a menu."""

import param
from panel.custom import JSComponent

from sbqs_lab.dashboards.frontend._sources import source


class Tabs(JSComponent):
    value = param.String()
    front = param.List(item_type=str)
    groups = param.Dict(doc="For each heading of the menu, its tabs' names and what they show.")

    _esm = source("tabs.js")
    _stylesheets = (source("theme.css", "tabs.css"),)
    _debounce = 1
