"""A Bloch sphere on a canvas. It turns and plays in the browser, without asking the server."""

import json

import numpy as np
import param
from panel.custom import JSComponent

from sbqs_lab.dashboards._components._sources import source
from sbqs_lab.plots._bloch import BlochPaths
from sbqs_lab.plots._style import BLUE, ORANGE


class BlochSphere(JSComponent):
    paths = param.String("{}", doc="JSON, which is several times quicker to send than the same lists.")

    _esm = source("bloch.js")
    _stylesheets = (source("theme.css", "bloch.css"),)

    def draw(self, paths: BlochPaths) -> None:
        arrays = {"sbqs": paths.sbqs, "ideal": paths.ideal, "purity": paths.purity, "share": paths.share}
        content = {
            name: None if values is None else np.round(values, 5).tolist() for name, values in arrays.items()
        } | {
            "times": paths.times.tolist(),
            "poles": list(paths.poles),
            "resources": [[label[:10], vector.tolist()] for label, vector in paths.resources],
            "colours": {"sbqs": BLUE, "resource": ORANGE},
        }
        self.paths = json.dumps(content)
