"""Links, files and downloads."""

import io
import json

import pandas as pd
import pytest
from playwright.sync_api import expect

import sbqs_lab as sbqs
from sbqs_lab.basics._display import number
from tests.browser.visitor import link

pytestmark = pytest.mark.browser


def error_of(**values):
    return number(sbqs.models.OpenAtom(**values).run().error)


def test_a_link_restores_the_experiment_and_back_undoes_a_change(visit):
    first = visit("open_atom")
    first.type("Flip rate γ", 1.25)
    expect(first.figure("error")).to_have_text(error_of(gamma=1.25))
    first.type("Steps", "3e4")
    first.tab("Shots", "Final measurement").type("Seed", 7)
    first.until(lambda: first.experiment().view["seed"] == 7)

    second = visit(first.page.url)
    expect(second.figure("error")).to_have_text(error_of(gamma=1.25, steps=30_000))
    expect(second.field("Seed")).to_have_value("7")

    first.page.go_back()
    expect(first.field("Seed")).to_have_value("0")
    first.page.go_back()
    expect(first.figure("error")).to_have_text(error_of(gamma=1.25))
    first.page.go_back()
    expect(first.field("Flip rate γ")).to_have_value(str(sbqs.models.OpenAtom.gamma))
    first.page.go_forward()
    expect(first.field("Flip rate γ")).to_have_value("1.25")


def test_a_drag_is_one_entry_in_the_history(visit):
    visitor = visit("open_atom")
    entries, track = visitor.page.evaluate("history.length"), visitor.slider("Steps").bounding_box()
    visitor.slider("Steps").hover()
    visitor.page.mouse.down()
    for shift in range(150, 200, 10):
        visitor.page.mouse.move(track["x"] + shift, track["y"] + 9)
        visitor.page.wait_for_timeout(150)
    visitor.page.mouse.up()
    visitor.until(lambda: visitor.experiment().parameters["steps"] > 10**9)
    assert visitor.page.evaluate("history.length") == entries + 1


def test_a_bad_field_in_a_link_gives_a_notice_and_keeps_the_good_ones(visit):
    visitor = visit(link("OpenAtom", {"tab": "<i>"}, steps=-3, colour="blue", gamma=1.25))
    for words in "'steps' = -3 was left out", "'colour'", "'<i>'":
        expect(visitor.find(".problem", has_text=words)).to_have_count(1)
    expect(visitor.figure("error")).to_have_text(error_of(gamma=1.25))
    visitor.page.evaluate("url => { location.href = url }", visitor.page.url[:-20])
    expect(visitor.find(".problem", has_text="The link was not read")).to_have_count(1)
    expect(visitor.field("Flip rate γ")).to_have_value("1.25")


def test_a_saved_file_opens_on_any_page_and_in_python(visit, tmp_path):
    saved = visit(link("OpenAtom", {"tab": "Export", "seed": 3}, gamma=1.25)).download("Save the experiment (JSON)")
    (tmp_path / "atom.json").write_bytes(saved)
    assert sbqs.models.load(tmp_path / "atom.json").values() == sbqs.models.OpenAtom(gamma=1.25).values()

    visitor = visit(link("DrivenQubit", {"tab": "Export"}))
    visitor.upload("Open an experiment", "broken.json", saved[:50])
    expect(visitor.find(".problem", has_text="The file was not read")).to_contain_text("not valid JSON")
    visitor.upload("Open an experiment", "atom.json", saved)
    expect(visitor.field("Flip rate γ")).to_have_value("1.25")
    visitor.find("h2", has_text="Python script").wait_for()
    assert json.loads(visitor.settle().download("Save the experiment (JSON)")) == json.loads(saved)


def test_the_script_reproduces_the_pages_numbers(visit):
    hamiltonian = '0.7*XZ + YI  # """ \' \\'
    visitor = visit(
        link("OwnHamiltonian", {"tab": "Export"}, hamiltonian=hamiltonian, protocol="eswap", dephasing=1e-6)
    )
    names = {}
    exec(visitor.download("Download the script").decode(), names)
    run = names["run"]
    assert run.model.hamiltonian == hamiltonian
    expect(visitor.figure("error")).to_have_text(number(run.error))
    pd.testing.assert_frame_equal(pd.read_csv(io.BytesIO(visitor.download("Download the data (CSV)"))), run.to_frame())
    assert visitor.download("Download the circuit").decode() == run.model.but(steps=2).to_qasm()


def test_pictures_download_as_svg_png_and_csv(visit):
    visitor = visit("density_matrix_exponentiation")
    assert b"<svg" in visitor.download("Download Bloch sphere as SVG")
    assert visitor.download("Download Bloch vector as PNG").startswith(b"\x89PNG")
    table = pd.read_csv(io.BytesIO(visitor.download("Download Bloch vector as CSV")))
    assert list(table[table["series"] == "⟨σx⟩ SBQS"]["component"]) == pytest.approx(visitor.plotted()[0][0])
