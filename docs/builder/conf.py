"""Sphinx's settings."""

from pathlib import Path

from sbqs_lab import __version__

project, release = "sbqs_lab", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton", "docs.builder.extension"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
# The anchors are spelt as on GitHub, so that one link serves in both places.
myst_heading_anchors = 3
# Dashes only, since x' in a sentence must not get a curly quote.
smartquotes_action = "D"
highlight_language = "none"

default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
# The usual styles take one name at a time, and our docstrings group them.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "SBQS lab"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_js_files = ["site.js"]
html_search_scorer = str(Path(__file__).with_name("scorer.js"))
html_math_renderer = "outlines"
html_copy_source = html_show_copyright = html_use_index = html_domain_indices = False
html_theme_options = {"top_of_page_buttons": []}
copybutton_selector = "div:not(.highlight-output) > div.highlight > pre"
copybutton_exclude = ".gp, .go"
