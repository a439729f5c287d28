"""The compile cache."""

import importlib
import pkgutil
from pathlib import Path

from numba.core import caching
from numba.core.dispatcher import Dispatcher

from sbqs_lab import engines
from sbqs_lab.engines import _kernel, _stepwise


def test_every_kernel_is_in_the_cache_key():
    modules = [importlib.import_module(f"{engines.__name__}.{m.name}") for m in pkgutil.iter_modules(engines.__path__)]
    kernels = [value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)]
    assert {kernel.py_func.__module__.rpartition(".")[2] for kernel in kernels} <= set(_kernel.SOURCES)
    assert _kernel._digest() in _stepwise._advance._cache._impl.filename_base


def test_an_edit_to_a_callee_changes_the_cache_key(tmp_path, monkeypatch):
    for name in _kernel.SOURCES:
        (tmp_path / f"{name}.py").write_bytes(Path(_kernel.__file__).with_name(f"{name}.py").read_bytes())
    original = _kernel._digest()
    monkeypatch.setattr(_kernel, "__file__", str(tmp_path / "_kernel.py"))
    assert _kernel._digest() == original
    (tmp_path / "_step.py").write_text("edited")
    assert _kernel._digest() != original


def test_kernels_run_where_no_cache_can_be_written(monkeypatch):
    def refuse(self):
        raise PermissionError

    def double(x):
        return 2 * x

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert _kernel.entry(double)(4) == 8
