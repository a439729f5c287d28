"""SBQS beside the other ways to the same answer."""

import re
from collections.abc import Iterator
from functools import partial

import param

from sbqs_lab.basics import _progress
from sbqs_lab.basics._display import capital
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import grid, stack
from sbqs_lab.dashboards.blocks._spreadsheet import TABLE_BUTTON, csv_file, table_files
from sbqs_lab.dashboards.jobs._store import identity_of, key_of
from sbqs_lab.dashboards.jobs._worker import Show
from sbqs_lab.dashboards.pictures._frames import Frame
from sbqs_lab.dashboards.views._plan import Planner
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Chart, Logarithmic, Run
from sbqs_lab.plots._comparison import error_cost_chart, path_chart, time_charts
from sbqs_lab.studies.comparison._compare import SECONDS, comparisons
from sbqs_lab.studies.comparison._comparison import METHODS, Comparison, laddered, trials_so_far

_CHEAPEST = "the cheapest"
_SECONDS_HELP = "About the longest that one run of a rival may take on this computer. Larger runs are extrapolated."
_CAPTION = (
    "Each row is the cheapest setting found, without noise and with every term on. It counts all that one final state "
    "consumes, with the whole copy tree or every measured run. The rivals are not from the paper."
)


class Compare(View):
    name = "Compare"

    class Options(Planner.Options):
        compare_seconds = Logarithmic(SECONDS, bounds=(0.1, 60), label="Seconds for a run", doc=_SECONDS_HELP)
        compare_path = param.Selector(objects=[_CHEAPEST, *METHODS], label="Show the path of")

    def build(self) -> None:
        self._report, self._no_path = Block(), Block()
        self._path, self._error, *self._times = [Frame(tall=0.93) for _ in range(4)]
        controls = grid(*map(self.control, ("target_error", "compare_seconds", "compare_path")), least=200)
        pictures = grid(self._error, stack(self._no_path, self._path, gap=0), *self._times, least=440)
        self.layout = stack(controls, self._report, pictures)

    def compute(self, run: Run, show: Show) -> None:
        """Compute and show the comparison's report, the chosen method's path, and the charts of cost.

        Visitors share each part. Only a part that nobody has asked for yet needs this visitor's own comparison.
        """
        store, method = self._lab.store, self.options.compare_path
        settings = self.options.target_error, self.options.compare_seconds
        others = run.model.values().keys() - run.model._system_values().keys()
        search = self._recall(identity_of(run.model, *settings, ignoring=others), partial(_Search, run, *settings))
        key = partial(key_of, run.model, self.name, *settings, ignoring=others)
        with _progress.share(0, 0.6):
            for html, table in [search.report] if search.report else store.stream(key("report"), search.reports()):
                show(partial(self._report.present, html, table_files("comparison", table), finished=bool(table)))
            search.report = html, table
            path = store.value(key("path", method), lambda: _path(search.comparison(), method))
        problem = _markup.paragraph(path, "verdict") if isinstance(path, str) else ""
        show(self._path.hide if isinstance(path, str) else self._path.prepare(path))
        show(partial(self._no_path.present, problem))
        with _progress.share(0.6, 1):
            for error, times in store.stream(key("ladder"), search.ladder()):
                show(self._error.prepare(error, finished=times is not None))
        for k, picture in enumerate(self._times):
            show(picture.prepare(times[k]) if times and k < len(times) else picture.hide)


class _Search:
    """One comparison, with what this visitor has computed of it."""

    def __init__(self, run: Run, error: float, seconds: float) -> None:
        self._comparisons = partial(comparisons, run._task, error, seconds)
        self._found: Comparison | None = None
        self.report: tuple[str, bytes] | None = None

    def reports(self) -> Iterator[tuple[str, bytes]]:
        """The report after each row. Only the last comes with its table as CSV."""
        for found in self._comparisons():
            yield _html(found, is_done=False), b""
        self._found = found
        yield _html(found, is_done=True), csv_file(found.table)

    def comparison(self) -> Comparison:
        if self._found is None:
            self._found = list(self._comparisons())[-1]
        return self._found

    def ladder(self) -> Iterator[tuple[Chart, list[Chart] | None]]:
        """Yield the chart of error against cost as it grows. The last comes with the charts of cost against time."""
        found = self.comparison()
        for _ in laddered(found):
            yield error_cost_chart(found, trials_so_far(found)), None
        trials = trials_so_far(found)
        yield error_cost_chart(found, trials), list(time_charts(found, trials))


def _path(found: Comparison, method: str) -> Chart | str:
    """The chart of one method's run, or a sentence that says why there is none."""
    if method != _CHEAPEST and method not in set(found.table["method"]):
        return f"{capital(method)} has no run to show: this system has no loss."
    try:
        return path_chart(found, None if method == _CHEAPEST else method)
    except ValueError as error:
        return f"{capital(str(error))}."


def _raised(power: re.Match[str]) -> str:
    return f"10<sup>{power[1].replace(' ', '')}</sup>"


def _html(found: Comparison, is_done: bool) -> str:
    table, footnotes, methods = found._readable(), found._footnotes(), list(found.table["method"])
    best = methods.index(found.cheapest) if is_done and found.cheapest else None
    html = _markup.heading(found._summary()[0])
    html += _markup.paragraph(found.verdict if is_done else "Each method is being run in turn.", "verdict")
    # Each part of a setting stays on one line, and a power of a power is raised, so that the table fits.
    table["setting"] = table["setting"].str.replace(r"(?<!,) ", "\N{NO-BREAK SPACE}", regex=True)
    html += re.sub(r"10\^\((.*?)\)", _raised, _markup.table(table, best, "compared"))
    html += _markup.row(_markup.paragraph(_CAPTION), TABLE_BUTTON)
    html += _markup.paragraph(found.only_sbqs, "")
    return html + "".join(map(_markup.paragraph, footnotes))
