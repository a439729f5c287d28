"""From a slider to the new picture, alone and with 20 idle visitors."""

from collections.abc import Iterator

from benchmarks._figure import Figure
from benchmarks._pages import EMPTY_PAGE, LABORATORY, chromium, open_page, serving, slider_to_paint
from sbqs_lab.dashboards._links import page_name
from sbqs_lab.models import MODELS
from sbqs_lab.models._model import task_of

IDLE_VISITORS = 20


def run() -> Iterator[Figure]:
    with chromium() as browser:
        with serving(EMPTY_PAGE) as (url, _):
            page = open_page(browser, url)
            empty = slider_to_paint(page, "[role=slider]")
            page.close()
        yield Figure("a Panel page that computes nothing", empty, "ms")

        with serving(LABORATORY) as (url, _):
            for visitors in 0, IDLE_VISITORS:
                for _ in range(visitors):
                    open_page(browser, f"{url}/open_atom")
                for name, model in MODELS.items():
                    # Unlike the steps, the time changes the system, so the reference is solved again too.
                    page = open_page(browser, f"{url}/{page_name(name)}")
                    median = slider_to_paint(page, f'input[type=range][aria-label="{model.param.time.label}"]')
                    page.close()
                    target = 250 if task_of(model()).system.dims == (2,) else 1000
                    label = f"{name}, {visitors} idle: {median / empty:.1f} × the empty page"
                    yield Figure(label, median, "ms", at_most=target)
