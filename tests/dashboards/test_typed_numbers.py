"""A slider's field reads numbers as people type them, and names the true cause when it refuses one."""

import math

import pytest

from sbqs_lab.dashboards.controls._slider import Slider

REAL, STEPS = {"low": -1e300, "high": 1e300}, {"low": 1, "high": 10**15, "integer": True}


def typed(text, settings):
    slider = Slider(value=1, **settings)
    slider.receive({"field": "value", "text": text})
    return slider


@pytest.mark.parametrize(
    ("texts", "settings", "value"),
    [
        (["1,000,000", "1 000 000", "1\u202f000\u202f000", "1.000.000", "1_000_000", "1'000'000"], STEPS, 10**6),
        (["1e6", "10^6", "10**6", "10⁶", "1 × 10⁶", "1x10^6", "1M", "1 million", "1000k"], STEPS, 10**6),
        (["1,500", "1.5k", "1.500e3", "1500.0"], STEPS, 1500),
        (["1%", "1 %", "1 percent", "10‰", "10⁻²", "1e-2", "1/100"], REAL, 0.01),
        (["7%"], REAL, 0.07),
        (["1,234.5", "1 234.5"], REAL, 1234.5),
        (["1.500", "+1.5", "3/2"], REAL, 1.5),
        (["−2,000,000"], REAL, -2e6),
        (["pi/2", "π/2", "Pi/2", "0.5pi"], {"low": 0, "high": math.pi / 2}, math.pi / 2),
        (["0.1*3"], {"low": 0, "high": 0.3}, 0.3),
    ],
)
def test_a_number_is_read(texts, settings, value):
    for text in texts:
        slider = typed(text, settings)
        assert (slider.value, slider.problem, slider.commits) == (value, "", 1), text


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        ("pi/2", {"low": 0.1, "high": 1.57}, "That is 1.5708, which is above the largest value here, 1.57."),
        ("0", STEPS, "That is 0, which is below the smallest value here, 1."),
        ("60%", {"low": 0, "high": 0.5}, "That is 0.6, which is above"),
        ("1,5", REAL, "For 1.5, type a point"),
        ("0,001", REAL, "For 0.001, type a point"),
        ("1,5", STEPS, "ambiguous"),
        ("1,000", REAL, "could be 1000 or 1."),
        ("2.500", STEPS, "could be 2500 or 2.5."),
        ("2.5", STEPS, "That is 2.5. Type a whole number"),
        ("1/2pi", REAL, "brackets round a divisor"),
        ("1 5", REAL, "cannot be read"),
        ("0x10", STEPS, "cannot be read"),
        ("1e999", REAL, "cannot be read"),
        ("1e308k", REAL, "Type a number"),
        ("", REAL, "Type a number"),
    ],
)
def test_a_refusal_names_its_cause(text, settings, words):
    slider = typed(text, settings)
    assert (slider.value, slider.commits) == (1, 0) and words in slider.problem
