"""A row of tabs, with the less used ones in a menu."""

import param

from sbqs_lab.dashboards.patches._component import Component


class Tabs(Component):
    value = param.String()
    front = param.List(item_type=str)
    groups = param.Dict(doc="For each heading of the menu, its tabs' names and what they show.")

    script = "tabs.js"
    sheets = ("tabs.css",)
    browser_sets = ("value",)
