"""A long text with headings that links can lead to."""

import param

from sbqs_lab.dashboards.patches._component import Component


class Article(Component):
    """A component that shows a long text, and scrolls to the heading that the address's #fragment names.

    A browser does not look for a fragment inside a component by itself. `html` is trusted, and is not escaped.
    """

    html = param.String()

    script = "article.js"
    sheets = ("article.css",)
