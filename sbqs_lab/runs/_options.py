"""`options`, as QuTiP's solvers take them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sbqs_lab.basics import _checks

# States are always stored, and the steps set the accuracy, so these have nothing to change.
_PASSED_OVER = (
    *("store_states", "store_final_state", "progress_kwargs", "method", "matrix_form"),
    *("atol", "rtol", "nsteps", "order", "first_step", "min_step", "interpolate", "allow_sparse"),
    *("ifactor", "dfactor", "beta", "max_order_ns", "max_order_s", "eigensolver_dtype"),
    *("krylov_dim", "sub_system_tol", "always_compute_step", "algorithm"),
)


@dataclass(frozen=True)
class Options:
    """The options of QuTiP's solvers that have an effect here."""

    max_step: float = math.inf
    normalize_output: bool = True
    progress_bar: bool | None = None

    def bar(self, progress_bar: Any) -> Any:
        """The argument `progress_bar` if it was given, or else the option."""
        return self.progress_bar if progress_bar is None else progress_bar


def read_options(options: Any) -> Options:
    if options is None:
        return Options()
    if not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict, such as {{'max_step': 0.01}}, got {type(options).__name__}")
    for name in options:
        _checks.choice(name, "option", (*vars(Options()), *_PASSED_OVER))
    # In QuTiP, None stands for an option's default, and a max_step of 0 for no limit.
    given = {name: value for name, value in options.items() if value is not None}
    max_step = given.get("max_step", math.inf)
    return Options(
        math.inf if max_step in (0, math.inf) else _checks.positive_number(max_step, "the option max_step"),
        bool(given.get("normalize_output", True)),
        bool(options["progress_bar"]) if "progress_bar" in options else None,
    )
