"""Our additions to Sphinx: formulas that need no script or font, links to the reference, and our docstrings' signs."""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode

from sbqs_lab.plots._equation import equation_svg

_FORMULA_SIZE = 17.5
_ARGUMENT = r"\s*(\{[^{}]*\}|\\[A-Za-z]+|\w)"
# What TeX reads and Matplotlib's mathtext does not.
_RESPELLINGS = [
    (r"\\tfrac", r"\\frac"),
    (r"(\\d?frac)\s*(\w)" + _ARGUMENT, r"\1{\2}{\3}"),
    (r"\\sqrt\s*(\\[A-Za-z]+|\w)", r"\\sqrt{\1}"),
    (r"\\[bB]igg?[lr]?(?![A-Za-z])", ""),
    (r"\\([lg]e)(?![A-Za-z])", r"\\\1q"),
    (r"([_^])(\\(?:text|mathrm)\{[^{}]*\})", r"\1{\2}"),
    (r"(\||\\langle)\s*([+-]|\\pm)\s*(?=\||\\rangle)", r"\1{\2}"),
    (r"\s+", " "),
]


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("outlines", (_write_formula, None), (_write_formula, None))
    app.connect("autodoc-process-docstring", _escape_signs, priority=400)
    app.connect("doctree-resolved", _link_names)
    if app.tags.has("served"):
        app.config.html_theme_options["announcement"] = '<a data-lab="index">Back to the laboratory</a>'
    app.config.html_static_path.append(str(app.srcdir / "static"))


def _formula(tex: str, displayed: bool) -> str:
    spelt = (tex.replace(r"\frac", r"\dfrac") if displayed else tex).strip()
    for pattern, replacement in _RESPELLINGS:
        spelt = re.sub(pattern, replacement, spelt)
    return equation_svg(spelt, _FORMULA_SIZE)


def _write_formula(writer: Any, node: nodes.Element) -> None:
    displayed = isinstance(node, nodes.math_block)
    svg = _formula(node.astext(), displayed)
    writer.body.append(f'<div class="math">{svg}</div>' if displayed else svg)
    raise nodes.SkipNode


def _escape_signs(app: Sphinx, kind: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """In our docstrings a bar belongs to a ket and a star to a product, and neither is markup."""
    for k, line in enumerate(lines):
        if line.startswith(">>>"):
            break
        line = re.sub(r"(`+[^`]*`+)|[|*]", lambda found: found[1] or "\\" + found[0], line)
        # Nor does a symbol that opens a description, as in "T. By default", number a list.
        line = re.sub(r"^( +)(\w\.(?: |$))", r"\1\\\2", line)
        # reStructuredText ends a piece of code only before a space or a mark.
        lines[k] = re.sub(r"(`+[^`]*`+)(\w?)", lambda found: "\\ ".join(filter(None, found.groups())), line)


def _link_names(app: Sphinx, page: nodes.document, name: str) -> None:
    """Make each public name that is set as code, such as `sbqs.plan` or `Plan`, a link to its reference."""
    known = app.env.domains.python_domain.objects
    for code in list(page.findall(nodes.literal)):
        found = known.get("sbqs_lab." + code.astext().partition("(")[0].removeprefix("sbqs."))
        # A bare word in small letters, such as `mean`, may be an argument or a column.
        is_name = code.astext().startswith("sbqs.") or re.search("[A-Z_]", code.astext().partition("(")[0])
        if found and is_name and not isinstance(code.parent, nodes.reference | nodes.title):
            code.replace_self(make_refnode(app.builder, name, found.docname, found.node_id, code.deepcopy()))
