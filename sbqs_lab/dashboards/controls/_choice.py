"""A drop-down list."""

import param

from sbqs_lab.dashboards.controls._labelled import Labelled
from sbqs_lab.dashboards.frontend._sources import source


class Choice(Labelled):
    """It reports only what the visitor chooses.

    Material's list may send back a value that the server has since replaced. From the list of presets, that would
    reset every control.
    """

    value = param.String()
    options = param.List(item_type=str)

    _esm = source("labelled.js", "choice.js")
    _stylesheets = (source("theme.css", "labelled.css", "choice.css"),)
