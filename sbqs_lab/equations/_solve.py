"""The entry point for classical differential and delay equations."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from sbqs_lab.basics import _checks, _progress
from sbqs_lab.basics._warnings import warn
from sbqs_lab.engines._noise import Noise
from sbqs_lab.equations._embedding import EMBEDDINGS
from sbqs_lab.equations._inputs import fixed_choices, pose
from sbqs_lab.equations._task import EquationResult, EquationTask


def solve_equations(
    equations: str | Sequence[str],
    initial: Any,
    tlist: Any,
    *,
    parameters: Mapping[str, float] | None = None,
    history: Any = None,
    steps: int | float | None = None,
    embedding: str = "hermitian",
    bounds: Mapping[str, Any] | None = None,
    scales: Mapping[str, float] | None = None,
    constant: float | None = None,
    order: int | None = None,
    protocol: str = "cswap",
    engine: str = "auto",
    noise: Noise | None = None,
    progress_bar: Any = None,
) -> EquationResult:
    """dxₘ/dt = Fₘ(t, x(t), x(t − a₁), …), solved by swaps with copies of a state that holds x.

    Equations that are not polynomial are first made so, exactly, with added variables.

    Parameters
    ----------
    equations : str
        One equation a line, as `x' = ...`, `dx/dt = ...` or `x'' + x = ...`, with + - * / ^, functions such as
        sin, exp and sqrt, t itself, and `x(t - 1)` for a delay.
    initial : dict
        Each variable's value at tlist[0], and that of each derivative below its highest, as in {"x": 1, "x'": 0}.
    tlist : array
    parameters : dict, optional
        The value of each other name in the equations.
    history : function of t, or dict, optional
        The values before tlist[0]: a function that returns them by name, or a number or function for each name.
        By default, the initial values.
    steps : int, optional
        By default, a count for a relative protocol error near 10⁻³.
    embedding : {"hermitian", "paper"}
        "hermitian" is not in the paper. It needs far fewer swaps, and allows protocol="eswap".
    bounds : dict, optional
        Each variable's largest size, or its (lowest, highest). If all are given, a polynomial system needs no
        classical pre-run.
    scales, constant, order : optional
        Set these parts of the `Embedding` by hand. By default they are the cheapest with a bias under 0.5%.
    protocol, engine, noise, progress_bar
        As for `simulate`.

    Returns
    -------
    EquationResult
        With `values`, `added`, `bias` and `protocol_error`, and all that a `Result` has.

    Examples
    --------
    >>> import sbqs_lab as sbqs
    >>> run = sbqs.solve_equations("x' = r*x*(1 - x(t - 1))", {"x": 0.5}, [0, 6], parameters={"r": 1.8}, steps=1e12)
    >>> print(f"{run.values['x'][-1]:.1f}", run.bias < 0.005, run.ranges_from)
    1.9 True a classical pre-run
    """
    steps = None if steps is None else _checks.whole_number(steps)
    _checks.choice(embedding, "embedding", EMBEDDINGS)
    posed = pose(equations, initial, tlist, parameters, history, bounds)
    fixed = {embedding: fixed_choices(posed.formulas.names, scales, constant, order)}
    with _progress.bar(progress_bar):
        with _progress.preparing():
            task = EquationTask(posed, embedding, fixed, protocol=protocol, engine=engine, noise=noise)
        return cast(EquationResult, task.run(steps, warn))
