"""A coefficient that was given as an array. QuTiP makes the spline, and this evaluates it at many times at once."""

from typing import Any

import numpy as np


class Spline:
    """A polynomial from each knot to the next, and a constant outside them."""

    def __init__(self, coefficient: Any) -> None:
        # QuTiP's own `InterCoefficient`, which is quicker for one time.
        self.coefficient = coefficient
        self.knots, pieces = map(np.asarray, coefficient.__reduce__()[1][:2])
        # For each knot, a column with the coefficients of the time since it, the highest power first.
        self.pieces = pieces if pieces.imag.any() else np.ascontiguousarray(pieces.real)

    def __reduce__(self) -> tuple[Any, ...]:
        return Spline, (self.coefficient,)

    def __call__(self, time: Any) -> Any:
        if not isinstance(time, np.ndarray):
            return self.coefficient(time)
        time = time.clip(self.knots[0], self.knots[-1])
        places = np.searchsorted(self.knots, time, "right") - 1
        since, values = time - self.knots[places], self.pieces[0].take(places)
        for row in self.pieces[1:]:
            values = values * since + row.take(places)
        return values
