"""The way to the served manual, without a browser. tests/browser/test_manual.py reads it."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
from hatchling.builders.wheel import WheelBuilder

from sbqs_lab.dashboards import manual_page
from sbqs_lab.dashboards.pages.manual import _files, _site
from sbqs_lab.dashboards.pages.manual._page import address_of
from sbqs_lab.models import MODELS
from sbqs_lab.models._loading import WORKBENCH

ROOT = Path(__file__).parents[2]
# Links to these pages have been handed out.
RELEASED = """api architecture circuits compare dashboards equations extending formats ground-states matrices method
models paper performance serving setup studies workbench 01_one_swap 09_what_it_really_costs"""
# It stands in for the builder, and writes a page into the folder that it is given.
BUILDER = "import pathlib, sys; pathlib.Path(sys.argv[-1], 'index.html').write_text('built')"


@pytest.fixture
def sources(tmp_path, monkeypatch):
    """The folder docs of an installation of its own, with an empty cache."""
    (docs := tmp_path / "docs").mkdir()
    (docs / "index.md").write_text("# A manual")
    (docs / "__init__.py").touch()
    (docs / "builder.py").write_text(BUILDER)
    monkeypatch.setattr(_files, "ROOT", tmp_path)
    monkeypatch.setattr(_site.platformdirs, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    monkeypatch.setitem(sys.modules["bokeh.embed.bundle"].extension_dirs, "manual", None)
    _site.folder.cache_clear()
    yield docs
    _site.folder.cache_clear()


def test_released_links_and_those_of_the_models_lead_to_their_pages():
    named = {name for model in (*MODELS.values(), *WORKBENCH) for name in (model.lesson, model.manual)}
    for name in [*RELEASED.split(), *named]:
        assert Path(urlsplit(address_of(name, dark=True)).path).stem == name
    assert address_of("", dark=True) == "index.html?theme=dark"
    assert address_of("add-loss", dark=False) == "how-to/add-loss.html?theme=light"


@pytest.mark.parametrize("name", ["../README", "models.md", '"><b>models</b>', "//example.org"])
def test_an_unknown_name_is_searched_for(name):
    address = urlsplit(address_of(name, dark=False))
    assert (address.path, parse_qs(address.query)["q"]) == ("search.html", [name])


def test_a_changed_source_gets_a_new_site_and_the_old_one_goes(sources):
    _site.build()
    first = _site.folder()
    _site.folder.cache_clear()
    assert _site.is_built()

    os.utime(sources / "index.md", (0, 0))
    _site.folder.cache_clear()
    assert not _site.is_built()
    _site.build()
    assert (_site.folder() / "index.html").read_text() == "built"
    assert list(first.parent.iterdir()) == [_site.folder()] != [first]


def test_a_failed_build_says_why_and_leaves_nothing(sources):
    (sources / "builder.py").write_text(BUILDER + "; sys.exit('the disk is full')")
    with pytest.raises(RuntimeError, match="the disk is full"):
        _site.build()
    assert list(_site.folder().parent.iterdir()) == []


def test_a_cache_that_cannot_be_written_gives_way_to_a_temporary_folder(sources):
    (sources.parent / "cache").write_text("a file, where a folder should be")
    _site.build()
    assert _site.is_built() and not _site.folder().is_relative_to(sources.parent)


def test_an_installation_without_the_manual_says_so(sources):
    (sources / "index.md").unlink()
    assert "has no manual" in manual_page("models").main[0].html


def test_the_builder_keeps_a_folder_that_is_no_site(tmp_path):
    (thesis := tmp_path / "thesis.tex").write_text("years of work")
    done = subprocess.run([sys.executable, "-m", "docs.builder", tmp_path], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode and "holds something other than a site" in done.stderr and thesis.exists()


def test_a_wheel_holds_the_manual_where_it_is_looked_for(tmp_path, monkeypatch):
    pages = _files.pages()
    monkeypatch.setattr(_files, "ROOT", tmp_path / _files._INSTALLED.name)
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path)
    assert _files.pages() == pages
