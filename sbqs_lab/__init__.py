"""A laboratory for state-based quantum simulation (arXiv:2505.13901)."""

import sys as _sys
from importlib import import_module as _import_module

from sbqs_lab import models, rivals, studies
from sbqs_lab._version import __version__
from sbqs_lab.basics._display import spell_out_on as _spell_out_on
from sbqs_lab.basics._warnings import SBQSWarning
from sbqs_lab.engines._noise import Noise
from sbqs_lab.engines.costs._copy_tree import CopyTree
from sbqs_lab.engines.costs._cost import Cost
from sbqs_lab.equations._embedding import Embedding
from sbqs_lab.equations._solve import solve_equations
from sbqs_lab.equations._task import EquationResult
from sbqs_lab.export._qasm import to_qasm
from sbqs_lab.readers._matrix import read_matrix
from sbqs_lab.runs._prepare_eigenstate import Eigenstate, prepare_eigenstate
from sbqs_lab.runs._principal_components import Spectrum, principal_components
from sbqs_lab.runs._result import Evolution, Result
from sbqs_lab.runs._simulate import reference, simulate
from sbqs_lab.studies import *  # noqa: F403
from sbqs_lab.terms._decompose import decompose
from sbqs_lab.terms._decomposition import Decomposition
from sbqs_lab.terms._mean import mean
from sbqs_lab.terms._term import Copy, Term

__all__ = [
    "Copy",
    "CopyTree",
    "Cost",
    "Decomposition",
    "Eigenstate",
    "Embedding",
    "EquationResult",
    "Evolution",
    "Noise",
    "Result",
    "SBQSWarning",
    "Spectrum",
    "Term",
    "__version__",
    "decompose",
    "mean",
    "models",
    "prepare_eigenstate",
    "principal_components",
    "read_matrix",
    "reference",
    "rivals",
    "simulate",
    "solve_equations",
    "studies",
    "to_qasm",
]
__all__ += studies.__all__

_spell_out_on(_sys.stdout)


def __getattr__(name: str) -> object:
    """Load Panel and HoloViews only when a picture or a page is asked for."""
    if name in ("plots", "dashboards"):
        return _import_module(f"sbqs_lab.{name}")
    if name in ("dashboard", "notebook"):
        return getattr(_import_module("sbqs_lab.dashboards"), name)
    raise AttributeError(f"module 'sbqs_lab' has no attribute {name!r}")
