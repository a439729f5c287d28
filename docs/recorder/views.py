"""A photograph of each main view, from the laboratory as it is served."""

from typing import Any

from benchmarks._pages import LABORATORY, chromium, serving, settle
from docs.recorder.pictures import PICTURES, keep
from sbqs_lab.dashboards.keeping._links import page_name, to_fragment
from sbqs_lab.models._experiment import Experiment

_DIMER, _ATOM, _QUBIT = "GrossPitaevskiiDimer", "OpenAtom", "DrivenQubit"
_TYPED = {"hamiltonian": "-X + g*<Z>*Z", "parameters": "g = 1.5 from 0 to 4", "collapse": "0.3*M", "start": "0"}
# For each picture: the model, the values that differ from its defaults, and the page's options.
_SHOWN: dict[str, tuple[str, dict[str, Any], dict[str, Any]]] = {
    "dynamics": (_DIMER, {}, {}),
    "accuracy": (_ATOM, {}, {"tab": "Accuracy"}),
    "terms": (_DIMER, {}, {"tab": "Terms"}),
    "copy-tree": (_DIMER, {"steps": 3, "time": 0.5}, {"tab": "Copy tree"}),
    "step-through": ("DensityMatrixExponentiation", {"steps": 8, "time": 0.6}, {"tab": "Step through"}),
    "plan": (_QUBIT, {}, {"tab": "Plan"}),
    "compare": (_DIMER, {}, {"tab": "Compare"}),
    "shots": (_QUBIT, {"protocol": "eswap"}, {"tab": "Shots"}),
    "extrapolation": (_QUBIT, {"steps": 640}, {"tab": "Extrapolation"}),
    "sweep": (_DIMER, {"steps": 10**9}, {"tab": "Sweep"}),
    "workbench": ("OwnHamiltonian", _TYPED, {"choose_steps": True}),
}


def record() -> None:
    with serving(LABORATORY) as (address, _), chromium(1280, 900) as browser:
        for name, (model, values, options) in _SHOWN.items():
            page = browser.new_page()
            page.set_default_timeout(120_000)
            page.goto(f"{address}/{page_name(model)}#{to_fragment(Experiment(model, values, options))}")
            page.locator(".figures dd").first.wait_for()
            # Each of a view's jobs may be followed by another.
            for _ in range(3):
                page.wait_for_timeout(1000)
                settle(page)
            keep(page.screenshot(), PICTURES / f"view-{name}.png")
            page.close()
