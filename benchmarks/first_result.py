"""From the start of a new process to its last result, with an empty compile cache and with a full one.

Scripts keep their best of three. Pages are timed once, from asking a new server for them until Chromium has the
picture.

What limits it: uncompiled, a step takes 20 to 500 times as long, so a large job waits for the compiler. MaxCut's page,
opened at once, takes 20 s. The compiler needs a core of its own for these figures. Warm, about 2 s go to importing
QuTiP, SciPy, Matplotlib and Numba.
"""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks._figure import Figure
from benchmarks._pages import LABORATORY, chromium, serving

_ROOT, _ROUNDS = Path(__file__).parent.parent, 3
_START = (
    "import numpy as np, qutip, sbqs_lab as sbqs; X, Z, t = qutip.sigmax(), qutip.sigmaz(), np.linspace(0, 10, 101)\n"
)
SCRIPTS = {
    "the README's example": (_ROOT / "README.md").read_text(encoding="utf-8").split("```python")[1].split("```")[0],
    "a lossy qubit": _START + "sbqs.simulate(X, qutip.basis(2, 0), t, [0.3 * qutip.sigmam()])",
    "a driven qubit": _START + "sbqs.simulate([Z, [X, lambda t: np.cos(2 * t)]], qutip.basis(2, 0), t)",
    "a driven, lossy mode": _START
    + "a = qutip.destroy(10); sbqs.simulate([a.dag() * a, [(a + a.dag()) / 5, np.cos]], qutip.basis(10), t, [a / 5])",
}
# For each page, what shows that it is there.
_PAGES = {"the first page's pictures": ("", ".card .thumbnail svg"), "the tour's first picture": ("tour", "canvas")}


def run() -> Iterator[Figure]:
    for name, script in SCRIPTS.items():
        cold, warm = map(
            min, zip(*((_seconds(script, True), _seconds(script, False)) for _ in range(_ROUNDS)), strict=True)
        )
        yield Figure(f"{name}: {cold:.1f} s cold, over {warm:.1f} s warm", cold / warm, "×", at_most=2)
    for name, (route, shown) in _PAGES.items():
        cold, warm = (_page_seconds(route, shown, is_cold) for is_cold in (True, False))
        yield Figure(f"{name}: {cold:.1f} s cold, over {warm:.1f} s warm", cold / warm, "×", at_most=2)


def _seconds(script: str, is_cold: bool) -> float:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        settings = os.environ | ({"NUMBA_CACHE_DIR": cache} if is_cold else {})
        began = time.perf_counter()
        ended = subprocess.run([sys.executable, "-c", script], cwd=_ROOT, env=settings, capture_output=True, check=True)
        seconds = time.perf_counter() - began
        # A compiler that was left to finish would slow the next round.
        for number in re.findall(rb"process (\d+) is still compiling", ended.stderr):
            os.kill(int(number), signal.SIGTERM)
    return seconds


def _page_seconds(route: str, shown: str, is_cold: bool) -> float:
    """From asking a new server for a page until it has its picture."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache, chromium() as browser:
        program = (f"import os; os.environ['NUMBA_CACHE_DIR'] = {cache!r}\n" if is_cold else "") + LABORATORY
        with serving(program) as (url, _):
            page, began = browser.new_page(), time.perf_counter()
            page.goto(f"{url}/{route}")
            page.locator(shown).last.wait_for(timeout=60_000)
            page.locator(".progress").wait_for(state="detached")
            return time.perf_counter() - began
