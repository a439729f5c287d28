"""A user's model and a lab's copy of it, which follow each other."""

import weakref
from collections.abc import Sequence
from typing import Any

from sbqs_lab.dashboards.blocks._layout import WIDE
from sbqs_lab.dashboards.jobs._worker import page_scheduler
from sbqs_lab.dashboards.lab._lab import Lab
from sbqs_lab.dashboards.patches._component import Component
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import Model
from sbqs_lab.models._values import assign, describe_like, descriptions


class Tie:
    """Keeps the user's model and the lab's copy of it equal, for as long as a browser shows the lab.

    A notebook drops the changes that reach an output while it is being drawn, so the lab stays as it is until a
    message has gone there and back. Jupyter may also give each output a thread of its own, which then makes them all.
    With `follows_unseen`, the lab also follows the model while no output holds any part of it.
    """

    def __init__(self, model: Model, views: Sequence[type[View]]) -> None:
        self.model, self.follows_unseen = model, False
        copy = model.but()
        describe_like(copy, model)
        self.lab = Lab(copy, views=views)
        self._tethers: list[Tether] = []
        follower, names = _Follower(self), list(model.values())
        watchers = [model.param.watch(follower, names)]
        watchers += [model.param.watch(follower, name, what=what) for name, what in descriptions(model)]
        weakref.finalize(self, lambda: [model.param.unwatch(watcher) for watcher in watchers]).atexit = False
        copy.param.watch(self._follow_lab, names)

    def tether(self) -> "Tether":
        """The unseen component that each output of the lab must hold."""
        self._tethers.append(Tether(self))
        return self._tethers[-1]

    def follow_model(self) -> None:
        is_unseen = not any(tether.is_displayed for tether in self._tethers)
        if any(tether.is_heard for tether in self._tethers) or (self.follows_unseen and is_unseen):
            describe_like(self.lab.model, self.model)
            assign(self.lab.model, self.model.values())

    def release(self) -> None:
        """An output has gone. With the last one, the lab's work ends."""
        if not (self.follows_unseen or any(tether.is_displayed for tether in self._tethers)):
            self.lab.close()

    def _follow_lab(self, *events: Any) -> None:
        assign(self.model, {event.name: event.new for event in events})


class Tether(Component):
    """Tells a `Tie` when a browser is listening. While no message comes back, its script says so above the lab."""

    script = "tether.js"
    sheets = ("block.css",)

    def __init__(self, tie: Tie) -> None:
        super().__init__(**WIDE)
        self._tie, self.is_heard = tie, False

    def receive(self, message: Any) -> None:
        if message == "hello":
            self.send_to_the_shown_document()
            self.send("hello")
        elif message == "listening":
            self._tie.lab.schedule, self.is_heard = page_scheduler(), True
            self._tie.follow_model()

    def removed(self) -> None:
        self.is_heard = self.is_heard and self.is_displayed
        self._tie.release()


class _Follower:
    """The watcher on the user's model. It must keep neither the lab alive nor that model from being pickled."""

    def __init__(self, tie: Tie | None = None) -> None:
        self._tie = tie and weakref.ref(tie)

    def __call__(self, *events: Any) -> None:
        if tie := self._tie and self._tie():
            tie.lab.schedule(tie.follow_model)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Follower, ()
