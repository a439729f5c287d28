"""What a view or the sidebar may ask of the lab that holds it."""

from collections.abc import Callable
from typing import Any, Protocol

from sbqs_lab.dashboards._components._address import Change
from sbqs_lab.models._experiment import Experiment
from sbqs_lab.models._model import Model
from sbqs_lab.models._run import Run


class Host(Protocol):
    model: Model
    # Every view's options, side by side.
    options: Any
    run: Run | None
    restoring: bool
    commit: Callable[[Change], None]

    def change(self, **values: Any) -> None: ...
    def set_options(self, how: Change = ..., **options: Any) -> None: ...
    def refresh(self) -> None: ...
    def notify(self, notices: list[str]) -> None: ...
    def experiment(self) -> Experiment: ...
    def open(self, experiment: Experiment) -> None: ...
