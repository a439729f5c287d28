"""The manual's code runs and prints what its page shows, and its links and limits are true.

If an example's output has changed, record it again with `make pictures ARGS=page`.
"""

import math
import re
from pathlib import Path

import pytest

from benchmarks.__main__ import NAMES
from docs.builder.lessons import NOTEBOOKS, recorded
from docs.recorder.examples import PAGES, blocks, run
from sbqs_lab.basics import _limits as limits
from sbqs_lab.dashboards.lab._view_options import ViewOptions
from sbqs_lab.equations._scaling import HIGHEST_ORDER
from tests.outputs import agree

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"

# The limit in each row of the table, by the row's first words.
LIMITS = {
    "The simulator's dimension, which is": limits.DIMENSION,
    "Terms": limits.TERMS,
    "Steps": limits.STEPS,
    "The duration, its inverse, a": limits.DURATION,
    "The duration over `max_step`": limits.SCAN_POINTS,
    "The duration over the shortest": limits.REFERENCE_DELAYS,
    "Memory for the output states,": limits.BYTES,
    "Means in one product": limits.MEAN_DEGREE,
    "Distinct products of means": limits.MEAN_PRODUCTS,
    "One term's joint dimension, in": limits.CIRCUIT_DIMENSION,
    "Steps of fast-forward's solver": limits.SOLVER_STEPS,
    "Smooth ranges of a coefficient,": limits.SMOOTH_RANGES,
    "Expected gate errors, in fast-forward": limits.GATE_ERRORS,
    "A model's output times": limits.OUTPUT_TIMES,
    "Entries of a model's output": limits.OUTPUT_ENTRIES,
    "Points in a sweep": limits.SWEEP_POINTS,
    "Points on each axis of": ViewOptions.param.sweep_points.bounds[1],
    "Bits for principal components": limits.CLOCK_BITS,
    "The dimension for `ground_state`": limits.GROUND_STATE_DIMENSION,
    "The overlap that may be": limits.OVERLAP,
    "Rounds of cooling": limits.COOLING_ROUNDS,
    "The workbench's dimension, and a": limits.WORKBENCH_DIMENSION,
    "Collapse operators": 2 * limits.WORKBENCH_DIMENSION,
    "Sliders; further parameters work without": limits.SLIDERS,
    "Characters of an operator": limits.OPERATOR_LENGTH,
    "Characters of equations, a state": limits.EQUATION_LENGTH,
    "Depth of nesting": limits.EQUATION_NESTING,
    "Symbols in sums, once written": limits.SUM_PIECES,
    "Symbols in definitions, once written": limits.WRITTEN_OUT,
    "A power of an operator": limits.OPERATOR_POWER,
    "Distinct functions of t": limits.DRIVES,
    "Variables, with the lower derivatives": limits.EQUATION_VARIABLES,
    "Added variables": limits.ADDED_VARIABLES,
    "Step functions inside one function": limits.INNER_STEPS,
    "The degree": limits.EQUATION_DEGREE,
    "Monomials in one equation": limits.EQUATION_MONOMIALS,
    "The Taylor order": HIGHEST_ORDER,
    "A file": limits.FILE_BYTES,
    "A `.mat`, `.npz` or `.xlsx`": limits.UNPACKED_BYTES,
    "Characters of a table of": limits.TABLE_LENGTH,
    "Columns of a table of": limits.TABLE_COLUMNS,
    "A table's dimension with its": limits.CLOCK_PAGE_DIMENSION,
    "Characters of a link": limits.LINK_CHARACTERS,
    "Positions of a saved page's": limits.SAVED_RUNS,
    "Results that a server's process": limits.SHARED_BYTES,
    "Initial states in the copy": limits.QASM_COPIES,
    "Swaps in the whole tree": limits.QASM_SWAPS,
    "Entangled qubits in one state,": limits.QASM_STATE_QUBITS,
    "Amplitudes of all the distinct": limits.QASM_AMPLITUDES,
    "Entries of the pool's Hamiltonian": limits.POOL_ENTRIES,
    "Products in the pool's interaction": limits.POOL_TENSOR,
    "Knots of measured traces": limits.KNOTS,
    "Shots": limits.SHOTS,
    "Fresh records": limits.RECORDS,
    "Products in a term that": limits.COPY_PRODUCTS,
    "Qubits for direct synthesis, with": limits.SYNTHESIS_QUBITS,
    "Qubits for tomography": limits.TOMOGRAPHY_QUBITS,
    "Carleman's order": limits.CARLEMAN_ORDER,
    "Carleman's monomials": limits.CARLEMAN_MONOMIALS,
    "Pauli strings of the product": limits.PAULI_STRINGS,
    "Estimated seconds for one run": limits.RIVAL_SECONDS,
}


def read(page):
    return page.read_text(encoding="utf-8")


def links(page):
    """Each link and picture of a page, as the file that it leads to and the anchor there."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"(?s)```.*?```", "", read(page)))
    return [((page.parent / target).resolve() if target else page, anchor) for target, anchor in found]


def numbers(text):
    """Those written as 1,024, 0.99, 10¹⁵ or 5 MB."""
    powers, units = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789"), {"": 1, " MB": 1024**2, " GB": 1024**3}
    found = re.findall(r"(\d+(?:,\d{3})*(?:\.\d+)?)([⁰¹²³⁴-⁹]*)( [MG]B)?", text)
    return [
        float(n.replace(",", "") if not power else f"1e{power.translate(powers)}") * units[u] for n, power, u in found
    ]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_code_on_each_page_runs_without_a_warning_and_prints_what_is_shown(page):
    printed, pictures = run(page)
    assert [(shown, now) for (_, shown), now in zip(blocks(page), printed, strict=True) if not agree(shown, now)] == []
    assert pictures.keys() <= {file.name for file, _ in links(page)}


def test_an_output_may_differ_only_by_rounding():
    assert agree("off by 1e-16, residual 3 × 10⁻¹⁶, 1,000 steps", "off by 0e+00, residual 10⁻¹⁵,  1,010 steps")
    for fresh in "pool takes 2 × 10⁵", "pool takes 3 × 10⁴", "tree takes 2 × 10⁴", "pool takes −2 × 10⁴", "":
        assert not agree("pool takes 2 × 10⁴", fresh)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_where_the_repository_is_browsed(page):
    for file, anchor in links(page):
        assert file.exists(), file
        # The reference's headings are generated, and the site's test checks them.
        if anchor and file.name != "reference.md":
            headings = re.findall(r"^#+ (.*)", read(file), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_first_page_lists_every_page_and_their_names_differ():
    assert {file for file, _ in links(DOCS / "index.md")} >= set(PAGES[1:]) - {DOCS / "index.md"}
    assert len({file.stem for file in [*PAGES, *NOTEBOOKS]}) == len(PAGES) + len(NOTEBOOKS)


def test_each_how_to_page_has_an_example_and_a_picture():
    pages = list((DOCS / "how-to").glob("*.md"))
    assert pages and [page.name for page in pages if not (blocks(page) and "![" in read(page))] == []


def test_every_picture_is_shown_and_small():
    outputs = [output for notebook in NOTEBOOKS for cell in recorded(notebook).values() for output in cell]
    shown = {file.name for page in PAGES for file, _ in links(page)} | {output.get("picture") for output in outputs}
    pictures = list(DOCS.rglob("*.png"))
    assert [file.name for file in pictures if file.name not in shown or file.stat().st_size > 100_000] == []


def test_the_table_of_results_has_every_benchmark():
    assert sorted(re.findall(r"^\| `(\w+)`", read(DOCS / "performance.md"), re.MULTILINE)) == sorted(NAMES)


def test_the_limits_that_are_stated_are_those_in_force():
    rows = [line.split("|")[2:4] for line in read(DOCS / "limits.md").splitlines() if line.startswith("|")][2:]
    stated = [(" ".join(what.split()[:5]), numbers(most)) for what, most in rows]
    assert stated == [(what, [most]) for what, most in LIMITS.items()]
    assert f"simulator dimension of {limits.DIMENSION:,}" in read(ROOT / "README.md")
    assert f"| up to {math.isqrt(limits.DIMENSION)} | up to {limits.DIMENSION:,} |" in read(DOCS / "method.md")


def test_every_limit_is_stated():
    checked = re.findall(r"limits\.([A-Z_]+)", read(Path(__file__)))
    assert [name for name in vars(limits) if name.isupper() and name not in checked] == []
