"""A long text with headings that links can lead to."""

import param
from panel.custom import JSComponent

from sbqs_lab.dashboards.frontend._sources import source


class Article(JSComponent):
    """`html` is trusted. A browser does not look for an address's #fragment inside a component, so this one does."""

    html = param.String()

    _esm = source("article.js")
    _stylesheets = (source("theme.css", "article.css"),)
