"""From a slider to the new picture, alone and with 20 idle visitors.

A time runs from a key press on a model's time slider until Chromium has painted its first chart, and is the median of
11 presses. Each press goes to a value that the server has not stored. The peer is a Panel page with the same template,
one slider, one plot and nothing to compute.

What limits it: half of the peer's time is a fixed pause of Panel's, while a model's is mostly computing. So the ratios
move by up to half with the speed of the shared cores, and the slowest models can miss the target on slow ones. The
amplifier's other sliders also rebuild its terms, and take longer. The pages of the chain, the lattice and the delay
equations solve the ideal dynamics to about six digits, unless the run's own error is under 10⁻³.
"""

import statistics
from collections.abc import Iterator

from benchmarks._figure import Figure
from benchmarks._pages import EMPTY_PAGE, LABORATORY, chromium, open_page, serving, slider_to_paint
from sbqs_lab.dashboards.keeping._links import page_name
from sbqs_lab.models import MODELS

IDLE_VISITORS = 20


def run() -> Iterator[Figure]:
    with chromium() as browser, serving(EMPTY_PAGE) as (peer, _):

        def timed(url: str, slider: str) -> float:
            page = open_page(browser, url)
            median = slider_to_paint(page, slider)
            page.close()
            return median

        for visitors in 0, IDLE_VISITORS:
            peers, medians = [], {}
            # A new server, which has none of these runs in its store.
            with serving(LABORATORY) as (url, _):
                idle = [open_page(browser, f"{url}/open_atom") for _ in range(visitors)]
                for k, (name, model) in enumerate(MODELS.items()):
                    # The load on the machine drifts, so the peer takes a turn after every few models.
                    peers += [timed(peer, "[role=slider]")] if k % 3 == 0 else []
                    # Unlike the steps, the time changes the system, so the reference is solved again too.
                    moved = model.param["time" if "time" in model.param else "ratio"]
                    slider = f'input[type=range][aria-label="{moved.label}"]'
                    medians[name] = timed(f"{url}/{page_name(name)}", slider)
                for page in idle:
                    page.close()
            yield Figure(
                f"a Panel page that computes nothing, {visitors} idle", empty := statistics.median(peers), "ms"
            )
            for name, median in medians.items():
                yield Figure(f"  {name}, {median:.0f} ms", median / empty, "times", at_most=3)
