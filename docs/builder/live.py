"""The tour and the gallery, live with no server as a saved page is. In sbqs-lab they lead to its own pages instead."""

from html import escape
from pathlib import Path

from docs.builder.pages import append, contents, fenced
from sbqs_lab.basics import _limits, _progress
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.frontend._linking import style
from sbqs_lab.dashboards.jobs._store import Store
from sbqs_lab.dashboards.keeping._links import file_stem
from sbqs_lab.dashboards.keeping._saved_page import live_markup
from sbqs_lab.dashboards.keeping._stored_runs import StoredRuns, scripts
from sbqs_lab.dashboards.pages._cards import picture
from sbqs_lab.dashboards.pages.tour._screens import SCREENS, Screen
from sbqs_lab.dashboards.pages.tour._words import explanation, question
from sbqs_lab.dashboards.pictures._drawing import drawn_chart
from sbqs_lab.models import MODELS, Model

_POSITIONS = 9
# An example's slider is the first axis of its usual sweep, but for these.
_SLIDERS = {"DensityMatrixExponentiation": "steps", "ParametricAmplifier": "time", "WaysToAGroundState": "steps"}
# A reader cannot add steps, so these examples get enough for the whole range of their slider.
_STEPS = {
    "DelayEquations": 10**11,
    "GrossPitaevskiiDimer": 10**9,
    "GrossPitaevskiiLattice": 10**10,
    "Logistic": 10**8,
    "OpenAtom": 50_000,
    "PrincipalComponents": 200_000,
}


def write(source: Path, served: bool) -> None:
    (source / "static").mkdir()
    files = {} if served else scripts() | {"live.css": style("live.css")}
    for name, text in files.items():
        append(source / "static" / name, text)
    with _progress.bar(False if served else None):
        for k, screen in enumerate(SCREENS):
            with _progress.part(k, len(SCREENS) + len(MODELS)):
                _page(source / "tour" / f"{k + 1}.md", f"{k + 1}. {screen.title}", _screen(k, screen, served))
        for k, model in enumerate(MODELS.values(), start=len(SCREENS)):
            with _progress.part(k, len(SCREENS) + len(MODELS)):
                page = source / "gallery" / f"{file_stem(model.__name__)}.md"
                _page(page, model.title, _example(model, served), _about(model))
    start = '<p><a class="onward" href="tour/1.html">Start the tour</a></p>'
    screens = contents((f"tour/{k + 1}" for k in range(len(SCREENS))), hidden=False)
    append(source / "tour.md", fenced(start, "{raw} html") + screens)
    cards = fenced(f'<div class="wide cards">{"".join(map(_card, MODELS.values()))}</div>', "{raw} html")
    append(source / "gallery.md", cards + contents(f"gallery/{file_stem(name)}" for name in MODELS))


def _page(file: Path, title: str, html: str, below: str = "") -> None:
    append(file.with_suffix(".html"), f'<div class="wide">{html}</div>')
    append(file, f"---\nhide-toc: true\n---\n# {title}\n{fenced(f':file: {file.stem}.html', '{raw} html')}{below}")


def _brought_to_life(markup: str) -> str:
    loaded = "".join(f'<script defer src="../_static/{name}"></script>' for name in scripts())
    return f'<link rel="stylesheet" href="../_static/live.css">{markup}{loaded}'


def _screen(index: int, screen: Screen, served: bool) -> str:
    if served:
        return f'{explanation(screen)}<a class="onward" data-lab="tour#{index + 1}">Try it in the laboratory</a>'
    store, stored = Store(_limits.SHARED_BYTES), StoredRuns(screen.control.label)
    for value in screen.stops:
        scene = screen.scene(value, store.run)
        charts = [drawn_chart(chart, downloads=False) for chart in scene.charts]
        stored.add(value, [_markup.paragraph(scene.readout, "verdict")], charts, scene.sphere)
    asked = [question(screen, answer) for answer in (None, *range(len(screen.choices)))]
    live = stored.markup(screen.stops.index(screen.control.default), asked)
    model = type(scene.model)
    links = f'<a href="../gallery/{file_stem(model.__name__)}.html">Go further: {escape(model.title)}</a>'
    if index + 1 < len(SCREENS):
        links += f'<a class="onward" href="{index + 2}.html">Next: {escape(SCREENS[index + 1].title)}</a>'
    else:
        links += '<a class="onward" href="../tutorial.html">That is the end. Run your own problem</a>'
    words = f'<div>{explanation(screen)}<div id="question"></div></div>'
    return _brought_to_life(f'<div class="screen">{words}{live}</div><div class="further">{links}</div>')


def _example(model: type[Model], served: bool) -> str:
    summary, page = _markup.paragraph(model.summary, ""), file_stem(model.__name__)
    if served:
        link = f'<a class="onward" data-lab="{page}">Open it in the laboratory</a>'
        return f'{summary}<div class="thumbnail">{picture(page)}</div>{link}'
    slider = _SLIDERS.get(model.__name__, model.sweep_axes[0])
    shown = model(steps=_STEPS.get(model.__name__, model.steps))
    return summary + _brought_to_life(live_markup(shown, slider, _POSITIONS))


def _about(model: type[Model]) -> str:
    code = f"import sbqs_lab as sbqs\n\nrun = sbqs.models.{model.__name__}().run()\nprint(run)"
    return (
        f"\n## What is going on\n{fenced(_markup.paragraph(model.explanation, ''), '{raw} html')}\n"
        f"Source: {model.section}. The paper is arXiv:2505.13901. [This lesson](../lessons/{model.lesson}.md) "
        f"explains the example, and `sbqs.models.{model.__name__}` lists its parameters. "
        "To change any of them, open its page in [the laboratory](../setup.md), or run this code:\n"
        + fenced(code, "python")
    )


def _card(model: type[Model]) -> str:
    page = file_stem(model.__name__)
    return (
        f'<a class="card" href="gallery/{page}.html"><span class="thumbnail">{picture(page)}</span>'
        f"<b>{escape(model.title)}</b><span>{escape(model.summary)}</span></a>"
    )
