"""The swaps of the paper's recipe (unmerged polarization, cswap) over those of the planner's best, at equal error.

The error is a trace distance of 10⁻³. A model that gives its own terms is planned for the operator that they add up to.
The random Hamiltonians are (A + A†)/2 with standard normal parts, from Haar-random kets. The ratio leaves out the
heralds, and does not depend on the machine.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import sbqs_lab as sbqs
from benchmarks._figure import Figure
from sbqs_lab.ideal._generator import summed_parts
from sbqs_lab.runs._task import Task
from sbqs_lab.studies._plan import plan_of

ERROR = 1e-3
RANDOM_HAMILTONIANS = 100
AIM = 40


def run() -> Iterator[Figure]:
    for name, model in sbqs.models.MODELS.items():
        task = model()._task
        if not task.system.is_linear:
            continue
        if "polarization-unmerged" not in task.decompositions():
            # Terms are run as given, so the recipe is compared on the operator that they add up to.
            task = Task(replace(task.system, hamiltonian=tuple(summed_parts(task.system))))
            name += ", terms summed"
        plan = plan_of(task, ERROR)
        yield Figure(f"{name}: {_best(plan)}", plan.saving, "×")

    plans = [sbqs.plan(*_random_problem(seed), error=ERROR, progress_bar=False) for seed in range(RANDOM_HAMILTONIANS)]
    savings = np.array([plan.saving for plan in plans])
    yield Figure(f"{RANDOM_HAMILTONIANS} random 4 × 4 Hamiltonians: median", np.median(savings), "×", at_least=AIM)
    yield Figure("  least", savings.min(), "×")
    yield Figure("  most", savings.max(), "×")
    yield Figure(f"  share at {AIM} or more", 100 * np.mean(savings >= AIM), "%")
    for best, count in Counter(map(_best, plans)).most_common():
        yield Figure(f"  share won by {best}", 100 * count / len(plans), "%")
    errors = [plan.table["error"][0] / ERROR for plan in plans]
    yield Figure("  least error of the best, over the target", min(errors), at_least=0.5)
    yield Figure("  largest error of the best, over the target", max(errors), at_most=1)


def _best(plan: sbqs.Plan) -> str:
    names = [name for name in ("dissipation", "decomposition", "protocol") if name in plan.table]
    return "no plan" if plan.reason else ", ".join(plan.table.loc[0, names])


def _random_problem(seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """H from the Gaussian unitary ensemble, and a Haar-random ket, for a unit of time."""
    entries = np.random.default_rng(seed).normal(size=(5, 4, 2)) @ [1, 1j]
    matrix, ket = entries[:4], entries[4]
    return (matrix + matrix.conj().T) / 2, ket / np.linalg.norm(ket), np.linspace(0, 1, 11)
