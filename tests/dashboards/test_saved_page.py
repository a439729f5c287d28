"""A page as one file. tests/browser/test_teaching.py opens one."""

import json
import re

import pytest

import sbqs_lab as sbqs
from sbqs_lab.dashboards.keeping._saved_page import saved_page
from sbqs_lab.models import MODELS, OpenAtom, OwnHamiltonian
from tests.dashboards.labs import sent_to_browser


def content(page):
    return json.loads(re.search(r'id="runs">(.*?)</script>', page)[1])


def test_each_position_holds_the_run_of_its_value(tmp_path):
    sbqs.dashboards.save_page(OpenAtom(steps=500), tmp_path / "atom.html", "gamma", [2, 0.3, 1])
    saved = content((tmp_path / "atom.html").read_text(encoding="utf-8"))
    assert [run["value"] for run in saved["runs"]] == ["0.3", "1", "2"] and saved["start"] == 0
    drawn = sent_to_browser(saved["texts"][saved["runs"][2]["charts"][0][1]])["layers"][0]["data"]["y"]
    assert list(drawn) == list(OpenAtom(steps=500, gamma=2).run().curves["⟨σx⟩"])
    assert "data-action" not in "".join(saved["texts"])


def test_a_position_that_cannot_run_says_why():
    saved = content(saved_page(MODELS["MemoryQubit"](), "steps", [1, 1000]))
    assert "at least 2 steps" in saved["texts"][saved["runs"][0]["blocks"][1]] and saved["runs"][1]["charts"]


def test_a_typed_parameter_can_be_the_slider_and_text_stays_text():
    model = OwnHamiltonian(hamiltonian="g*X  # </script><!--<intruder>", parameters="g = 0.3 from 0 to 1", time=1)
    page = saved_page(model, "g", 3)
    assert [run["value"] for run in content(page)["runs"]] == ["0", "0.3", "1"]
    assert "<intruder" not in page and "&lt;intruder" in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("protocol",), "unknown slider 'protocol'"),
        (("gamma", [99]), "at most 6"),
        (("gamma", 10**6), "limit of 101"),
        (("gamma", range(10**12)), "from 1 to 101"),
        (("steps", [1.5]), "whole number"),
    ],
)
def test_bad_arguments_are_refused_and_the_file_is_kept(tmp_path, arguments, message):
    (file := tmp_path / "page.html").write_text("earlier")
    with pytest.raises(ValueError, match=message):
        sbqs.dashboards.save_page(OpenAtom(), file, *arguments)
    assert file.read_text() == "earlier"
