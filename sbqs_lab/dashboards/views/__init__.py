"""The tabs of a lab, one to a file.

A class in `VIEWS` and `GROUPS` has a tab on every page. Our own views differ from a user's in three ways:

- Their options lie side by side in `ViewOptions` and in an experiment, so no two views may use one name.
- They reach the lab through `self._lab`, a `Host` (`_host.py`).
- They show each result by a `Block`'s `present`, so that it fades by itself and holds back its downloads.

Whatever a view keeps is kept under `identity_of`, the ordered settings that made it. A `Block` gets its markup and its
files in one call, `present`, and hands a file over only while it is not stale.
"""

from sbqs_lab.dashboards.views._accuracy import Accuracy
from sbqs_lab.dashboards.views._compare import Compare
from sbqs_lab.dashboards.views._copy_tree import Tree
from sbqs_lab.dashboards.views._dynamics import Dynamics
from sbqs_lab.dashboards.views._export import Export
from sbqs_lab.dashboards.views._extrapolation import Extrapolator
from sbqs_lab.dashboards.views._plan import Planner
from sbqs_lab.dashboards.views._shots import Shots
from sbqs_lab.dashboards.views._step_through import StepThrough
from sbqs_lab.dashboards.views._sweep import Sweep
from sbqs_lab.dashboards.views._terms import Terms
from sbqs_lab.dashboards.views._view import View

VIEWS: dict[str, type[View]] = {
    view.name: view
    for view in (Dynamics, Accuracy, Terms, Tree, StepThrough, Planner, Compare, Shots, Extrapolator, Sweep, Export)
}
FRONT = [view.name for view in (Dynamics, Accuracy, Terms, Tree)]
# The others are in a menu: by heading, each one's name and what it shows.
GROUPS = {
    "Learn": [(StepThrough.name, "One term at a time")],
    "Cost": [(Planner.name, "The cheapest way to an error"), (Compare.name, "Beside other methods")],
    "Experiment": [
        (Shots.name, "What a device would measure"),
        (Extrapolator.name, "Less error from the same steps"),
        (Sweep.name, "Two parameters at once"),
    ],
    "Keep": [(Export.name, "Files, a script, the circuit")],
}
