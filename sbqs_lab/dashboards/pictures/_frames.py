"""The components that draw. They zoom, turn, enlarge and follow the page's time cursor without asking the server."""

import param

from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.frontend._sources import source
from sbqs_lab.plots._bloch import CAMERA

_TIMED = "numbers.js", "markup.js", "cursor.js"


class Frame(Block):
    """A heading in `html`, and under it a plot that BokehJS builds from `picture`."""

    picture = param.String(doc="JSON, which is several times quicker to send than Bokeh's models or the same lists.")
    tall = param.Number(1, doc="Its share of the height that the window leaves for a picture.")
    pick_hint = param.String(doc="What a click on a point does. If it is set, the click is the action `pick`.")

    _esm = source(*_TIMED, "frame.js", "figure.js", "picture.js")
    _stylesheets = (source("theme.css", "block.css", "picture.css"),)


class BlochSphere(Frame):
    """A state that is dragged on it gives the action `drag`, and at last `drop`, with its index and its vector."""

    camera = param.List(list(CAMERA), doc="The turn and the tilt of the view, in radians.")

    _linked_properties = ("camera",)

    _esm = source(*_TIMED, "frame.js", "bloch.js")


class Player(Block):
    """It moves the time cursor. `html` stands beside it."""

    span = param.List([0, 1], doc="The first and the last time.")

    _esm = source(*_TIMED, "player.js")
