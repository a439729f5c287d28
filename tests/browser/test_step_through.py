"""Stepping through a run in Chromium."""

import pytest
from playwright.sync_api import expect

import sbqs_lab as sbqs
from sbqs_lab.models import GrossPitaevskiiDimer
from tests.browser.visitor import link
from tests.kinds import bloch

pytestmark = pytest.mark.browser


def test_next_swap_shows_the_numbers_of_the_circuit_engine(visit):
    run = GrossPitaevskiiDimer(steps=20, engine="circuit").run().result
    visitor = visit(link("GrossPitaevskiiDimer", {"tab": "Step through"}, steps=20))
    count, odds = len(run.terms), 1.0
    for press in range(2 * count):
        if press:
            visitor.button("Next term").click()
        step, term = divmod(press, count)
        expect(visitor.find("h2", has_text=f"Step {step + 1} of 20")).to_contain_text(f"term {term},")
        cells = visitor.find("table.outcomes tr", has_text="after the herald").locator("td").all_inner_texts()
        chance, _, *vector, _ = (float(cell.replace("−", "-")) for cell in cells[1:])
        odds *= chance

    with pytest.warns(sbqs.SBQSWarning):
        two_steps = sbqs.simulate(list(run.terms), run.states[0], [0, 2 * run.delta], steps=2, engine="circuit")
    # The page prints six decimals.
    assert vector == pytest.approx(bloch(two_steps.final_state), abs=5e-7)
    assert odds == pytest.approx(10**two_steps.cost.log10_success, rel=2 * count * 1e-6)
    visitor.until(lambda: visitor.experiment().view["swap_place"] == count)
    assert visitor.experiment().view["swap_step"] == 2
