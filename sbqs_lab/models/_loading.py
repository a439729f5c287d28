"""From an experiment file to its model."""

import os
import reprlib

import param

from sbqs_lab.basics import _limits
from sbqs_lab.basics._warnings import warn
from sbqs_lab.models._catalogue import find_models
from sbqs_lab.models._experiment import read_experiment
from sbqs_lab.models._model import Model
from sbqs_lab.models._own_equations import OwnEquations
from sbqs_lab.models._own_hamiltonian import OwnHamiltonian
from sbqs_lab.models._stored_values import checked_values

WORKBENCH = (OwnHamiltonian, OwnEquations)


def load(path: str | os.PathLike[str], model: type[Model] | None = None) -> Model:
    """The model in an experiment file, as a page or `Model.save` wrote it. A bad field warns, and takes its default.

    If the file is for a model of your own, give its class as `model`.

    Examples
    --------
    >>> import pathlib, tempfile, sbqs_lab as sbqs
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sbqs.models.OpenAtom(gamma=0.3).save(path := pathlib.Path(folder, "atom.json"))
    ...     sbqs.models.load(path).gamma
    0.3
    """
    with open(path, "rb") as file:
        experiment = read_experiment(file.read(_limits.FILE_BYTES + 1))
    if not (model is None or (isinstance(model, type) and issubclass(model, Model))):
        raise TypeError(f"model must be the class of the file's model, got {type(model).__name__}")
    known = {kind.__name__: kind for kind in ([model] if model else [*find_models().values(), *WORKBENCH])}
    if experiment.model not in known:
        raise ValueError(
            f"unknown model {reprlib.repr(experiment.model)}; the choices are {', '.join(known)}. "
            "If that is a model of your own, give its class, as in load(path, model=MyModel)"
        )
    scratch = known[experiment.model]()
    # A constant can be given to a new model, so a file can hold any value of it.
    with param.edit_constant(scratch):
        values, notices = checked_values(scratch, scratch.values(), experiment.parameters)
    for notice in [*experiment.notices, *notices]:
        warn(notice)
    return type(scratch)._with_values(values)
