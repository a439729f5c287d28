"""SBQS beside the other ways to the same answer."""

import math
from collections.abc import Collection, Iterator
from functools import partial

import param

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.basics._display import capital
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import ACCEPT, Block
from sbqs_lab.dashboards.blocks._layout import grid, stack
from sbqs_lab.dashboards.blocks._spreadsheet import csv_file, table_files
from sbqs_lab.dashboards.jobs._store import identity_of, key_of
from sbqs_lab.dashboards.jobs._worker import Show
from sbqs_lab.dashboards.pictures._frames import Frame
from sbqs_lab.dashboards.views._comparison_reports import Report, report_html, routes_reports
from sbqs_lab.dashboards.views._plan import Planner
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Chart, Logarithmic, Model, Run
from sbqs_lab.models._ground_states import GroundStateModel, wanted_overlap
from sbqs_lab.models._parameters import Count
from sbqs_lab.plots._comparison import error_cost_chart, path_chart, shots_chart, time_charts
from sbqs_lab.studies.comparison._compare import SECONDS, comparisons
from sbqs_lab.studies.comparison._comparison import METHODS, Comparison, laddered, trials_so_far
from sbqs_lab.studies.comparison._own_rows import BY_WAVE_MATRIX

_CHEAPEST = "the cheapest"
_GROUND_STATE, _PATH = "the ground state", "the whole path"
_QUESTION, _OVERLAP, _UNKNOWN = "compare_question", "compare_overlap", "compare_unknown"
_FOR_PATH = "target_error", "compare_shots", "compare_seconds", "compare_path"
_QUESTION_HELP = "Any route may lead to the ground state. The whole path must follow this very run, within an error."
_SECONDS_HELP = "About the longest that one run of a rival may take on this computer. Larger runs are extrapolated."
_SHOTS_HELP = (
    "How many times the final state is measured. A method that measures first can share one record among them."
)
_UNKNOWN_HELP = (
    "The terms' states arrive as copies, and nobody knows their matrices. Gates must then wait for tomography."
)
_CAPTION = (
    "Each row is the cheapest setting found, without noise and with every term on. Every shot is drawn from a state "
    "within the error, and pays for its whole copy tree. The rivals are not from the paper."
)
_MOST_SECONDS = 60


class Compare(View):
    name = "Compare"

    class Options(Planner.Options):
        compare_seconds = Logarithmic(
            SECONDS, bounds=(0.1, _MOST_SECONDS), label="Seconds for a run", doc=_SECONDS_HELP
        )
        compare_path = param.Selector(objects=[_CHEAPEST, *METHODS], label="Show the path of")
        compare_shots = Count(1, bounds=(1, _limits.SHOTS), softbounds=(1, 10**6), label="Shots", doc=_SHOTS_HELP)
        compare_question = param.Selector(
            objects=[_GROUND_STATE, _PATH], label="Compare the cost of", doc=_QUESTION_HELP
        )
        compare_overlap = wanted_overlap()
        compare_unknown = param.Boolean(label="The states are unknown", doc=_UNKNOWN_HELP)

        def __init__(self, model: Model) -> None:
            super().__init__(model)
            self.compare_unknown = model.unknown_states

    def build(self) -> None:
        self._report, self._no_path = Block(), Block()
        self._shots, self._path, self._error, *self._times = [Frame(tall=0.93) for _ in range(5)]
        self._controls = {name: self.control(name) for name in (_QUESTION, _OVERLAP, *_FOR_PATH, _UNKNOWN)}
        self._offer(())
        controls = grid(*self._controls.values(), least=280, fill=False)
        pictures = grid(self._shots, stack(self._no_path, self._path, gap=0), self._error, *self._times, least=440)
        self.layout = stack(controls, self._report, pictures)

    def compute(self, run: Run, show: Show) -> None:
        model, system = run.model, run._task.system
        question = [_QUESTION] if isinstance(model, GroundStateModel) and not model._level else []
        if question and self.options.compare_question == _GROUND_STATE:
            has_own = "overlap" in model.param
            show(partial(self._offer, question + ([] if has_own else [_OVERLAP])))
            self._compare_routes(model, model.overlap if has_own else self.options.compare_overlap, show)
        else:
            # Tomography can stand in only for fixed states.
            may_be_unknown = system.is_linear and bool(system.given_states)
            show(partial(self._offer, [*question, *_FOR_PATH, *([_UNKNOWN] if may_be_unknown else [])]))
            self._compare_paths(run, may_be_unknown and self.options.compare_unknown, show)

    def _offer(self, names: Collection[str]) -> None:
        for name, control in self._controls.items():
            control.visible = name in names

    def _compare_routes(self, model: GroundStateModel, overlap: float, show: Show) -> None:
        """Show the routes to the model's ground state row by row, and then each one's progress against its cost."""
        for picture in self._error, *self._times:
            show(picture.hide)
        show(partial(self._no_path.present, ""))
        key = key_of(
            model, self.name, _GROUND_STATE, overlap, ignoring=model.values().keys() - model._posing_the_goal()
        )
        for html, table, charts, _ in self._lab.store.stream(key, routes_reports(model, overlap)):
            show(partial(self._report.present, html, table_files("comparison", table), finished=bool(table)))
            for picture, chart in zip((self._shots, self._path), charts, strict=False):
                show(picture.prepare(chart))
        if not charts:
            show(self._shots.hide)
            show(self._path.hide)

    def _compare_paths(self, run: Run, unknown: bool, show: Show) -> None:
        """Compute and show the comparison's report, the chosen method's path, and the charts of cost.

        Visitors share each part. Only a part that nobody has asked for yet needs this visitor's own comparison.
        """
        store, method, shots = self._lab.store, self.options.compare_path, self.options.compare_shots
        settings = self.options.target_error, self.options.compare_seconds, unknown
        others = run.model.values().keys() - run.model._system_values().keys()
        search = self._recall(identity_of(run.model, *settings, ignoring=others), partial(_Search, run, *settings))
        key = partial(key_of, run.model, self.name, *settings, shots, ignoring=others)
        with _progress.share(0, 0.6):
            known = search.reports_by_shots.get(shots)
            for report in [known] if known else store.stream(key("report"), search.reports(shots)):
                html, table, charts, seconds = report
                confirm = partial(self._lab.set_options, compare_seconds=seconds)
                files = table_files("comparison", table)
                show(partial(self._report.present, html, files, finished=bool(table), accept=confirm))
            search.reports_by_shots = {shots: report}
            show(self._shots.prepare(charts[0]) if charts[0].series else self._shots.hide)
            path = store.value(key("path", method), lambda: _path(search.comparison(shots), method))
        problem = _markup.paragraph(path, "verdict") if isinstance(path, str) else ""
        show(self._path.hide if isinstance(path, str) else self._path.prepare(path))
        show(partial(self._no_path.present, problem))
        with _progress.share(0.6, 1):
            for error, times in store.stream(key("ladder"), search.ladder(shots)):
                show(self._error.prepare(error, finished=times is not None))
        for k, picture in enumerate(self._times):
            show(picture.prepare(times[k]) if times and k < len(times) else picture.hide)


class _Search:
    """One comparison, with what this visitor has computed of it. Another number of shots needs no new run."""

    def __init__(self, run: Run, error: float, seconds: float, unknown: bool) -> None:
        self._comparisons = partial(comparisons, run._task, error, seconds, unknown=unknown)
        self._found: Comparison | None = None
        self.reports_by_shots: dict[int, Report] = {}

    def reports(self, shots: int) -> Iterator[Report]:
        """The report after each row."""
        if self._found is None:
            for found in self._comparisons(shots):
                yield Report(report_html(found, _CAPTION, meanwhile="Each method is being run in turn."))
            self._found = found
        found = self.comparison(shots)
        can_confirm = (found.seconds_to_confirm or math.inf) <= _MOST_SECONDS
        html = report_html(
            found, _CAPTION, button=_markup.button("Confirm the estimate", ACCEPT) if can_confirm else ""
        )
        seconds = found.seconds_to_confirm or SECONDS
        yield Report(html, csv_file(found.table), (shots_chart(found),), min(seconds, _MOST_SECONDS))

    def comparison(self, shots: int) -> Comparison:
        if self._found is None:
            self._found = list(self._comparisons())[-1]
        return self._found.at(shots)

    def ladder(self, shots: int) -> Iterator[tuple[Chart, list[Chart] | None]]:
        """Yield the chart of error against cost as it grows. The last comes with the charts of cost against time."""
        found = self.comparison(shots)
        for _ in laddered(found):
            yield error_cost_chart(found, trials_so_far(found)), None
        trials = trials_so_far(found)
        yield error_cost_chart(found, trials), list(time_charts(found, trials))


def _path(found: Comparison, method: str) -> Chart | str:
    """The chart of one method's run, or a sentence that says why there is none."""
    if method != _CHEAPEST and method not in set(found.table["method"]):
        reason = "all of H is unknown" if found._task.settings.unknown else "the states are known"
        reason = "this system has no loss" if method == BY_WAVE_MATRIX else reason
        return f"{capital(method)} has no run to show: {reason}."
    try:
        return path_chart(found, None if method == _CHEAPEST else method)
    except ValueError as error:
        return f"{capital(str(error))}."
