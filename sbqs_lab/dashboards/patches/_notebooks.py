"""What Panel does not say or do for a notebook that has no network."""

from typing import Any

import panel as pn
from bokeh.models import UIElement
from panel.io.notebook import patch_inline_stylesheets

# In these of Panel's modes an output is an ipywidget, which jupyter_bokeh links to the kernel.
WIDGET_MODES = ("vscode", "ipywidgets")


def is_loaded(extension: str) -> bool:
    """Whether `pn.extension` has put this extension's scripts into the notebook."""
    return extension in pn.extension._loaded_extensions


def inline_the_styles_of_widgets() -> None:
    """Panel leaves an ipywidget's style sheets on a CDN, even when it is told to put everything in the output."""
    if _inline_styles not in pn.viewable.Viewable._preprocessing_hooks:
        pn.viewable.Viewable._preprocessing_hooks.append(_inline_styles)


def _inline_styles(view: Any, root: Any) -> None:
    if pn.config.inline and pn.config.comms in WIDGET_MODES:
        for element in root.select({"type": UIElement}):
            patch_inline_stylesheets(element)
