"""A page gives advice in its own words, with buttons that follow it."""

import html
import re

import pytest

from sbqs_lab.dashboards.blocks._advice import CHOOSE_STEPS
from sbqs_lab.models import MODELS, Logistic, OpenAtom, OwnEquations, OwnHamiltonian
from tests.dashboards.labs import opened, words

PYTHON = re.compile(r'tlist|c_ops|steps ?>?=|\w="|\(\)')
MEMORY = MODELS["MemoryQubit"]


def troubled(model):
    lab, _ = opened(model, [])
    lab.options.tab = "Copy tree"
    return lab, lambda: (lab.headline.figures, lab.headline._trouble)


def buttons(blocks):
    found = re.findall(r'data-action="([^"]*)" aria-label="([^"]*)"', "".join(block.html for block in blocks))
    return {label: html.unescape(action) for action, label in found}


@pytest.mark.parametrize(
    ("model", "label"),
    [
        (MODELS["DensityMatrixExponentiation"](steps=8), "Use 990 steps"),
        (MODELS["DrivenQubit"](steps=3), CHOOSE_STEPS),
        (MEMORY(steps=1), "Use 2 steps"),
        (OpenAtom(protocol="eswap"), "Use the balanced protocol"),
        (OpenAtom(protocol="eswap"), "Use the wave-matrix route"),
        (Logistic(protocol="eswap", decomposition="paper", steps=1e9), "Use the balanced protocol"),
        (OwnHamiltonian(hamiltonian="<Z>*X", collapse="M", dissipation="vectorised"), "Use the wave-matrix route"),
        (OwnHamiltonian(hamiltonian="9*X", steps=100, engine="circuit"), r"Use .* steps"),
        (OwnEquations(equations="x' = x^2", initial="x = 1", parameters="", time=1.2), "Halve the time"),
    ],
)
def test_a_button_follows_the_advice_and_the_advice_goes(model, label):
    lab, blocks = troubled(model)
    before, offered = words(*blocks()), buttons(blocks())
    assert not PYTHON.search(before)
    (action,) = (action for name, action in offered.items() if re.fullmatch(label, name))
    lab.act(action)
    assert lab.run.model.values() == lab.model.values()
    assert action not in buttons(blocks()).values() or action == "steps"
    assert not lab.headline._trouble.html and words(*blocks()) != before


@pytest.mark.parametrize(
    "model", [MEMORY(steps=1), OwnHamiltonian(hamiltonian="a†*a + a + a†", time=2), Logistic(steps=9)]
)
def test_the_steps_that_are_chosen_give_a_small_error(model):
    lab, _ = troubled(model)
    lab.act("steps")
    assert lab.run.model.values() == lab.model.values() and lab.run.error < 5e-3


def test_with_gate_noise_the_best_steps_are_chosen():
    lab, _ = troubled(MODELS["DensityMatrixExponentiation"](protocol="eswap", depolarising=0.01))
    lab.act("steps")
    assert lab.model.steps == 22


@pytest.mark.parametrize(
    "action", ['set {"steps": -1}', 'set {"name": "x"}', "set [1]", "set {", "", 'set {"time": NaN}']
)
def test_an_action_that_no_button_has_changes_nothing(action):
    lab, _ = troubled(OpenAtom())
    lab.act(action)
    assert lab.model.values() == OpenAtom().values()
