"""Chromium, a served laboratory, and visitors to it."""

import os
import re
import shutil
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.serving import served
from tests.browser.visitor import PATIENCE, Visitor

LOCALHOST_ONLY = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """Chromium keeps the compiled scripts here, which are much of the time that a page takes to open."""
    return tmp_path_factory.mktemp("chromium")


@pytest.fixture(scope="package")
def context(profile):
    """Playwright runs an event loop in this thread, so it ends before other folders' tests begin."""
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH; install it to test the pages")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch_persistent_context(profile, executable_path=path, args=[LOCALHOST_ONLY])
        chromium.set_default_timeout(PATIENCE)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    command = [sys.executable, "-c", "from sbqs_lab._command import main; main()", "--port", "0", "--no-browser"]
    with served(command, tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def visit(context, server):
    """Opens a page as a new visitor. No console error, server error or request off localhost may follow."""
    visitors, logged = [], len(server.log())

    def open_page(path, **options):
        visitors.append(Visitor(context, **options))
        return visitors[-1].go(path if "://" in path else f"{server.url}/{path}")

    yield open_page
    for visitor in visitors:
        visitor.page.close()
    assert [complaint for visitor in visitors for complaint in visitor.complaints] == []
    assert not re.search("Traceback|BokehUserWarning", server.log()[logged:])
