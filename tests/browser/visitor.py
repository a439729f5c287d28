"""Someone at a page: what they can do, and what they can see."""

import re
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

from sbqs_lab.dashboards.keeping._links import from_fragment, page_name, to_fragment
from sbqs_lab.dashboards.views import FRONT
from sbqs_lab.models._experiment import Experiment

# Milliseconds. The first run may have to compile the engines, on a busy machine.
PATIENCE = 60_000
# The first visit to the manual waits for Sphinx.
BUILDING = 5 * PATIENCE

_PLOTTED = """(name) => [...Bokeh.index.all_views()]
    .filter((view) => view.model.type === "Figure" && view.el.offsetWidth > 0)
    .map((view) => [view, view.el.closest(".picture").getBoundingClientRect()])
    .sort(([, a], [, b]) => a.top - b.top || a.left - b.left).map(([view]) => view)
    .map((view) => view.model.renderers.filter((each) => each.name === name).map(({ data_source: { data } }) =>
        Array.from(data.image?.[0] ?? data.top ?? data.y).filter(Number.isFinite)))"""

_OPACITY = """(element) => {
    let product = 1
    for (let each = element; each; each = each.parentElement ?? each.getRootNode().host)
        product *= getComputedStyle(each).opacity
    return product
}"""


def link(model, view=None, **parameters):
    return f"{page_name(model)}#{to_fragment(Experiment(model, parameters, view or {}))}"


class Visitor:
    def __init__(self, context, width=1280, height=720):
        self.page, self.complaints = context.new_page(), []
        self.page.set_viewport_size({"width": width, "height": height})
        self.page.on("request", self._watch)
        self.page.on("console", lambda message: message.type == "error" and self.complaints.append(message.text))
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))

    def _watch(self, request):
        if urlsplit(request.url).hostname not in ("localhost", None):
            self.complaints.append(f"a request off localhost: {request.url}")

    def go(self, url):
        self.page.goto(url)
        self.find(".figures dd, .card, .problem, p.verdict").first.wait_for()
        return self.settle()

    def find(self, selector, **filters):
        return self.page.locator(selector, **filters).locator("visible=true")

    def settle(self):
        """Wait for the job that has begun."""
        expect(self.page.locator(".progress")).to_have_count(0)
        return self

    def figure(self, name):
        """One of the headline's figures. What its name has in brackets may be left out."""
        label = self.page.locator("dt", has_text=re.compile(rf"^{re.escape(name)}( \(.*\))?$"))
        return self.page.locator(".figures div", has=label).locator("dd").locator("visible=true").first

    def slider(self, label):
        return self.find(f'input[type=range][aria-label="{label}"]')

    def field(self, label):
        return self.find(f'input[aria-label="{label}, typed"]')

    def type(self, label, value):
        self.field(label).fill(str(value))
        self.field(label).press("Enter")

    def text_area(self, label):
        return self.page.get_by_role("textbox", name=label).locator("visible=true").first

    def select(self, label, option):
        self.find(f'select[aria-label="{label}"]').select_option(option)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True).locator("visible=true")

    def tab(self, name, shows):
        if name not in FRONT:
            self.find('summary[aria-label="More views"]').click()
        self.page.get_by_role("tab", name=name).locator("visible=true").click()
        self.find("h2, .problem", has_text=shows).first.wait_for()
        return self.settle()

    def plotted(self, name=None):
        """For each figure in sight, and each of its layers, the finite values drawn.

        A `name` asks for the layers that are not the chart's own: "pinned", "steps" or "moment".
        """
        return self.page.evaluate(_PLOTTED, name)

    def opacity(self, selector):
        """How strongly an element shows, with all that it lies in."""
        return self.find(selector).first.evaluate(_OPACITY)

    def until(self, holds):
        for _ in range(PATIENCE // 100):
            if value := holds():
                return value
            self.page.wait_for_timeout(100)
        raise AssertionError("it never came to hold")

    def download(self, button):
        with self.page.expect_download() as started:
            self.button(button).first.click()
        return Path(started.value.path()).read_bytes()

    def upload(self, button, name, content):
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_text(button, exact=True).locator("visible=true").click()
        chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})

    def experiment(self):
        """What the address holds."""
        return from_fragment(self.page.evaluate("location.hash.slice(1)"))
