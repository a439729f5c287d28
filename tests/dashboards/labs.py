"""A lab that computes on the test's own thread."""

import base64
import html
import json
import re

import numpy as np

from sbqs_lab.dashboards.lab._lab import Lab

QUICKLY = {"sweep_points": 2, "target_error": 0.05, "compare_seconds": 0.1}


def opened(model, tabs, **options):
    """The lab, and the trouble that each tab reports."""
    lab, trouble = Lab(model), {}
    lab._worker.submit = lambda job: job(lambda update: update())
    for tab in tabs:
        lab.options.param.update({"tab": tab} | QUICKLY | options)
        trouble[tab] = lab._view_problem.html
        assert trouble[tab] or not lab._views[tab]._results()[0].stale
    return lab, trouble


def words(*blocks):
    """What a visitor reads in these parts of a page."""
    return html.unescape(re.sub(r"<[^>]*>", " ", " ".join(block.html for block in blocks)))


def sent_to_browser(picture):
    """A plot's JSON, with the numbers of each layer's columns."""
    chart = json.loads(picture)
    columns = [np.frombuffer(base64.b64decode(text), "<f8") for text in chart["columns"]]
    for layer in chart["layers"]:
        layer["data"] = {name: columns[k] for name, k in layer["data"].items()}
    return chart
