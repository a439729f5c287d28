"""The front page has its pictures at once, and they are those of today's runs."""

import base64
import io
import re

import numpy as np
import pytest
from matplotlib.image import imread

from sbqs_lab.dashboards.pages import _cards
from sbqs_lab.dashboards.pages import _index as _index_page
from sbqs_lab.models import MODELS, Model

NUMBER, IMAGE = re.compile(r"-?\d+\.\d+"), re.compile(r"base64,([^\"]*)")


def test_the_page_runs_nothing(monkeypatch):
    monkeypatch.setattr(Model, "run", None)
    _cards.picture.cache_clear()
    html = _index_page.index_page().main[0].html
    assert len(re.findall(r'data-picture="\w+"><svg', html)) == len(MODELS) + 2


def test_a_new_example_has_its_picture_before_it_has_a_file(monkeypatch):
    monkeypatch.setitem(_cards.SHOWN, "new", MODELS["OpenAtom"])
    assert _cards.picture.__wrapped__("new") == _cards.drawn("open_atom")


def test_there_is_a_file_for_each_page_and_no_other():
    assert {file.stem for file in _cards.FOLDER.iterdir()} == set(_cards.SHOWN)


@pytest.mark.parametrize("page", _cards.SHOWN)
def test_each_picture_is_that_of_its_run(page):
    """If this fails because an example has changed, run `make pictures ARGS=cards`."""
    both = _cards.picture(page), _cards.drawn(page)
    kept, fresh = (NUMBER.sub("", IMAGE.sub("", svg)) for svg in both)
    assert kept == fresh
    np.testing.assert_allclose(*(np.array(NUMBER.findall(svg), dtype=float) for svg in both), atol=0.11)
    for images in zip(*map(IMAGE.findall, both), strict=True):
        np.testing.assert_allclose(*(imread(io.BytesIO(base64.b64decode(each))) for each in images), atol=0.02)


def test_a_card_names_its_topic_and_no_section_of_the_paper():
    html = _index_page._cards("")
    assert "Section" not in html and "Example" not in html and html.count(">Ground states<") == 5
