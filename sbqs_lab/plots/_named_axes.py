"""Axes whose places are names, in a HoloViews plot that is drawn for a file.

HoloViews' Matplotlib backend lets each layer number the names for itself, so that a point or an error bar lands on
another name than on the page. Here all the layers get one numbering.
"""

from typing import Any

import holoviews as hv
import numpy as np
from matplotlib.axis import Axis, XAxis

_DISTRIBUTIONS = hv.BoxWhisker, hv.Violin
_COLUMNS = hv.Bars, *_DISTRIBUTIONS
# The lines and bands across each dimension. On a page they count from the edge of the first name, not its middle.
_RULES = (hv.VLine, hv.VSpan), (hv.HLine, hv.HSpan)


class NamedAxes:
    """The names along the first and second dimensions of a plot with bars, distributions or a heat map.

    `names` leaves out a dimension that holds numbers, and one that the backend places correctly by itself. Making one
    raises a ValueError if the layers cannot be given one numbering.
    """

    def __init__(self, picture: Any) -> None:
        self._picture = picture
        # Matplotlib puts the first box at 1, and anything else at 0.
        self._first = int(hv.BoxWhisker in picture.traverse(type))
        self.names = {k: names for k in (0, 1) if (names := _shared_names(picture, k))}

    def numbered(self, layer: Any) -> Any:
        """The layer in a form that the backend places by these names. Most layers need no change."""
        for k, names in self.names.items():
            if isinstance(layer, _RULES[k]):
                # An open band runs to the edge.
                given = zip(np.ravel(layer.data), (0, len(names)), strict=False)
                return layer.clone(*((edge if at is None else at) + self._first - 0.5 for at, edge in given))
        if isinstance(layer, hv.Bars) and len(layer) and 0 in self.names:
            return layer.redim.values(**{layer.kdims[0].name: self.names[0]})
        if not (is_heat_map(layer) and self.names):
            return layer
        columns, kdims = [layer.dimension_values(k) for k in range(3)], list(layer.kdims)
        for k, names in self.names.items():
            columns[k] = np.array([names.index(str(name)) for name in columns[k]])
            # With another label, these numbers are kept out of the other layers' ranges of names.
            kdims[k] = hv.Dimension(f"{kdims[k].pprint_label} ", range=(-0.5, len(names) - 0.5))
        return layer.clone(tuple(columns), kdims=kdims, vdims=layer.vdims[:1], datatype=["dictionary"])

    def prepare(self, axes: tuple[Axis, Axis]) -> None:
        """Tell Matplotlib the place of each name, before anything is drawn."""
        for k, names in self.names.items():
            axes[k].update_units(np.array(["\0 before the first box"] * self._first + names))

    def label(self, axes: tuple[Axis, Axis]) -> None:
        """Show every name, with room for its whole bar or cell."""
        for k, names in self.names.items():
            axes[k].set_ticks(self._first + np.arange(len(names)), names)
            ends = self._first - 0.5, self._first + len(names) - 0.5
            letter = "x" if isinstance(axes[k], XAxis) else "y"
            is_reversed = has_option(self._picture, f"invert_{letter}axis")
            axes[k].axes.set(**{f"{letter}lim": ends[::-1] if is_reversed else ends})


def has_option(picture: Any, name: str) -> bool:
    """Whether any part of the picture has this option switched on for Matplotlib."""
    return any(picture.traverse(lambda part: part.opts.get(backend="matplotlib").kwargs.get(name)))


def is_heat_map(layer: Any) -> bool:
    """Whether the layer is a heat map of rows and columns, and not of rings."""
    return isinstance(layer, hv.HeatMap) and not has_option(layer, "radial")


def _shared_names(picture: Any, k: int) -> list[str]:
    """The names along dimension k in their order, or an empty list if that dimension can be left to the backend.

    The names of boxes or violins come first, since the backend does not let them be moved.
    """
    placed = picture.traverse(specs=[hv.Dataset, hv.Text, hv.Arrow])
    layers = [each for each in placed if k < len(each.dimensions()) and len(each.dimension_values(k))]
    columns = [each for each in layers if isinstance(each, _COLUMNS)]
    distributions = [each for each in columns if isinstance(each, _DISTRIBUTIONS)]
    is_named = [each.dimension_values(k).dtype.kind in "OSU" for each in layers]
    has_company = len(layers) > 1 or picture.traverse(specs=_RULES[k])
    needs_help = any(map(is_heat_map, layers)) or (k == 0 and columns and has_company)
    if not (needs_help and (any(is_named) or distributions)):
        return []
    kinds = {(type(each), *_names(each, k)) for each in distributions}
    is_mixed = distributions and (len(kinds) > 1 or len(columns) > len(distributions))
    is_grouped = any(each.ndims != 1 and not has_option(each, "stacked") for each in columns)
    if is_mixed or is_grouped or not all(is_named):
        raise ValueError("its layers cannot share the names on one axis")
    declared = [] if distributions else [str(name) for each in layers for name in each.get_dimension(k).values]
    return list(dict.fromkeys([*declared, *(name for each in distributions + layers for name in _names(each, k))]))


def _names(layer: Any, k: int) -> list[str]:
    return list(dict.fromkeys(map(str, layer.dimension_values(k))))
