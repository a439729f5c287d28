"""What a picture shows, as plain data. `sbqs_lab.plots` draws it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Series:
    """One curve, or one set of bars.

    Attributes
    ----------
    label : str
    x, y : array
        For bars, x holds the name of each bar.
    style : {"line", "dashed", "dotted", "points", "line-points", "mark"}
        By convention SBQS is a line and what checks it is dashed. A mark is a large ring. Dashed bars are hollow.
    colour : int
        A place in the palette; −1 is grey. Give a quantity's SBQS and ideal curves the same one.
    spread : array, optional
        Half the length of each point's error bar.
    """

    label: str
    x: Any
    y: Any
    style: str = "line"
    colour: int = 0
    spread: Any = None


@dataclass(frozen=True, eq=False)
class Chart:
    """A titled picture. The caption says in one line what to see. All text is plain Unicode."""

    title: str
    caption: str
    xlabel: str
    ylabel: str


@dataclass(frozen=True, eq=False)
class Lines(Chart):
    """Curves or points on shared axes. A logarithmic axis leaves out what is not positive."""

    series: Sequence[Series]
    _: KW_ONLY
    logx: bool = False
    logy: bool = False


@dataclass(frozen=True, eq=False)
class Bars(Chart):
    """Grouped bars. Every series has the same x."""

    series: Sequence[Series]
    _: KW_ONLY
    logy: bool = False


@dataclass(frozen=True, eq=False)
class Density(Chart):
    """A heat map of z[row, column] over evenly spaced y[row] and x[column]. A signed one is centred on zero."""

    x: Any
    y: Any
    z: Any
    zlabel: str
    _: KW_ONLY
    signed: bool = False
