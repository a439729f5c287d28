"""A long text with headings that links can lead to."""

import param

from sbqs_lab.dashboards.patches._component import Component


class Article(Component):
    """`html` is trusted. A browser does not look for an address's #fragment inside a component, so this one does."""

    html = param.String()

    script = "article.js"
    sheets = ("article.css",)
