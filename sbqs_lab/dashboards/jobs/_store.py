"""Results that a server's visitors share: each is computed once, however many ask, and nobody can alter it."""

import copy
import dataclasses
import itertools
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np
import panel as pn

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.dashboards.jobs._footprint import footprint
from sbqs_lab.dashboards.jobs._turns import idling
from sbqs_lab.models import MODELS, Model, Run
from sbqs_lab.models._loading import WORKBENCH
from sbqs_lab.models._model import page_charts
from sbqs_lab.models._run import private_copy
from sbqs_lab.models._values import fingerprint

T = TypeVar("T")


class _Alterable(TypeError):
    """The error raised when a value cannot be made read-only."""


class Store:
    """Results by key, in at most `room` bytes. What has gone unused the longest is dropped first.

    No entry may take over an eighth of the room, and a key of None is never stored.
    """

    def __init__(self, room: int) -> None:
        self.room, self.used = room, 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        # For what is being computed: its end, and what has been announced of it.
        self._pending: dict[Hashable, tuple[threading.Event, list[str]]] = {}
        self._lock = threading.Lock()

    def value(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The value under this key, computed if it is not there.

        Text, numbers, arrays, and containers and dataclasses of them come back read-only. Anything else, such as a
        HoloViews plot, could be altered, so each visitor computes their own.
        """
        if key is None or not self.room:
            return compute()
        own: list[T] = []

        def shared() -> T:
            own.append(compute())
            return _frozen(own[0])  # type: ignore[no-any-return]

        try:
            return self._once(key, shared)  # type: ignore[no-any-return]
        except _Alterable:
            return own[0]

    def stream(self, key: Hashable, items: Iterable[T]) -> Iterator[T]:
        """Yield the items, and share each with other visitors as soon as it is known.

        `items` must be lazy, and the same for the same key.
        """
        own = enumerate(items)

        def advance(index: int) -> list[T]:
            return list(itertools.islice((item for k, item in own if k == index), 1))

        for index in itertools.count():
            if not (found := self.value(key and (key, index), lambda: advance(index))):  # noqa: B023
                return
            yield found[0]

    def run(self, model: Model) -> Run:
        if (key := key_of(model)) is None or not self.room:
            return _run(model)
        return private_copy(self._once(key, lambda: private_copy(_run(model))))

    def charts(self, run: Run) -> Iterator[Any]:
        return self.stream(key_of(run.model, "charts"), page_charts(run))

    def _once(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        """The value under this key, computed by whoever asks first while the others wait.

        If that visitor's job fails or is stopped, the next one computes the value.
        """
        while True:
            with self._lock:
                if key in self._entries:
                    self._entries.move_to_end(key)
                    return self._entries[key][0]
                is_own = key not in self._pending
                done, announced = self._pending.setdefault(key, (threading.Event(), []))
            if is_own:
                break
            with idling():
                _wait_for(done, announced)
        try:
            with _progress.overhearing(announced.append):
                value = compute()
            self._keep(key, value, footprint((key, value)))
            return value
        finally:
            with self._lock:
                del self._pending[key]
            done.set()

    def _keep(self, key: Hashable, value: Any, size: int) -> None:
        if size <= self.room / 8:
            with self._lock:
                self._entries[key], self.used = (value, size), self.used + size
                while self.used > self.room:
                    self.used -= self._entries.popitem(last=False)[1][1]


_SERVERS = Store(_limits.SHARED_BYTES)


def page_store() -> Store:
    """The store that a page uses: the server's shared one or, outside a server, one that keeps nothing."""
    document = pn.state.curdoc
    return _SERVERS if document is not None and document.session_context is not None else Store(0)


def identity_of(model: Model, *more: Any, ignoring: Iterable[str] = ()) -> Hashable:
    """A fingerprint of the model's values and of further settings, in their order.

    Whatever a page keeps of a result is kept under this fingerprint.
    """
    return fingerprint([type(model).__name__, model.values() | dict.fromkeys(ignoring), *more])


def key_of(model: Model, *more: Any, ignoring: Iterable[str] = ()) -> Hashable:
    """The key under which visitors share a result, which is the model's `identity_of`.

    It is None for a model class that is not ours, since that may hold more than its values.
    """
    return identity_of(model, *more, ignoring=ignoring) if type(model) in (*MODELS.values(), *WORKBENCH) else None


def _run(model: Model) -> Run:
    """Run the model, and drop from its warnings what was announced meanwhile, which is untrue once it has ended."""
    announced: list[str] = []
    with _progress.overhearing(announced.append):
        run = model._run_for_page()
    run.result.warnings[:] = [text for text in run.result.warnings if text not in announced]
    return run


def _wait_for(done: threading.Event, announced: list[str]) -> None:
    """Wait until another visitor's computation is done.

    The visitor who waits can be stopped, and is warned of a long run as its owner is.
    """
    heard = 0
    while not done.wait(0.05):
        _progress.checkpoint()
        if len(announced) > heard:
            heard = len(announced)
            _progress.announce(announced[-1])


def _frozen(value: Any) -> Any:
    if value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
        return value
    if isinstance(value, Mapping):
        return MappingProxyType({key: _frozen(item) for key, item in value.items()})
    if isinstance(value, list | tuple):
        return getattr(type(value), "_make", tuple)(map(_frozen, value))
    if dataclasses.is_dataclass(value) and value.__dataclass_params__.frozen:  # type: ignore[union-attr]
        twin = copy.copy(value)
        vars(twin).update({name: _frozen(item) for name, item in vars(value).items()})
        return twin
    if not isinstance(value, np.ndarray | range) or (array := np.array(value)).dtype.hasobject:
        raise _Alterable
    # An array on bytes can never be made writeable again.
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)
