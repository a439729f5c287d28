"""What the step-through says of one moment of a run, as plain text."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sbqs_lab.basics._display import complex_number, number, power_of_ten
from sbqs_lab.engines._noise import spoils_gates
from sbqs_lab.engines._one_term import Application
from sbqs_lab.engines._schedule import Schedule
from sbqs_lab.engines._walk import Moment
from sbqs_lab.models import Run
from sbqs_lab.plots._bloch import bloch_vectors
from sbqs_lab.plots._live_circuit import distance_moved, odds_text
from sbqs_lab.terms._jump import Jump
from sbqs_lab.terms._term import Copy, Term, has_copy, has_part, label_of, split, texts_of

_POPULATIONS = 3


def position(moment: Moment, run: Run) -> str:
    schedule = run.result._schedule
    index = schedule.problem.number(moment.place)
    count = len(schedule.problem.terms)
    place = f", in place {moment.place + 1:,} of {count:,}" if count > 1 else ""
    time = number(float(schedule.time(moment.step)))
    return f"Step {moment.step + 1:,} of {schedule.steps:,}, from t = {time} · term {index}{place}"


def target_names(term: Term, run: Run) -> str:
    """The names of the subsystems that the term acts on, or "" if it acts on the whole simulator."""
    problem, count = run.result._schedule.problem, len(run.result._dims)
    names = run.model._subsystem_names() or [f"subsystem {k}" for k in range(count)]
    if term.targets in (None, tuple(range(len(problem.dims)))):
        return ""
    if problem.read_out:
        owners = [f" of {name}" if count > 1 else "" for name in names]
        names = [f"the {side} index{owner}" for side in ("row", "column") for owner in owners]
    return " and ".join(names[k] for k in term.targets or ())


def happening(application: Application, schedule: Schedule, names: Sequence[str] = ()) -> str:
    """What this term does, with its numbers. `names` are those of the simulator's subsystems."""
    term, z, delta = application.term, application.z, number(schedule.delta)
    state = " ".join(label_of(register, names) for register in term._generator)
    h = complex_number(z / schedule.delta)
    h = f"({h})" if " + " in h or " − " in h else h
    driven = ", with h taken at the middle of the step" if split(term).drive is not None else ""
    moved = f"the simulator moves by {number(distance_moved(application, application.kept))} in trace distance."
    if isinstance(term, Jump):
        return (
            f"The resource {state} holds a collapse operator L. It meets the simulator under the jump M for "
            f"Δ = δ‖L‖² = {delta} × {h} = {number(z.real)}. Nothing is measured, and {moved}"
        )
    strength = f"z = hδ = {h} × {delta} = {complex_number(z)}{driven}"
    traces = "".join(
        f" {'Copies supply' if has_copy(weight) else 'Fixed states supply'} the factor "
        f"{texts_of(Term(1, weight[0], weights=[weight]), names)[1]} = "
        f"{complex_number(trace if abs(trace) > 1e-14 else 0j)}."
        for weight, trace in zip(term._weights, application.traces, strict=True)
    )
    if not application.heralded:
        return f"The simulator is partly swapped with {state}, by {strength}.{traces} Nothing is measured, and {moved}"
    return (
        f"The control swaps the simulator with {state} a little: {strength}.{traces} "
        f"Measuring the control gives the outcome that we want, the herald, with odds "
        f"{odds_text(application.kept.odds)}; then {moved}"
    )


def reasons(application: Application, schedule: Schedule) -> list[str]:
    """The paragraphs that explain why this term acts as `happening` says."""
    term, protocol = application.term, application.protocol
    if isinstance(term, Jump):
        said = [
            "This is loss by wave matrix, which is not from the paper. M is the same for every L: with A = L/‖L‖ in "
            "the resource, it adds Δ(AσA† − ½{A†A, σ}) to σ, up to order Δ²."
        ]
    else:
        said = [_identity(application)]
    if any(map(has_part, term._products)):
        said.append(
            "Only the part of a copy that is named in brackets is swapped, and its wire shows that part's state. The "
            "rest is discarded, but had to be simulated too. Parts of copies are not from the paper."
        )
    if application.heralded:
        ours = ""
        if protocol.tilt_power:
            ours = " This tilt of the two is ours, not the paper's: it makes the herald likely."
        other = "1 + i(z/|z|)P, far from a short step" if protocol.tilt_power else "1 + izP, a step backwards"
        failure = f"The other outcome applies {other}, and the run must start again."
        prepared, herald = protocol.labels
        said.append(f"The control starts in {prepared}, and the herald is finding it in {herald}.{ours} {failure}")
    if schedule.problem.read_out:
        said.append(
            "With loss, the simulator holds σ as a vector |σ⟩⟩, with a register for its row index and one for its "
            "column index. The wires and the formula are of that vector's state; the path is of σ, read out from it."
        )
    if spoils_gates(schedule.noise):
        said.append("Gate noise (ours, not the paper's) follows the swaps: it is in the outcomes, not on the wires.")
    if schedule.noise.resource:
        said.append(f"A share {number(schedule.noise.resource)} of each fixed state is fully mixed.")
    return said


def provenance(moment: Moment, run: Run) -> str:
    """Where the copies and the step's first state come from, and the odds so far."""
    schedule, reached, said = run.result._schedule, moment.reached, []
    for delay in sorted({copy.delay for copy in moment.application.term.copies}):
        source = moment.step - schedule.lag(delay)
        origin = f"the simulator at the start of step {source + 1:,}" if source >= 0 else "the history before the run"
        said.append(f"A copy {Copy(delay).label} is of {origin}.")
    if schedule.protocol.heralded and not schedule.problem.is_jump.all():
        said.append(f"The odds of every herald up to here are {power_of_ten(moment.log_odds / math.log(10))}.")
    if reached.method:
        said.append(
            f"The first {moment.first:,} steps were skipped by fast-forward ({reached.method}), with an estimated "
            f"remainder of {number(reached.remainder)}; each term since is exact."
        )
    if off := len(run._task.whole_problem.terms) - len(schedule.problem.terms):
        said.append(f"{off:,} term(s) are switched off or have the coefficient 0, and are passed over.")
    return " ".join(said)


def outcome_table(application: Application) -> pd.DataFrame:
    """The simulator before and after: a qubit's Bloch vector, or else the populations that change most."""
    kept, failed = application.kept, application.failed
    outcomes = {"after the herald" if application.heralded else "after": kept}
    outcomes |= {"without the herald": failed} if failed else {}
    states = np.array([application.state, *(outcome.state for outcome in outcomes.values())])
    if len(application.state) == 2:
        values = dict(zip(("⟨σx⟩", "⟨σy⟩", "⟨σz⟩"), bloch_vectors(states).T, strict=True))
    else:
        levels = np.argsort(-np.abs(kept.change.diagonal()), kind="stable")[:_POPULATIONS]
        values = {f"population {level}": states[:, level, level].real for level in sorted(levels)}
    values["purity"] = (np.abs(states) ** 2).sum(axis=(1, 2))
    columns = {
        "simulator": ["before", *outcomes],
        "odds": ["", *(outcome.odds for outcome in outcomes.values())],
        "moved by": ["", *(distance_moved(application, outcome) for outcome in outcomes.values())],
    }
    return pd.DataFrame(columns | {name: column.round(15) + 0.0 for name, column in values.items()})


def _identity(application: Application) -> str:
    term = application.term
    several, weighted = len(term._generator) > 1, bool(term._weights)
    if several:
        why = (
            "A chain of swaps multiplies states: with its registers discarded, it leaves Gσ, where G is their product."
        )
    else:
        why = "A swap S multiplies states: Tr₁[S(ρ⊗σ)] = ρσ, and from the other side σρ."
    if weighted:
        why += " Swaps among registers that are all discarded leave only a number, the trace of their product; w is "
        why += "the product of those traces."
    name = "G" if several else "ρ"
    w = "w" if weighted else ""
    real = not (several or application.z.imag or any(abs(trace.imag) > 1e-14 for trace in application.traces))
    first_order = f"iz{w}[ρ, σ]" if real else f"(iz{w}{name}σ + h.c.)"
    gate = "a herald applies 1 − izP" if application.heralded else "the gate is cos z (1 − iP tan z)"
    swaps = "all the swaps together" if term.swaps > 1 else "the swap"
    tangent = "" if application.heralded else ", with tan z for z"
    leak = "R, the first of those registers," if several else "ρ"
    place = "simulator" if term.targets is None else "part that it acts on"
    return (
        f"{why} With P for {swaps}, {gate}, so σ becomes σ − {first_order} + |z|²{'R' if several else 'ρ'}, "
        f"normalised{tangent}. The middle part is a time δ under the Hamiltonian h{w}{name}. The last is the "
        f"protocol's error: the swap really happened, and left {leak} in the place of the {place}."
    )
