"""What the sliders and the drop-down lists have in common."""

import param

from sbqs_lab.dashboards.patches._component import Component


class Labelled(Component):
    """A control with its name, help that opens on a click, and a place for its error."""

    label = param.String()
    doc = param.String()
    problem = param.String()
    disabled = param.Boolean()
