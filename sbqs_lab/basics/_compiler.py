"""Compiled functions that a new installation does not wait for.

Numba needs many seconds to compile one, and then keeps it on disk. Until it is there, another process compiles it, and
this one does its work by a version in plain Python, which gives the same numbers up to rounding.
"""

import atexit
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from numba import config
from numba.core import event

from sbqs_lab.basics import _progress

NOTICE = "The engines are being compiled, once for this installation. That takes up to half a minute."
# A call that would take longer than this uncompiled waits for the compiler.
_LONGEST_CALL_SECONDS = 2.0
# Once a process has worked uncompiled for this long, it says so, and leaves the compiler to finish after it.
_NOTICED_SECONDS = 1.0
_SECONDS_BETWEEN_LOOKS = 0.25

_FUNCTIONS: dict[str, "Compiled"] = {}


class Compiled:
    """A Numba function with the one signature that it is called with, and its version in plain Python."""

    def __init__(self, function: Any, signature: tuple[Any, ...], uncompiled: Callable[..., Any]) -> None:
        self.name = f"{function.__module__}.{function.__name__}"
        self.function, self.signature, self.uncompiled = function, signature, uncompiled
        # NUMBA_DISABLE_JIT leaves a plain function, for a debugger to step through.
        self._is_loaded, self._next_look = not hasattr(function, "signatures"), 0.0
        _FUNCTIONS[self.name] = self

    def is_ready(self) -> bool:
        """Whether the compiled version can be called. If not, it is being compiled from now on."""
        if not self._is_loaded and time.monotonic() >= self._next_look and not self._load():
            self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS
            _BACKGROUND.begin(self)
        return self._is_loaded

    def __call__(
        self, *arguments: Any, seconds: float, uncompiled_seconds: float, stop: Callable[[], object] = lambda: None
    ) -> Any:
        """Call whichever version is quicker now, given about how long each would take. `stop` makes it return soon."""
        if not self.is_ready():
            is_noticed = _BACKGROUND.seconds_lost > _NOTICED_SECONDS
            if uncompiled_seconds <= _LONGEST_CALL_SECONDS and (_BACKGROUND.is_working() or not is_noticed):
                with _BACKGROUND.losing(NOTICE if is_noticed else ""):
                    return _progress.waited_for(partial(self.uncompiled, *arguments), uncompiled_seconds, stop)
            with _BACKGROUND.losing(NOTICE):
                self._wait()
        return _progress.waited_for(partial(self.function, *arguments), seconds, stop)

    def compile(self) -> None:
        """Compile here and now, unless the cache has the function."""
        if not self._is_loaded:
            self.function.compile(self.signature)
            self._is_loaded = True

    @property
    def folder(self) -> Path | None:
        """Where the function is cached. None if no folder can be written to."""
        path = self.function.stats.cache_path
        return Path(path) if path else None

    def _load(self) -> bool:
        with suppress(_NotCached), event.install_listener("numba:compile", _Refusal(self.function)):
            self.compile()
        return self._is_loaded

    def _wait(self) -> None:
        # The first process may be busy with another function, so this one gets a process of its own.
        process = _BACKGROUND.start([self])
        while process and process.poll() is None and not self.is_ready():
            time.sleep(_progress.CHUNK_SECONDS)
            _progress.checkpoint()
        _progress.waited_for(self.compile, float("inf"))


def compile_all() -> None:
    """Compile every function that the cache lacks, and load the rest."""
    for compiled in _FUNCTIONS.values():
        compiled.compile()


def prepare_all() -> None:
    """Load every function that the cache has, and have the rest compiled in the background."""
    for compiled in _FUNCTIONS.values():
        compiled.is_ready()


class _NotCached(Exception):
    pass


class _Refusal(event.Listener):  # type: ignore[misc]
    """Numba looks in its cache before it announces a compilation, so raising here leaves only the look."""

    def __init__(self, function: Any) -> None:
        self._function, self._thread = function, threading.get_ident()

    def on_start(self, begun: Any) -> None:
        if begun.data["dispatcher"] is self._function and threading.get_ident() == self._thread:
            raise _NotCached

    def on_end(self, ended: Any) -> None:
        pass


class _Background:
    """The processes that compile for this one. Each ends by itself once its functions are in the cache."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._processes: list[subprocess.Popen[bytes]] = []
        self._lock, self._has_begun, self.seconds_lost = threading.Lock(), False, 0.0

    def begin(self, first: Compiled) -> None:
        with self._lock:
            if not self._has_begun:
                self._has_begun = True
                self.start([first, *(other for other in _FUNCTIONS.values() if other is not first)])

    def start(self, functions: list[Compiled]) -> "subprocess.Popen[bytes] | None":
        """Start a process that compiles these in turn. None if there can be no such process, or no cache."""
        if not functions[0].folder or not sys.executable or getattr(sys, "frozen", False):
            return None
        program = f"from {__name__} import _compile_for_parent as work; work()"
        settings = {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "NUMBA_CACHE_DIR": str(config.CACHE_DIR)}
        try:
            process = subprocess.Popen(
                [sys.executable, "-c", program, *(each.name for each in functions)],
                env=os.environ | settings | {"OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        except OSError:
            return None
        self._processes.append(process)
        return process

    def is_working(self) -> bool:
        return any(process.poll() is None for process in self._processes)

    @contextmanager
    def losing(self, notice: str) -> Iterator[None]:
        """Count the time in this block as lost for want of the compiler."""
        began = time.monotonic()
        _progress.held_up(notice)
        try:
            yield
        finally:
            self.seconds_lost += time.monotonic() - began
        _progress.held_up(notice)

    def end(self) -> None:
        """End the processes as Python exits. If the next run would lose time too, the first is left to finish."""
        for k, process in enumerate(self._processes):
            if k == 0 and process.poll() is None and self.seconds_lost > _NOTICED_SECONDS:
                with suppress(OSError, ValueError), process.stdin as pipe:  # type: ignore[union-attr]
                    pipe.write(b"1")
                    print(
                        f"sbqs_lab: process {process.pid} is still compiling the engines, so that later runs are "
                        "quicker. It ends by itself within a minute.",
                        file=sys.stderr,
                    )
                # Python would warn of a process that nobody waits for.
                process.returncode = 0
            else:
                process.kill()
                process.communicate()


_BACKGROUND = _Background()
atexit.register(_BACKGROUND.end)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_BACKGROUND.forget)


def _compile_for_parent() -> None:
    """The work of a background process. It ends with its parent, however that ends, unless it was told to go on."""

    def watch_parent() -> None:
        if not os.read(0, 1):
            os._exit(0)

    threading.Thread(target=watch_parent, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)
    for name in sys.argv[1:]:
        with _alone_with(_FUNCTIONS[name]):
            _FUNCTIONS[name].compile()
    os._exit(0)


@contextmanager
def _alone_with(compiled: Compiled) -> Iterator[None]:
    """Wait for any other process that is compiling this function, as those of a parallel sweep would all do."""
    if sys.platform == "win32" or not compiled.folder:
        yield
        return
    import fcntl

    with (compiled.folder / f"{compiled.name}.lock").open("w") as lock:
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield
