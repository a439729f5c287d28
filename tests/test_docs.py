"""The manual's code runs, and its links and limits are true."""

import re
import warnings
from pathlib import Path

import pytest

import sbqs_lab as sbqs

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_code_on_each_page_runs_without_a_warning(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    with warnings.catch_warnings():
        warnings.simplefilter("error", sbqs.SBQSWarning)
        for block in blocks(page):
            exec(compile(block, str(page), "exec"), names)
    assert names["sbqs"] is sbqs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        destination = page.parent / target if target else page
        assert destination.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", destination.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text(encoding="utf-8")


def test_every_public_name_is_in_the_manual():
    manual = "".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "models.md"))
    names = [*sbqs.__all__, *sbqs.models.__all__, *sbqs.plots.__all__, *sbqs.dashboards.__all__]
    assert [name for name in names if not re.search(rf"`[\w.]*\b{name}\b", manual)] == []
