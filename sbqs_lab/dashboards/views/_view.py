"""What a tab of a lab must offer."""

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

import param

from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.controls._control import Control
from sbqs_lab.dashboards.jobs._worker import Show
from sbqs_lab.dashboards.views._host import Host
from sbqs_lab.models import Model, Run

T = TypeVar("T")


class View:
    """Experiments store its `name` and the names of its `Options`, which must differ from every other view's."""

    name: ClassVar[str]
    # Whether its first change comes so soon after the run that the headline can wait for it, and go in one message.
    shows_at_once: ClassVar[bool] = False
    layout: Any

    class Options(param.Parameterized):
        def __init__(self, model: Model) -> None:
            """A view may fit its defaults to the model."""
            super().__init__()

        def follow(self, model: Model) -> None:
            """And its choices to the model's present values."""

    def __init__(self, lab: Host) -> None:
        self.lab, self.options = lab, lab.options
        self._recalled: tuple[str, Any] | None = None
        self.build()

    def build(self) -> None:
        """Set `layout`."""
        raise NotImplementedError

    def compute(self, run: Run, show: Show) -> None:
        """On the worker's thread: bring the view up to date. Every change to the page goes through `show`."""
        raise NotImplementedError

    def results(self) -> list[Block]:
        """The parts that `compute` replaces."""
        raise NotImplementedError

    def fade(self) -> None:
        for block in self.results():
            block.fade()

    def halt(self) -> None:
        """No job will finish this view, so its downloads have nothing to wait for."""
        for block in self.results():
            block.halt()

    def recall(self, identity: str, compute: Callable[[], T]) -> T:
        """The last result is kept while its settings last. `identity` is theirs, from `identity_of`."""
        if self._recalled is None or self._recalled[0] != identity:
            self._recalled = identity, compute()
        return self._recalled[1]  # type: ignore[no-any-return]

    def control(self, option: str) -> Any:
        return Control(self.options, option, self.lab.commit).layout
