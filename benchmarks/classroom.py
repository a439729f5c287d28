"""Thirty visitors open one link together, then each moves a slider every 5 s for a minute.

Thirty browsers would measure this computer and not the server, so the visitors are light: on loopback, they fetch the
page with its scripts and styles, and speak Bokeh's protocol as Chromium does. A time ends when the picture's data have
arrived, and leaves out the drawing. Each visitor keeps a beat of their own, and no two moves have the same value.

Each curve and headline is checked against the Python API's run, so that none is another visitor's.

What limits it: a move takes a tenth of a second of processor time, so six a second fill over half of one core. Models
whose other pictures take most of a second, such as the bistable spin, need more cores, or those pictures come late.
"""

import asyncio
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import psutil

from benchmarks._figure import Figure
from benchmarks._light_visitor import LightVisitor
from benchmarks._pages import EMPTY_PAGE, LABORATORY, serving
from sbqs_lab.basics._display import number
from sbqs_lab.dashboards.blocks._summary import error_label
from sbqs_lab.dashboards.keeping._links import page_name
from sbqs_lab.dashboards.serving._processes import default_processes
from sbqs_lab.models import DrivenQubit, Lines

VISITORS, MOVES, SECONDS_BETWEEN_MOVES = 30, 12, 5
# What has not come by then counts as never.
SECONDS_TO_OPEN, SECONDS_TO_FINISH = 120, 30
TOLERANCE = 1e-9
# As it comes, the template tells every visitor of each one's move, and thirty swamp it. The laboratory unties that too.
UNTIED = """
import panel_material_ui as pmui
from panel.util import edit_readonly

def untied(Page=pmui.Page, **parts):
    with edit_readonly(page := Page(busy_indicator=None, **parts)):
        page.busy = False
    return page

pmui.Page = untied
"""


@dataclass(frozen=True)
class Answer:
    curve: np.ndarray
    figures: dict[str, str] = field(default_factory=dict)

    def is_in(self, column: np.ndarray) -> bool:
        fits = column.shape == self.curve.shape and column.dtype.kind == "f"
        return fits and bool(np.abs(column - self.curve).max() < TOLERANCE)


class Empty:
    path, label, span, first = "/", None, (0.01, 1), 0.0

    @staticmethod
    def answer(value: float) -> Answer:
        return Answer(np.array([0, value]))


class Qubit:
    # Unlike the steps, the time changes the system, so the reference is solved again too.
    path, label, span = f"/{page_name('DrivenQubit')}", DrivenQubit.param.time.label, (10.5, 20)
    first = DrivenQubit.time

    @staticmethod
    @cache
    def answer(value: float) -> Answer:
        """From the Python interface: the first curve of the first plot, and two figures of the headline."""
        run = DrivenQubit(time=value).run(progress_bar=False)
        chart = next(chart for chart in run.charts() if isinstance(chart, Lines))
        return Answer(
            np.asarray(chart.series[0].y), {"step δ": number(run.result.delta), error_label(run): number(run.error)}
        )


Page = type[Empty] | type[Qubit]


def run() -> Iterator[Figure]:
    with serving(UNTIED + EMPTY_PAGE) as (url, server):
        yield from lesson("empty page, 1 process", Empty, url, server)
    most = default_processes()
    for processes in sorted({1, most}):
        with serving(LABORATORY, "--processes", str(processes)) as (url, server):
            name = f"driven qubit, {processes} process{'es' * (processes > 1)}"
            yield from lesson(name, Qubit, url, server, has_aims=processes == most)


def lesson(name: str, page: Page, url: str, server: int, has_aims: bool = False) -> list[Figure]:
    return asyncio.run(_lesson(name, page, url, psutil.Process(server), has_aims))


async def _lesson(name: str, page: Page, url: str, server: psutil.Process, has_aims: bool) -> list[Figure]:
    random = np.random.default_rng(0)
    values = random.permutation(np.linspace(*page.span, VISITORS * MOVES).round(4)).reshape(VISITORS, MOVES).tolist()
    answers = [[page.answer(value) for value in (page.first, *own)] for own in values]
    # The lecturer has opened the page before.
    await _open([lecturer := LightVisitor(url, page.path)])
    await asyncio.sleep(2)
    lecturer.close()

    visitors = [LightVisitor(url, page.path) for _ in range(VISITORS)]
    at_first = _processor_seconds(server)
    opening = await _open(visitors)
    if math.isinf(opening):
        return [Figure(f"{name}: until all have a picture", opening, "s", at_most=SECONDS_TO_OPEN)]
    await asyncio.sleep(SECONDS_BETWEEN_MOVES)
    once_open, opening_bytes = _processor_seconds(server), sum(v.http_bytes + v.socket_bytes for v in visitors)
    socket_bytes = sum(visitor.socket_bytes for visitor in visitors)

    beats = random.uniform(0, SECONDS_BETWEEN_MOVES, VISITORS)
    sent = await asyncio.gather(*(_move(v, page, *own) for v, *own in zip(visitors, values, beats, strict=True)))
    deadline = time.perf_counter() + SECONDS_TO_FINISH
    await asyncio.sleep(2)
    while time.perf_counter() < deadline and not all(map(is_up_to_date, visitors, answers)):
        await asyncio.sleep(1)
    at_last, moves = _processor_seconds(server), VISITORS * MOVES
    megabytes = sum(_own_bytes(process) for process in (server, *server.children())) / 1e6
    moving_bytes = sum(visitor.socket_bytes for visitor in visitors) - socket_bytes
    for visitor in visitors:
        visitor.close()

    waits = [wait for own in zip(visitors, answers, sent, strict=True) for wait in _waits(*own)]
    median, slow = 1000 * np.percentile(waits, [50, 95], method="higher")
    everyone = [answer for own in answers for answer in own]
    wrong = sum(mistakes(visitor, own, everyone) for visitor, own in zip(visitors, answers, strict=True))
    behind = VISITORS - sum(map(is_up_to_date, visitors, answers))
    return [
        Figure(f"{name}: until all have a picture", opening, "s", at_most=15 if has_aims else None),
        Figure("  a move, 95th percentile", slow, "ms", at_most=1000 if has_aims else None),
        Figure("  a move, median", median, "ms"),
        Figure("  results that are not the visitor's own", wrong, at_most=0),
        Figure("  visitors left without their last result", behind, at_most=0 if has_aims else None),
        Figure("  sent to open a page", opening_bytes / VISITORS / 1e3, "kB"),
        Figure("  sent for a move", moving_bytes / moves / 1e3, "kB"),
        Figure("  processor time to open a page", 1000 * (once_open - at_first) / VISITORS, "ms"),
        Figure("  processor time for a move", 1000 * (at_last - once_open) / moves, "ms"),
        Figure("  the server's memory", megabytes, "MB"),
    ]


async def _open(visitors: list[LightVisitor]) -> float:
    async def first_picture(visitor: LightVisitor) -> None:
        await visitor.open()
        await visitor.has_picture.wait()

    start = time.perf_counter()
    try:
        await asyncio.wait_for(asyncio.gather(*map(first_picture, visitors)), SECONDS_TO_OPEN)
    except TimeoutError:
        return math.inf
    return time.perf_counter() - start


async def _move(visitor: LightVisitor, page: Page, values: list[float], beat: float) -> list[float]:
    """The times of the moves, which do not wait for answers."""
    times = [time.perf_counter() + beat + SECONDS_BETWEEN_MOVES * move for move in range(len(values))]
    for value, due in zip(values, times, strict=True):
        await asyncio.sleep(due - time.perf_counter())
        visitor.move(page.label, value)
    return times


def _arrival(visitor: LightVisitor, answer: Answer) -> float:
    return next((when for when, column in visitor.columns if answer.is_in(column)), math.inf)


def _waits(visitor: LightVisitor, answers: list[Answer], sent: list[float]) -> list[float]:
    """A move that the next overtakes is never drawn, and waits for the picture of a later one."""
    arrivals = [_arrival(visitor, answer) for answer in answers[1:]]
    return [min(arrivals[move:]) - when for move, when in enumerate(sent)]


def mistakes(visitor: LightVisitor, own: list[Answer], everyone: list[Answer]) -> int:
    """Others' curves, and headlines that fit none of the visitor's values."""
    others = [answer for answer in everyone if not any(mine.is_in(answer.curve) for mine in own)]
    curves = sum(any(answer.is_in(column) for answer in others) for _, column in visitor.columns)
    return curves + sum(all(shown != answer.figures for answer in own) for shown in _headlines(visitor, own[0]))


def is_up_to_date(visitor: LightVisitor, own: list[Answer]) -> bool:
    last = own[-1]
    return math.isfinite(_arrival(visitor, last)) and [{}, *_headlines(visitor, last)][-1] == last.figures


def _headlines(visitor: LightVisitor, like: Answer) -> list[dict[str, str]]:
    names = like.figures.keys()
    return [{name: shown[name] for name in names} for shown in visitor.headlines if names <= shown.keys()]


def _processor_seconds(server: psutil.Process) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in (server, *server.children()))


def _own_bytes(process: psutil.Process) -> int:
    """Linux can share out the pages that processes have in common."""
    memory = process.memory_full_info()
    return getattr(memory, "pss", memory.rss)
