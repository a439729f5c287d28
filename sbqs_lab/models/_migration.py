"""Keeping the meaning of stored experiments whose terms would now have other numbers.

"local" once left the means to whole copies, and had other terms then. That matters only where terms are switched off,
since `without` names them by number. So such an experiment now says which list it means, by the field MARK.
"""

import re
from collections.abc import Mapping
from typing import Any

from sbqs_lab.terms._decompose import WHOLE_COPIES

MARK = "local_means"
# The examples that offered "local" before it reached the means.
_WITHOUT_MEANS = "IsingChain", "OpenAtom", "MaxCut"


def needs_mark(model: str, parameters: Mapping[str, Any]) -> bool:
    """Whether the experiment switches off terms of "local", and may have means."""
    if parameters.get("decomposition") != "local" or not parameters.get("without") or model in _WITHOUT_MEANS:
        return False
    return model != "OwnHamiltonian" or bool(re.search("[<⟨〈]|langle", str(parameters.get("hamiltonian"))))


def with_whole_copies(model: str, parameters: dict[str, Any], view: dict[str, Any]) -> str:
    """Give an experiment without the mark the terms that it was stored with, in place, and return a notice."""
    if model != "OwnHamiltonian":
        return (
            'This experiment was stored when the means of "local" swapped with whole copies. If its H has means, '
            "check that the right terms are switched off."
        )
    parameters["decomposition"] = WHOLE_COPIES
    # The keys hold the decomposition's name, and the numbers are now right as they stand.
    view.pop("terms_off", None)
    return (
        f'This experiment switches off terms whose means swap with whole copies, so it opens with "{WHOLE_COPIES}". '
        'For a smaller error, choose "local".'
    )
