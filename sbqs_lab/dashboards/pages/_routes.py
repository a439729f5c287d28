"""The pages by name."""

from collections.abc import Callable, Iterable

import panel_material_ui as pmui

from sbqs_lab.dashboards.keeping._links import page_name
from sbqs_lab.dashboards.lab._own_views import checked_views
from sbqs_lab.dashboards.pages._index import index_page
from sbqs_lab.dashboards.pages._model_page import ModelPage
from sbqs_lab.dashboards.pages.manual._page import manual_page
from sbqs_lab.dashboards.pages.tour._page import tour_page
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.models import MODELS, Model
from sbqs_lab.models._loading import WORKBENCH


def model_page(model: type[Model], views: Iterable[type[View]] = ()) -> pmui.Page:
    """The whole page of a model's class, for one visitor. Call `.servable()` on it in a file for `panel serve`.

    `views` lists tabs of your own, as subclasses of `View`.
    """
    if not (isinstance(model, type) and issubclass(model, Model)):
        raise TypeError(
            "model must be a class, such as sbqs.models.OpenAtom, so that visitors share nothing; "
            f"got {type(model).__name__}"
        )
    return ModelPage(model.title, [model], checked_views(views)).page


def workbench_page() -> pmui.Page:
    """The page for a visitor's own Hamiltonian or equations."""
    return ModelPage("Workbench", WORKBENCH).page


def all_pages() -> dict[str, tuple[str, Callable[[], pmui.Page]]]:
    """Each route's title, and the function that makes its page. Panel would display a partial, and not call it."""
    examples = {f"/{page_name(name)}": (m.title, lambda m=m: model_page(m)) for name, m in MODELS.items()}
    home = "SBQS lab", index_page
    others = {"/workbench": ("Workbench", workbench_page), "/manual": ("Manual", manual_page)}
    return {"/": home, "/index": home, "/tour": ("A tour of SBQS", tour_page), **examples, **others}
