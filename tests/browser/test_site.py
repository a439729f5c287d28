"""The site of `make docs`, opened from disk."""

import re
import subprocess
import sys
from functools import cache
from html import unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect

import sbqs_lab as sbqs
from docs.builder.lessons import NOTEBOOKS
from sbqs_lab.basics._display import number
from sbqs_lab.dashboards.keeping._links import file_stem
from sbqs_lab.dashboards.pages.tour._screens import SCREENS
from sbqs_lab.models import MODELS, GrossPitaevskiiDimer, Model
from tests.browser.visitor import Visitor

pytestmark = pytest.mark.browser
MOST_BYTES = 3_000_000


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The builder fails on any warning. The site is then moved, since it must open at any path."""
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "docs.builder", folder / "built"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return (folder / "built").rename(folder / "Física 2 #1")


@pytest.fixture
def reader(context, site):
    """Someone at the site's first page. Nothing outside the site may be asked for, and no error may be logged."""
    visitor, requests = Visitor(context), []
    visitor.page.on("request", lambda request: requests.append(request.url))
    visitor.page.goto((site / "index.html").as_uri())
    yield visitor
    visitor.page.close()
    assert [url for url in requests if not url.startswith((site.as_uri(), "data:"))] == []
    assert visitor.complaints == []


@cache
def markup(page):
    return re.sub(r"(?s)(<script[^>]*>).*?</script>", r"\1", page.read_text(encoding="utf-8"))


def addresses(page, tags):
    found = re.findall(rf'<(?:{tags})\b[^>]*? (?:href|src)="([^"]*)"', markup(page))
    return [urlsplit(unescape(address)) for address in found]


def file_at(address, page):
    return (page.parent / unquote(address.path)).resolve() if address.path else page


def test_no_link_is_broken(site):
    ids = cache(lambda page: set(re.findall(r' id="([^"]*)"', markup(page))))
    for page in site.rglob("*.html"):
        for link in (link for link in addresses(page, "a|img|link|script") if not link.scheme):
            assert file_at(link, page).is_file(), (page, link)
            assert not link.fragment or unquote(link.fragment) in ids(file_at(link, page)), (page, link)


def test_each_page_loads_little_and_only_from_the_site(site):
    for page in site.rglob("*.html"):
        loaded = addresses(page, 'img|script|link(?= rel="stylesheet")')
        assert [address for address in loaded if address.scheme or address.netloc] == [], page
        files = {page, *(file_at(address, page) for address in loaded)}
        assert sum(file.stat().st_size for file in files) < MOST_BYTES, page


def test_the_reference_has_every_public_name_with_its_docstring(site):
    reference = "".join(map(markup, (site / "reference").glob("*.html")))
    described = set(re.findall(r' id="(sbqs_lab\.[\w.]+)">(?:(?!</dt>).)*</dt>\s*<dd><p>\S', reference, re.DOTALL))
    modules = sbqs, sbqs.models, sbqs.rivals, sbqs.plots, sbqs.dashboards
    names = {f"{module.__name__}.{name}" for module in modules for name in module.__all__}
    assert names - described == {"sbqs_lab.models", "sbqs_lab.rivals", "sbqs_lab.studies"}
    assert set(sbqs.studies.__all__) <= set(sbqs.__all__)
    assert "Series(label, x, y," in re.sub("<[^>]*>", "", reference)
    assert "problematic" not in reference and "σ′ = (σ − izw Gσ + h.c. + |z|² R)/N" in reference


def test_each_lesson_has_its_results_its_solutions_and_its_notebook(site):
    for notebook in NOTEBOOKS:
        page = site / "lessons" / f"{notebook.stem}.html"
        assert "<img" in markup(page) and "<details>" in markup(page) and "has changed since" not in markup(page)
        (download,) = (link for link in addresses(page, "a") if link.path.endswith(".ipynb"))
        assert file_at(download, page).read_bytes() == notebook.read_bytes()


def test_the_tour_can_be_taken_to_its_end(reader):
    reader.find("article a", has_text="The tour").click()
    reader.find("a.onward").click()
    for k, screen in enumerate(SCREENS):
        expect(reader.find("h1")).to_contain_text(screen.title)
        reader.button(screen.choices[screen.right if k % 2 else screen.right - 1]).click()
        expect(reader.find("[role=status]")).to_contain_text(f"{'Yes' if k % 2 else 'Not quite'}. {screen.because}")
        reader.find("#slider").press("Home")
        reader.find("#slider").press("ArrowRight")
        scene = screen.scene(screen.stops[1], Model.run)
        expect(reader.find("p.verdict")).to_have_text(scene.readout)
        expect(reader.find(".bk-Figure, .diagram")).to_have_count(len(scene.charts))
        expect(reader.find("canvas[role=img]")).to_have_count(int(scene.sphere is not None))
        reader.find("a.onward").click()
    expect(reader.find("h1")).to_contain_text("A first run")


def test_a_slider_in_the_gallery_moves_its_picture_and_the_sphere_turns(reader):
    reader.find("article a", has_text="The gallery").click()
    reader.find("a.card", has_text=GrossPitaevskiiDimer.title).click()
    for key, g in ("Shift", 3), ("End", 8):
        reader.find("#slider").press(key)
        run = GrossPitaevskiiDimer(g=g, steps=10**9).run()
        expect(reader.figure("error")).to_have_text(number(run.error))
        reader.until(lambda run=run: len(reader.plotted()) == 3 and reader.plotted()[0][0] == list(run.curves["⟨σz⟩"]))
    sphere = reader.find("canvas[role=img]")
    before = sphere.evaluate("canvas => canvas.toDataURL()")
    sphere.press("ArrowLeft")
    assert sphere.evaluate("canvas => canvas.toDataURL()") != before


def test_every_example_is_live_and_fits_a_phone(reader, site):
    reader.page.set_viewport_size({"width": 390, "height": 844})
    for name in MODELS:
        reader.page.goto((site / "gallery" / f"{file_stem(name)}.html").as_uri())
        assert reader.until(reader.plotted)[0] and int(reader.find("#slider").get_attribute("max")) >= 3
        assert reader.page.evaluate("document.documentElement.scrollWidth") <= 390, name


@pytest.mark.parametrize(
    ("words", "first"),
    [
        ("loss", "Add loss"),
        ("How do I add loss?", "Add loss"),
        ("Lindblad", "Add loss"),
        ("delay", "Add a mean field or a delay"),
        ("aer", "Run the circuit on Aer, with noise"),
        ("install", "Install and set up"),
        ("read_matrix", "sbqs_lab.read_matrix"),
    ],
)
def test_a_search_finds_the_right_page_first(reader, words, first):
    reader.find("input[name=q]").fill(words)
    reader.page.keyboard.press("Enter")
    expect(reader.find("ul.search li a").first).to_have_text(first)
