"""The laboratory's pages, and its dashboards for notebooks."""

from sbqs_lab.dashboards.keeping._saved_page import save_page
from sbqs_lab.dashboards.pages._index import index_page
from sbqs_lab.dashboards.pages._model_page import model_page, workbench_page
from sbqs_lab.dashboards.pages._notebook import dashboard, notebook
from sbqs_lab.dashboards.pages._parts import Parts
from sbqs_lab.dashboards.pages.manual._page import manual_page
from sbqs_lab.dashboards.pages.tour._page import tour_page
from sbqs_lab.dashboards.views._view import View

__all__ = [
    "Parts",
    "View",
    "dashboard",
    "index_page",
    "manual_page",
    "model_page",
    "notebook",
    "save_page",
    "tour_page",
    "workbench_page",
]
