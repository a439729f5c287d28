"""The manual's pictures whose code would only distract from the page that shows them."""

import tempfile
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import qutip

import sbqs_lab as sbqs
from docs.builder.pages import DOCS
from docs.recorder.pictures import PICTURES, keep
from sbqs_lab.plots._diagram import Box, Diagram, Wire, text
from sbqs_lab.plots._style import BLUE, GREY, ORANGE, PURPLE, TEAL

# Each stage of the data, and the last layer of the package that belongs to it.
_STAGES = {
    "readers": ("text and terms", ORANGE),
    "problems": ("problem", ORANGE),
    "engines | ideal": ("engine", BLUE),
    "studies": ("result", TEAL),
    "plots": ("picture", PURPLE),
    "dashboards": ("page", PURPLE),
}


def record() -> None:
    zero, plus = qutip.basis(2, 0), (qutip.basis(2, 0) + qutip.basis(2, 1)).unit()
    dimer, ising = sbqs.models.GrossPitaevskiiDimer(), sbqs.models.IsingChain()
    few_swaps = [sbqs.Term(1, (zero + 1j * qutip.basis(2, 1)).unit())], zero, np.linspace(0, np.pi, 121)
    drawings: dict[str, Any] = {
        "swap-circuit": sbqs.plots.circuit(sbqs.Term(1, plus)),
        "copy-circuit": sbqs.plots.circuit(sbqs.Term(1, zero, weights=[(zero, sbqs.Copy())])),
        "leak": sbqs.plots.bloch(sbqs.simulate(*few_swaps, steps=30), sbqs.reference(*few_swaps)),
        "copy-tree": sbqs.plots.copy_tree(dimer.but(steps=2, time=0.5).run().result),
        "compare-copies": sbqs.plots.comparison(dimer.compare(0.01), "time"),
        "compare-gates": sbqs.plots.comparison(ising.compare(0.01), "error"),
        "compare-ground-states": sbqs.plots.comparison(sbqs.models.QubitSweep().compare_ground_states(0.99), "overlap"),
        "architecture": _architecture(),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, picture in drawings.items():
            sbqs.plots.save(picture, file := Path(folder, f"{name}.png"))
            keep(file.read_bytes(), PICTURES / file.name)


def _architecture() -> Diagram:
    """The package's layers, in the order that the linter holds."""
    settings = tomllib.loads((DOCS.parent / "pyproject.toml").read_text(encoding="utf-8"))
    layers = settings["tool"]["importlinter"]["contracts"][0]["layers"][::-1]
    boxes, wires, folders = [], [], []
    for layer in layers:
        folders += layer.split(" | ")
        if layer in _STAGES:
            (stage, colour), x = _STAGES[layer], 122 * list(_STAGES).index(layer)
            boxes += [Box(x, 0, 104, 30, stage, GREY, fill=0), *([text(x - 61, 0, "→", 15)] if x else [])]
            boxes += [Box(x, 48 + 38 * k, 104, 28, f"{name}/", colour) for k, name in enumerate(folders)]
            wires.append(Wire([(x, 15), (x, 48 + 38 * (len(folders) - 1))]))
            folders = []
    return Diagram("A folder imports only those above it and to its left", "", "", "", boxes, wires)
