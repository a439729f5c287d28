"""From the controls' values to the run: the page follows the terms that are off, and may choose the steps."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sbqs_lab.basics import _progress
from sbqs_lab.dashboards.jobs._store import Store, key_of
from sbqs_lab.models import Model, Run
from sbqs_lab.models._model import keys_of_terms
from sbqs_lab.models._parameters import blame
from sbqs_lab.models._term_identity import found_again, lost_terms_notice
from sbqs_lab.studies._convergence import best_steps


class Request(NamedTuple):
    """What the controls ask for. `terms_off` has the key of each term in `without`, by its number, if that is known."""

    values: dict[str, Any]
    terms_off: Mapping[str, Any]
    chooses_steps: bool


class Settled(NamedTuple):
    """The run, the request that asks for exactly that run, and what the visitor should be told of the difference."""

    run: Run
    request: Request
    notices: list[str]


def settle(model: Model, request: Request, store: Store) -> Settled:
    """Run what the request asks for, after finding its switched-off terms again and, if asked, choosing its steps.

    `model` must already have the request's values.
    """
    model, terms_off, notices = _with_terms_followed(model, request.terms_off)
    notes: tuple[str, ...] = ()
    if request.chooses_steps:
        key = key_of(model, "chosen steps", ignoring=("steps", "engine", "without"))
        with _progress.share(0, 0.7):
            steps, notes = store.value(key, lambda: _chosen_steps(model))
        model = model.but(steps=steps)
    with _progress.share(0.7 if request.chooses_steps else 0, 1):
        run = store.run(model)
    run.result.warnings += [note for note in notes if note not in run.result.warnings]
    return Settled(run, Request(run.model.values(), terms_off, request.chooses_steps), notices)


def keys_by_number(model: Model, numbers: list[int]) -> dict[str, str]:
    """The keys of these terms, as an experiment stores them."""
    keys = keys_of_terms(model) if numbers else []
    return {str(number): keys[number] for number in numbers if 0 <= number < len(keys)}


def _with_terms_followed(model: Model, known: Mapping[str, Any]) -> tuple[Model, dict[str, str], list[str]]:
    """Find the switched-off terms again by their keys, since their numbers may have changed.

    Returns the model with the new numbers, the key of each number, and a notice if any term is gone. A number without a
    key, as in a link of an earlier release, means the term that has that number now.
    """
    if not model.without:
        return model, {}, []
    with _progress.preparing():
        keys = keys_of_terms(model)
    present = dict(enumerate(keys))
    wanted = {number: str(known.get(str(number), present.get(number, ""))) for number in model.without}
    found = dict(zip(wanted, found_again(wanted.values(), keys), strict=True))
    numbers = list(dict.fromkeys(number for number in found.values() if number is not None))
    lost = [old for old, new in found.items() if new is None]
    notices = [f"{lost_terms_notice(lost)}."] if lost else []
    return model.but(without=numbers), {str(number): keys[number] for number in numbers}, notices


def _chosen_steps(model: Model) -> tuple[int, tuple[str, ...]]:
    """The number of steps to take, and the warnings that say why it falls short, if it does.

    The number is chosen with every term on, as they are in the ideal dynamics.
    """
    task = model._task.but(engine="auto", without=())
    with blame("protocol"):
        task.protocol.check(task.problem)
    announced: list[str] = []
    with blame("steps"), _progress.overhearing(announced.append):
        if model.depolarising or model.dephasing:
            return int(best_steps(task)["steps"]), ()
        result = task.but(noise=None).run()
    return result.steps, tuple(text for text in result.warnings if text not in announced)
