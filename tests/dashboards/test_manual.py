"""The served manual, without a browser."""

import base64
import re
import zipfile
from functools import cache
from html import unescape
from pathlib import Path
from urllib.parse import parse_qs, unquote, urlsplit

import pytest
from hatchling.builders.wheel import WheelBuilder

from sbqs_lab.dashboards.pages.manual import _files as _manual_files
from sbqs_lab.dashboards.pages.manual._page import manual_html
from sbqs_lab.dashboards.pages.manual._text import formula
from sbqs_lab.models import MODELS
from sbqs_lab.models._loading import WORKBENCH

ROOT = Path(__file__).parents[2]
FILES = {file.stem: file for file in [*ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")]}


@cache
def dark(name):
    return manual_html(name, dark=True)


def attributes(name, html):
    return [unescape(value) for value in re.findall(f' {name}="([^"]*)"', html)]


def test_every_page_and_lesson_is_typeset_and_its_links_lead_somewhere():
    for name, file in FILES.items():
        html = dark(name)
        assert html.count("<h1") == 1, name
        assert re.findall('<code class="tex">(.*?)</code>', html) == [], name
        for link in map(urlsplit, attributes("href", html)):
            if not link.scheme:
                query = parse_qs(link.query)
                assert not link.path or (link.path, query["theme"]) == ("manual", ["dark"])
                target = query.get("page", [""])[0] if link.path else name
                assert target in {"", *FILES}
                assert not link.fragment or unquote(link.fragment) in attributes("id", dark(target)), (name, link)
        for path in re.findall('<a title="([^"#]*)[^>]*unserved', html):
            assert (file.parent / path).exists(), (name, path)


def test_the_list_has_them_all_and_so_each_that_a_model_names():
    listed = {link.removeprefix("manual?page=") for link in attributes("href", manual_html("", dark=False))}
    assert listed == FILES.keys()
    assert {name for model in (*MODELS.values(), *WORKBENCH) for name in (model.lesson, model.manual)} <= listed


def test_a_lesson_has_its_code_its_folded_solutions_and_its_file():
    html = dark("01_one_swap")
    (download,) = (link for link in attributes("href", html) if link.startswith("data:"))
    assert base64.b64decode(download.partition(",")[2]) == FILES["01_one_swap"].read_bytes()
    assert "def swap_step(sigma, rho, z):" in html
    assert html.count("<details>") == html.count("</details>") > 0
    assert "make notebooks" in html


@pytest.mark.parametrize("name", ["../README", "models.md", "<b>models</b>", "screenshot"])
def test_an_unknown_name_is_quoted_as_text_above_the_list(name):
    html = manual_html(name, dark=False)
    assert f"no page “{name}”" in unescape(html)
    assert "<b>" not in html
    assert html.endswith(manual_html("", dark=False))


def test_what_cannot_be_typeset_is_shown_as_tex():
    assert formula(r"\unknown{a<b}") == r'<code class="tex">\unknown{a&lt;b}</code>'


def test_a_wheel_holds_the_manual_where_it_is_looked_for(tmp_path, monkeypatch):
    monkeypatch.setattr(_manual_files, "ROOT", tmp_path / _manual_files._INSTALLED.name)
    assert "has no manual" in manual_html("models", dark=False)
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path)
    assert _manual_files.documents().keys() == FILES.keys()
