"""A drop-down list."""

import param

from sbqs_lab.dashboards.controls._labelled import Labelled


class Choice(Labelled):
    """A drop-down list that reports only what the visitor chooses.

    Material's list may send back a value that the server has since replaced. From the list of presets, that would
    reset every control.
    """

    value = param.String()
    options = param.List(item_type=str)

    script = "choice.js"
    sheets = ("labelled.css", "choice.css")
    browser_sets = ("value",)
