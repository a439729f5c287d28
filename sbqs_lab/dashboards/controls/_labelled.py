"""What the sliders and the drop-down lists have in common."""

import param
from panel.custom import JSComponent


class Labelled(JSComponent):
    """A control with its name, help that opens on a click, and a place for its error."""

    label = param.String()
    doc = param.String()
    problem = param.String()

    # Panel waits 50 ms for further changes, but the scripts already space them.
    _debounce = 1
