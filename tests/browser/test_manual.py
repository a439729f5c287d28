"""The manual as the laboratory serves it, from an empty cache."""

import os
import re
import sys

import pytest
from playwright.sync_api import expect

from tests.browser.serving import served
from tests.browser.visitor import BUILDING, Visitor

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    command = [sys.executable, "-c", "from sbqs_lab._command import main; main()", "--port", "0", "--no-browser"]
    with served(command, folder, os.environ | {"XDG_CACHE_HOME": str(folder)}) as running:
        yield running


def test_the_first_visit_builds_it_with_pictures_a_search_and_the_lessons_results(context, server):
    visitor = Visitor(context)
    page = visitor.page
    page.goto(f"{server.url}/manual/how-to/add-loss.html#choose-the-route")
    expect(visitor.find("p", has_text="being prepared")).to_have_count(1)
    page.wait_for_url(re.compile(r"/add-loss\.html#choose-the-route$"), timeout=BUILDING)
    assert visitor.find("article img").evaluate("async (image) => (await image.decode(), image.naturalWidth)") > 500

    visitor.find("input[name=q]").fill("loss")
    page.keyboard.press("Enter")
    expect(visitor.find("ul.search li a").first).to_have_text("Add loss")

    page.goto(f"{server.url}/manual?page=01_one_swap&theme=dark")
    expect(visitor.find(".said").first).to_contain_text("The herald's odds are 0.500")
    expect(page.locator("body")).to_have_attribute("data-theme", "dark")

    page.goto(f"{server.url}/manual/gallery/open_atom.html")
    visitor.find("a", has_text="Open it in the laboratory").click()
    expect(visitor.figure("error")).to_be_visible()
    assert page.url.startswith(f"{server.url}/open_atom?theme=dark")
    visitor.settle().find("nav a", has_text="Manual").click()
    expect(visitor.find("article h1")).to_contain_text("The method")
    page.go_back()
    expect(visitor.figure("error")).to_be_visible()
    visitor.settle().page.close()
    assert visitor.complaints == [] and "Traceback" not in server.log()
