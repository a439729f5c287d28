"""Telling a user that states on a few subsystems would be far cheaper than those of the whole system."""

from sbqs_lab.basics._advice import Advised
from sbqs_lab.basics._display import number
from sbqs_lab.problems._problem import Problem
from sbqs_lab.problems._system import System
from sbqs_lab.terms._local import coupled_groups

_WORTH_SAYING = 10
# An operator that couples more groups than this is not local, and would take long to decompose as if it were.
_MOST_GROUPS = 100
# Without means, a smaller system cannot save so much.
_SMALLEST_LINEAR = 8


def may_gain_by_local(system: System) -> bool:
    """Whether "local" is worth building to compare: H has means, or else each part of it leaves a subsystem alone."""
    has_means = any(part.means for part in system.parts)
    if len(system.dims) < 2 or not system.parts or not (has_means or system.initial.size >= _SMALLEST_LINEAR):
        return False
    for part in system.parts:
        groups = coupled_groups(part.matrix, system.dims)
        if len(groups) > _MOST_GROUPS or (not has_means and any(len(group) == len(system.dims) for group in groups)):
            return False
    return True


def local_saving(present: Problem, local: Problem) -> str:
    """The advice to use the local problem, or "" if it saves little. The steps to an error grow as Σ|h|²."""
    ours, theirs = float(present.mean_squares.sum()), float(local.mean_squares.sum())
    if not ours > _WORTH_SAYING * theirs > 0:
        return ""
    return (
        f"states and copies of the whole system make this run dear: judging by Σ|h|², swaps with just the subsystems "
        f"concerned would need about {number(float(f'{ours / theirs:.2g}'))} times fewer steps for the same error. "
        + Advised('Use decomposition="local"', {"decomposition": "local"})
    )
