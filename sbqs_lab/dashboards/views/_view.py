"""The base class of a tab."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any, ClassVar, TypeVar

import param

from sbqs_lab.basics import _checks
from sbqs_lab.dashboards.blocks._block import Block
from sbqs_lab.dashboards.blocks._layout import fade, grid, stack
from sbqs_lab.dashboards.controls._control import Control
from sbqs_lab.dashboards.controls._widgets import by_precedence
from sbqs_lab.dashboards.jobs._worker import Show
from sbqs_lab.dashboards.pictures._gallery import Gallery
from sbqs_lab.dashboards.views._host import Host
from sbqs_lab.models import Model, Run

T = TypeVar("T")


class View:
    """A tab of a dashboard. Subclass it, and pass the class in `views=` to `dashboard` or `model_page`.

    Most views need only `charts`, and perhaps some `Options`. For a layout of your own, write `build` and `compute`.

    Attributes
    ----------
    name : str
        The tab's name, under which links and files hold its options. By default, the name of the class.
    Options : class
        Subclass `View.Options` here, with a parameter for each setting of the tab.
    options : Options
        Their present values.
    layout : Panel object
        What the tab shows.

    Examples
    --------
    >>> import holoviews as hv, param, sbqs_lab as sbqs
    >>> class Purity(sbqs.dashboards.View):
    ...     class Options(sbqs.dashboards.View.Options):
    ...         colour = param.Color("#2a7fd4")
    ...
    ...     def charts(self, run):
    ...         purity = [state.purity() for state in run.result.states]
    ...         yield hv.Curve((run.result.times, purity), "time", "purity").opts(color=self.options.colour)
    >>> page = sbqs.dashboards.model_page(sbqs.models.OpenAtom, views=[Purity])
    """

    name: ClassVar[str]
    layout: Any
    # The block in which the lab says why `compute` failed.
    _problem: Block
    # Whether its first change comes so soon after the run that the headline can wait for it, and go in one message.
    _shows_at_once: ClassVar[bool] = False

    class Options(param.Parameterized):
        """A view's settings. Each gets a control, and a change of one computes the view again, but not the run."""

        def __init__(self, model: Model) -> None:
            """A subclass may fit its defaults to the model here."""
            super().__init__()

        def follow(self, model: Model) -> None:
            """Called after each change of the model, so that a subclass can fit its choices to the new values."""

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__

    def __init__(self, lab: Host, options: Any) -> None:
        """A dashboard makes its views itself, one for each visitor, when they are first shown."""
        self._lab, self.options = lab, options
        self._recalled: tuple[Hashable, Any] | None = None
        self._default_gallery: Gallery | None = None
        self.build()
        if not hasattr(self, "layout"):
            raise ValueError(f"{type(self).__name__}.build must set self.layout to the Panel object that the tab shows")
        # A user's own layout fades as a whole, in a column round it. Each further layout slows a page's opening.
        self._fades_whole = self._default_gallery is None and not type(self).__module__.startswith(f"{__package__}.")
        self._tab_body = stack(self.layout, gap=0) if self._fades_whole else self.layout

    def charts(self, run: Run) -> Iterable[Any]:
        """Yield the pictures of a run: `Chart`s, HoloViews or Panel objects, or Matplotlib figures.

        This runs away from the server's thread, so it may take its time.
        """
        return ()

    def build(self) -> None:
        """Set `layout`, once. By default it has a control for each option, above the charts."""
        self._default_gallery = Gallery()
        names = by_precedence(self.options, (name for name in self.options.param if name != "name"))
        controls = grid(*map(self.control, names), least=220, fill=False)
        self.layout = stack(controls, self._default_gallery.layout)

    def compute(self, run: Run, show: Show) -> None:
        """Bring `layout` up to date with a run. By default it shows the `charts`.

        This runs away from the server's thread, so make each change of the layout in a function, and pass that to
        `show`. If the settings have moved on by then, `show` ends this call.
        """
        if self._default_gallery is not None:
            self._default_gallery.present(self.charts(run), show, again=partial(self.charts, run))

    def control(self, option: str) -> Any:
        """A new control for one of the options, to put into `layout`."""
        return Control(
            self.options, _checks.choice(option, "option", list(self.options.param)), self._lab.commit
        ).layout

    def _results(self) -> list[Block]:
        """The blocks that `compute` has filled, each of which fades until it is filled again."""
        return [block for block in self._tab_body.select(Block) if block.has_result]

    def _fade(self) -> None:
        if self._fades_whole:
            fade(self._tab_body, True)
        for block in self._results():
            block.fade()

    def _finish(self) -> None:
        """`compute` has ended, so a layout that faded as a whole is up to date."""
        fade(self._tab_body, False)

    def _halt(self) -> None:
        """No job will finish this view, so its downloads have nothing to wait for."""
        for block in self._results():
            block.halt()

    def _recall(self, identity: Hashable, compute: Callable[[], T]) -> T:
        """The last result is kept while its settings last. `identity` is theirs, from `identity_of`."""
        if self._recalled is None or self._recalled[0] != identity:
            self._recalled = identity, compute()
        return self._recalled[1]  # type: ignore[no-any-return]
