"""The server's memory after 100 visits.

Each visit opens a page, waits for its first plot, and leaves. The first 20 load the engines and fill the caches. The
resident memory is read 50 s after the last, when Bokeh has ended their sessions.
"""

import itertools
import time
from collections.abc import Iterator

import psutil

from benchmarks._figure import Figure
from benchmarks._pages import LABORATORY, chromium, open_page, serving

PAGES = ("open_atom", "gross_pitaevskii_dimer", "ising_chain", "workbench")
# Bokeh ends a visitor's session up to 32 s after they leave.
SECONDS_TO_FORGET = 50


def run() -> Iterator[Figure]:
    with chromium() as browser, serving(LABORATORY) as (url, process):

        def megabytes_after(visits: int) -> float:
            for name in itertools.islice(itertools.cycle(PAGES), visits):
                open_page(browser, f"{url}/{name}").close()
            time.sleep(SECONDS_TO_FORGET)
            return psutil.Process(process).memory_info().rss / 1e6

        # The first visits load the engines and fill caches, and leave the allocator with room for that many at once.
        level, later = megabytes_after(20), megabytes_after(100)
    yield Figure("resident memory after 20 visits", level, "MB")
    yield Figure("after 100 more", later, "MB")
    yield Figure("their ratio", later / level, "×", at_most=1.1)
