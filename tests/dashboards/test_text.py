"""Text stays text in pages, links, scripts and spreadsheets."""

import ast
import csv
import io
from html.parser import HTMLParser

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._spreadsheet import csv_file
from sbqs_lab.dashboards.controls._uploads import matrix_text
from sbqs_lab.dashboards.keeping._links import from_fragment, to_fragment
from sbqs_lab.dashboards.keeping._script import script
from sbqs_lab.models import OwnHamiltonian
from sbqs_lab.models._experiment import Experiment
from sbqs_lab.readers._matrix import parse_matrix

QUICK = settings(derandomize=True, max_examples=60, deadline=None, database=None)


def test_markup_is_escaped_everywhere():
    text, tags = "\"'><intruder>\n</pre><intruder>", []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append(tag)
    for part in _markup.heading, _markup.group_heading, _markup.paragraph, _markup.code, _markup.problem:
        parser.feed(part(text))
    parser.feed(
        _markup.button(text, text, text) + _markup.figures([(text,) * 3]) + _markup.legend([("line", text, text)])
    )
    parser.feed(_markup.table(pd.DataFrame({text: [text]})))
    assert "table" in tags and "intruder" not in tags


@QUICK
@given(st.text())
def test_any_text_survives_a_link(text):
    experiment = Experiment("OwnHamiltonian", {"hamiltonian": text})
    fragment = to_fragment(experiment)
    assert from_fragment(fragment) == experiment
    assert fragment.isascii() and not set(fragment) & set(" \n#&<>\"'")


def test_text_in_a_script_is_only_a_string():
    run = OwnHamiltonian(hamiltonian="X").run()
    run.model.hamiltonian = text = '\')\nimport os\n#"""\\\u2028σ'
    tree = ast.parse(script(run))
    assert sum(isinstance(node, ast.Import) for node in ast.walk(tree)) == 1
    assert text in [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)]


def test_a_spreadsheet_gets_no_formula_and_keeps_negative_numbers():
    content = csv_file(pd.DataFrame({"=title": ["=1+1", " @x", "-x", "plain"], "σ": [-1.5, 0, 1, 2]}))
    rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
    assert [row[0] for row in rows] == ["'=title", "'=1+1", "' @x", "'-x", "plain"]
    assert [row[1] for row in rows[:2]] == ["σ", "-1.5"]


@QUICK
@given(st.lists(st.complex_numbers(max_magnitude=1e100), min_size=4, max_size=4), st.sampled_from([(2, 2), (4, 1)]))
def test_an_upload_loses_no_digit_as_text(entries, shape):
    matrix, file = np.reshape(entries, shape), io.BytesIO()
    np.save(file, matrix)
    assert np.array_equal(parse_matrix(matrix_text(file.getvalue())), matrix)
