"""The laboratory under a path of its own, as behind a reverse proxy, in one process and in several."""

import http.client
import re
import sys
from urllib.parse import urljoin, urlsplit

import pytest
from playwright.sync_api import expect

from sbqs_lab.dashboards.serving._processes import FORK_IS_SAFE
from sbqs_lab.dashboards.serving._server import all_pages
from tests.browser.serving import served
from tests.browser.visitor import BUILDING, link

PREFIX = "/physics/lab-2"
ORIGINS = ["secure.example.test:443", "either.example.test", "[2001:db8::7]:443"]
SEVERAL = pytest.param(2, marks=[pytest.mark.thorough, pytest.mark.skipif(not FORK_IS_SAFE, reason="no safe fork")])


@pytest.fixture(scope="module", params=[1, SEVERAL])
def server(request, tmp_path_factory):
    command = [sys.executable, "-c", "from sbqs_lab._command import main; main()", "--port", "0", "--no-browser"]
    command += ["--prefix", PREFIX, "--processes", str(request.param)]
    command += [f"--allow-websocket-origin={origin}" for origin in ORIGINS]
    with served(command, tmp_path_factory.mktemp("server")) as running:
        running.url += PREFIX
        yield running


def ask(server, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=120)
    connection.request("GET", path, headers=headers)
    return connection.getresponse()


def test_the_printed_address_has_the_prefix_and_nothing_is_served_outside_it(server):
    assert f"The laboratory is at {server.url}/\n" in server.log()
    assert [ask(server, path).status for path in ("/", "/workbench", "/static/js/bokeh.min.js")] == [404] * 3
    script = ask(server, f"{PREFIX}/static/js/bokeh.min.js", **{"Accept-Encoding": "gzip"})
    assert (script.headers["Content-Encoding"], int(script.headers["Content-Length"])) == ("gzip", len(script.read()))


@pytest.mark.parametrize(
    ("origin", "status"),
    [
        ("https://secure.example.test", 101),
        ("https://secure.example.test:443", 101),
        ("https://[2001:db8::7]", 101),
        ("https://either.example.test", 101),
        ("http://either.example.test", 101),
        ("http://secure.example.test", 403),
        ("https://secure.example.test:8443", 403),
        ("https://other.example.test", 403),
    ],
)
def test_an_origin_without_a_port_has_that_of_its_scheme(server, origin, status):
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    upgrade["Sec-WebSocket-Key"] = "A" * 22 + "=="
    assert ask(server, f"{PREFIX}/index/ws", Origin=origin, **upgrade).status == status


def test_every_page_loses_a_trailing_slash_and_keeps_its_query(server):
    for route in all_pages().keys() - {"/"}:
        path = f"{PREFIX}{route}/?theme=dark"
        assert urljoin(path, ask(server, path).headers["Location"]) == f"{PREFIX}{route}?theme=dark"


def test_pages_links_scripts_and_the_websocket_stay_under_the_prefix(server, visit, context, request):
    def seen(response):
        if response.url.startswith("http"):
            responses.append((response.url, response.status))

    responses = []
    context.on("response", seen)
    request.addfinalizer(lambda: context.remove_listener("response", seen))
    visitor = visit(f"{server.url}/")
    page = visitor.page
    visitor.find('a.card[href^="open_atom"]').click()
    expect(visitor.find(".figures dd").first).to_be_visible()
    visitor.settle().tab("Terms", "")
    expect(visitor.find(".tabulator-row").first).to_be_visible()
    visitor.find("nav a", has_text="Manual").first.click()
    page.wait_for_url(re.compile(f"{PREFIX}/manual/method.html"), timeout=BUILDING)
    visitor.find("a", has_text="Back to the laboratory").click()
    for name, sign in ("Tour", ".picture"), ("Workbench", ".figures dd"), ("Home", ".card"):
        visitor.find("nav a", has_text=re.compile(f"^{name}$")).first.click()
        page.wait_for_url(re.compile(f"{PREFIX}/{'index' if name == 'Home' else name.lower()}"))
        expect(visitor.find(sign).first).to_be_visible()
    assert responses
    assert [each for each in responses if not each[0].startswith(f"{server.url}/") or each[1] >= 400] == []


def test_a_link_with_a_trailing_slash_opens_its_experiment(server, visit):
    visitor = visit(link("OwnHamiltonian", hamiltonian="3*X", steps=1234).replace("#", "/#"))
    assert urlsplit(visitor.page.url).path == f"{PREFIX}/workbench"
    expect(visitor.text_area("Hamiltonian")).to_have_value("3*X")
    assert visitor.until(visitor.plotted)[0]
