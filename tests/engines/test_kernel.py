"""The compile cache, and the kernels without a compiler."""

import importlib
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core import caching
from numba.core.dispatcher import Dispatcher

from sbqs_lab import engines
from sbqs_lab.engines.compiled import _kernel, _loops

RUNS = """
import numpy as np, pytest, sbqs_lab as sbqs
from tests.kinds import KINDS, ONE, ZERO

runs = [sbqs.models.QubitSweep(steps=2000, tau=0.05).run().reference]
for kind in "linear", "open", "driven", "local and driven", "nonlinear", "history function", "delayed generator":
    for engine, steps in ("stepwise", 300), ("fast-forward", 10**9):
        runs.append(sbqs.simulate(**KINDS[kind], steps=steps, engine=engine))
# No herald accepts |0>, so the logarithm of its odds is not finite.
for engine in "stepwise", "fast-forward":
    runs.append(sbqs.simulate([sbqs.Term(-1j, ZERO)], ONE, [0, 4], steps=4, engine=engine))
    with pytest.raises(ValueError, match="a herald can never succeed"):
        sbqs.simulate([sbqs.Term(-1j, ZERO)], ZERO, [0, 4], steps=4, engine=engine)
entries = np.concatenate([state.full().ravel() for run in runs for state in run.states])
"""


def test_every_kernel_is_in_the_cache_key():
    modules = [importlib.import_module(m.name) for m in pkgutil.walk_packages(engines.__path__, "sbqs_lab.engines.")]
    kernels = [value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)]
    assert {kernel.py_func.__module__.rpartition(".")[2] for kernel in kernels} <= set(_kernel.SOURCES)
    assert _kernel._digest() in _loops.advance._cache._impl.filename_base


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


@pytest.mark.filterwarnings("ignore::sbqs_lab.SBQSWarning")
def test_without_the_compiler_the_numbers_are_the_same(tmp_path):
    script = f"{RUNS}assert not hasattr(sbqs.engines.compiled._step.step, 'py_func')\n"
    script += f"np.save({str(tmp_path / 'a')!r}, entries)"
    command, root = [sys.executable, "-W", "error::RuntimeWarning", "-c", script], Path(__file__).parents[2]
    run = subprocess.run(command, cwd=root, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    exec(RUNS, compiled := {})
    np.testing.assert_allclose(np.load(tmp_path / "a.npy"), compiled["entries"], rtol=0, atol=1e-10)
