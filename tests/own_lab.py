"""A model and a tab as a user writes them, with public names alone. `panel serve` takes this file too."""

import holoviews as hv
import numpy as np
import panel as pn
import param
import qutip
from matplotlib.figure import Figure

import sbqs_lab as sbqs


class Chain(sbqs.models.Model):
    title = "A particle on a chain"

    energies = param.List([0, 0, 0], bounds=(2, 8))
    tilt = param.Number(0.5)
    window = param.Range((0, 2), bounds=(0, 10), step=1)
    steps = sbqs.models.Steps(50_000)

    def problem(self):
        sites = len(self.energies)
        H = qutip.qdiags(self.energies + self.tilt * np.arange(sites), 0) - qutip.tunneling(sites)
        return {"H": H, "state": qutip.basis(sites, 0), "tlist": np.linspace(*self.window, 41)}

    def charts(self, run):
        cells = [
            (t, k, p) for t, row in zip(run.result.times, populations(run), strict=True) for k, p in enumerate(row)
        ]
        yield hv.HeatMap(cells, ["time", "site"], "population").opts(title="Where it is", colorbar=True)
        figure = Figure()
        figure.add_subplot(title=f"{len(self.energies)} sites").plot(populations(run)[-1], "k")
        yield figure


class Spread(sbqs.dashboards.View):
    class Options(sbqs.dashboards.View.Options):
        # One of the built-in views has an option of this name too.
        seed = param.Integer(1, bounds=(1, 4), label="Power")

    def charts(self, run):
        yield hv.Curve((run.result.times, moment(run, self.options.seed)), "time", "moment")


def populations(run):
    return np.array([state.diag().real for state in run.result.states])


def moment(run, power):
    return populations(run) @ np.arange(len(run.model.energies)) ** power


def composed():
    parts = sbqs.dashboards.Parts(Chain)
    own = pn.widgets.FloatInput.from_param(parts.model.param.tilt, label="My tilt")
    verdict = pn.bind(lambda run: f"It ends at {moment(run, 1)[-1]:.4f}.", parts.param.run)
    row = pn.Row(parts.controls("tilt", "window"), parts.sphere(), sizing_mode="stretch_width")
    return pn.Column(own, verdict, row, parts.view(Spread), sizing_mode="stretch_width")


if pn.state.served:
    (composed() if "composed" in pn.state.session_args else sbqs.dashboards.model_page(Chain, [Spread])).servable()
