"""The laboratory's pages, and its dashboards for notebooks."""

from sbqs_lab.dashboards._index_page import index_page
from sbqs_lab.dashboards._pages import dashboard, model_page, notebook, workbench_page

__all__ = ["dashboard", "index_page", "model_page", "notebook", "workbench_page"]
