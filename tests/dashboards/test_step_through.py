"""The step-through's buttons and words. tests/engines/test_walk.py checks its numbers."""

import pytest

from sbqs_lab import models
from sbqs_lab.dashboards.blocks._block import ACCEPT
from tests.dashboards.labs import opened, words


def stepping(model, **options):
    lab, trouble = opened(model, ["Step through"], **options)
    assert trouble == {"Step through": ""}
    return lab, lab._views["Step through"]


def test_the_buttons_cross_steps_and_stop_at_both_ends():
    lab, view = stepping(models.GrossPitaevskiiDimer(steps=2, without=[1]))
    seen = []
    for swaps in -1, 1, 1, 1, 1, -1, -1:
        view._move(swaps)
        seen.append((lab.options.swap_step, lab.options.swap_place))
    assert seen == [(1, 1), (1, 2), (2, 1), (2, 2), (2, 2), (2, 1), (1, 2)]
    assert "term 2, in place 2 of 2" in words(view._words)
    assert "Copies supply the factor" in words(view._words)


def test_a_link_past_the_end_shows_the_last_swap_and_offers_few_steps():
    lab, view = stepping(models.MemoryQubit(steps=10**14), swap_step=10**15, swap_place=9)
    assert "Step 100,000,000,000,000 of 100,000,000,000,000" in words(view._words)
    assert "skipped by fast-forward" in words(view._reasons)
    view._words.receive(ACCEPT)
    assert lab.model.steps < 100
    assert f"Step 1 of {lab.model.steps}," in words(view._words)
    assert "the history before the run" in words(view._reasons)
    assert "fast-forward" not in words(view._reasons)


@pytest.mark.parametrize(
    ("model", "said", "unsaid"),
    [
        (models.DensityMatrixExponentiation(), "Tr₁[S(ρ⊗σ)] = ρσ", "ours"),
        (models.DensityMatrixExponentiation(protocol="balanced"), "ours, not the paper's", "Nothing is measured"),
        (models.DensityMatrixExponentiation(protocol="eswap", dephasing=0.01), "Gate noise", "herald"),
        (models.DensityMatrixExponentiation(without=[0]), "Every term is switched off", "herald"),
        (models.OpenAtom(), "holds σ as a vector", "wave matrix"),
        (models.OpenAtom(dissipation="wave-matrix"), "not from the paper", "as a vector"),
        (models.QubitSweep(steps=100), "A chain of swaps", "Tr₁"),
    ],
)
def test_the_words_fit_the_term(model, said, unsaid):
    _, view = stepping(model, swap_place=99)
    assert said in words(view._words, view._reasons)
    assert unsaid not in words(view._words, view._reasons)
