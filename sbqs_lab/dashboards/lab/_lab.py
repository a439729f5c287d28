"""One model, live: its controls, its headline and its views, kept in step with its parameters."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from sbqs_lab.basics import _progress
from sbqs_lab.basics._advice import reworded
from sbqs_lab.dashboards.blocks._advice import advised, asked_changes
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import WIDE, stack
from sbqs_lab.dashboards.blocks._reading import reading_update
from sbqs_lab.dashboards.blocks._summary import RunSummary, run_summary, sentence
from sbqs_lab.dashboards.blocks._wording import explained
from sbqs_lab.dashboards.controls._control import Change
from sbqs_lab.dashboards.jobs._settling import Request, Settled, keys_by_number, settle
from sbqs_lab.dashboards.jobs._store import key_of, page_store
from sbqs_lab.dashboards.jobs._worker import Job, Show, Update, Worker, page_presence, page_scheduler
from sbqs_lab.dashboards.lab._headline import Headline
from sbqs_lab.dashboards.lab._own_views import OWN_VIEWS, OwnViews
from sbqs_lab.dashboards.lab._sidebar import Sidebar
from sbqs_lab.dashboards.lab._view_options import Tabs, ViewOptions
from sbqs_lab.dashboards.views import FRONT, GROUPS, VIEWS
from sbqs_lab.dashboards.views._dynamics import Dynamics, SphereAlone
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Model, Run
from sbqs_lab.models._experiment import Experiment, experiment_of, read_experiment
from sbqs_lab.models._parameters import blamed
from sbqs_lab.models._stored_values import checked_values
from sbqs_lab.models._typed_model import TypedModel
from sbqs_lab.models._values import assign, same
from sbqs_lab.plots._bloch import CAMERA

# A slider that is being dragged reports more often than this.
_REST_SECONDS = 0.25


class Lab:
    """A model with its controls, headline and views. Only the views in sight are built and computed.

    `commit` is called when the visitor has finished a change, and `reopen` with a file that is for another model.
    `views` are the user's own tabs.
    """

    def __init__(
        self,
        model: Model,
        commit: Callable[[Change], None] = lambda how: None,
        reopen: Callable[[Experiment], None] | None = None,
        views: Sequence[type[View]] = (),
    ) -> None:
        self.model, self._on_commit, self._reopen = model, commit, reopen
        self._own = OwnViews(model, self.refresh)
        for kind in views:
            self._own.add(kind)
        self._own_tabs = list(self._own.kinds)
        self.options = ViewOptions(model, self._own_tabs)
        # The last run that worked with the request that it answers, and the last request that failed with its error.
        self.run: Run | None = None
        self._answered: Request | None = None
        self._failure: tuple[Request, Exception] | None = None
        # The values that the address holds, which lag behind the model's while a slider is dragged.
        self._committed = model.values()
        self._views: dict[str, View] = {}
        # A user's own layout may show no tabs, and any number of views by themselves.
        self.has_tabs, self._apart = True, list[View]()
        # It hears of the last run, whether the settings have moved on from that, and why they cannot run.
        self.on_result: Callable[[Run | None, bool, str], None] = lambda run, is_stale, problem: None
        self.store, self.restoring, self._moved = page_store(), False, -_REST_SECONDS

        self.headline = Headline(model, self.act)
        self.notify: Callable[[list[str]], None] = self.headline.notify
        self.sidebar = Sidebar(self)
        self._tabs = Tabs(value=self.options.tab, front=[*FRONT, *self._own_tabs], groups=GROUPS, **WIDE)
        self._body = stack(gap=0)
        self._view_problem, self._reading = Block(on_action=self.act), Block(visible=isinstance(model, TypedModel))
        self.main = stack(self.headline.layout, self._reading, self._tabs, self._view_problem, self._body, gap=5)
        # The layouts that a notebook may show, each in an output of its own.
        self.outputs = [self.main]

        self.schedule = page_scheduler()
        self._worker = Worker(
            lambda update: self.schedule(partial(self._apply, update)),
            self.headline.working,
            self.headline.warn_of_long_run,
            page_presence(),
            # A browser that has only lost its connection may come back.
            self._cancel,
        )
        self._tabs.param.watch(self._choose_tab, "value")
        model.param.watch(self._model_changed, list(model.values()))
        self.options.param.watch(lambda *_: self.refresh(), list(self.options.values()))

    def experiment(self) -> Experiment:
        """The present settings. Its notices name any value that it cannot hold."""
        experiment, (own, notices) = experiment_of(self.model), self._own.stored()
        return replace(experiment, view=self.options.values() | own, notices=(*experiment.notices, *notices))

    def view_apart(self, kind: type[View]) -> Any:
        """A further view that is always in sight, for a layout of the user's own."""
        if kind not in (*VIEWS.values(), SphereAlone):
            self._own.add(kind)
        self._apart.append(view := self._new_view(kind, Block(on_action=self.act)))
        return stack(view._problem, view._tab_body, gap=0)

    def open(self, file: bytes) -> None:
        """Open an experiment file, which may be for another model."""
        experiment = read_experiment(file)
        if self._reopen is not None:
            self._reopen(experiment)
        elif experiment.model == type(self.model).__name__:
            self.restore(experiment)
        else:
            self.notify(["The file is for another model. Open it with sbqs.dashboard(sbqs.models.load(path))."])

    def restore(self, experiment: Experiment) -> None:
        """Take an experiment's good fields, with defaults for the rest, and say which were bad."""
        values, notices = checked_values(scratch := type(self.model)(), self.model.values(), experiment.parameters)
        view = {name: value for name, value in experiment.view.items() if name != OWN_VIEWS}
        options, more = checked_values(ViewOptions(scratch, self._own_tabs), self.options.values(), view)
        if "steps" in experiment.parameters and "choose_steps" not in experiment.view:
            options["choose_steps"] = False
        with self._quietly():
            assign(self.model, values)
            self.options.param.update(options)
            more += self._own.restore(experiment.view.get(OWN_VIEWS), scratch)
        self._committed = self.model.values()
        self.notify([*experiment.notices, *notices, *more])
        self.refresh()

    def commit(self, how: Change) -> None:
        self._committed = self.model.values()
        self._on_commit(how)

    def change(self, **values: Any) -> None:
        """Set the model's parameters as one finished change."""
        self.model.param.update(values)
        self.commit("push")

    def restore_preset(self, values: dict[str, Any], *, choose_steps: bool) -> None:
        """Set all of the model's parameters as one finished change, and keep the views' options."""
        with self._quietly():
            assign(self.model, values)
            self.options.param.update(choose_steps=choose_steps, terms_off={})
        self.commit("push")
        self.refresh()

    def set_options(self, how: Change = "push", **options: Any) -> None:
        self.options.param.update(options)
        self.commit(how)

    def has_terms_of(self, run: Run) -> bool:
        """Whether the numbers of that run's terms mean the same terms at the present settings."""
        models = self.model, run.model
        first, second = ((m._system_values(), m.decomposition, m.values().get("dissipation")) for m in models)
        return same(first, second)

    def refresh(self, *, wait: bool = False) -> None:
        """Bring the views in sight up to date: on the worker's thread or, with `wait`, on this one."""
        if self.restoring:
            return
        request = Request(self.model.values(), self.options.terms_off, self.options.choose_steps)
        with pn.io.hold():
            if self.has_tabs:
                self._open_tab(self.options.tab)
            self.headline.fade(is_stale := self.run is not None and not same(request, self._answered))
            self.on_result(self.run, is_stale, "")
            for view in self._in_sight():
                view._fade()
            self.sidebar.follow()
            self.headline.begin()
        job = partial(self._compute, request, self._in_sight())
        if wait:
            self._worker.cancel()
            job(self._apply)
        else:
            self._worker.submit(job)

    def act(self, action: str) -> None:
        """Answer a button of the headline, or one that follows a message's advice."""
        if order := {"cancel": self._cancel, "resume": self.refresh}.get(action):
            order()
        elif action == "steps":
            self.set_options(choose_steps=True)
        elif changes := asked_changes(action, self.model):
            self.change(**changes)

    def work(self, job: Job) -> None:
        """Do a job of the visitor's asking in place of the present one, with progress and Cancel."""

        def attend(show: Show) -> None:
            try:
                job(show)
            except Exception as failure:
                show(partial(self.notify, [sentence(explained(failure))]))
            show(self.refresh)

        self.headline.begin()
        self._worker.submit(attend)

    def wait_for_rest(self) -> None:
        """On the worker's thread: go on only once the controls have been still, and after others' first pictures."""
        while (left := self._moved + _REST_SECONDS - time.monotonic()) > 0:
            time.sleep(min(left, 0.01))
            _progress.checkpoint()
        self._worker.give_way()
        _progress.checkpoint()

    def camera(self) -> tuple[float, float]:
        """From where the visitor looks at the sphere."""
        views = [*self._views.values(), *self._apart]
        return next((view.sphere.point_of_view() for view in views if isinstance(view, Dynamics)), CAMERA)

    def close(self) -> None:
        self._worker.cancel()

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """The changes in this block are the page's own, and start no job."""
        was_restoring, self.restoring = self.restoring, True
        try:
            yield
        finally:
            self.restoring = was_restoring

    def _model_changed(self, *events: Any) -> None:
        names = {event.name for event in events}
        if not self.restoring:
            self._moved = time.monotonic()
            with self._quietly():
                if "steps" in names:
                    self.options.choose_steps = False
                if "without" in names:
                    run = self.run if self.run and self.has_terms_of(self.run) else None
                    self.options.terms_off = keys_by_number(run.model, self.model.without) if run else {}
        self.options.follow(self.model)
        with self._quietly():
            self._own.follow(self.model)
        self.refresh()

    def _new_view(self, kind: type[View], problem: Block) -> View:
        view = kind(self, self._own.options[kind.name] if self._own.kinds.get(kind.name) is kind else self.options)
        view._problem = problem
        return view

    def _open_tab(self, tab: str) -> None:
        if tab not in self._views:
            try:
                self._views[tab] = self._new_view((VIEWS | self._own.kinds)[tab], self._view_problem)
                self._body.append(self._views[tab]._tab_body)
            except Exception as failure:
                self._view_problem.html = advised(explained(failure), self.model)
        for name, view in self._views.items():
            view._tab_body.visible = name == tab
        self._tabs.value = tab

    def _in_sight(self) -> list[View]:
        tab = self._views.get(self.options.tab) if self.has_tabs else None
        return [tab, *self._apart] if tab else [*self._apart]

    def _choose_tab(self, event: Any) -> None:
        if event.new in (*VIEWS, *self._own_tabs) and event.new != self.options.tab:
            self.set_options("replace", tab=event.new)

    def _cancel(self) -> None:
        self._worker.cancel()
        self.headline.idle()
        for view in self._in_sight():
            view._halt()
        self.headline.trouble("Cancelled. Whatever is faded belongs to earlier settings.", resumable=True)

    def _compute(self, request: Request, views: list[View], show: Show) -> None:
        """The job that answers a request, on the worker's thread: the run if it is new, and then each view."""
        run, settled, error = self.run, None, None
        if self._failure and same(self._failure[0], request):
            error = self._failure[1]
        elif run is None or not same(request, self._answered):
            try:
                model = self.model._with_values(request.values, self.model)
                model._posed = (run.model if run else self.model)._posed
                self._show_reading(model, None, show)
                settled = settle(model, request, self.store)
                run = settled.run
            except Exception as failure:
                error = failure.with_traceback(None) if isinstance(failure, ValueError) else failure
                self._failure = request, error
        if run is not None and error is None:
            self._show_reading(run.model, run, show)
        summary = run_summary(run, steps_are_chosen=request.chooses_steps) if run and not error else None
        waiting: list[Update] = [partial(self._announce, settled, summary, error)]
        waiting += [partial(view._problem.param.update, html="") for view in views]
        # The last run that worked is still shown, but stays faded.
        before = [view._halt for view in views] if error else []
        after = [view._fade for view in views] + before if error else []

        def show_all(update: Update) -> None:
            updates, waiting[:] = [*before, *waiting, update, *after], []
            show(lambda: [each() for each in updates])

        # Another's model may take long over its first chart.
        if not (views and views[0]._shows_at_once and key_of(self.model)):
            show_all(lambda: None)
        for view in views:
            if run is None:
                break
            try:
                view.compute(run, show_all)
                if view._fades_whole:
                    show_all(view._finish)
            except Exception as failure:
                show_all(partial(view._problem.param.update, html=advised(explained(failure), self.model)))
                show_all(view._halt)
        show_all(self.headline.idle)

    def _show_reading(self, model: Model, run: Run | None, show: Show) -> None:
        if self._reading.visible:
            update = reading_update(model, run)
            # What only a run can add stays until the next has ended, so that the page does not jump.
            if run is not None or not self._reading.html.startswith(
                str(update.get("html", "?")).removesuffix("</div>")
            ):
                show(partial(self._reading.param.update, update))

    def _adopt(self, settled: Settled) -> None:
        """Take a new run. The controls and the address then show the steps and the terms that it has."""
        self.run, self._answered = settled.run, settled.request
        asked, values = self.model.values(), settled.request.values
        if not same(asked, values) or self.options.terms_off != settled.request.terms_off:
            with self._quietly():
                assign(self.model, values)
                self.options.terms_off = settled.request.terms_off
            self.sidebar.follow()
            if same(self._committed, asked):
                self.commit("replace")
        if settled.notices:
            self.notify(settled.notices)

    def _announce(self, settled: Settled | None, summary: RunSummary | None, error: Exception | None) -> None:
        if settled is not None:
            self._adopt(settled)
        if summary is not None:
            self.headline.show(summary)
        cause, message = (blamed(error), explained(error)) if error else (None, "")
        self.sidebar.complain(cause, message)
        self.headline.trouble("")
        if error:
            label = f"{self.model.param[cause].label}: " if cause in self.model.param else ""
            kept = " What is faded shows the last settings that worked." if self.run else ""
            self.headline.trouble(reworded(message, f"{label}{message.splitlines()[0].rstrip('.')}.{kept}"))
        self.on_result(self.run, error is not None, message)

    def _apply(self, update: Update) -> None:
        with pn.io.hold():
            update()
        pn.io.push_notebook(*self.outputs)
