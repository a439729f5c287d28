"""A term whose coefficient is 0 costs nothing, and a term keeps its number whichever others are left out."""

import numpy as np
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab.models import BistableSpin, GrossPitaevskiiDimer, MemoryQubit, OpenAtom
from sbqs_lab.plots._tree_diagram import tree_diagram

UP, PLUS = qutip.basis(2, 0), qutip.Qobj(np.sqrt([0.5, 0.5]))
IDLE = [
    sbqs.Term(0, UP),
    sbqs.Term(0j, UP, weights=[(UP, sbqs.Copy())]),
    sbqs.Term(-0.0, (sbqs.Copy(1e-9), sbqs.Copy())),
]


@pytest.mark.parametrize("engine", ["circuit", "stepwise", "fast-forward"])
@pytest.mark.parametrize("protocol", ["cswap", "eswap"])
def test_a_run_is_that_of_the_other_terms(engine, protocol):
    settings = {"steps": 20, "engine": engine, "protocol": protocol, "noise": sbqs.Noise(dephasing=1e-3)}
    plain, padded = (sbqs.simulate([*idle, sbqs.Term(1, PLUS)], UP, [0, 1], **settings) for idle in ([], IDLE))
    assert (padded.cost, padded.final_state) == (plain.cost, plain.final_state)


@pytest.mark.parametrize("model", [BistableSpin.preset("No interaction"), MemoryQubit(coupling=0)])
def test_a_model_without_its_interaction_needs_one_initial_state(model):
    assert model.run().result.cost.log10_simulator_copies == 0
    assert (model.but(time=1).plan(0.05).table["log10_simulator_copies"].dropna() == 0).all()
    table = model.but(time=1).compare(0.05, seconds=0.1).table
    assert (table[table["method"].str.startswith("SBQS")]["log10_initial_states"].dropna() == 0).all()


def test_a_stored_without_still_counts_the_idle_terms():
    labels = [term.label for term in BistableSpin(rabi=0, without=[1]).run().result.terms]
    assert labels[0] == "mean field" and len(labels) == 2
    assert [term.coefficient for term in OpenAtom(omega=0, gamma=0.5, without=[2]).run().result.terms] == [-1j, -1j]


def test_the_tree_the_circuit_and_refusals_use_the_numbers_of_the_whole_list():
    model = GrossPitaevskiiDimer(without=[1], steps=1, time=0.5)
    tips = " ".join(box.tip for box in tree_diagram(model.run().result.copy_tree).boxes)
    qasm = model.to_qasm().lower()
    for text in tips, qasm:
        assert "term 0" in text and "term 2" in text and "term 1" not in text
    with pytest.raises(ValueError, match="but term 3,"):
        sbqs.simulate([*IDLE, sbqs.Term(1j, PLUS)], UP, [0, 1], steps=5, protocol="eswap")
    with pytest.raises(ValueError, match="but term 2,"):
        OpenAtom(omega=0, protocol="eswap").run()


def test_a_full_tree_says_so_and_offers_no_click_that_does_nothing():
    tree, toggled = GrossPitaevskiiDimer(steps=40).run().result.copy_tree, set()
    diagram = tree_diagram(tree)
    assert "at most" not in diagram.caption
    while "at most" not in diagram.caption:
        toggled.add(next(box.key for box in diagram.boxes if "Click to unfold" in box.tip and "A copy" in box.tip))
        before, diagram = diagram, tree_diagram(tree, toggled=toggled)
        assert len(diagram.boxes) > len(before.boxes)
    blocked = [box for box in diagram.boxes if "cannot be unfolded" in box.tip]
    assert blocked and not any(box.key for box in blocked)
