"""Charts and spheres on a page.

A chart is plain data, and `plots/_layers.py` turns it into layers once. HoloViews draws those in notebooks, and
Matplotlib in files. A page gets them as JSON, and `frontend/figure.js` builds the BokehJS figure: the server then makes
no Bokeh models for it, and a saved page runs the same script. The time cursor, zooming and enlarging never ask the
server. Sizes are in `em` or `--size`, which follows the window. Text reaches a page only through `_markup.py`, which
escapes it and puts Python's advice in the page's words (`_wording.py`). Equations are typeset to SVG on the server, so
no page needs MathJax.
"""
