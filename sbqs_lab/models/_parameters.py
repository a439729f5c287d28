"""The kinds of parameter that models are made of, and errors that name one."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import param

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.problems._routes import DISSIPATIONS


class Steps(param.Integer):
    """A model's `steps`: a whole number from 1 to 10¹⁵, which may be written as 1e6."""

    __slots__ = ()

    def __init__(self, default: float = 1000, **options: Any) -> None:
        help_text = "How many equal steps δ the time is cut into. The protocol's error falls as 1/steps."
        fixed = {"bounds": (1, _limits.STEPS), "label": "Steps", "doc": help_text}
        super().__init__(_checks.whole_number(default), **fixed | options)

    def __set__(self, model: Any, value: Any) -> None:
        super().__set__(model, _checks.whole_number(value))


class Dissipation(param.Selector):
    """The `dissipation` of a model that has collapse operators. Its page offers the routes, and plans compare them."""

    __slots__ = ()

    def __init__(self, **options: Any) -> None:
        help_text = (
            "How loss is simulated. vectorised is the paper's: the simulator holds σ as a vector. wave-matrix (not "
            "from the paper) holds σ itself, and needs no herald. auto is vectorised up to 32 levels without copies."
        )
        super().__init__(**{"objects": list(DISSIPATIONS), "label": "Dissipation", "doc": help_text} | options)


class Logarithmic(param.Number):
    """A number whose `softbounds`, or else its `bounds`, span decades. Its slider is logarithmic."""

    __slots__ = ()


class Count(Logarithmic, param.Integer):
    __slots__ = ()


def slider(default: float, bounds: tuple[float, float], step: float, label: str, doc: str) -> param.Number:
    """A number with all that its control on a page needs."""
    return param.Number(default, bounds=bounds, step=step, label=label, doc=doc)


def decompositions(*names: str) -> param.Selector:
    """A model's `decomposition`: those that apply to it, with the default first."""
    return param.Selector(objects=list(names), default=names[0])


@contextmanager
def blame(parameter: str) -> Iterator[None]:
    """Mark an error in this block as caused by `parameter`, so that a page can show it there."""
    try:
        yield
    except (ValueError, TypeError) as error:
        vars(error).setdefault("parameter", parameter)
        raise


def blamed(error: BaseException) -> str | None:
    return vars(error).get("parameter")
