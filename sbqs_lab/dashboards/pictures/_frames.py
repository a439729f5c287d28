"""The components that draw. They zoom, turn, enlarge and follow the page's time cursor without asking the server."""

from typing import Any

import panel as pn
import param
from panel.custom import Child

from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.plots._bloch import CAMERA


class Frame(Block):
    """A heading in `html`, and under it a plot that BokehJS builds from `picture`."""

    picture = param.String(doc="JSON, which is several times quicker to send than Bokeh's models or the same lists.")
    tall = param.Number(1, doc="Its share of the height that the window leaves for a picture.")
    pick_hint = param.String(doc="What a click on a point does. If it is set, the click is the action `pick`.")

    script = "picture.js"
    sheets = ("block.css", "picture.css")


class Holder(Frame):
    """A heading in `html`, and under it the Panel objects in `content`."""

    content = Child()
    fills = param.Boolean(doc="Whether the content takes the height of a picture. Otherwise it has its own.")

    script = "holder.js"

    def __init__(self, **options: Any) -> None:
        super().__init__(content=pn.Column(sizing_mode="stretch_both", margin=0), **options)


class BlochSphere(Frame):
    """The sphere. Dragging a state on it gives the action `drag`, and at last `drop`, with its index and vector."""

    camera = param.List(list(CAMERA), doc="The turn and the tilt of the view, in radians.")

    browser_sets = ("camera",)

    script = "bloch.js"


class Player(Block):
    """The bar that moves the time cursor. `html` stands beside it."""

    span = param.List([0, 1], doc="The first and the last time.")

    script = "player.js"
