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

# The numbers in each row of the table of limits, by the row's first words.
LIMITS = {
    "The simulator's dimension": [limits.DIMENSION],
    "Terms": [limits.TERMS, limits.STEPS],
    "The duration,": [limits.DURATION],
    "The duration over": [limits.SCAN_POINTS, limits.REFERENCE_DELAYS],
    "Memory": [limits.BYTES],
    "Means": [limits.MEAN_DEGREE, limits.MEAN_PRODUCTS],
    "One term's joint dimension": [limits.CIRCUIT_DIMENSION],
    "Fast-forward": [limits.SOLVER_STEPS, limits.SMOOTH_RANGES, limits.GATE_ERRORS],
    "Output times": [limits.OUTPUT_TIMES, limits.OUTPUT_ENTRIES],
    "Points in a sweep": [limits.SWEEP_POINTS, ViewOptions.param.sweep_points.bounds[1]],
    "Bits": [limits.CLOCK_BITS],
    "A ground state": [limits.GROUND_STATE_DIMENSION, limits.OVERLAP, limits.COOLING_ROUNDS],
    "The workbench": [limits.WORKBENCH_DIMENSION, 2 * limits.WORKBENCH_DIMENSION, limits.SLIDERS],
    "Characters": [limits.OPERATOR_LENGTH, limits.EQUATION_LENGTH, limits.EQUATION_NESTING],
    "Symbols": [limits.SUM_PIECES, limits.WRITTEN_OUT],
    "A power": [limits.OPERATOR_POWER, limits.DRIVES],
    "Variables": [limits.EQUATION_VARIABLES, limits.ADDED_VARIABLES, limits.INNER_STEPS],
    "Degree": [limits.EQUATION_DEGREE, limits.EQUATION_MONOMIALS, HIGHEST_ORDER],
    "A file": [limits.FILE_BYTES, limits.UNPACKED_BYTES],
    "A matrix": [limits.WORKBENCH_DIMENSION, limits.DIMENSION],
    "A table": [limits.TABLE_LENGTH, limits.TABLE_COLUMNS, limits.CLOCK_PAGE_DIMENSION],
    "A link": [limits.LINK_CHARACTERS, limits.SAVED_RUNS],
    "Results": [limits.SHARED_BYTES],
    "Initial states": [limits.QASM_COPIES, limits.QASM_SWAPS],
    "Entangled qubits": [limits.QASM_STATE_QUBITS, limits.QASM_AMPLITUDES],
    "Entries of the pool": [limits.POOL_ENTRIES, limits.POOL_TENSOR],
    "Knots": [limits.KNOTS, limits.SHOTS, limits.RECORDS],
    "Products in a term": [limits.COPY_PRODUCTS],
    "Qubits for": [limits.SYNTHESIS_QUBITS, limits.TOMOGRAPHY_QUBITS],
    "Carleman": [limits.CARLEMAN_ORDER, limits.CARLEMAN_MONOMIALS],
    "Pauli strings": [limits.PAULI_STRINGS],
    "Estimated seconds": [limits.RIVAL_SECONDS],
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
    stated = [(next(filter(what.strip().startswith, LIMITS), what), numbers(most)) for what, most in rows]
    assert stated == list(LIMITS.items())
    assert f"simulator dimension of {limits.DIMENSION:,}" in read(ROOT / "README.md")
    assert f"| up to {math.isqrt(limits.DIMENSION)} | up to {limits.DIMENSION:,} |" in read(DOCS / "method.md")


def test_every_limit_is_stated():
    checked = re.findall(r"limits\.([A-Z_]+)", read(Path(__file__)))
    assert [name for name in vars(limits) if name.isupper() and name not in checked] == []
