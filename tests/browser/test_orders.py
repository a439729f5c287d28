"""In each view, every option and every pair of options in both orders ends as a new page at that address begins."""

import itertools
from contextlib import suppress

import pytest

from tests.browser.visitor import link

pytestmark = pytest.mark.browser

# All that the view in sight shows: its words and diagrams, its controls' values, and each plot's axes and numbers.
# It is null while a job runs, or while the browser has yet to build something that the server has sent.
SHOWN = """() => {
    const [seen, elements] = [[], []]
    const walk = (root) => root.querySelectorAll("*").forEach((each) => {
        if (each.shadowRoot) walk(each.shadowRoot)
        if (!each.getClientRects().length) return
        elements.push(each)
        if (each.matches(".markup")) seen.push(each.innerHTML, each.parentNode.matches(".stale"))
        if (each.matches(".tabulator-row")) seen.push(each.textContent)
        if (each.matches("select, input.value, output")) seen.push([each.getAttribute("aria-label"), each.value])
        if (each.matches("input[type=checkbox]")) seen.push(each.checked)
    })
    walk(document)
    const plots = [...Bokeh.index.all_views()].filter((view) => view.model.type === "Figure" && view.el.offsetWidth)
    const count = (selector) => elements.filter((each) => each.matches(selector)).length
    const sent = [...Bokeh.documents[0].all_models]
    const frames = sent.filter((model) => model.picture !== undefined && model.html)
    const isBuilt = count(".picture h2") === frames.length && count(".picture > .body:not(.sphere)") === plots.length
    const hasRows = count(".tabulator-row") || !sent.some(({ type }) => type.endsWith("DataTabulator"))
    if (sent.some(({ html }) => html?.includes("<progress")) || !isBuilt || !hasRows) return null
    seen.push(...frames.filter(({ camera }) => camera).map(({ picture }) => picture))
    const numbers = (column) => Array.from(column[0]?.shape ? column[0] : column).map(String)
    const drawn = plots.map(({ model }) => JSON.stringify([
        [model.below[0].axis_label, model.x_range.start, model.x_range.end, model.x_scale.type],
        [model.left[0].axis_label, model.y_range.start, model.y_range.end, model.y_scale.type],
        model.renderers.map(({ data_source }) => Object.values(data_source.data).map(numbers)),
    ]))
    return [...seen, ...drawn.sort()]
}"""


def typed(label, value):
    return lambda visitor: visitor.type(label, value)


def chosen(label, option):
    return lambda visitor: visitor.select(label, option)


def switched(label):
    return lambda visitor: visitor.page.get_by_text(label).click()


def pressed(label):
    return lambda visitor: visitor.button(label).click()


def unfolded(visitor):
    visitor.find('.diagram g[data-tip^="A copy"][data-tip*="Click to unfold"]').first.press("Enter")


QUBIT = "DrivenQubit", {"time": 1, "steps": 500, "protocol": "eswap"}
DIMER = "GrossPitaevskiiDimer", {"time": 0.5, "steps": 6}
SWEPT = {"sweep_points": 2, "sweep_x": "gamma", "sweep_y": "omega"}
VIEWS = {
    "Dynamics": (
        ("OwnHamiltonian", {"hamiltonian": "XI + ZY", "time": 1, "steps": 500}),
        {"bloch": "levels 0 2"},
        [typed("North level", 1), typed("South level", 3)],
    ),
    "Dynamics of qubits": (("OwnHamiltonian", {"time": 1, "steps": 500}), {}, [chosen("Show", "qubit 1")]),
    "Accuracy": (QUBIT, {}, [switched("Overlay the protocols"), switched("Overlay the decompositions")]),
    "Terms": (QUBIT, {}, [typed("Term shown", 2), pressed("Switch it on or off")]),
    "Copy tree": (DIMER, {}, [typed("Last step drawn", 4), unfolded]),
    "Step through": (DIMER, {}, [typed("Step", 3), typed("Place in it", 2)]),
    "Plan": (QUBIT, {}, [typed("Target error", 0.1)]),
    "Compare": (
        ("DensityMatrixExponentiation", {"time": 0.5}),
        {"compare_seconds": 0.1, "target_error": 0.05},
        [typed("Target error", 0.02), typed("Seconds for a run", 0.2), chosen("Show the path of", "paper's recipe")],
    ),
    "Shots": (QUBIT, {}, [typed("Shots", 300), typed("Seed", 4)]),
    "Extrapolation": (QUBIT, {}, [switched("Include shot noise"), typed("Shots", 300), typed("Seed", 4)]),
    "Sweep": (
        ("OpenAtom", {"time": 0.3}),
        SWEPT,
        [
            chosen("Across", "σ: polar angle (°)"),
            chosen("Up", "σ: azimuth (°)"),
            chosen("Colour", "fidelity"),
            typed("Points on each axis", 3),
            typed("Across from", 1),
            typed("Up to", 2),
        ],
    ),
    "Ends of a sweep": (
        ("OpenAtom", {"time": 0.3}),
        SWEPT,
        [typed("Across from", 1), typed("Across to", 2), typed("Up from", 1)],
    ),
    "Swapped sweep": (
        ("OpenAtom", {"time": 0.3}),
        SWEPT,
        [chosen("Across", "Frequency ω₀"), chosen("Up", "Flip rate γ")],
    ),
    "Export": (
        QUBIT,
        {},
        [typed("Steps in the circuit", 1), chosen("Live slider", "Time t"), typed("Its positions", 3)],
    ),
}
TABS = {"Dynamics of qubits": "Dynamics", "Swapped sweep": "Sweep", "Ends of a sweep": "Sweep"}


def at_rest(visitor):
    return visitor.until(lambda: visitor.page.evaluate(SHOWN))


def assert_shows(visitor, wanted):
    """The browser may still be drawing, so a difference counts only if it lasts."""
    with suppress(AssertionError):
        visitor.until(lambda: at_rest(visitor) == wanted)
        return
    assert at_rest(visitor) == wanted


def changed(visitor, change):
    before = visitor.page.url
    change(visitor)
    visitor.until(lambda: visitor.page.url != before)
    visitor.settle()


# These open a few pages each. The others take five minutes together, and tests/dashboards tries them without a browser.
QUICK = "Dynamics of qubits", "Plan", "Swapped sweep"


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[] if name in QUICK else pytest.mark.thorough) for name in VIEWS]
)
def test_a_page_that_was_changed_equals_a_new_one(visit, name):
    (model, values), options, changes = VIEWS[name]
    start = link(model, {"tab": TABS.get(name, name)} | options, **values)
    visitor, fresh = visit(start), {}
    home, first = visitor.page.url, at_rest(visitor)
    # Either of the swaps alone is refused, and leaves the earlier map faded.
    singles = [] if name == "Swapped sweep" else [(change,) for change in changes]
    for order in [*singles, *itertools.permutations(changes, 2)]:
        for change in order:
            changed(visitor, change)
        if (address := visitor.page.url) not in fresh:
            fresh[address] = at_rest(newcomer := visit(address))
            newcomer.page.close()
            assert fresh[address] != first
        assert_shows(visitor, fresh[address])
        visitor.page.goto(home)
        assert_shows(visitor, first)
