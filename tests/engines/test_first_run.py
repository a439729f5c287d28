"""A new installation: the kernels run uncompiled, while another process fills the cache."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import psutil
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.basics import _compiler, _progress
from sbqs_lab.engines.compiled import _entries
from tests.engines.test_first_order import CASES, always  # noqa: F401
from tests.kinds import DIMER, KINDS, LOWER, ONE, TIMES, ZERO, X, Z

pytestmark = pytest.mark.filterwarnings("ignore::sbqs_lab.SBQSWarning")

PAIR = qutip.basis([2, 2], [0, 1])
NOISE = sbqs.Noise(depolarising=1e-4, dephasing=2e-4, resource=0.01)
RUNS = {
    **{kind: KINDS[kind] for kind in KINDS if kind != "tiny delay"},
    "eswap": {"H": DIMER, "state": ZERO, "tlist": TIMES, "protocol": "eswap"},
    "balanced": KINDS["non-Hermitian"] | {"protocol": "balanced"},
    "parts of copies": {
        "H": (X & Z) + sbqs.mean(Z & qutip.qeye(2)) * (qutip.qeye(2) & X),
        "state": PAIR,
        "tlist": TIMES,
        "c_ops": [qutip.qeye(2) & LOWER],
        "decomposition": "local",
    },
}


@pytest.fixture
def uncompiled(monkeypatch):
    """A function that does its work as a new installation would, with the compiler still busy."""

    def without_compiler(work):
        with monkeypatch.context() as patch:
            patch.setattr(_compiler, "_BACKGROUND", _compiler._Background())
            patch.setattr(_compiler._Background, "is_working", lambda self: True)
            patch.setattr(_compiler, "_LONGEST_CALL_SECONDS", np.inf)
            patch.setattr(_compiler.Compiled, "is_ready", lambda self: False)
            for compiled in _compiler._FUNCTIONS.values():
                patch.setattr(compiled, "function", None)
            return work()

    _compiler.compile_all()
    yield without_compiler
    # Any other signature would be one more wait for the compiler.
    assert all(len(compiled.function.signatures) == 1 for compiled in _compiler._FUNCTIONS.values())


def assert_same(uncompiled, **arguments):
    plain, compiled = uncompiled(lambda: sbqs.simulate(**arguments)), sbqs.simulate(**arguments)
    assert (plain.engine, plain.engine_method, plain.steps) == (compiled.engine, compiled.engine_method, compiled.steps)
    assert plain.trace_distance(compiled).max() < 1e-10
    assert plain.cost.log10_success == pytest.approx(compiled.cost.log10_success, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize(("engine", "steps"), [("stepwise", 9), ("stepwise", 300), ("fast-forward", 10**12)])
@pytest.mark.parametrize("name", RUNS)
def test_uncompiled_a_run_is_the_same_to_rounding(name, engine, steps, uncompiled):
    assert_same(uncompiled, **RUNS[name], steps=steps, engine=engine)


@pytest.mark.parametrize("name", ["nonlinear and open", "local", "parts of copies"])
def test_and_with_noise(name, uncompiled):
    assert_same(uncompiled, **RUNS[name], steps=50, noise=NOISE)


@pytest.mark.parametrize("name", ["closed, local", "wave matrix", "vectorised, complex drives"])
def test_and_by_first_order(name, uncompiled, always, monkeypatch):  # noqa: F811
    monkeypatch.setattr("sbqs_lab.engines.fast_forward.first_order._flow._MANY_ENTRIES", 0)
    assert_same(uncompiled, **CASES[name])


def test_and_the_ideal_sweep(uncompiled):
    def ideal():
        return sbqs.models.QubitSweep(steps=2000, tau=0.05).run().reference

    assert uncompiled(ideal).trace_distance(ideal()).max() < 1e-11


def test_a_herald_that_cannot_succeed_is_found_uncompiled_too(uncompiled):
    for engine in "stepwise", "fast-forward":
        assert_same(uncompiled, H=[sbqs.Term(-1j, ZERO)], state=ONE, tlist=[0, 4], steps=4, engine=engine)
        with pytest.raises(ValueError, match="a herald can never succeed"):
            uncompiled(lambda: sbqs.simulate([sbqs.Term(-1j, ZERO)], ZERO, [0, 4], steps=4, engine=engine))  # noqa: B023


def test_an_uncompiled_pace_is_not_taken_for_a_slow_run(uncompiled, monkeypatch):
    monkeypatch.setattr("sbqs_lab.basics._pace._WATCHED_SECONDS", 0.25)
    monkeypatch.setattr("sbqs_lab.basics._pace._SLOW_SECONDS", 0)
    monkeypatch.setattr(_compiler, "_NOTICED_SECONDS", 0)
    heard = []
    with _progress.hearing_holdups(heard.append):
        run = uncompiled(lambda: sbqs.simulate(DIMER, ZERO, [0, 200], steps=1e12, progress_bar=False))
    assert _compiler.NOTICE in heard and not any("pace" in text for text in run.warnings)


def new_installation(script, cache):
    """Run a script with an empty cache. Returns what it printed, and what it wrote as errors."""
    start = "import numpy as np, qutip, sbqs_lab as sbqs\nfrom sbqs_lab.basics import _compiler as c\n"
    end = "\nprint(*(process.pid for process in c._BACKGROUND._processes))"
    settings = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-W", "error::ResourceWarning", "-c", start + script + end]
    run = subprocess.run(command, cwd=Path(__file__).parents[2], env=settings, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout.splitlines(), run.stderr


def test_a_small_script_never_compiles_and_leaves_nothing_running(tmp_path):
    script = """c._NOTICED_SECONDS = 1e3
sbqs.simulate(qutip.sigmax(), qutip.basis(2), [0, 1], [qutip.sigmam()], progress_bar=False)
assert not any(each.function.signatures for each in c._FUNCTIONS.values())"""
    (started,), errors = new_installation(script, tmp_path)
    assert errors == "" and not psutil.pid_exists(int(started))


@pytest.mark.skipif(sys.platform == "win32", reason="it pauses a process by a signal")
def test_a_large_job_waits_and_says_so_once_and_what_is_left_running_is_named(tmp_path):
    # The ideal sweep is the quickest to compile. The other process is kept busy for as long as the test needs.
    script = """c._LONGEST_CALL_SECONDS = c._NOTICED_SECONDS = 0
c._BACKGROUND.start([c._FUNCTIONS["%s"]])
c._BACKGROUND._has_begun = True
c._BACKGROUND._processes[0].send_signal(__import__("signal").SIGSTOP)
from sbqs_lab.ideal import _sweep
ends = _sweep.Ends(np.eye(2), np.eye(2)[::-1])
for _ in range(2):
    with c._progress.bar(True):
        _sweep.ideal_sweep(ends, np.array([1, 0]), np.array([0.0, 1.0]), 1.0, 0.1, 0.0)
assert _sweep._advance.stats.cache_hits"""
    (started,), errors = new_installation(script % _entries.SOLVE.name, tmp_path)
    left, ended = map(int, started.split())
    psutil.Process(left).kill()
    assert errors.count(_compiler.NOTICE) == 1 and not psutil.pid_exists(ended)
    assert re.findall(r"process (\d+) is still compiling", errors) == [str(left)]


def test_without_another_process_it_compiles_here(monkeypatch):
    def double(x):
        return 2 * x

    monkeypatch.setattr(_compiler, "_FUNCTIONS", {})
    monkeypatch.setattr(_compiler, "_BACKGROUND", _compiler._Background())
    compiled = _compiler.Compiled(numba.njit(double), (numba.int64,), lambda x: "uncompiled")
    assert compiled(4, seconds=0, uncompiled_seconds=0) == "uncompiled"
    assert compiled(4, seconds=0, uncompiled_seconds=60) == compiled(4, seconds=0, uncompiled_seconds=0) == 8
