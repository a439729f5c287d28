"""The public pictures: a result in, a HoloViews object out."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import holoviews as hv
import pandas as pd
import panel as pn

from sbqs_lab.basics import _checks
from sbqs_lab.models import Chart, Lines, Run, Series
from sbqs_lab.models._ground_states import energy_against_cost, overlap_against_cost
from sbqs_lab.plots._accuracy import error_chart, odds_chart
from sbqs_lab.plots._bloch import bloch_diagram, bloch_paths
from sbqs_lab.plots._circuit_diagram import circuit_diagram
from sbqs_lab.plots._comparison import error_cost_chart, path_chart, shots_chart, time_charts
from sbqs_lab.plots._files import panels_file
from sbqs_lab.plots._foreign import unwrapped
from sbqs_lab.plots._origins import panels_of, picture_of
from sbqs_lab.plots._tree_diagram import tree_diagram
from sbqs_lab.runs._result import Evolution, Result
from sbqs_lab.studies import Comparison, GroundStateComparison
from sbqs_lab.terms._term import Term


def draw(subject: Chart | Run) -> Any:
    """A chart as a HoloViews object, or all of a run's charts as a Layout.

    A Layout holds HoloViews objects alone, so a run that has other pictures too gives a Panel Column.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> run = sbqs.models.DensityMatrixExponentiation().run()
    >>> type(sbqs.plots.draw(run)).__name__
    'Layout'
    """
    if not isinstance(subject, Run):
        return picture_of(subject)
    pictures = [picture_of(chart) if isinstance(chart, Chart) else unwrapped(chart) for chart in subject.charts()]
    if all(isinstance(picture, hv.core.Dimensioned) for picture in pictures):
        return hv.Layout(pictures).cols(1).opts(shared_axes=False, backend="bokeh")
    return pn.Column(*pictures)


def save(chart: Any, path: str | os.PathLike[str], *, tex: bool = False) -> None:
    """Write a picture to a file that ends in .png, .svg or .pdf.

    A PDF is made for a journal: it is one column wide (3.375 inches), with 8-point text and its fonts embedded.
    A diagram that would need text under 6 points is made wider instead.

    Parameters
    ----------
    chart : Chart, what any function of `sbqs_lab.plots` returns, or any HoloViews plot or Matplotlib figure
        Several, joined by + or in a list, become the panels of one file; over three take two columns. Of our own
        pictures, the file follows the title, xlabel, ylabel, logx, logy, xlim and ylim that you set with `opts`.
        Of any other HoloViews plot, or an overlay made by *, it follows each option that Matplotlib has too.
        A HoloMap or a grid gives a panel for each of up to 24 plots, and `multi_y` a panel for each axis. A Matplotlib
        figure keeps its own size when it is alone, and becomes an image among other panels. A few plots are
        refused because Matplotlib would lose some of their data, such as bars that are coloured by a further column.
    path : str or Path
    tex : bool
        Whether to typeset what stands between dollar signs in the titles, axis labels and legends of our pictures,
        by Matplotlib's mathtext. By default they are plain text.
    """
    Path(path).write_bytes(panels_file(panels_of(chart), Path(path).suffix.lower().lstrip("."), tex=tex))


def observables(result: Evolution, reference: Evolution | None = None) -> Any:
    """The real part of each of `e_ops` over time, or the variables of `solve_equations`. The ideal is dashed."""
    curves = getattr(result, "values", None) or result.e_data
    if not curves:
        raise ValueError("the result holds no observables; pass e_ops to simulate")
    ideal = reference.e_data if reference else getattr(result, "exact", {})
    series = []
    for colour, (name, values) in enumerate(curves.items()):
        series.append(
            Series(f"{name} SBQS" if isinstance(result, Result) else str(name), result.times, values, "line", colour)
        )
        if name in ideal:
            series.append(Series(f"{name} ideal", (reference or result).times, ideal[name], "dashed", colour))
    return picture_of(Lines("Observables", "", "time t", "value", series))


def bloch(
    result: Evolution,
    reference: Evolution | None = None,
    *,
    qubit: int | None = None,
    levels: tuple[int, int] | None = None,
) -> Any:
    """The path of a qubit, or of a pair of levels, in the Bloch ball, with the resource states marked."""
    return picture_of(bloch_diagram(bloch_paths(result, reference, qubit, levels)))


def accuracy(table: pd.DataFrame | Mapping[str, pd.DataFrame], against: str = "copies") -> Any:
    """The errors in one `convergence` table, or in several by name, against "copies" or "delta"."""
    axis = "delta" if _checks.choice(against, "axis", ("copies", "delta")) == "delta" else "resource_copies"
    return picture_of(error_chart(_studies(table), axis, {}))


def odds(table: pd.DataFrame | Mapping[str, pd.DataFrame]) -> Any:
    """The odds of all heralds against steps, from one `convergence` table or from several by name."""
    return picture_of(odds_chart(_studies(table), {}))


def comparison(found: Comparison | GroundStateComparison, against: str = "error", *, method: str | None = None) -> Any:
    """The costs against the "error", "shots" or simulated "time"; or one method's "path", by default the cheapest's.

    Of the routes to a ground state, it draws the "error", which is 1 − overlap, or the "energy" against the cost.
    """
    if not isinstance(found, Comparison | GroundStateComparison):
        raise TypeError(f"found must come from compare or compare_ground_states, got {type(found).__name__}")
    if isinstance(found, GroundStateComparison):
        is_energy = _checks.choice(against, "picture", ("error", "overlap", "energy")) == "energy"
        return picture_of(energy_against_cost(found) if is_energy else overlap_against_cost(found))
    if _checks.choice(against, "picture", ("error", "shots", "time", "path")) == "path":
        return picture_of(path_chart(found, method))
    if against == "shots":
        return picture_of(shots_chart(found))
    if against == "error":
        return picture_of(error_cost_chart(found, found.trials))
    charts = [picture_of(chart) for chart in time_charts(found, found.trials)]
    return charts[0] if len(charts) == 1 else hv.Layout(charts).cols(1).opts(shared_axes=False, backend="bokeh")


def copy_tree(result: Result, step: int | None = None) -> Any:
    """The last steps of a run's copy tree, or those that end at `step`, as in Fig. 1 of the paper."""
    return picture_of(tree_diagram(result.copy_tree, step, interactive=False))


def circuit(term: Term, protocol: str = "cswap") -> Any:
    """The circuit that applies one term, as in Fig. 2 of the paper."""
    return picture_of(circuit_diagram(term, protocol))


def _studies(table: pd.DataFrame | Mapping[str, pd.DataFrame]) -> dict[str, list[Any]]:
    tables = {"SBQS": table} if isinstance(table, pd.DataFrame) else table
    return {str(name): frame.to_dict("records") for name, frame in tables.items()}
