"""The tables of the Compare tab as HTML, and its report on the routes to a ground state."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._spreadsheet import TABLE_BUTTON, csv_file
from sbqs_lab.models import Lines
from sbqs_lab.models._ground_states import GroundStateModel
from sbqs_lab.studies.comparison._compare import SECONDS
from sbqs_lab.studies.comparison._priced_report import PricedReport
from sbqs_lab.studies.ground_states._goal import Goal
from sbqs_lab.studies.ground_states._search import ground_comparisons

_POWER = re.compile(r"10\^\((.*?)\)")
_ROUTES = "Each row is the cheapest setting found, without noise. The time, gain, delay and damping are its own."


class Report(NamedTuple):
    """Only a finished report has its table as CSV, its charts, and the seconds that would confirm its estimates."""

    html: str
    table: bytes = b""
    charts: tuple[Lines, ...] = ()
    seconds: float = SECONDS


def report_html(found: PricedReport, caption: str, *, meanwhile: str = "", button: str = "") -> str:
    """A comparison. While rows are still to come, `meanwhile` stands in for its verdict, and it has no notes."""
    table = found._readable()
    best = list(table["method"]).index(found.cheapest) if found.cheapest and not meanwhile else None
    verdict = _markup.paragraph(meanwhile or found.verdict, "verdict")
    html = _markup.heading(found._summary()[0]) + (_markup.row(verdict, button) if button else verdict)
    # Each part of a setting stays on one line, and a power of a power is raised, so that the table fits.
    table["setting"] = table["setting"].str.replace(r"(?<!,) ", "\N{NO-BREAK SPACE}", regex=True)
    html += _POWER.sub(_raised, _markup.table(table, best, "compared"))
    html += _markup.row(_markup.paragraph(caption), TABLE_BUTTON)
    if meanwhile:
        return html
    counts = _POWER.sub(_raised, _markup.table(found._everything(), best=None, kind="counted"))
    return html + "".join(map(_markup.paragraph, found._footnotes())) + _markup.folded(found._counted, counts)


def routes_reports(model: GroundStateModel, overlap: float) -> Iterator[Report]:
    """The report after each row, then with its verdict, and then with its charts."""
    for found in ground_comparisons(Goal(*model._target_and_start(), overlap)):
        yield Report(report_html(found, _ROUTES, meanwhile="Each route is being searched in turn."))
    yield (report := Report(report_html(found, _ROUTES), csv_file(found.table)))
    yield report._replace(charts=model._route_charts(found))


def _raised(power: re.Match[str]) -> str:
    return f"10<sup>{power[1].replace(' ', '')}</sup>"
