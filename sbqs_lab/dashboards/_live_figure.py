"""A chart's Bokeh figure, rendered once by HoloViews and then updated in place, which is ten times quicker."""

from collections.abc import Callable
from functools import partial
from typing import Any

import holoviews as hv
from bokeh import models

from sbqs_lab.models import Bars, Chart, Density
from sbqs_lab.plots._layers import DRAWING, Layer, bar_names, colour_range, element, layers, whole_axes

Pick = Callable[[int, int], None]


def structure(chart: Chart) -> Any:
    """Charts with equal structures differ only in what `LiveFigure.update` replaces."""
    strokes = [(layer.kind, layer.options, layer.series) for layer in layers(chart)]
    scales = getattr(chart, "logx", False), getattr(chart, "logy", False)
    return strokes, scales, bar_names(chart) if isinstance(chart, Bars) else None


class LiveFigure:
    """`on_pick` gets the series and the point that were clicked."""

    def __init__(self, chart: Chart, height: int, on_pick: Pick | None = None) -> None:
        self.structure = structure(chart)
        with DRAWING:
            # The page draws the title and the legend, where they can wrap and never cover the data.
            drawn = element(chart).opts(title="", show_legend=False, apply_ranges=False, backend="bokeh")
            # hv.render would tie the figure to the server's current document, which may be another visitor's.
            renderer = hv.renderer("bokeh")
            self.figure = figure = renderer.plotting_class(drawn)(drawn, renderer=renderer).initialize_plot()
        figure.update(
            width=None, height=height, sizing_mode="stretch_width", toolbar_location=None, min_border_right=14
        )
        # A browser allows only a few WebGL contexts, and is slow with them where it has no graphics card.
        figure.output_backend = "canvas"
        padding = 0 if isinstance(chart, Density) else 0.06
        figure.x_range, figure.y_range = (models.DataRange1d(range_padding=padding) for _ in range(2))
        figure.tools = [tool for tool in figure.tools if isinstance(tool, models.HoverTool)]
        figure.toolbar.active_drag = figure.toolbar.active_scroll = None
        for axis in figure.axis:
            axis.update(axis_label_text_font_style="normal", minor_tick_line_alpha=0)
            if isinstance(axis.formatter, models.BasicTickFormatter):
                axis.formatter.update(power_limit_low=-5)
        self._sources = [renderer.data_source for renderer in figure.renderers]
        points = [
            (r, layer) for r, layer in zip(figure.renderers, layers(chart), strict=True) if layer.kind == "Scatter"
        ]
        if on_pick:
            renderers = [renderer for renderer, _ in points]
            figure.add_tools(models.TapTool(renderers=renderers))
            figure.add_tools(models.HoverTool(renderers=renderers, tooltips="Click to use these steps"))
            for renderer, layer in points:
                renderer.nonselection_glyph = None
                selected = renderer.data_source.selected
                selected.on_change("indices", partial(_picked, selected, layer, on_pick))
        # Only a click concerns Python. A notebook would send back restyling too, some of which Bokeh then refuses.
        for model in figure.references():
            model.syncable = isinstance(model, models.Selection)

    def update(self, chart: Chart) -> None:
        for source, layer in zip(self._sources, layers(chart), strict=True):
            source.data = layer.columns
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = chart.xlabel, chart.ylabel
        if isinstance(chart, Density):
            low, high = colour_range(chart)
            self.figure.renderers[0].glyph.color_mapper.update(low=low, high=high)
            self.figure.select_one(models.ColorBar).title = chart.zlabel
            for axis, whole in zip(self.figure.axis, whole_axes(chart), strict=True):
                axis.ticker.min_interval = int(whole)


def _picked(selected: Any, layer: Layer, on_pick: Pick, attr: str, old: list[int], new: list[int]) -> None:
    if new:
        selected.indices = []
        on_pick(layer.series, new[0])
