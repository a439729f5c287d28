"""From an experiment file to its model."""

import os

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.basics._warnings import warn
from sbqs_lab.models._catalogue import find_models
from sbqs_lab.models._experiment import checked_values, read_experiment
from sbqs_lab.models._model import Model
from sbqs_lab.models._own_equations import OwnEquations
from sbqs_lab.models._own_hamiltonian import OwnHamiltonian

WORKBENCH = (OwnHamiltonian, OwnEquations)


def load(path: str | os.PathLike[str]) -> Model:
    """The model in an experiment file, as a page or `Model.save` wrote it. A bad field warns, and takes its default.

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
    known = find_models() | {model.__name__: model for model in WORKBENCH}
    model = known[_checks.choice(experiment.model, "model", known)]()
    for notice in [*experiment.notices, *checked_values(model, model.values(), experiment.parameters)[1]]:
        warn(notice)
    return model
