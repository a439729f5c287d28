"""The pictures on the first page's cards, each from a default run.

They are kept as files beside this module, so that the page has them at once. `make pictures` draws them again, and a
test fails if one no longer matches its run.
"""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from sbqs_lab.dashboards.keeping._links import page_name
from sbqs_lab.dashboards.pictures._scene import chosen_part, sphere_paths, sphere_place
from sbqs_lab.models import MODELS, Chart, Model, OwnHamiltonian
from sbqs_lab.models._model import page_charts
from sbqs_lab.plots._bloch import bloch_diagram
from sbqs_lab.plots._thumbnail import thumbnail

FOLDER = Path(__file__).with_name("cards")
# For each page, the run that its card shows.
SHOWN: dict[str, Callable[[], Model]] = {
    "tour": partial(MODELS["DensityMatrixExponentiation"], steps=24, time=7, rho_azimuth=70, rho_polar=60),
    **{str(page_name(name)): model for name, model in MODELS.items()},
    "workbench": partial(OwnHamiltonian.preset, "Delayed feedback"),
}


@cache
def picture(page: str) -> str:
    """A page's picture as SVG. That of a new example is drawn now, until it has a file."""
    file = FOLDER / f"{page}.svg"
    return file.read_text(encoding="utf-8").strip() if file.exists() else drawn(page)


def drawn(page: str) -> str:
    run = SHOWN[page]().run(progress_bar=False)
    if sphere_place(run) == 0:
        return thumbnail(bloch_diagram(sphere_paths(run, chosen_part("", run))))
    return thumbnail(next(chart for chart in page_charts(run) if isinstance(chart, Chart)))


def draw_all() -> None:
    for page in SHOWN:
        (FOLDER / f"{page}.svg").write_text(drawn(page) + "\n", encoding="utf-8")
